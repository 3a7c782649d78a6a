"""The edge between the odometry's frame, in which callers speak, and the planner's own.

The planner's frame is the one that scan matching holds still, so that walls, routes and caches stay
put while odometry drifts. Its robot is the middle of the axle, and turns as it is told to. With
good odometry and no `axle_offset`, all passes through here unchanged.
"""

from dataclasses import replace

import numpy as np

from sphere_nav.geometry import norm, rotated, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.navigator.command import Command
from sphere_nav.robot.estimator.drift import Drift, Turning
from sphere_nav.robot.estimator.overturn import Overturn
from sphere_nav.robot.odometry import Measurement
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.views import Seen, Sensed, View
from sphere_nav.settings import MIN_ACCEL, Settings
from sphere_nav.spheres import Spheres
from sphere_nav.status import Explanation

DECIMALS = 7  # of a centre in metres, so that a sphere is the same after each way out and back
WORKSPACE_ERROR = 0.01  # m by which the workspace may trail the odometry's frame


class PlanningFrame:
    transform: PlanarTransform  # from the odometry's frame, as of the last state
    drift: Drift
    _correction: Correction
    _earlier: PlanarTransform  # from the present matcher's frame to this one

    def __init__(self) -> None:
        self._settings = Settings(), Turning(), Settings()  # as last given, and what came of them
        self._workspace: tuple[object, PlanarTransform] = None, UNMOVED  # and when it was given
        self._spheres: tuple[Spheres, Spheres] | None = None  # as last given, and in this frame
        self._has_yaw, self.overturn = True, Overturn()
        self._reset()

    @property
    def latest(self) -> PlanarTransform:
        """The transform as of the last scan, which may be newer than the last state."""
        return self._earlier.after(self._correction.transform)

    @property
    def turning(self) -> Turning:
        """How the base turns for a command, by the scans and by odometry together."""
        gain, skid = self.drift.turning
        return Turning(gain * self.overturn.gain, skid)

    def obstacles(self, given: Spheres) -> Spheres:
        """Take the correction that comes with the obstacles, and return them in this frame."""
        if self._spheres and given is self._spheres[0]:
            return self._spheres[1]
        if given.dimension > 2:
            self._reset()
        elif isinstance(given, Sensed) and given.correction is not NO_CORRECTION:
            self._take(given.correction)
        transform, own = self.latest, given
        if transform or self._earlier:
            own = _rounded(transform.of_spheres(given))
            if isinstance(given, Sensed):
                is_all = given.remembered is given.spheres
                remembered = own if is_all else _rounded(transform.of_spheres(given.remembered))
                own = Sensed.of(own, self._seen(given), remembered, NO_CORRECTION)
        self._spheres = given, own
        return own

    def state(self, measured: Measurement, settings: Settings, noise: float) -> Measurement:
        """Return the state of the axle in this frame. `noise` (m) is that of odometry's steps."""
        differs = self._correction.transform or self._earlier or settings.axle_offset
        if not differs or not measured.is_finite:
            return measured
        position, velocity, yaw = measured[:3]
        if len(position) != 2:
            self._reset()
            return measured
        pose, self._has_yaw = PlanarTransform.of_pose(position, yaw), yaw is not None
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
        if given.axle_offset or given.drive != 'differential' or not self.drift.turning.skid:
            return given.axle_offset
        skid = self.drift.turning.skid
        return 0.0 if 0 < given.workspace_radius < 2 * (given.growth + abs(skid)) else skid

    def settings(self, given: Settings) -> Settings:
        """Return the settings of the base as it truly turns, with the workspace in this frame."""
        last, turning, own = self._settings
        if last is not given or turning != self.turning:
            turning = self.turning
            own = _as_it_turns(given, turning.gain, self.axle_offset(given)).within_wheel_limits()
        if given.workspace_radius:
            own = self._with_workspace(own, given)
        self._settings = given, turning, own
        return own

    def command(self, own: Command) -> Command:
        """Return a command in the odometry's frame, and as the wheels must be given it."""
        command = self._for_base(own)
        self.overturn.rate = command.yaw_rate
        return command

    def explanation(self, own: Explanation) -> Explanation:
        """Return an explanation in the odometry's frame."""
        if not own.spheres:
            return own
        return own._replace(spheres=self.transform.inverse.of_spheres(own.spheres))

    def _for_base(self, own: Command) -> Command:
        if not self.transform and self.overturn.gain == 1:
            return own
        turn, told = self.transform.turn, tuple(map(self.explanation, own.explanations))
        yaw, rate = own.yaw - turn * self._has_yaw, own.yaw_rate / self.turning.gain
        most = max(self._settings[0].max_yaw_rate, abs(own.yaw_rate))  # A gain may be new.
        velocity, rate = rotated(own.velocity, -turn), min(max(rate, -most), most)
        return replace(own, velocity=velocity, yaw=yaw, yaw_rate=rate, explanations=told)

    def _reset(self) -> None:
        self.transform = self._earlier = UNMOVED
        self.drift, self._correction = Drift(), NO_CORRECTION
        self._views: tuple[PlanarTransform, dict[View, View]] = UNMOVED, {}  # and each as moved

    def _take(self, correction: Correction) -> None:
        """This frame stays as it is when matching begins anew, or is joined under way."""
        old, new = self._correction, correction.transform
        if old.transform and not new or old is NO_CORRECTION and new:
            self._earlier, self.drift = self.latest.after(new.inverse), Drift()
        self._correction = correction

    def _seen(self, given: Sensed) -> Seen:
        seen, by = (
            given.views,
            self._earlier if given.correction is self._correction else self.latest,
        )
        if not by:
            return seen
        known = self._views[1] if self._views[0] == by else {}
        views = {view: known.get(view) or view.moved(by) for view in (*seen.recent, *seen.older)}
        self._views, moved = (by, views), tuple(views.values())
        return Seen(moved[: len(seen.recent)], moved[len(seen.recent) :])

    def _with_workspace(self, own: Settings, given: Settings) -> Settings:
        if self._workspace[0] != (key := (given.workspace_center, given.workspace_radius)):
            self._workspace = key, self.transform
        transform = self._workspace[1] if given.pin_goal else self.transform
        if not transform or not ((ball := given.workspace(2)) and (placed := own.workspace(2))):
            return own
        center = transform.of_points(ball.center)
        has_moved = norm(center - placed.center) > WORKSPACE_ERROR
        return replace(own, workspace_center=tuple(center.tolist())) if has_moved else own


def _as_it_turns(given: Settings, gain: float, axle_offset: float) -> Settings:
    """Neither the command nor the turn that it gives may pass the limits."""
    if gain == 1 and not axle_offset:
        return given
    least = given.min_yaw_rate * gain
    return replace(
        given,
        axle_offset=axle_offset,
        max_yaw_rate=max(given.max_yaw_rate * min(gain, 1.0), least, MIN_ACCEL),
        max_yaw_accel=max(given.max_yaw_accel * min(gain, 1.0), MIN_ACCEL),
        min_yaw_rate=least,
        wheel_separation=given.wheel_separation / gain,
    ).about_axle()


def _rounded(spheres: Spheres) -> Spheres:
    columns = spheres.columns.round(DECIMALS) + 0.0  # The sum turns -0 into 0.
    return Spheres.unchecked(columns, spheres.radii, spheres.velocities)
