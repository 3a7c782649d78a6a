"""One scanner or cloud sensor: its messages, and whether the sensor is dead or blind."""

from typing import Any, NamedTuple

from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.inputs.fields import seconds
from sphere_nav.inputs.frames import TRANSFORM_WAIT
from sphere_nav.inputs.host import Live
from sphere_nav.inputs.memory import SensorMemory, Visibility
from sphere_nav.inputs.odometry import Heard, check_fresh
from sphere_nav.sensing.views import View
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.status import Fault, Status


class Sighting(NamedTuple):
    """What one scan or cloud showed to be free, as a message on `seen` says."""

    frame: str
    stamp: float
    view: View | None  # None if the sensor is blind, or cannot tell where it looks
    is_blind: bool
    correction: PlanarTransform = UNMOVED  # from `frame` to the one that scans hold still


class SensorQueue:
    def __init__(
        self, topic: str, is_planar: bool, options: Live[SensorSettings], memory: SensorMemory
    ) -> None:
        self.topic = topic
        self.heard: Heard | None = None  # of the last usable message
        self.visibility = Visibility()
        self._is_planar, self._options, self._memory = is_planar, options, memory
        # The messages of each frame, oldest first, with the times at which they came.
        self._waiting: dict[str, list[tuple[Any, float]]] = {}
        self.error = ''  # of the last message

    def receive(self, message: Any, received: float) -> None:
        self._waiting.setdefault(message.header.frame_id, []).append((message, received))

    def take(self, now: float) -> list[Sighting]:
        """Give the memory the newest message whose pose is known, and return what it showed.

        Older ones are dropped, so that a sensor that outruns the computer cannot starve the tick.
        """
        seen = [self._take_newest(waiting, now) for waiting in self._waiting.values()]
        self._waiting = {frame: waiting for frame, waiting in self._waiting.items() if waiting}
        return list(filter(None, seen))

    def problem(self, now: float) -> str:
        if self.heard is None or not self._memory.holds(self.topic):
            return self.error or f'no usable message yet on {self.topic}'
        timeout = self._options.value.sensor_timeout
        try:
            check_fresh(self.topic, now, *self.heard, timeout, Status.NO_OBSTACLE_DATA)
        except Fault as fault:
            return self.error or fault.reason
        return ''

    def warning(self) -> str:
        if not self.heard or self.visibility.view or self.visibility.blind:
            return ''
        if self._is_planar:
            return f'{self.topic} is planar, so in 3D it cannot keep the robot to seen space'
        return (
            f'the field of view of {self.topic} is unknown, so it cannot keep the robot to seen '
            'space: set cloud_fov'
        )

    def rewind(self) -> None:
        self.heard, self.visibility, self._waiting, self.error = None, Visibility(), {}, ''

    def _take_newest(self, waiting: list[tuple[Any, float]], now: float) -> Sighting | None:
        """Leave in `waiting` only the newer messages, whose poses may yet come."""
        for k, (message, received) in reversed(list(enumerate(waiting))):
            delay = self._options.value.scan_delay * self._is_planar
            stamp = (seconds(message.header.stamp) or received) - delay
            try:
                self.visibility = self._memory.add(self.topic, message, received, stamp)
            except (Fault, ValueError) as error:
                too_early = isinstance(error, Fault) and error.status is Status.NO_TRANSFORM
                if not too_early or not 0 <= now - received < TRANSFORM_WAIT:
                    self.error = f'a message on {self.topic} cannot be used: {error}'
                    del waiting[k]
            except Exception:
                del waiting[k]
                raise
            else:
                del waiting[: k + 1]
                self.heard, self.error = Heard(received, stamp), ''
                _, view, blind = self.visibility
                return Sighting(
                    self._memory.frame, stamp, view, blind, self._memory.correction.transform
                )
        return None
