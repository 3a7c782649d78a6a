"""Reads a bag that was cut short from its start, since `rosbags` needs the index at its end."""

import bz2
import io
import sqlite3
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame
from rosbags.rosbag1.reader import Header, read_bytes, read_uint32
from rosbags.rosbag2.reader import zstd

MCAP_SCHEMA, MCAP_CHANNEL, MCAP_MESSAGE, MCAP_CHUNK = 3, 4, 5, 6
ROS1_MESSAGE, ROS1_CHUNK, ROS1_CONNECTION = 2, 5, 7
MAX_RECORD = 1 << 30  # bytes; a longer record is damage
OPENERS: dict[str, Callable[[BinaryIO], Any]] = {
    '': lambda file: file,
    'none': lambda file: file,
    'bz2': bz2.open,
    'lz4': lz4.frame.open,
    'zstd': zstd.open,
}


class Record(NamedTuple):
    topic: str
    type: str
    time: int  # ns, by the recorder's clock
    data: bytes


def salvaged(path: Path) -> Iterator[Record]:
    """Yield the messages before the first damage. A file that is no bag has none."""
    with path.open('rb') as file, suppress(Exception):  # Each decoder has errors of its own.
        start = file.read(16)
        if start.startswith(b'\x89MCAP0\r\n'):
            file.seek(8)
            yield from _mcap(file, {}, {})
        elif start.startswith(b'#ROSBAG V2.0\n'):
            file.seek(13)
            yield from _ros1(file, {})
        elif start.startswith(b'SQLite format 3'):
            yield from _sqlite(path)


def _mcap(
    file: BinaryIO, types: dict[int, str], topics: dict[int, tuple[str, str]]
) -> Iterator[Record]:
    while head := file.read(9):
        kind, size = struct.unpack('<BQ', head)
        body = io.BytesIO(data := file.read(min(size, MAX_RECORD)))
        if kind == MCAP_CHUNK:
            body.seek(28)
            compression = _text(body)
            body.seek(8, io.SEEK_CUR)
            yield from _mcap(OPENERS[compression](body), types, topics)
        elif len(data) < size:
            return
        elif kind == MCAP_SCHEMA:
            (number,) = struct.unpack('<H', body.read(2))
            types[number] = _text(body)
        elif kind == MCAP_CHANNEL:
            number, schema = struct.unpack('<HH', body.read(4))
            topics[number] = _text(body), types.get(schema, '')
        elif kind == MCAP_MESSAGE:
            number, _, time = struct.unpack_from('<HIQ', data)
            yield Record(*topics[number], time, data[22:])


def _text(file: BinaryIO) -> str:
    return read_bytes(file, read_uint32(file)).decode()


def _ros1(file: BinaryIO, topics: dict[int, tuple[str, str]]) -> Iterator[Record]:
    """An uncompressed chunk is only stepped into, since one that is still open has no size."""
    while file.read(1):
        file.seek(-1, io.SEEK_CUR)
        header, size = Header.read(file), min(read_uint32(file), MAX_RECORD)
        if (kind := header.get_uint8('op')) == ROS1_CHUNK:
            if (compression := header.get_string('compression')) != 'none':
                chunk = OPENERS[compression](io.BytesIO(file.read(size))).read()
                yield from _ros1(io.BytesIO(chunk), topics)
            continue
        data = read_bytes(file, size)
        if kind == ROS1_CONNECTION:
            name = Header.read(io.BytesIO(struct.pack('<I', size) + data)).get_string('type')
            topics[header.get_uint32('conn')] = (
                header.get_string('topic'),
                name.replace('/', '/msg/'),
            )
        elif kind == ROS1_MESSAGE:
            yield Record(*topics[header.get_uint32('conn')], header.get_time('time'), data)


def _sqlite(path: Path) -> Iterator[Record]:
    with closing(sqlite3.connect(f'{path.resolve().as_uri()}?immutable=1', uri=True)) as database:
        database.execute('PRAGMA writable_schema = ON')  # It lets a short file be opened.
        topics = {row[0]: row[1:] for row in database.execute('SELECT id, name, type FROM topics')}
        for number, time, data in database.execute(
            'SELECT topic_id, timestamp, data FROM messages'
        ):
            name, kind = topics[number]
            yield Record(name, kind, time, data)
