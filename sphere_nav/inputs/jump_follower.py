"""Carrying the sensors' memories across a jump of odometry."""

from collections import defaultdict

from sphere_nav.geometry import norm
from sphere_nav.geometry.jump import Jump
from sphere_nav.inputs.host import Live
from sphere_nav.inputs.odometry import OdometryHistory, State
from sphere_nav.robot.in_flight import VELOCITY_ERROR
from sphere_nav.robot.jumps import JumpDetector
from sphere_nav.robot.odometry import Measurement
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.settings import Settings
from sphere_nav.status import Reason


class JumpFollower:
    def __init__(self, odometry: OdometryHistory, robot: Live[Settings], dimension: int) -> None:
        self._odometry, self._robot, self._dimension = odometry, robot, dimension
        self._detectors: dict[ScanMap, JumpDetector] = defaultdict(JumpDetector)

    def clear(self) -> None:
        self._detectors.clear()

    def follow(self, memory: ScanMap, start: float, end: State) -> None:
        """Carry a memory to a reading's `end`, and raise a ValueError if a jump may have cut it."""
        detector, state = self._detectors[memory], end
        # A pose that is interpolated across a jump splits it, and one part could pass for noise.
        for states in map(self._odometry.around, sorted({start, end.stamp})):
            if len(states) == 2 and self._has_jumped(detector, *states):
                state = states[1]
        if jump := self._observe(detector, state):
            memory.carry(jump)
        if jump or state is not end:
            raise ValueError('odometry jumped while it was taken')
        if detector.stalls[0].since is not None and norm(end.velocity) > VELOCITY_ERROR:
            raise ValueError(Reason.FROZEN_POSE.text)

    def _has_jumped(self, detector: JumpDetector, earlier: State, later: State) -> bool:
        return bool(self._observe(detector.rebased(self._measured(earlier), earlier.stamp), later))

    def _observe(self, detector: JumpDetector, state: State) -> Jump | None:
        measured = self._measured(state)
        return detector.observe(measured, state.stamp, self._robot.value, state.yaw_rate)

    def _measured(self, state: State) -> Measurement:
        n = self._dimension
        return Measurement(state.pose.translation[:n], state.velocity[:n], state.pose.yaw, 0.0)
