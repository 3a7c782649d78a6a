"""Where the sensors and the base were at a given time, in the odometry's frame."""

import numpy as np
from scipy.spatial.transform import Rotation

from sphere_nav.geometry.transform import Transform
from sphere_nav.inputs.fields import same_frame
from sphere_nav.inputs.frames import FrameLookup
from sphere_nav.inputs.host import Host
from sphere_nav.inputs.odometry import State
from sphere_nav.spheres import Array
from sphere_nav.status import Fault, Status


class SensorPoses:
    def __init__(self, host: Host, frames: FrameLookup, mounts: tuple[str, ...]) -> None:
        self._host, self._frames, self._odometry = host, frames, frames.odometry
        self._mounts = dict(_read_mount(text) for text in mounts if text)

    @property
    def state(self) -> State:
        return self._odometry.current(self._host.now(), timeout=1.0)

    def base_in(self, frame: str) -> Array:
        """Return the base's latest position in another frame."""
        state = self.state
        return self._frames.lookup(state.frame, frame, 0.0, 'it').inverse.apply(
            state.pose.translation
        )

    def is_a_sensors(self, frame: str) -> bool:
        """Tell whether a frame is on the robot, and not the base's, into which filters publish."""
        frames, state = self._frames, self.state
        is_on_robot = frame.lstrip('/') in self._mounts or frames.rides_on_robot(frame, state)
        return is_on_robot and not frames.is_base(frame, state)

    def at(self, frame: str, time: float) -> tuple[Transform, Transform]:
        """Return the poses of a sensor's frame and of the base."""
        state = self.state
        base, mount = self._odometry.pose_at(time), self._mounts.get(frame.lstrip('/'))
        if mount is None and not same_frame(frame, state.base):
            try:
                return self._through_tf2(frame, time, state), base or state.pose
            except Fault as fault:
                raise Fault(fault.status, f'{fault}; or give its pose in mounts') from None
        if base is None:
            raise Fault(Status.NO_TRANSFORM, 'there is no odometry around its stamp')
        return base.after(mount) if mount else base, base

    def _through_tf2(self, frame: str, time: float, state: State) -> Transform:
        frames = self._frames
        if same_frame(frame, state.frame):  # A reading gets into that frame by way of tf2.
            return frames.offset(state)
        pose = frames.lookup(state.frame, frame, time, 'it')
        if not (frames.rides_on_robot(frame, state) or frames.knows(state.base)):
            self._host.complain(
                f"tf2 lacks the odometry's child frame, {state.base!r}, so nothing checks that it "
                f'places {frame!r} by the same pose as the robot',
                period=600.0,
            )
        return pose


def _read_mount(text: str) -> tuple[str, Transform]:
    frame, *words = text.replace(',', ' ').split() or ['']
    try:
        values = np.array([float(word) for word in words])
    except ValueError:
        values = np.zeros(0)
    if len(values) != 6 or not np.isfinite(values).all():
        raise ValueError(f"mounts: expected 'frame x y z roll pitch yaw', got {text!r}")
    return frame.lstrip('/'), Transform(
        Rotation.from_euler('xyz', values[3:]).as_matrix(), values[:3]
    )
