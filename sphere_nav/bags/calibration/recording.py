"""What a calibration needs of a bag: the commands, the poses and the scans' surfaces."""

import math
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.bags.bag import Bag
from sphere_nav.bags.player import Player
from sphere_nav.console import warn
from sphere_nav.files import FileError
from sphere_nav.geometry import as_complex
from sphere_nav.inputs.fields import seconds
from sphere_nav.inputs.sensor_poses import SensorPoses
from sphere_nav.robot.estimator.response import Trace
from sphere_nav.sensing.beams import Beams, sweep_time
from sphere_nav.sensing.matching.surfaces import Surface, surface_of
from sphere_nav.spheres import MAX_COORDINATE, Array
from sphere_nav.status import Fault

MAX_DURATION = 300.0  # s from the first command that moves
LEAD_IN = 2.0  # s that are kept before it
SCAN_PERIOD = 0.19  # s between the scans that are kept, at the least
USUAL_TRANSPORT = 0.03  # s that a message may take to the recorder, on the same clock
TICK = 0.05  # s


class Sweep(NamedTuple):
    time: float  # s; the middle of the scan, by its stamp
    surface: Surface  # in the base's frame
    returns: Array  # likewise, as complex numbers
    offsets: Array  # s from `time` to each, by time_increment


class Recording(NamedTuple):
    source: str
    commands: Trace  # x, y, z and the rate of turn, when they were recorded
    poses: Trace  # x, y, z and the unwrapped yaw, at odometry's stamps
    is_stamped: bool = False
    sweeps: tuple[Sweep, ...] = ()
    scan_problem: str = ''  # why the last scan could not be used


def record(bag: Bag, commands: str, scan: str | None, mounts: tuple[str, ...]) -> Recording:
    recorder = _Recorder(player := Player(bag), mounts)
    receivers = {commands: recorder.on_command, bag.odometry: recorder.on_odometry}
    if scan:
        receivers[scan] = recorder.on_scan
    for now in player.ticks(TICK, receivers, 'reading'):
        if now > recorder.began + MAX_DURATION:
            warn(f'only {MAX_DURATION:.0f} s are used, up to {now - bag.began:.0f} s; see --start')
            break
    if recorder.began == math.inf:
        raise FileError(bag.path, 0, f'no command on {commands} moves the robot')
    if len(recorder.poses) < 2:
        raise FileError(bag.path, 0, f'{bag.odometry} has no usable pose while the robot is driven')
    sent, poses = (
        np.array(sorted(recorder.commands, key=lambda row: row[0])),
        np.array(recorder.poses),
    )
    poses[:, 4] = np.unwrap(poses[:, 4])
    return Recording(
        bag.path.name,
        Trace(sent[:, 0] - bag.began + _clock_error(bag), sent[:, 1:]),
        Trace(poses[:, 0] - bag.began, poses[:, 1:]),
        bag.types[commands].endswith('Stamped'),
        tuple(each._replace(time=each.time - bag.began) for each in recorder.sweeps),
        recorder.scan_problem,
    )


def _clock_error(bag: Bag) -> float:
    """Return what takes a command's time to odometry's clock (s). Doubt lengthens the latency."""
    error = 0.0 if bag.has_two_clocks else bag.skew - min(max(bag.skew, -USUAL_TRANSPORT), 0.0)
    if bag.has_two_clocks or error < -USUAL_TRANSPORT:
        warn(
            f'odometry is stamped {abs(bag.skew):.2f} s off the time of its recording. That is '
            'taken for another clock, so latency includes the time that odometry takes to come'
        )
    return error


class _Recorder:
    def __init__(self, player: Player, mounts: tuple[str, ...]) -> None:
        self.began, self.scan_problem = math.inf, ''
        self.commands: list[tuple[float, ...]] = []
        self.poses: list[tuple[float, ...]] = []
        self.sweeps: list[Sweep] = []
        self._player, self._sensors = player, SensorPoses(player, player.frames, mounts)
        self._scan: Any = None  # that waits for the poses around its stamp
        self._scan_stamp = -math.inf

    def on_command(self, message: Any, time: float) -> None:
        twist = getattr(message, 'twist', message)
        values = twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z
        if not sum(map(abs, values)) < MAX_COORDINATE:
            return
        if any(values):
            self.began = min(self.began, time)
        if time >= self.began:
            self.commands.append((time, *values))

    def on_odometry(self, _: Any, time: float) -> None:
        poses, state = self.poses, self._player.odometry.latest
        if state and (not poses or state.stamp > poses[-1][0]):
            poses.append((state.stamp, *state.pose.translation.tolist(), state.pose.yaw))
        while time < self.began and poses and poses[0][0] < time - LEAD_IN:
            del poses[0]

    def on_scan(self, message: Any, time: float) -> None:
        stamp = seconds(message.header.stamp) or time
        if time < self.began or stamp < self._scan_stamp + SCAN_PERIOD:
            return
        try:
            if self._scan:
                self.sweeps.append(self._sweep(self._scan, self._scan_stamp))
        except (Fault, ValueError) as error:
            self.scan_problem = str(error)
        self._scan, self._scan_stamp = message, stamp

    def _sweep(self, scan: Any, stamp: float) -> Sweep:
        sensor, base = self._sensors.at(scan.header.frame_id, stamp)
        mount = base.inverse.after(sensor)
        beams = Beams(scan, mount, mount, floor=0.0)
        returns, origin = as_complex(beams.ends[beams.echoes, :2]), complex(*mount.translation[:2])
        surface = surface_of(returns, origin, abs(scan.angle_increment))
        offsets = sweep_time(scan) * np.linspace(-0.5, 0.5, len(scan.ranges))[beams.echoes]
        return Sweep(stamp + sweep_time(scan) / 2, surface, returns, offsets)
