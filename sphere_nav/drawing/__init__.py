"""The law's geometry as plain shapes, for the marker node and for pictures."""

from sphere_nav.drawing.half_lines import HALF_LINE, MAX_HALF_LINES, half_line_shapes
from sphere_nav.drawing.motion import (
    ARROW,
    chain_shapes,
    mover_shapes,
    shifted_cone_shapes,
    velocity_shapes,
)
from sphere_nav.drawing.shadows import GENERATION_COLORS, MAX_SHADOWS, shadow_shapes
from sphere_nav.drawing.shapes import (
    GROWN,
    LINE,
    LIST_FROM,
    OBSTACLE,
    Color,
    Shape,
    lines,
    sphere_shapes,
    workspace_shapes,
)

__all__ = ['ARROW', 'chain_shapes', 'mover_shapes', 'shifted_cone_shapes']
__all__ += ['velocity_shapes']
__all__ += ['GENERATION_COLORS', 'HALF_LINE', 'MAX_HALF_LINES', 'MAX_SHADOWS']
__all__ += ['half_line_shapes', 'shadow_shapes']
__all__ += ['GROWN', 'LINE', 'LIST_FROM', 'OBSTACLE']
__all__ += ['Color', 'Shape', 'lines', 'sphere_shapes']
__all__ += ['workspace_shapes']
