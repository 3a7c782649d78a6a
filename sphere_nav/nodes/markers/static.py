"""The slow layers: grown obstacles, shadows and half-lines."""

import threading
import time
from typing import NamedTuple

import numpy as np
from visualization_msgs.msg import Marker

from sphere_nav import drawing
from sphere_nav.geometry import bounding_ball
from sphere_nav.nodes.common.convert import header, to_markers
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.nodes.markers.board import Board
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Ball, Spheres

REST = 3.0  # the static layers take at most one part in REST + 1 of the time
MAX_GROWN = 5000  # of the obstacles nearest the robot
DISC_HEIGHT = 0.02  # m


class Scene(NamedTuple):
    """All that the static layers depend on."""

    frame: str
    settings: Settings
    spheres: Spheres
    destination: tuple[float, ...] | None


class StaticLayers:
    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._static, self._dimension = Board(node, 'static_markers'), dimension
        self._drawn: Scene | None = None
        self._world: list[Marker] = []  # the layers that do not depend on the destination
        self._built: list[Marker] | Exception | None = None
        self._builder: threading.Thread | None = None
        self._rest_until = 0.0

    def update(self, scene: Scene, position: Array) -> None:
        """Build the slow layers on a thread, so that the live ones keep their rate."""
        if self._builder and self._builder.is_alive():
            return
        built, self._built = self._built, None
        if isinstance(built, Exception):
            raise built
        if built is not None:
            self._static.show(built)
        if scene != self._drawn and time.monotonic() >= self._rest_until:
            same_world = self._drawn is not None and scene[:3] == self._drawn[:3]
            self._drawn = scene
            self._builder = threading.Thread(
                target=self._build, args=(scene, position, same_world), daemon=True
            )
            self._builder.start()

    def _build(self, scene: Scene, position: Array, same_world: bool) -> None:
        began, head = time.monotonic(), header(scene.frame, 0.0)
        try:
            grown = scene.spheres.grown(scene.settings.growth)
            workspace: Ball | None = scene.settings.workspace(self._dimension)
            if not same_world:
                near = grown.select(grown.gaps(position).argsort()[:MAX_GROWN])
                obstacles = drawing.sphere_shapes('obstacles', near, drawing.GROWN, DISC_HEIGHT)
                outline = drawing.workspace_shapes(workspace) if workspace else []
                self._world = to_markers(obstacles + outline, head)
            shapes = []
            if scene.destination is not None:
                goal = np.array(scene.destination)
                edge = workspace or bounding_ball(grown, goal, position)
                shapes += drawing.shadow_shapes(goal, grown, edge)
                shapes += drawing.half_line_shapes(goal, grown, edge)
            self._built = [*self._world, *to_markers(shapes, head)]
        except Exception as error:
            self._built = error
        self._rest_until = time.monotonic() + REST * (time.monotonic() - began)
