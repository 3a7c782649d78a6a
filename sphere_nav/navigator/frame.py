"""The edge between the odometry's frame, in which callers speak, and the planner's own.

The planner's frame is the one that scan matching holds still, so that walls, routes and caches stay
put while odometry drifts. Its robot is the middle of the axle. With good odometry and no
`axle_offset`, all passes through here unchanged.
"""

from dataclasses import replace

import numpy as np

from sphere_nav.geometry import norm, rotated, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.navigator.command import Command
from sphere_nav.robot.estimator.drift import Drift, Turning
from sphere_nav.robot.odometry import Measurement
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.views import Seen, Sensed, View
from sphere_nav.settings import MIN_ACCEL, Settings
from sphere_nav.spheres import Spheres

DECIMALS = 7  # of a centre in metres, so that a sphere is the same after each way out and back
WORKSPACE_ERROR = 0.01  # m by which the workspace may trail the odometry's frame


class PlanningFrame:
    def __init__(self) -> None:
        self.transform = UNMOVED  # from the odometry's frame, as of the last state
        self.drift, self._correction = Drift(), NO_CORRECTION
        self._earlier = UNMOVED  # the corrections of the matchers before the present one
        self._views: dict[View, View] = {}  # the present matcher's, each in this frame
        self._spheres: tuple[Spheres, Spheres] | None = None  # as last given, and in this frame
        self._settings = (
            Settings(),
            Turning(),
            Settings(),
        )  # as last given, and what was made of them

    @property
    def latest(self) -> PlanarTransform:
        """The transform as of the last scan, which may be newer than the last state."""
        return self._earlier.after(self._correction.transform)

    def obstacles(self, given: Spheres) -> Spheres:
        """Take the correction that comes with the obstacles, and return them in this frame."""
        if self._spheres and given is self._spheres[0]:
            return self._spheres[1]
        if isinstance(given, Sensed):
            self._take(given.correction)
        transform, own = self.latest, given
        if transform:
            own = _rounded(transform.of_spheres(given))
        if transform and isinstance(given, Sensed):
            is_all = given.remembered is given.spheres
            remembered = own if is_all else _rounded(transform.of_spheres(given.remembered))
            own = Sensed.of(own, self._seen(given.views), remembered)
        self._spheres = given, own
        return own

    def state(self, measured: Measurement, settings: Settings, noise: float) -> Measurement:
        """Return the state of the axle in this frame. `noise` (m) is that of odometry's steps."""
        position, velocity, yaw = measured[:3]
        differs = self._correction.transform or self._earlier or settings.axle_offset
        if not differs or len(position) != 2 or not measured.is_finite:
            return measured
        pose = PlanarTransform.of_pose(position, yaw)
        self.drift.take(self._correction, pose, noise)
        self.transform = self._earlier.after(self.drift.transform(pose))
        if self.transform:
            velocity = rotated(self.drift.velocity(velocity, pose.turn), self.transform.turn)
            position = self.transform.of_points(position)
            yaw = None if yaw is None else wrapped(yaw + self.transform.turn)
        if (offset := self.axle_offset(settings)) and yaw is not None:
            ahead = rotated(np.array([1.0, 0.0]), yaw)
            position, velocity = position + offset * ahead, velocity.dot(ahead) * ahead
        return measured._replace(position=position, velocity=velocity, yaw=yaw)

    def axle_offset(self, given: Settings) -> float:
        """Return the one that is given, or else the one that the scans have shown."""
        return given.axle_offset or self.drift.turning.skid * (given.drive == 'differential')

    def settings(self, given: Settings) -> Settings:
        """Return the settings of the base as it truly turns, with the workspace in this frame."""
        last, turning, own = self._settings
        if last is not given or turning != self.drift.turning:
            turning = self.drift.turning
            own = _as_it_turns(given, turning.gain, self.axle_offset(given))
        follows = self.transform and not given.pin_goal
        if follows and (workspace := given.workspace(2)) and (placed := own.workspace(2)):
            center = self.transform.of_points(workspace.center)
            if norm(center - placed.center) > WORKSPACE_ERROR:
                own = replace(own, workspace_center=tuple(center.tolist()))
        self._settings = given, turning, own
        return own

    def command(self, own: Command) -> Command:
        """Return a command in the odometry's frame, and as the wheels must be given it."""
        if not self.transform:
            return own
        back = self.transform.inverse
        told = tuple(why._replace(spheres=back.of_spheres(why.spheres)) for why in own.explanations)
        velocity = rotated(own.velocity, back.turn)
        yaw, rate = own.yaw + back.turn, own.yaw_rate / self.drift.turning.gain
        return replace(own, velocity=velocity, yaw=yaw, yaw_rate=rate, explanations=told)

    def _take(self, correction: Correction) -> None:
        if self._correction.transform and not correction.transform:  # Matching has begun anew.
            self._earlier, self._views = self.latest, {}
        self._correction = correction

    def _seen(self, seen: Seen) -> Seen:
        if not self._earlier:
            return seen
        known, views = self._views, (*seen.recent, *seen.older)
        self._views = {view: known.get(view) or view.moved(self._earlier) for view in views}
        moved = tuple(self._views.values())
        return Seen(moved[: len(seen.recent)], moved[len(seen.recent) :])


def _as_it_turns(given: Settings, gain: float, axle_offset: float) -> Settings:
    """Neither the command nor the turn that it gives may pass the limits."""
    if gain == 1 and not axle_offset:
        return given
    most = max(given.max_yaw_rate * min(gain, 1.0), given.min_yaw_rate * gain, MIN_ACCEL)
    return replace(
        given,
        axle_offset=axle_offset,
        max_yaw_rate=most,
        max_yaw_accel=max(given.max_yaw_accel * min(gain, 1.0), MIN_ACCEL),
        min_yaw_rate=given.min_yaw_rate * gain,
    ).about_axle()


def _rounded(spheres: Spheres) -> Spheres:
    return Spheres.unchecked(
        spheres.columns.round(DECIMALS) + 0.0, spheres.radii, spheres.velocities
    )
