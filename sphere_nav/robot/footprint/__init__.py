"""The robot's shape: all that the planner may ask about it. It is a ball or a polygon."""

from functools import lru_cache

from sphere_nav.geometry.polygon import Polygon
from sphere_nav.robot.footprint.ball import BallFootprint
from sphere_nav.robot.footprint.polygon import PolygonFootprint
from sphere_nav.settings import Settings

Footprint = BallFootprint | PolygonFootprint


def footprint_of(settings: Settings) -> Footprint:
    return _footprint(settings.polygon, settings.robot_radius, settings.margin)


@lru_cache(maxsize=32)
def _footprint(polygon: Polygon | None, radius: float, margin: float) -> Footprint:
    return PolygonFootprint(polygon, margin) if polygon else BallFootprint(radius, margin)
