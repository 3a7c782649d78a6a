"""A world: its obstacles, and where a trip through it begins and ends."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.files import FileError
from sphere_nav.geometry import bounding_ball
from sphere_nav.spheres import Array, Ball, Spheres, as_point
from sphere_nav.worlds.movers import Mover, movers_at
from sphere_nav.worlds.occupancy import Occupancy

WorldError = FileError  # the released name


@dataclass(frozen=True, eq=False)
class World:
    spheres: Spheres
    start: Array
    goal: Array
    workspace: Ball | None = None
    source: str = 'world'
    lines: Sequence[int] = ()  # each obstacle's line in the file
    movers: Sequence[Mover] = ()
    occupancy: Occupancy | None = None  # the cells of a world that was read from a map

    @classmethod
    def around(
        cls,
        spheres: Spheres,
        start: Array | None = None,
        goal: Array | None = None,
        workspace: Ball | None = None,
        **origin: Any,
    ) -> World:
        """Make a world. A missing start or goal becomes a free point at one end of the world."""
        if workspace is not None:
            diagonal = np.outer(np.linspace(0.85, 0, 100), np.ones(spheres.dimension))
            ends = [
                _first_free(
                    workspace.center
                    + sign * workspace.radius * diagonal / np.sqrt(spheres.dimension),
                    spheres,
                )
                for sign in (-1, 1)
            ]
        elif len(spheres):
            ends = [
                (spheres.columns - spheres.radii).min(axis=1) - 1,
                (spheres.columns + spheres.radii).max(axis=1) + 1,
            ]
        else:
            ends = [np.zeros(spheres.dimension), np.full(spheres.dimension, 5.0)]
        return cls(
            spheres,
            ends[0] if start is None else start,
            ends[1] if goal is None else goal,
            workspace,
            **origin,
        )

    @property
    def dimension(self) -> int:
        return len(self.start)

    @property
    def goal_bearing(self) -> float:
        """The yaw at which a robot at the start faces the goal (rad)."""
        x, y = (self.goal - self.start)[:2]
        return math.atan2(y, x)

    @property
    def extent(self) -> Ball:
        """The workspace, or without one a ball around everything."""
        return self.workspace or bounding_ball(self.spheres, self.start, self.goal)

    def workspace_settings(self) -> dict[str, Any]:
        """Return the settings that make the workspace a fence."""
        if self.workspace is None:
            return {}
        return {
            'workspace_radius': self.workspace.radius,
            'workspace_center': self.workspace.center.tolist(),
        }

    def with_trip(self, start: ArrayLike | None = None, goal: ArrayLike | None = None) -> World:
        """Return the world with another start or goal."""
        try:
            return replace(
                self,
                start=as_point(self.start if start is None else start, 'the start', self.dimension),
                goal=as_point(self.goal if goal is None else goal, 'the goal', self.dimension),
            )
        except ValueError as error:
            raise FileError(self.source, 0, str(error)) from None

    def fenced(self, workspace: Ball | None) -> World:
        return replace(self, workspace=workspace)

    def describe(self, obstacle: int) -> str:
        line = f' (line {self.lines[obstacle]})' if len(self.lines) else ''
        return f'obstacle {obstacle}{line}'

    def check_start(self, robot_radius: float = 0.0, line: int = 0) -> None:
        """Raise a FileError if a robot of this radius (m) would touch something at the start."""
        where = f'the start {format_point(self.start)}'
        gaps = self.spheres.gaps(self.start)
        if gaps.min(initial=np.inf) < robot_radius:
            how = 'inside' if gaps.min() < 0 else f'within robot_radius ({robot_radius:g} m) of'
            raise FileError(
                self.source, line, f'{where} is {how} {self.describe(int(gaps.argmin()))}'
            )
        gaps = movers_at(self.movers, 0.0).in_dimension(self.dimension).gaps(self.start)
        if gaps.min(initial=np.inf) < robot_radius:
            raise FileError(self.source, line, f'mover {gaps.argmin()} begins on {where}')
        if self.workspace and self.workspace.gap(self.start) < robot_radius:
            raise FileError(self.source, line, f'{where} puts the robot outside the workspace')


def format_point(point: Array) -> str:
    return '(' + ', '.join(f'{round(value, 3) + 0.0:.10g}' for value in point) + ')'


def _first_free(points: Array, spheres: Spheres) -> Array:
    """Return the first of `points` with a metre of room, or else the point with the most."""
    room = [min(spheres.gaps(point).min(initial=np.inf), 1.0) for point in points]
    return points[int(np.argmax(room))]
