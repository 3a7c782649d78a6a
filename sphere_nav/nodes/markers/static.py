"""The slow layers: grown obstacles, shadows and half-lines."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sphere_nav import drawing
from sphere_nav.drawing import Shape
from sphere_nav.drawing.band import band
from sphere_nav.drawing.half_lines import half_line_shape, is_half_line, traced_half_lines
from sphere_nav.geometry import bounding_ball
from sphere_nav.geometry.transform import in_3d
from sphere_nav.nodes.markers.marker_publisher import MarkerPublisher
from sphere_nav.nodes.messages.convert import header, to_packed
from sphere_nav.nodes.messages.marker_bytes import Packed
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Ball, Spheres

CPU_SHARE = 0.1  # of a core, for all that is done here, publishing included
MAX_CPU_CREDIT = 0.06  # s of processor time that can be saved up for one update
MIN_DISPLAY_TIME = 1.0  # s that a picture stays, so that a sliding destination causes no flicker
MAX_TRACING_TIME = 3.0  # s for the half-lines of one destination, while the obstacles change
SAME_PLACE = 0.02  # m
MAX_GROWN = 5000  # of the obstacles nearest the robot, in 3D
REDRAW_DISTANCE = 0.25  # of the drawn obstacles' reach, that the robot moves before a redraw
SHADOW_HEIGHT, BAND_HEIGHT = -0.01, -0.005  # m, in 2D: under the scan and the paths


class Scene(NamedTuple):
    """All that the static layers depend on."""

    frame: str
    settings: Settings
    spheres: Spheres
    destination: tuple[float, ...] | None


class StaticLayers:
    """Draws the newest scene in a share of the time: the quick layers at once, then half-lines."""

    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._publisher, self._dimension = MarkerPublisher(node, 'static_markers'), dimension
        self._scene: Scene | None = None  # the scene that the layers show
        self._middle, self._reach = np.zeros(dimension), math.inf  # of the grown obstacles
        self._obstacles: list[Packed] = []
        self._shadows: list[Packed] = []
        self._half_lines: dict[bytes, Array] = {}  # by their first point
        self._tracing: Iterator[None] | None = None
        self._unpublished = False
        self._credit = MAX_CPU_CREDIT  # s of processor time
        self._updated = self._drawn = self._published = -math.inf

    def update(self, scene: Scene, position: Array) -> None:
        now, began = time.monotonic(), time.thread_time()
        self._credit, self._updated = (
            min(self._credit + CPU_SHARE * (now - self._updated), MAX_CPU_CREDIT),
            now,
        )
        if self._credit <= 0 or not self._publisher.has_subscribers:
            return
        redrawn = now - self._drawn >= self._hold(scene) and self._redraw(scene, position)
        if redrawn:
            self._drawn = now
        self._trace(until=began + self._credit)
        due = not self._tracing or now - self._published >= MIN_DISPLAY_TIME
        if redrawn or self._unpublished and due:
            self._publish()
            self._published = now
        self._credit -= time.thread_time() - began

    def _hold(self, scene: Scene) -> float:
        """Return how long the present picture stays before `scene` may replace it."""
        old, new = self._scene and self._scene.destination, scene.destination
        stays = old and new and math.dist(old, new) < SAME_PLACE
        return MAX_TRACING_TIME if stays and self._tracing else MIN_DISPLAY_TIME

    def _redraw(self, scene: Scene, position: Array) -> bool:
        """Replace what is out of date, and tell whether anything was."""
        same_world = self._scene is not None and scene[:3] == self._scene[:3]
        new_obstacles = (
            not same_world or math.dist(position, self._middle) > REDRAW_DISTANCE * self._reach
        )
        new_field = scene != self._scene
        grown = scene.spheres.in_dimension(self._dimension).grown(scene.settings.growth)
        workspace, head = scene.settings.workspace(self._dimension), header(scene.frame, 0.0)
        if new_obstacles:
            closed = grown.grown(-footprint_of(scene.settings).overhang)  # at any yaw
            shapes, self._reach = _grown_shapes(closed, position)
            shapes += drawing.workspace_shapes(workspace) if workspace else []
            self._obstacles, self._middle = to_packed(shapes, head), position
        if new_field:
            if not self._scene or scene._replace(spheres=self._scene.spheres) != self._scene:
                self._half_lines = {}
            self._scene, self._shadows, self._tracing = scene, [], None
            if scene.destination is not None:
                goal = np.array(scene.destination)
                edge = workspace or bounding_ball(grown, goal, position)
                shapes = drawing.shadow_shapes(goal, grown, edge)
                self._shadows = to_packed([_at_height(s, SHADOW_HEIGHT) for s in shapes], head)
                self._tracing = self._find_half_lines(goal, grown, edge)
        return new_obstacles or new_field

    def _find_half_lines(self, goal: Array, grown: Spheres, edge: Ball) -> Iterator[None]:
        """Check the half-lines of earlier obstacles, oldest check first, then trace new ones."""
        for key in list(self._half_lines):
            if is_half_line(piece := self._half_lines.pop(key), goal, grown):
                self._half_lines[key] = piece
            else:
                self._unpublished = True
            yield
        for pieces in traced_half_lines(goal, grown, edge):
            for piece in pieces:
                self._half_lines[piece[0].tobytes()], self._unpublished = piece, True
            yield

    def _trace(self, until: float) -> None:
        for _ in self._tracing or ():
            if time.thread_time() >= until:
                return
        self._tracing = None

    def _publish(self) -> None:
        assert self._scene
        shapes = [half_line_shape(piece) for piece in self._half_lines.values()]
        half_lines = to_packed(shapes, header(self._scene.frame, 0.0))
        self._publisher.show([*self._obstacles, *self._shadows, *half_lines])
        self._unpublished = False


def _grown_shapes(grown: Spheres, position: Array) -> tuple[list[Shape], float]:
    """Return the obstacles around the robot, and the distance within which none is left out."""
    if len(position) == 2:
        triangles, reach = band(grown, position)
        shape = Shape('obstacles', 'TRIANGLE_LIST', triangles, drawing.GROWN)
        return [_at_height(shape, BAND_HEIGHT)] if len(triangles) else [], reach
    gaps = grown.gaps(position)
    order = gaps.argsort()
    reach = max(gaps[order[MAX_GROWN]], 0.0) if len(grown) > MAX_GROWN else math.inf
    near = grown.select(order[:MAX_GROWN])
    return drawing.sphere_shapes('obstacles', near, drawing.GROWN), reach


def _at_height(shape: Shape, height: float) -> Shape:
    """Return a 2D shape raised to a height, or a 3D shape unchanged."""
    flat = shape.points.shape[1] == 2
    return shape._replace(points=in_3d(shape.points) + (0, 0, height)) if flat else shape
