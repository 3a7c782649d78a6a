"""A replay as one picture of all that was seen, or as an animation that follows the robot."""

import math
from pathlib import Path
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib.animation import FuncAnimation

from sphere_nav import drawing
from sphere_nav.bags.replay.journal import GOING, STOP, Journal
from sphere_nav.console import working
from sphere_nav.geometry import as_complex, as_pairs, norm, on_circle
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.inputs.odometry import State
from sphere_nav.navigator import Command, Navigator
from sphere_nav.plots.animation import FRAMES, PERIOD
from sphere_nav.plots.canvas import MOVER, Canvas
from sphere_nav.settings import Settings
from sphere_nav.spheres import NOTHING, Array, Spheres

CELL = 0.05  # m; the picture keeps one point in each
SIDE = 500  # points; about the longer side of the picture
SAMPLE_PERIOD = 0.5  # s between two looks at the spheres for the picture
VIEW = 4.0  # m around the robot that the animation shows
LABEL_GAP = 0.06  # of the picture's diagonal, between two stops that are given their times
SEEN, ROUTE, ALARM = '#8c8c94', '#00a040', '#d01030'


class Shot(NamedTuple):
    """One frame. All is seen from above, in the frame that scan matching holds still."""

    title: str
    is_stop: bool
    position: Array
    outline: Array
    arrow: Array  # from the robot, as far as the command would take it in a second
    route: Array
    still: Array
    movers: Spheres
    driven: int  # points of the way so far


class Album:
    """It grows with the area that is seen, and not with the time."""

    def __init__(self, path: str, robot: Settings, duration: float) -> None:
        self._path, self._robot = path, robot
        self._is_animated = Path(path).suffix.lower() == '.gif'
        self._period = max(duration / FRAMES, PERIOD) if self._is_animated else SAMPLE_PERIOD
        self._due, self._way = -math.inf, list[Array]()
        self._still, self._moving = set[complex](), set[complex]()
        self._shots: list[Shot] = []

    def add(
        self,
        time: float,
        state: State,
        spheres: Spheres,
        correction: PlanarTransform,
        navigator: Navigator,
        command: Command,
    ) -> None:
        position = correction.of_points(state.pose.translation[:2])
        if not self._way or norm(position - self._way[-1]) > 2 * CELL:
            self._way.append(position)
        if time < self._due:
            return
        self._due = max(self._due, time - self._period / 2) + self._period
        still, movers = correction.of_spheres(spheres).split()
        places = still.centers[:, :2]
        if not self._is_animated:
            self._still.update(_cells(places))
            self._moving.update(_cells(movers.centers[:, :2]))
            return
        here, yaw = (
            state.pose.translation[: len(command.velocity)],
            state.pose.yaw + correction.turn,
        )
        words = ': '.join(filter(None, (str(command.status), command.reason)))
        shot = Shot(
            f'{time:.1f} s  {words}',
            command.status not in GOING,
            position,
            self._outline(position, yaw),
            correction.of_points(np.array([here, here + command.velocity]))[:, :2],
            correction.of_points(navigator.preview(here))[:, :2],
            places[np.abs(places - position).max(axis=1, initial=0.0) < VIEW],
            movers,
            len(self._way),
        )
        self._shots.append(shot)

    def save(self, journal: Journal) -> None:
        if not self._way:
            raise ValueError(f'{self._path} is not drawn, since the bag has no usable odometry')
        if self._is_animated:
            return self._animate()
        still, moving = (
            as_pairs(np.array([*each], complex)) * CELL for each in (self._still, self._moving)
        )
        totals, stops = journal.totals, [e for e in journal.of_kind(STOP) if e.place is not None]
        title = (
            f'{Path(totals["bag"]).name}: {totals["distance"]:.0f} m in {totals["duration"]:.0f} s'
        )
        canvas = Canvas(NOTHING, np.vstack([*self._way, still]), title)
        size = max(CELL * SIDE / (canvas.high - canvas.low).max(), 1.2)
        _dots(canvas, still, 'spheres', SEEN, size, 2)
        _dots(canvas, moving, 'movers', MOVER, 3, 3)
        canvas.path(np.array(self._way), 'driven', linewidth=1.2)
        _dots(canvas, self._way[0][None], 'start', 'black', 7, 6)
        places = np.array([each.place[:2] for each in stops if each.place is not None])
        canvas.path(places.reshape(-1, 2), 'stops', marker='x', linestyle='', color=ALARM, zorder=7)
        labelled: list[Array] = []
        for place, stop in zip(places, stops, strict=True):
            if all(
                norm(place - other) > LABEL_GAP * norm(canvas.high - canvas.low)
                for other in labelled
            ):
                canvas.axes.text(*place, f'  {stop.start:.0f} s', color=ALARM, fontsize=8, zorder=7)
                labelled.append(place)
        canvas.save(self._path)

    def _outline(self, position: Array, yaw: float) -> Array:
        """Return the footprint, with a line from the origin to its front."""
        if polygon := self._robot.polygon:
            ring, reach = polygon.at(position, yaw).ring, polygon.high[0]
        else:
            reach = self._robot.robot_radius
            ring = position + reach * on_circle(np.linspace(0, math.tau, 33))
        return np.vstack(
            [ring, [np.nan] * 2, position, position + reach * on_circle(np.array(yaw))]
        )

    def _animate(self) -> None:
        canvas, none = Canvas(NOTHING, np.array([[-VIEW] * 2, [VIEW] * 2])), np.zeros((0, 2))
        axes, way, ring = canvas.axes, np.array(self._way), on_circle(np.linspace(0, math.tau, 17))
        axes.set_title('\n\n', fontsize=10)
        lines = [
            _dots(canvas, none, 'spheres', drawing.OBSTACLE, 3, 2),
            canvas.path(none, 'movers', color=MOVER),
            canvas.path(none, 'driven', linewidth=1.0),
            canvas.path(none, 'planned', color=ROUTE, linewidth=1.2),
            canvas.path(none, 'command', color=ALARM, zorder=6),
            canvas.path(none, color='black', linewidth=1.0),
        ]

        def draw(shot: Shot) -> list[Any]:
            movers = [
                np.vstack([center + radius * ring, [np.nan] * 2, center, center + v, [np.nan] * 2])
                for center, radius, v in zip(
                    shot.movers.centers[:, :2],
                    shot.movers.radii,
                    shot.movers.motion[:, :2],
                    strict=True,
                )
            ]
            shown = shot.still, np.vstack([none, *movers]), way[: shot.driven], shot.route
            for line, points in zip(lines, (*shown, shot.arrow, shot.outline), strict=True):
                line.set_data(*points.T)
            x, y = shot.position
            axes.set(xlim=(x - VIEW, x + VIEW), ylim=(y - VIEW, y + VIEW))
            text = fill(shot.title, 90, max_lines=3).replace('$', r'\$')
            axes.title.set(text=text, color=ALARM if shot.is_stop else 'black')
            return lines

        with working('animation'):
            canvas.save(self._path, FuncAnimation(canvas.figure, draw, self._shots))


def _cells(points: Array) -> list[complex]:
    return list(np.unique(np.round(as_complex(points) / CELL)).tolist()) if len(points) else []


def _dots(canvas: Canvas, points: Array, label: str, color: Any, size: float, order: int) -> Any:
    style = {'marker': 'o', 'linestyle': '', 'markeredgewidth': 0, 'markersize': size}
    return canvas.path(points, label, color=color, zorder=order, **style)
