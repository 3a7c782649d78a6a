"""A MarkerArray to and from its CDR bytes, with the points of its lists as arrays.

rclpy makes an object of each point, which for a scan's spheres costs more than finding them. So
rclpy gets only the first point of each list, and the other points are spliced in the bytes.
"""

import struct
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.spheres import Array

LISTS = (Marker.SPHERE_LIST, Marker.CUBE_LIST, Marker.POINTS)
LITTLE_ENDIAN_CDR = b'\x00\x01'  # how the bytes begin
ORIGIN = 4  # bytes before the place from which fields are aligned
POINT = 24  # bytes; a multiple of every alignment, so that what follows the points can shift
COUNT = struct.Struct('<I')
FIELDS = (
    'header ns id type action pose scale color lifetime frame_locked points colors '
    'texture_resource texture uv_coordinates text mesh_resource mesh_file '
    'mesh_use_embedded_materials'
)
KNOWN_LAYOUT = sys.byteorder == 'little' and ' '.join(Marker.get_fields_and_field_types()) == FIELDS


class Packed(NamedTuple):
    """A marker with its points as an array (k, 3). `marker.points` then holds only the first."""

    marker: Marker
    points: Array | None = None


class _Span(NamedTuple):
    """Where the points of a marker are in the bytes."""

    kind: int
    count_at: int
    start: int
    length: int  # in points


def encode(packed: Sequence[Packed]) -> bytes:
    """Return the bytes of the MarkerArray. Arrays of points need a `KNOWN_LAYOUT`."""
    data: bytes = serialize_message(MarkerArray(markers=[marker for marker, _ in packed]))
    if all(points is None for _, points in packed):
        return data
    spans = zip(_spans(data), packed, strict=True)
    return _spliced(data, [(span, points) for span, (_, points) in spans if points is not None])


def decode(data: bytes) -> list[Packed]:
    """Return the markers of a MarkerArray. rclpy decodes an unknown layout by itself."""
    try:
        spans = list(_spans(data)) if KNOWN_LAYOUT and data.startswith(LITTLE_ENDIAN_CDR) else []
    except struct.error:
        spans = []
    lists = {
        k: np.frombuffer(data, '<f8', 3 * span.length, span.start).reshape(-1, 3)
        for k, span in enumerate(spans)
        if span.kind in LISTS and span.length
    }
    short = _spliced(data, [(spans[k], points[:1]) for k, points in lists.items()])
    markers = deserialize_message(short, MarkerArray).markers
    return [Packed(marker, lists.get(k)) for k, marker in enumerate(markers)]


def _spliced(data: bytes, changes: list[tuple[_Span, Array]]) -> bytes:
    """Return the bytes with other points in those spans. No span or array may be empty."""
    parts, done = [], 0
    for span, points in changes:
        parts += [data[done : span.count_at], COUNT.pack(len(points))]
        parts += [data[span.count_at + COUNT.size : span.start], points.astype('<f8').tobytes()]
        done = span.start + POINT * span.length
    return b''.join([*parts, data[done:]])


def _spans(data: bytes) -> Iterator[_Span]:
    """Walk through the `FIELDS` of each marker. Bytes that end early raise a struct.error."""
    at = ORIGIN

    def skip(size: int, alignment: int) -> int:
        nonlocal at
        start = at + (ORIGIN - at) % alignment if size else at
        at = start + size
        return start

    def number() -> int:
        return int(COUNT.unpack_from(data, skip(4, 4))[0])

    def skip_texts(count: int) -> None:
        """Pass over strings or arrays of bytes, which are laid out alike."""
        for _ in range(count):
            skip(number(), 1)

    for _ in range(number()):
        skip(8, 4)  # the stamp
        skip_texts(2)  # the frame and ns
        skip(4, 4)  # id
        kind = number()
        skip(4, 4)  # action
        skip(80, 8)  # pose and scale
        skip(25, 4)  # color, lifetime and frame_locked
        length = number()
        span = _Span(kind, at - COUNT.size, skip(POINT * length, 8), length)
        skip(16 * number(), 4)  # colors
        skip_texts(1)  # texture_resource
        skip(8, 4)  # the texture's stamp
        skip_texts(3)  # the texture's frame, format and data
        skip(8 * number(), 4)  # uv_coordinates
        skip_texts(4)  # text, mesh_resource, and the mesh file's name and data
        struct.unpack_from('?', data, skip(1, 1))  # mesh_use_embedded_materials
        yield span
