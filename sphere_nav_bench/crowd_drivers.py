"""What crosses the recorded crowds: the navigator on detections or on lidar, and ORCA."""

import math

import numpy as np

from sphere_nav.navigator import Navigator
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sensing.tracker import Tracker
from sphere_nav.settings import Settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.detector import detected
from sphere_nav.sim.rays import cast_at_discs
from sphere_nav.spheres import Array, Ball, Spheres
from sphere_nav_bench.crowd_protocol import DT, ROBOT, Crossing, Driver

DETECTION_NOISE, RANGE_NOISE = 0.02, 0.01  # m
BEAMS = np.linspace(-math.pi, math.pi, 720, endpoint=False)
LIDAR_RANGE = 12.0  # m
ORCA_RANGE = LIDAR_RANGE  # m; no one farther off can reach the robot within a few seconds


class _Navigated(Driver):
    """A holonomic robot is the protocol's point mass. Any other begins facing its goal."""

    def __init__(self, crossing: Crossing, settings: Settings) -> None:
        super().__init__(crossing)
        self.navigator, self._base, self._rate = Navigator(settings), None, 0.0
        if settings.drive != 'holonomic':
            yaw = math.atan2(*(crossing.goal - crossing.start)[::-1])
            self._base = Base.of(settings, crossing.start, yaw)

    def set_off(self) -> None:
        self.navigator.set_goal(self.goal)

    def command(self, position: Array, velocity: Array, time: float) -> Array:
        command = self.navigator.step(
            position, velocity, DT, self._base.yaw if self._base else None
        )
        self._rate = command.yaw_rate
        return command.body_velocity

    def move(self, command: Array, position: Array, velocity: Array) -> tuple[Array, Array]:
        if not (base := self._base):
            return super().move(command, position, velocity)
        base.command(command, self._rate, in_body_frame=True)
        base.advance(DT)
        return base.position, base.velocity


class OnDetections(_Navigated):
    def __init__(self, crossing: Crossing, settings: Settings = ROBOT) -> None:
        super().__init__(crossing, settings)
        self._tracker = Tracker()

    def sense(self, people: Spheres, position: Array, time: float) -> None:
        detections = detected(people, DETECTION_NOISE, self.rng)
        self.navigator.set_obstacles(self._tracker.update(detections, time))


class OnLidar(_Navigated):
    def __init__(self, crossing: Crossing, settings: Settings = ROBOT) -> None:
        super().__init__(crossing, settings)
        self._memory = ScanMap()

    def sense(self, people: Spheres, position: Array, time: float) -> None:
        origins, yaws = np.tile(position, (len(BEAMS), 1)), np.zeros(len(BEAMS))
        true = cast_at_discs(people, origins, yaws, BEAMS).ranges
        noisy = true + self.rng.normal(0.0, RANGE_NOISE, len(BEAMS))
        ranges, body = (
            np.where(true < LIDAR_RANGE, noisy, np.inf),
            Ball(position, ROBOT.robot_radius),
        )
        self._memory.add_scan((*position, 0.0), BEAMS, ranges, LIDAR_RANGE, time, body=body)
        self.navigator.set_obstacles(self._memory.spheres())
        self.navigator.sensor_range = self._memory.range


class Orca(Driver):
    """Van den Berg and others (2011), through pyrvo, on the same detections and tracker."""

    def __init__(self, crossing: Crossing, margin: float, horizon: float) -> None:
        import pyrvo

        super().__init__(crossing)
        self._radius, self._tracker = ROBOT.robot_radius + margin, Tracker()
        self._people, self._stamp = Spheres(), 0.0
        self._new_simulator, self._horizon = pyrvo.RVOSimulator, horizon

    def sense(self, people: Spheres, position: Array, time: float) -> None:
        tracked = self._tracker.update(detected(people, DETECTION_NOISE, self.rng), time)
        self._people, self._stamp = tracked.near(position, ORCA_RANGE), time

    def command(self, position: Array, velocity: Array, time: float) -> Array:
        simulator, people = self._new_simulator(), self._people.after(time - self._stamp)
        simulator.set_time_step(DT)

        def add(place: Array, motion: Array, radius: float, neighbours: int = 0) -> None:
            looks = ORCA_RANGE, neighbours, self._horizon, self._horizon
            simulator.add_agent(tuple(place), *looks, radius, ROBOT.max_speed, tuple(motion))

        add(position, velocity, self._radius, len(people))
        for person in zip(people.centers, people.motion, people.radii, strict=True):
            add(*person)
        simulator.set_agent_pref_velocity(0, tuple(super().command(position, velocity, time)))
        simulator.do_step()
        chosen = simulator.get_agent_velocity(0)
        return np.array([chosen.x, chosen.y])
