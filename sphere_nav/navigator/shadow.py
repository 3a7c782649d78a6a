"""A navigator that watches while someone else drives, as in a recording."""

from sphere_nav import safety
from sphere_nav.geometry import norm
from sphere_nav.navigator import Navigator
from sphere_nav.robot.motion_model import Twist
from sphere_nav.robot.odometry import Measurement
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Tick

AT_REST = 0.01  # m/s and rad/s, below which a measured motion is noise


class ShadowNavigator(Navigator):
    """Each command is what it would send from the true state. The base is not judged by them."""

    yaw_rate = 0.0  # rad/s, as measured; set it before each step

    @property
    def warnings(self) -> tuple[Explanation, ...]:
        return tuple(why for why in super().warnings if why.reason is not Reason.SLOW_RESPONSE)

    def _record(self, checked: safety.Checked, tick: Tick) -> None:
        """Log what the base does as if that had been commanded."""
        velocity = tick.model.drivable(tick.measured.velocity)
        velocity = velocity * (norm(velocity) > AT_REST)
        rate = self.yaw_rate * (abs(self.yaw_rate) > AT_REST)
        self._estimator.record(Twist(velocity, rate), velocity, tick.model)
        self._progress.excuse()

    def _take_in(
        self, measured: Measurement, dt: float, elapsed: float | None
    ) -> tuple[Measurement, float]:
        """Neither the gain of its turns nor the frame of its commands can be learnt."""
        self._frame.overturn.rate = 0.0
        self.recheck_command_frame()
        return super()._take_in(measured, dt, elapsed)
