"""The robot and its trip: its heading, where it would stop, its goal, and what holds it back."""

import numpy as np

from sphere_nav.drawing.shapes import LINE, Color, Shape, ball, lines, outline
from sphere_nav.geometry import norm, rotated
from sphere_nav.geometry.free_space import PLANE_RADIUS
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Ball, Spheres
from sphere_nav.status import AT_A_GAP, AT_UNSEEN_SPACE, Reason

INK: Color = (0.1, 0.1, 0.15, 1.0)
GOAL: Color = (0.0, 0.7, 0.2, 1.0)
DESTINATION: Color = (0.9, 0.1, 0.8, 1.0)
CAUSE: Color = (0.9, 0.05, 0.05, 1.0)
CAUSE_FACE: Color = (1.0, 0.1, 0.1, 0.4)
UNSEEN: Color = (1.0, 0.75, 0.0, 1.0)
DROP: Color = (0.0, 0.75, 0.9, 1.0)
ROBOT_SIZE, GOAL_SIZE, DESTINATION_SIZE = 0.05, 0.15, 0.09  # m; the least radii, to stay visible
POINT_SIZE = 0.16  # m across each point
NOSE = 0.2  # m by which the heading's line stands out from the body
CROSS = 0.25  # m from the middle of a cross to its ends, along each axis
CAUSE_LAYERS = {  # the marker namespace of each reason's spheres
    Reason.BRAKING: 'braking_for',
    **dict.fromkeys(AT_UNSEEN_SPACE, 'unseen'),
    **dict.fromkeys(AT_A_GAP, 'narrow_gap'),
    Reason.NO_ROOM: 'no_room',
    Reason.NO_WAY_OUT: 'no_room',
    Reason.GOAL_IN_OBSTACLE: 'on_goal',
    Reason.INSIDE_OBSTACLE: 'on_robot',
    Reason.ODOMETRY_JUMP: 'before_jump',
    Reason.DROP_OFF: 'drop_off',
}
POINT_COLORS = {'unseen': UNSEEN, 'drop_off': DROP}  # of the layers that are points


def robot_shapes(position: Array, yaw: float, settings: Settings, color: Color) -> list[Shape]:
    """Return the body, and a line that shows which way it faces."""
    polygon = settings.polygon if len(position) == 2 else None
    radius = ROBOT_SIZE if polygon else max(settings.robot_radius, ROBOT_SIZE)
    front = max(polygon.high[0], 0.0) if polygon else radius
    nose = position + np.outer([0.0, front + NOSE], rotated(np.eye(len(position))[0], yaw))
    shapes = [ball('robot', position, radius, color), lines('heading', nose, INK, 3 * LINE)]
    if polygon:
        shapes.append(lines('footprint', polygon.at(position, yaw).ring, color, 1.5 * LINE))
    return shapes


def resting_pose(
    position: Array, yaw: float, velocity: Array, rate: float, settings: Settings
) -> tuple[Array, float]:
    """Return where the robot would rest, and its yaw there, if it were told to stop now."""
    decel, yaw_accel = settings.decelerations(norm(velocity), rate)
    latency, braking = settings.latency, norm(velocity) / decel
    move = velocity * (latency + braking / 2)
    turn = rate * (latency + abs(rate) / (2 * yaw_accel))
    if settings.drive == 'differential':  # The chord of the arc has the heading of its middle.
        move = rotated(move, min(rate * (latency / 2 + braking / 3), turn, key=abs))
    return position + move, yaw + turn


def stopping_shapes(position: Array, yaw: float, settings: Settings) -> list[Shape]:
    """Return the outline of the body at its resting pose."""
    if settings.polygon and len(position) == 2:
        return [lines('stopping', settings.polygon.at(position, yaw).ring, INK, LINE / 2)]
    return [outline('stopping', Ball(position, max(settings.robot_radius, ROBOT_SIZE)), INK, LINE)]


def goal_shapes(goal: Array, tolerance: float, refused: bool) -> list[Shape]:
    """Return a green ball, or a cross for a goal that the robot has stopped short of."""
    if not refused:
        return [ball('goal', goal, max(tolerance, GOAL_SIZE), GOAL)]
    ends = np.array([(1, 1, 0), (-1, -1, 0), (1, -1, 0), (-1, 1, 0), (0, 0, 1), (0, 0, -1)])
    n = len(goal)
    return [lines('goal', goal + CROSS * ends[: 2 * n, :n], INK, 3 * LINE, 'LINE_LIST')]


def destination_shapes(destination: Array) -> list[Shape]:
    return [ball('destination', destination, DESTINATION_SIZE, DESTINATION)]


def cause_shapes(layer: str, spheres: Spheres) -> list[Shape]:
    """Return each sphere in red, with its outline. A floor or a ceiling is left out."""
    shapes, spheres = [], spheres.select(spheres.radii < PLANE_RADIUS)
    for center, radius in zip(spheres.centers, spheres.radii.tolist(), strict=True):
        shapes += [
            ball(layer, center, radius, CAUSE_FACE, flat=len(center) == 2),
            outline(layer, Ball(center, radius), CAUSE, 2 * LINE),
        ]
    return shapes


def point_shapes(layer: str, points: Array) -> list[Shape]:
    return [Shape(layer, 'SPHERE_LIST', points, POINT_COLORS[layer], (POINT_SIZE,) * 3)]
