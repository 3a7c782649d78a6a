"""What holds the robot back, as shapes and in words."""

from typing import NamedTuple

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import Shape
from sphere_nav.drawing.robot import cause_shapes, unseen_shapes
from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FLAT
from sphere_nav.nodes.common.convert import seconds, xyz
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.nodes.markers.gap_search import GapSearch, wedged_between
from sphere_nav.nodes.markers.status_input import Report
from sphere_nav.settings import Settings
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.status import Status
from sphere_nav.trip.states import REPORTS, State

CLOSED = Report(*REPORTS[State.WATCHING])


class Cause(NamedTuple):
    note: str  # a line under the status
    shapes: list[Shape]


class Causes:
    """It finds the causes of a stop itself, and hears the others from the controller."""

    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._node, self._dimension = node, dimension
        self._heard: dict[str, tuple[float, Marker]] = {}
        self._gap = GapSearch()
        node.create_subscription(MarkerArray, 'causes', self._receive, 1)

    def find(
        self,
        report: Report,
        position: Array,
        goal: Array | None,
        still: Spheres,
        settings: Settings,
    ) -> list[Cause]:
        stuck = report.status == Status.NO_PROGRESS
        if goal is not None and (stuck or report.status == Status.UNREACHABLE or report == CLOSED):
            pair = wedged_between(position, still, settings.growth) if stuck else NOTHING
            pair = pair or self._gap.advance(position, goal, still, settings)
            return [_narrow_gap(pair, settings.growth)] if pair else []
        self._gap.drop()
        if goal is not None and report.status == Status.GOAL_BLOCKED:
            return _on_goal(goal, still, settings)
        return [
            self._read(marker)
            for received, marker in self._heard.values()
            if abs(self._node.now() - received) <= seconds(marker.lifetime)
        ]

    def _receive(self, message: MarkerArray) -> None:
        for marker in message.markers:
            if marker.ns in ('braking_for', 'unseen') and marker.points:
                self._heard[marker.ns] = self._node.now(), marker

    def _read(self, marker: Marker) -> Cause:
        points = np.array([xyz(point, 'a cause') for point in marker.points])[:, : self._dimension]
        if marker.ns == 'unseen':
            return Cause('yellow: not yet seen', unseen_shapes(points))
        sphere = Spheres(points[:1], [marker.scale.x / 2])
        if sphere.radii[0] >= FLAT:
            return Cause('it brakes for the floor or ceiling', [])
        return Cause('red: what it brakes for', cause_shapes('braking_for', sphere))


def _on_goal(goal: Array, still: Spheres, settings: Settings) -> list[Cause]:
    """Return what keeps the robot from a blocked goal."""
    workspace, growth = settings.workspace(len(goal)), settings.growth
    if workspace and workspace.gap(goal) < growth:
        return [Cause("the workspace's edge is too near", [])]
    if len(goal) == 3 and not settings.floor + growth <= goal[2] <= settings.ceiling - growth:
        return [Cause('the floor or ceiling is too near', [])]
    if not len(still):
        return []
    nearest = still.select(np.array([still.gaps(goal).argmin()])).grown(growth)
    return [Cause('red: the obstacle on the goal', cause_shapes('on_goal', nearest))]


def _narrow_gap(pair: Spheres, growth: float) -> Cause:
    """Return the gap between two grown spheres, with its real width."""
    width = max(norm(pair.centers[0] - pair.centers[1]) - pair.radii.sum() + 2 * growth, 0.0)
    note = f'red: gap {width:.2f} m, needs {2 * growth:.2f} m'
    return Cause(note, cause_shapes('narrow_gap', pair))
