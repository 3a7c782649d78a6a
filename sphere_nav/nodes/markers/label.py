"""The status as text beside the robot, on a plate that keeps it legible over anything."""

import re
import textwrap

import numpy as np
from std_msgs.msg import Header

from sphere_nav.drawing import Color, Shape
from sphere_nav.nodes.common.convert import in_3d, to_packed
from sphere_nav.nodes.common.marker_bytes import Packed
from sphere_nav.spheres import Array

HEIGHT = 0.4  # m of a line
SPACE = 0.6 * HEIGHT  # RViz draws a space half as wide as this, and without it wider than a word
LETTER = 0.47 * HEIGHT  # m; the mean width
COLUMNS, MAX_LINES = 32, 7  # of a paragraph
PLATE: Color = (1.0, 1.0, 1.0, 0.88)
PADDING = 0.15  # m
WITHIN_BORDER = 0.9  # the share of a plate that RViz does not shade
ASIDE = 0.2  # m from what the plate spares to its edge
ABOVE = 0.3  # of its width in 2D, so that the plate stays off the ground as it turns to the camera
BEFORE = 0.05  # m from the plate up to the text, so that RViz draws the text last


def label_markers(
    paragraphs: list[str], color: Color, robot: Array, spared: float, below: bool, head: Header
) -> list[Packed]:
    """Return the plate and the text, `spared` metres from the robot: along y, or in 3D along z."""
    rows = [row for text in paragraphs for row in _wrapped(text)] or ['?']
    width, height = LETTER * max(map(len, rows)) + PADDING, HEIGHT * len(rows) + PADDING
    size = width / WITHIN_BORDER, height / WITHIN_BORDER, 1.0
    middle = in_3d(robot) + (0.0, 0.0, ABOVE * size[0] if len(robot) == 2 else 0.0)
    middle[len(robot) - 1] += (-1 if below else 1) * (spared + ASIDE + size[1] / 2)
    front = middle + (0.0, 0.0, BEFORE)
    plate, text = to_packed(
        [
            Shape('status', 'POINTS', np.zeros((1, 3)), PLATE, size),
            Shape('status', 'TEXT_VIEW_FACING', front[None], color, (SPACE, HEIGHT, HEIGHT)),
        ],
        head,
    )
    # RViz orders what is translucent by its pose, and not by its points.
    place = plate.marker.pose.position
    place.x, place.y, place.z = middle.tolist()
    text.marker.text = '\n'.join(rows)
    return [plate, text]


def _wrapped(text: str) -> list[str]:
    """RViz's font has only ASCII."""
    plain = re.sub(r'[^ -~]', '?', ' '.join(text.split()))
    return textwrap.wrap(plain, COLUMNS, max_lines=MAX_LINES, placeholder=' ...')
