"""One robot's topics in a bag, on the robot's own clock."""

import math
from array import array
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.bags.storage import TRANSFORMS, Storage
from sphere_nav.console import progress, warn
from sphere_nav.files import FileError
from sphere_nav.inputs.fields import seconds
from sphere_nav.spheres import Array

KINDS = {  # by the flag that names a topic of that kind
    'odom': ('nav_msgs/msg/Odometry',),
    'cmd-vel': ('geometry_msgs/msg/Twist', 'geometry_msgs/msg/TwistStamped'),
    'scan': ('sensor_msgs/msg/LaserScan',),
    'cloud': ('sensor_msgs/msg/PointCloud2',),
    'goal': ('nav_msgs/msg/Path', 'geometry_msgs/msg/PoseStamped'),
}
MAX_SKEW = 0.5  # s; stamps that are mostly farther from the recorder's time are of another clock
RESTART = 5.0  # s by which a simulated clock goes back when it is reset
CLOCK_STEP = 0.1  # s between the samples from which the two clocks are compared
FIRST_SAMPLES = 30  # that show whether they differ; a later difference is a fault of the stamps
MIN_DURATION = 1.25  # s, since the inputs take the first second to come
MAX_DURATION = 86_400.0  # s; a longer bag mostly has a clock that was set while it ran
LISTED_TOPICS = 30  # in a message, at the most


class Bag:
    """Only what lies from `start` to `end` is read. Both are seconds since the first odometry."""

    def __init__(
        self,
        path: Path,
        stack: ExitStack,
        odometry: str | None = None,
        start: float = 0.0,
        end: float = math.inf,
    ) -> None:
        if not 0 <= start < end:
            raise ValueError(
                f'--start must be 0 or more, and --end later; got {start:g} and {end:g}'
            )
        self._storage = Storage(path, stack)
        self.path, self.types = self._storage.path, self._storage.types
        self.odometry = self.required('odom', odometry)
        recorded, stamps = self._clock_samples()
        self.skew = float(np.median((stamps - recorded)[:FIRST_SAMPLES]))  # s that stamps are ahead
        self._clock = _clock(recorded, stamps, self._storage.end) if self.has_two_clocks else None
        self.began = self._time(recorded[0])
        last = self._clock[1][-1] if self._clock else self._storage.end
        self.start, self.end = self.began + start, min(self.began + end, last)
        if not MIN_DURATION <= (duration := max(self.end - self.start, 0.0)) <= MAX_DURATION:
            limits = f'{MIN_DURATION:g} s to a day can be read; see --start and --end'
            raise FileError(path, 0, f'the part to read lasts {duration:.1f} s, but only {limits}')

    @property
    def has_two_clocks(self) -> bool:
        return abs(self.skew) > MAX_SKEW

    @property
    def transforms(self) -> list[str]:
        """The topics of tf2, but for those of another robot's namespace."""
        found = (topic for topic, kind in self.types.items() if kind in TRANSFORMS)
        own = self.odometry.lstrip('/')
        return [each for each in found if own.startswith(each[: each.rfind('/') + 1].lstrip('/'))]

    def of_kind(self, kind: str) -> list[str]:
        return sorted(topic for topic, name in self.types.items() if name in KINDS[kind])

    def chosen(
        self, kind: str, asked: Sequence[str], among: Collection[str] | None = None
    ) -> list[str]:
        """Return the topics that were `asked` for, or else the only one of a kind, if any."""
        if not asked:
            found = [topic for topic in self.of_kind(kind) if among is None or topic in among]
            if len(found) > 1:
                raise FileError(self.path, 0, f'choose with --{kind} among {", ".join(found)}')
            return found
        return [self._named(kind, name) for name in asked if name != 'none']

    def required(self, kind: str, asked: str | None) -> str:
        if found := [self._named(kind, asked)] if asked else self.chosen(kind, []):
            return found[0]
        raise FileError(self.path, 0, f'it has no {" or ".join(KINDS[kind])}; {self._contents}')

    def messages(self, topics: Collection[str], label: str) -> Iterator[tuple[str, float, Any]]:
        """Yield each message with its topic and its time, under a progress bar."""
        form = '{desc} {bar} {n:.0f} of {total:.0f} s, {remaining} left'
        with progress(label, total=self.end - self.start, bar_format=form) as bar:
            for topic, recorded, message in self._storage.messages(topics):
                if (time := self._time(recorded)) > self.end:
                    return
                if time >= self.start or not self._is_stream(topic):
                    bar.update(min(max(time - self.start, bar.n), bar.total) - bar.n)
                    yield topic, time, message

    def _is_stream(self, topic: str) -> bool:
        """A goal or a static transform from before `start` still holds."""
        return not topic.endswith('tf_static') and self.types[topic] not in KINDS['goal']

    def _named(self, kind: str, name: str) -> str:
        topic = next((each for each in self.types if each.lstrip('/') == name.lstrip('/')), None)
        if topic is None:
            raise FileError(self.path, 0, f'it has no message on {name}; {self._contents}')
        if self.types[topic] not in KINDS[kind]:
            wanted = ' or '.join(KINDS[kind])
            raise FileError(self.path, 0, f'{topic} is a {self.types[topic]}, not a {wanted}')
        return topic

    @property
    def _contents(self) -> str:
        listed = [f'{topic} ({kind})' for topic, kind in sorted(self.types.items())]
        more = ', and more' * (len(listed) > LISTED_TOPICS)
        return f'it holds {", ".join(listed[:LISTED_TOPICS]) or "no messages"}{more}'

    def _clock_samples(self) -> Any:
        """Return when odometry was recorded, and its stamps. Zero is no stamp."""
        samples = array('d')
        for _, time, message in progress('reading', self._storage.messages([self.odometry])):
            if len(samples) > 2 and samples[-2] - samples[-4] < CLOCK_STEP:
                del samples[-2:]
            samples.extend((time, seconds(message.header.stamp)))
        if not samples:
            raise FileError(self.path, 0, f'no message on {self.odometry} can be read')
        table = np.array(samples).reshape(-1, 2)
        return table[table[:, 1] > 0].T if table[:, 1].any() else table[:, [0, 0]].T

    def _time(self, recorded: float) -> float:
        return float(np.interp(recorded, *self._clock, right=math.inf) if self._clock else recorded)


def _clock(recorded: Array, stamps: Array, end: float) -> tuple[Array, Array]:
    """Return the robot's time at some of the recorder's, carried on to the bag's `end`."""
    if len(restarts := (np.diff(stamps) < -RESTART).nonzero()[0]):
        recorded, stamps = recorded[: restarts[0] + 1], stamps[: restarts[0] + 1]
        warn(f"the robot's clock starts again after {np.ptp(stamps):.0f} s; the rest is left out")
        end = recorded[-1]
    stamps = np.maximum.accumulate(stamps)
    last = stamps[-1] + (end - recorded[-1]) * np.ptp(stamps) / max(np.ptp(recorded), CLOCK_STEP)
    return np.append(recorded, end), np.append(stamps, last)
