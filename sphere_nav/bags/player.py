"""Plays a bag into the inputs that the nodes use, and stands in for the node."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain
from typing import Any

from sphere_nav.bags.bag import Bag
from sphere_nav.bags.transform_tree import TransformTree
from sphere_nav.inputs.odometry import OdometryHistory, reading_of


class Player:
    def __init__(self, bag: Bag) -> None:
        self.bag, self.time = bag, bag.start
        self.odometry = OdometryHistory(bag.odometry)
        self.frames = TransformTree(self.odometry)
        self.complaints: dict[str, str] = {}  # the latest on each subject
        self.on_rewind: list[Callable[[], None]] = []  # A bag is read only up to a reset.
        self.on_restart: list[Callable[[], None]] = []

    def now(self) -> float:
        return self.time

    def complain(self, text: str, topic: str = '', period: float = 0.0) -> None:
        self.complaints[topic or text] = text

    def ticks(
        self, period: float, receivers: Mapping[str, Callable[[Any, float], None]], label: str
    ) -> Iterator[float]:
        """Yield the time of each tick, once all the messages before it have been delivered."""
        bag, transforms = self.bag, self.bag.transforms
        topics = {bag.odometry, *transforms, *receivers}
        count, last = 1, ('', bag.end, None)  # The ticks go on after the last message.
        for topic, time, message in chain(bag.messages(topics, label), [last]):
            while (due := bag.start + count * period) < time:
                self.time, count = due, count + 1
                yield due
            self.time = max(self.time, time)
            if topic == bag.odometry:
                self.odometry.take(reading_of(message), time)
            elif topic in transforms:
                self.frames.add(topic, message)
            if topic in receivers:
                receivers[topic](message, time)
