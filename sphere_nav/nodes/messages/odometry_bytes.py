"""An Odometry message from its CDR bytes, which is many times cheaper than through rclpy."""

import struct

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

from sphere_nav.inputs.odometry import Reading, reading_of
from sphere_nav.nodes.messages.marker_bytes import COUNT, LITTLE_ENDIAN_CDR, ORIGIN

STAMP = struct.Struct('<iI')
MOTION = struct.Struct('<7d288x6d')  # the pose, its covariance and the twist


def read_odometry(data: bytes) -> Reading:
    """Return the fields of the message. rclpy decodes any other encoding by itself."""
    if not data.startswith(LITTLE_ENDIAN_CDR):
        return reading_of(deserialize_message(data, Odometry))
    whole, nanoseconds = STAMP.unpack_from(data, ORIGIN)
    frame, at = _text(data, ORIGIN + STAMP.size)
    child_frame, at = _text(data, at)
    values = MOTION.unpack_from(data, at + (ORIGIN - at) % 8)
    stamp = whole + nanoseconds * 1e-9
    return Reading(stamp, frame, child_frame, values[:3], values[3:7], values[7:])


def _text(data: bytes, at: int) -> tuple[str, int]:
    """Return the string that comes next, and where it ends."""
    start = at + -at % 4 + COUNT.size
    end = start + COUNT.unpack_from(data, start - COUNT.size)[0]
    return data[start : end - 1].decode(errors='replace'), end
