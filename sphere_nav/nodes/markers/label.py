"""The status as text beside the robot, on a plate that keeps it legible over anything."""

import re
import textwrap

import numpy as np
from std_msgs.msg import Header

from sphere_nav.drawing import Color, Shape
from sphere_nav.geometry.transform import in_3d
from sphere_nav.nodes.messages.convert import to_packed
from sphere_nav.nodes.messages.marker_bytes import Packed
from sphere_nav.spheres import Array

LINE_HEIGHT = 0.4  # m
SPACE_SCALE = 0.6 * LINE_HEIGHT  # RViz draws a space half this wide; its default is too wide
LETTER_WIDTH = 0.47 * LINE_HEIGHT  # m; the mean width
COLUMNS, MAX_LINES = 32, 7  # of a paragraph
PLATE: Color = (1.0, 1.0, 1.0, 0.88)
PADDING = 0.15  # m
WITHIN_BORDER = 0.9  # the share of a plate that RViz does not shade
PLATE_GAP = 0.2  # m from the area that is kept clear to the plate's edge
PLATE_LIFT = 0.3  # of the plate's width; in 2D it must clear the ground as it faces the camera
TEXT_LIFT = 0.05  # m from the plate up to the text, so that RViz draws the text last


def label_markers(
    paragraphs: list[str], color: Color, robot: Array, keep_clear: float, below: bool, head: Header
) -> list[Packed]:
    """Return the plate and the text, `keep_clear` m from the robot along y, or in 3D along z."""
    rows = [row for text in paragraphs for row in _wrapped(text)] or ['?']
    width, height = LETTER_WIDTH * max(map(len, rows)) + PADDING, LINE_HEIGHT * len(rows) + PADDING
    size = width / WITHIN_BORDER, height / WITHIN_BORDER, 1.0
    middle = in_3d(robot) + (0.0, 0.0, PLATE_LIFT * size[0] if len(robot) == 2 else 0.0)
    middle[len(robot) - 1] += (-1 if below else 1) * (keep_clear + PLATE_GAP + size[1] / 2)
    front = middle + (0.0, 0.0, TEXT_LIFT)
    plate, text = to_packed(
        [
            Shape('status', 'POINTS', np.zeros((1, 3)), PLATE, size),
            Shape(
                'status',
                'TEXT_VIEW_FACING',
                front[None],
                color,
                (SPACE_SCALE, LINE_HEIGHT, LINE_HEIGHT),
            ),
        ],
        head,
    )
    # RViz sorts translucent markers by their poses, and not by their points.
    place = plate.marker.pose.position
    place.x, place.y, place.z = middle.tolist()
    text.marker.text = '\n'.join(rows)
    return [plate, text]


def _wrapped(text: str) -> list[str]:
    """Return the rows of a paragraph in ASCII, which is all that RViz's font has."""
    plain = re.sub(r'[^ -~]', '?', ' '.join(text.split()))
    return textwrap.wrap(plain, COLUMNS, max_lines=MAX_LINES, placeholder=' ...')
