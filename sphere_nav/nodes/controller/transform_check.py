"""Whether tf2 and the odometry agree on where the robot is, and what follows if they do not."""

from sphere_nav.geometry import norm, wrapped
from sphere_nav.inputs.frames import OFFSET_STEP
from sphere_nav.inputs.odometry import State
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.status import Fault, Status

MAX_ASKEW = 0.1  # rad by which tf2 and the odometry may differ on the yaw
SETTLING_TIME = 0.25  # s for which they must differ, or agree again; one bad stamp is less
ADVICE = 'take the odometry that the transform is made from'


class TransformCheck:
    """`Frames` places all that it can by the odometry, so mostly a disagreement is a warning."""

    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._disagreement = ''
        self._confirmed_at = 0.0  # when the poses last bore out whether there is one

    @property
    def warning(self) -> str:
        return self._disagreement and f'{self._disagreement}: {ADVICE}'

    def update(
        self, state: State, settings: Settings, options: ControllerSettings, now: float
    ) -> None:
        """Compare the poses. Raise a Fault if tf2 has the footprint's frame elsewhere."""
        found = self._compare(options.robot_base_frame or state.base, settings, options.dimension)
        is_confirmed = bool(found) == bool(self._disagreement)
        if is_confirmed or abs(now - self._confirmed_at) > SETTLING_TIME:
            self._disagreement, self._confirmed_at = found, now
        if self._disagreement and options.robot_base_frame:
            raise Fault(Status.BAD_INPUT, f'{self.warning}, and give the footprint in its frame')

    def doubt(self, what: str, frame: str) -> Fault:
        """Return the fault for an obstacle whose `frame` names both tf2's and the odometry's."""
        return Fault(
            Status.BAD_INPUT,
            f'{what} is in frame {frame!r}, which is in doubt, since {self.warning}',
        )

    def _compare(self, frame: str, settings: Settings, dimension: int) -> str:
        try:
            if not (poses := self._frames.both_poses(frame)):
                return ''
        except Fault:  # Whatever needs that transform reports it.
            return ''
        theirs, ours = poses
        apart = norm((theirs.translation - ours.translation)[:dimension])
        askew = abs(wrapped(theirs.yaw - ours.yaw))
        if apart <= max(settings.margin, OFFSET_STEP) and askew <= MAX_ASKEW:
            return ''
        return f'tf2 has {frame!r} {apart:.2f} m and {askew:.2f} rad from the pose of the odometry'
