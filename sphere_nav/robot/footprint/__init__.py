"""The robot's shape: all that the planner may ask about it. It is a ball or a polygon."""

from functools import lru_cache

from sphere_nav.geometry.polygon import Polygon
from sphere_nav.robot.footprint.ball import BallFootprint
from sphere_nav.robot.footprint.polygon import PolygonFootprint
from sphere_nav.settings import Settings

Footprint = BallFootprint | PolygonFootprint


def footprint_of(settings: Settings) -> Footprint:
    must_spin = settings.drive == 'differential'
    return _footprint(settings.polygon, settings.robot_radius, settings.margin, must_spin)


def steered_polygon(settings: Settings, yaw: float | None) -> PolygonFootprint | None:
    """Return the footprint if its yaw can take the robot where its outer disc does not fit."""
    footprint, is_steered = footprint_of(settings), yaw is not None and settings.mode != 'paper'
    return footprint if is_steered and isinstance(footprint, PolygonFootprint) else None


@lru_cache(maxsize=32)
def _footprint(polygon: Polygon | None, radius: float, margin: float, must_spin: bool) -> Footprint:
    return (
        PolygonFootprint(polygon, margin) if polygon else BallFootprint(radius, margin, must_spin)
    )
