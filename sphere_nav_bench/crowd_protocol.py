"""The crowd protocol: a robot crosses a recorded scene, whose people never give way."""

import math
from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sphere_nav.files import FileError
from sphere_nav.geometry import capped, norm, norms
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav_bench.recordings import read_recording

ROBOT = Settings(robot_radius=0.3, margin=0.1, max_speed=1.2, max_accel=2.0, latency=0.1)
PERSON = 0.25  # m of radius
DT = 0.05  # s
REPORT_TICKS = 2  # from one report of the people to the next, which makes 10 Hz
LOOK_TICKS, CROSSING_TICKS = 20, 1200  # a second to look around, and a minute to cross
HALF_WAY = 4.0, 6.0  # m from the middle to the start, at least and at most
CLEAR_START, CLEAR_TICKS = 1.2, 60  # No one's centre is this near the start (m) for this long.
ARRIVED = 0.3  # m from the goal
AT_FAULT = 0.1  # m/s toward someone, at the moment of touching
GAIN = 10.0  # 1/s; it keeps the straight way at full speed until the robot has arrived
TRIES = 200  # for each crossing, after which a scene is too empty to be a test


class Crossing(NamedTuple):
    recording: Path
    began: float  # s into the recording at which the robot sets off
    start: Array
    goal: Array
    seed: int  # of the sensor's noise

    def places(self) -> Array:
        times = self.began - LOOK_TICKS * DT + DT * np.arange(LOOK_TICKS + CROSSING_TICKS + 1)
        return read_recording(self.recording).places(times)


class Outcome(NamedTuple):
    touched: bool
    at_fault: bool
    time: float  # over that of the straight line with no one there; inf if it did not arrive


class Driver:
    """What steers the robot. This one ignores everyone."""

    def __init__(self, crossing: Crossing) -> None:
        self.goal, self.rng = crossing.goal, np.random.default_rng(crossing.seed)
        self._delayed = deque([np.zeros(2)] * round(ROBOT.latency / DT))

    def sense(self, people: Spheres, position: Array, time: float) -> None:
        """Observe the people, who are given as they truly are."""

    def set_off(self) -> None:
        """Begin the trip. The commands before this are not carried out."""

    def command(self, position: Array, velocity: Array, time: float) -> Array:
        return capped(GAIN * (self.goal - position), ROBOT.max_speed)

    def move(self, command: Array, position: Array, velocity: Array) -> tuple[Array, Array]:
        """Send a command, and return the base's position and velocity a tick later."""
        self._delayed.append(command)
        velocity = velocity + capped(self._delayed.popleft() - velocity, ROBOT.max_accel * DT)
        return position + velocity * DT, velocity


def draw_crossings(path: Path, count: int, rng: np.random.Generator) -> list[Crossing]:
    """Return crossings through the middle on which a robot that ignored everyone would hit one."""
    recording, found = read_recording(path), []
    for _ in range(TRIES * count):
        angle = rng.uniform(0, math.tau)
        half = np.clip(recording.half_size, *HALF_WAY) * [math.cos(angle), math.sin(angle)]
        ends = recording.middle - half, recording.middle + half
        crossing = Crossing(path, rng.choice(recording.stamps), *ends, int(rng.integers(2**31)))
        crowded = (norms(crossing.places()[:CLEAR_TICKS] - crossing.start) <= CLEAR_START).any()
        if not crowded and cross(crossing, Driver(crossing)).touched:
            found.append(crossing)
        if len(found) == count:
            return found
    raise FileError(path, 0, 'too few crossings of this scene start clear and meet someone')


def cross(crossing: Crossing, driver: Driver) -> Outcome:
    places, position, velocity = crossing.places(), crossing.start, np.zeros(2)
    touching, touched, at_fault = np.zeros(places.shape[1], dtype=bool), False, False
    for tick, people in enumerate(places[:-1]):
        if tick % REPORT_TICKS == 0:
            present = people[~np.isnan(people[:, 0])]
            driver.sense(Spheres(present, np.full(len(present), PERSON)), position, tick * DT)
        if tick == LOOK_TICKS:
            driver.set_off()
        command = driver.command(position, velocity, tick * DT)
        if tick < LOOK_TICKS:
            continue
        position, velocity = driver.move(command, position, velocity)
        offsets = places[tick + 1] - position
        distances = norms(offsets)
        before, touching = touching, distances < ROBOT.robot_radius + PERSON
        touched |= bool(touching.any())
        at_fault |= bool((touching & ~before & (offsets @ velocity > AT_FAULT * distances)).any())
        if norm(crossing.goal - position) < ARRIVED:
            return Outcome(touched, at_fault, (tick + 1 - LOOK_TICKS) * DT / _ideal(crossing))
    return Outcome(touched, at_fault, math.inf)


def _ideal(crossing: Crossing) -> float:
    cruise = (norm(crossing.goal - crossing.start) - ARRIVED) / ROBOT.max_speed
    return cruise + ROBOT.max_speed / ROBOT.max_accel / 2 + ROBOT.latency
