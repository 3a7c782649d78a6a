"""Notices a base that is set up as holonomic, and does not move sideways."""

import numpy as np

from sphere_nav.geometry import rotated
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

TRIAL_LENGTH = 0.15  # m that are asked for sideways, before the base is judged
LEAST_FORWARD = 0.05  # m asked for meanwhile, which tell whether the base follows at all
FOLLOWS, IGNORES = 0.5, 0.2  # shares of a move that was asked for


class SidewaysCheck:
    """A base that has once moved sideways is never doubted again: wind or a wall can hold it."""

    def __init__(self) -> None:
        self._has_moved_sideways = False
        self.restart()

    def restart(self) -> None:
        self.has_failed = False  # whether the base drove forward, and ignored the sideways part
        self.is_in_doubt = False  # whether it ignored commands that were only sideways
        self.pause()

    def pause(self) -> None:
        """Begin another trial, since others may move the base meanwhile."""
        self._last: Array | None = None
        self._begin_trial()

    def update(self, tick: Tick) -> None:
        position, velocity, yaw, *_ = tick.measured
        if self._has_moved_sideways or tick.model.steers or yaw is None or len(position) != 2:
            return
        last, self._last = self._last, position
        if last is None:
            return
        turn, flight, dt = tick.model.turn, tick.flight, tick.dt
        asked = rotated(flight.velocity, -turn.yaw)
        self._asked += asked * dt
        self._moved += rotated(position - last, -yaw)
        ahead, aside = rotated(velocity, -yaw).tolist()
        self._rolled += ahead * dt
        self._slid += abs(aside) * dt
        self._error += tick.speed * abs(turn.rate) * (flight.delay + dt) * dt
        in_flight = abs(asked[1]) * flight.delay
        if abs(self._asked[1]) - in_flight - self._error > TRIAL_LENGTH:
            self._judge()
            self._begin_trial()
        elif self._error > TRIAL_LENGTH:
            self._begin_trial()

    def _begin_trial(self) -> None:
        self._asked, self._moved = np.zeros(2), np.zeros(2)  # m, in the body's frame
        self._rolled = self._slid = 0.0  # m ahead and to either side, by the twists
        self._error = 0.0  # m of sideways motion that a lag in the turns could account for

    def _judge(self) -> None:
        (forward, sideways), (went, strayed) = self._asked.tolist(), self._moved.tolist()
        self._has_moved_sideways = abs(strayed / sideways) > FOLLOWS
        ignored = max(abs(strayed), self._slid) < IGNORES * abs(sideways)
        self.is_in_doubt = ignored and abs(forward) < LEAST_FORWARD
        if ignored and not self.is_in_doubt:  # Noise in the poses alone must not pass for a move.
            self.has_failed |= (
                went / forward > FOLLOWS and abs(self._rolled / forward - 1) < FOLLOWS
            )
