"""A bag's topics and decoded messages, in ROS 1's format and in both of ROS 2's."""

import re
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from sphere_nav.bags.salvage import Record, salvaged
from sphere_nav.console import warn
from sphere_nav.files import FileError

TRANSFORMS = 'tf2_msgs/msg/TFMessage', 'tf/msg/tfMessage'


class Storage:
    """Only ROS's own message types are decoded, so a bag may hold any others beside them."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self.path = path = path.parent if path.name == 'metadata.yaml' else path
        if not path.exists():
            raise FileError(path, 0, 'no such file or folder')
        is_ros1 = path.is_file() and stack.enter_context(path.open('rb')).read(7) == b'#ROSBAG'
        store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)
        for name in set(TRANSFORMS) - store.types.keys():
            store.register(get_types_from_msg('geometry_msgs/TransformStamped[] transforms', name))
        self._decode = store.deserialize_ros1 if is_ros1 else store.deserialize_cdr
        self._reader: Any = None
        self._told: set[str] = set()  # the topics, or the file, whose damage has been told of
        try:
            self._reader = stack.enter_context((rosbag1 if is_ros1 else rosbag2).Reader(path))
            self.types = {c.topic: c.msgtype for c in self._reader.connections if c.msgcount}
            self.end = self._reader.end_time * 1e-9  # s
        except PermissionError:
            raise
        except Exception as error:  # Each storage has errors of its own.
            self.types, self.end = {}, 0.0
            for topic, kind, time, _ in self._salvaged():
                self.types[topic], self.end = kind, max(self.end, time * 1e-9)
            if not self.types:
                raise FileError(
                    path, 0, f'not a ROS bag, or none of it is whole ({error})'
                ) from None
            warn(f'{path} was cut short or lacks its index, and is read as far as it goes')

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """Yield each message with its topic, and the time (s) at which it was recorded."""
        for topic, kind, time, data in self._records(topics):
            try:
                message = self._decode(data, kind)
            except (SerdeError, AssertionError, ValueError) as error:
                self._tell(topic, f'has messages that are no {kind}; they are left out ({error})')
            else:
                yield topic, time * 1e-9, message

    def _records(self, topics: Collection[str]) -> Iterator[Record]:
        if not self._reader:
            yield from (record for record in self._salvaged() if record.topic in topics)
            return
        wanted = [each for each in self._reader.connections if each.topic in topics]
        try:
            for connection, time, data in self._reader.messages(wanted):
                yield Record(connection.topic, connection.msgtype, time, data)
        except Exception as error:
            self._tell(str(self.path), f'is damaged, and is read as far as it goes ({error})')

    def _tell(self, subject: str, words: str) -> None:
        if subject not in self._told:
            warn(f'{subject} {words}')
        self._told.add(subject)

    def _salvaged(self) -> Iterator[Record]:
        files = [self.path]
        if self.path.is_dir():
            files = sorted([*self.path.glob('*.mcap'), *self.path.glob('*.db3')], key=_split_number)
        return chain.from_iterable(map(salvaged, files))


def _split_number(file: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r'\d+', file.stem)]
