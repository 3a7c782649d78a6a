"""Staged meetings of robots and walkers, at the default settings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norm, on_circle
from sphere_nav.settings import Settings
from sphere_nav.sim.fleet import simulate_fleet
from sphere_nav.sim.run import Run
from sphere_nav.spheres import Array, Spheres
from sphere_nav.worlds.movers import Mover
from sphere_nav_bench.crowd_protocol import PERSON

ROBOT = Settings()
CIRCLE = 4.0  # m of radius, across which robots swap places
CORRIDOR = 2.0  # m between the walls
DOOR = 0.9  # m between the posts; one robot needs 0.6 m with its margin, and two need 1.15 m
ROOM = 4.0, 2.5  # m; the depth of the room on each side of the door, and half its width
WALL = 0.1  # m; the radius of a wall's discs, and their spacing, so that it is nearly flat


class Encounter(NamedTuple):
    spheres: Spheres
    starts: Array
    goals: Array
    movers: tuple[Mover, ...] = ()

    def run(self, noise: float = 0.0, seed: int = 0) -> list[Run]:
        return simulate_fleet(
            self.spheres, self.starts, self.goals, ROBOT, self.movers, noise, seed
        )


def swap(count: int) -> Encounter:
    """Robots evenly around a circle each go to the point opposite."""
    starts = CIRCLE * on_circle(math.tau * np.arange(count) / count)
    return Encounter(Spheres(), starts, -starts)


def corridor(speed: float = 1.0, aside: float = 0.0) -> Encounter:
    """A walker comes head on, `aside` of the middle, along a corridor with closed ends."""
    x, y = 7.0, CORRIDOR / 2 + WALL
    walls = _wall([(-x, -y), (x, -y), (x, y), (-x, y), (-x, -y)])
    walker = Mover(PERSON, np.array([[4.0, aside], [-6.5, aside]]), speed, 'once')
    return Encounter(walls, np.array([[-4.0, 0.0]]), np.array([[5.0, 0.0]]), (walker,))


def doorway(speed: float = 1.0, late: float = 0.0) -> Encounter:
    """A walker passes just behind a door, `late` seconds after a robot at full speed would."""
    start, lane = np.array([[-3.0, 0.0]]), WALL + 2 * PERSON
    run_up = ROBOT.max_speed / ROBOT.max_accel / 2 + ROBOT.latency
    lead = speed * ((lane - start[0, 0]) / ROBOT.max_speed + run_up + late)
    end = max(lead, ROOM[1])
    walker = Mover(PERSON, np.array([[lane, -lead], [lane, end]]), speed, 'once')
    return Encounter(_rooms(end + 2 * PERSON), start, -start, (walker,))


def door(farther: float = 0.0, aside: float = 0.0) -> Encounter:
    """Two robots change rooms through a door that fits one. The second starts `farther` off."""
    starts = np.array([[-2.5, aside], [2.5 + farther, aside]])
    return Encounter(_rooms(ROOM[1]), starts, starts[::-1])


def _rooms(y: float) -> Spheres:
    """Return two closed rooms that reach `y` each way from the door between them, at the origin."""
    x, post = ROOM[0], DOOR / 2 + WALL
    return Spheres.join(
        [
            _wall([(-x, -y), (x, -y), (x, y), (-x, y), (-x, -y)]),
            *(_wall([(0.0, side * post), (0.0, side * y)]) for side in (-1, 1)),
        ]
    )


def _wall(corners: ArrayLike) -> Spheres:
    """Return discs along a line, from its first corner to just short of its last."""
    points = np.array(corners)
    centers = np.vstack(
        [
            np.linspace(a, b, math.ceil(norm(b - a) / WALL), endpoint=False)
            for a, b in zip(points[:-1], points[1:], strict=True)
        ]
    )
    return Spheres(centers, np.full(len(centers), WALL))
