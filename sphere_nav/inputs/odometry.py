"""The robot's states from odometry, and whether they can be trusted."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.geometry.transform import Transform
from sphere_nav.inputs.fields import check_finite, pose_from, seconds
from sphere_nav.sensing.matching.correction import Correction
from sphere_nav.spheres import Array
from sphere_nav.status import Fault, Status

POSE_HISTORY = 10.0  # s of poses that are kept, as in tf2
MAX_STATES = 10_000  # bounds the history if the stamps stand still


class Reading(NamedTuple):
    stamp: float
    frame: str
    child_frame: str
    position: tuple[float, ...]
    orientation: tuple[float, ...]  # x, y, z and w
    twist: tuple[float, ...]  # linear, then angular


class State(NamedTuple):
    frame: str  # the odometry's frame, in which all planning is done
    base: str
    stamp: float
    pose: Transform
    velocity: Array  # in `frame`
    yaw_rate: float = 0.0


class Heard(NamedTuple):
    received: float
    stamp: float


def reading_of(message: Any) -> Reading:
    """Return the fields of a `nav_msgs/Odometry`."""
    pose, twist = message.pose.pose, message.twist.twist
    return Reading(
        seconds(message.header.stamp),
        message.header.frame_id,
        message.child_frame_id,
        tuple(getattr(pose.position, axis) for axis in 'xyz'),
        tuple(getattr(pose.orientation, axis) for axis in 'xyzw'),
        tuple(getattr(part, axis) for part in (twist.linear, twist.angular) for axis in 'xyz'),
    )


def check_fresh(
    what: str, now: float, received: float, stamp: float, timeout: float, status: Status
) -> None:
    """Raise a Fault if a stream has fallen silent or its stamps disagree with our clock."""
    if abs(skew := stamp - received) > timeout:
        raise Fault(
            status,
            f'{what} is stamped {abs(skew):.1f} s in the '
            f'{"future" if skew > 0 else "past"}: clock skew, lag, or a wrong use_sim_time',
        )
    if not 0 <= now - received <= timeout or now - stamp > timeout:
        raise Fault(status, f'{what} has been silent for more than {timeout:g} s')


class OdometryHistory:
    def __init__(self, topic: str) -> None:
        self._topic = topic
        self.states: deque[State] = deque(maxlen=MAX_STATES)  # all of one frame and one base
        self._received = 0.0
        self._fault: Fault | None = None

    @property
    def latest(self) -> State | None:
        """The last good state, however old."""
        return self.states[-1] if self.states else None

    def forget(self) -> None:
        self.states.clear()

    def current(self, now: float, timeout: float) -> State:
        if self._fault:
            raise Fault(self._fault.status, self._fault.reason)
        if not self.states:
            raise Fault(Status.NO_ODOMETRY, f'no odometry yet on {self._topic}')
        what, stamp = f'odometry on {self._topic}', self.states[-1].stamp
        check_fresh(what, now, self._received, stamp, timeout, Status.NO_ODOMETRY)
        return self.states[-1]

    def around(self, time: float) -> tuple[State, ...]:
        """Return the state at `time`, or else the two around it, or else none."""
        later = None
        for state in reversed(self.states):
            if abs(state.stamp - time) < 1e-4:
                return (state,)
            if state.stamp < time:
                return (state, later) if later else ()
            later = state
        return ()

    def pose_at(self, time: float) -> Transform | None:
        """Return the pose between the two states around `time`, or None if there are none."""
        if len(states := self.around(time)) < 2:
            return states[0].pose if states else None
        earlier, later = states
        return earlier.pose.toward(
            later.pose, (time - earlier.stamp) / (later.stamp - earlier.stamp)
        )

    def with_base(self, correction: Correction) -> Correction:
        """Return a correction with the base's pose at its scan, if that is known."""
        if correction.transform and (base := self.pose_at(correction.stamp)):
            return correction._replace(base=PlanarTransform.of_pose(base.translation, base.yaw))
        return correction

    def take(self, reading: Reading, received: float) -> None:
        self._received = received
        try:
            pose = pose_from(reading.position, reading.orientation, 'odometry')
            check_finite(reading.twist, "odometry's twist")
        except Fault as fault:
            self._fault = fault
            return
        frame, velocity = reading.frame, np.array(reading.twist[:3])
        if not frame or reading.child_frame != frame:  # The twist is in the child frame.
            velocity = pose.rotation.dot(velocity)
        self._fault = None
        base = reading.child_frame or 'base_link'
        stamp = reading.stamp or self._received
        self._keep(State(frame, base, stamp, pose, velocity, reading.twist[5]))

    def _keep(self, state: State) -> None:
        states = self.states
        if states and (states[-1].frame, states[-1].base) != (state.frame, state.base):
            states.clear()
        states.append(state)
        while abs(state.stamp - states[0].stamp) > POSE_HISTORY:
            states.popleft()
