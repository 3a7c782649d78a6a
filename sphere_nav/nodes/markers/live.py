"""One picture on `markers`: the robot, what steers it now, and what holds it back."""

import numpy as np

from sphere_nav import drawing
from sphere_nav.drawing import Color, Shape
from sphere_nav.drawing.robot import (
    CAUSE_LAYERS,
    destination_shapes,
    goal_shapes,
    resting_pose,
    robot_shapes,
    stopping_shapes,
)
from sphere_nav.geometry import norm
from sphere_nav.inputs.odometry import State
from sphere_nav.law.feedback import chain
from sphere_nav.nodes.markers.causes import Cause
from sphere_nav.nodes.markers.label import label_markers
from sphere_nav.nodes.markers.status_input import NOT_HEARD, Report
from sphere_nav.nodes.messages.convert import header, to_packed
from sphere_nav.nodes.messages.marker_bytes import Packed
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import SHORT_OF_THE_GOAL, Status

COLORS: dict[str, Color] = {  # of the robot and its status
    Status.IDLE: (0.35, 0.4, 0.5, 1.0),
    Status.MOVING: (0.05, 0.35, 0.85, 1.0),
    Status.ARRIVED: (0.0, 0.55, 0.15, 1.0),
    **dict.fromkeys(SHORT_OF_THE_GOAL, (1.0, 0.55, 0.0, 1.0)),
}
FAULT: Color = (0.8, 0.0, 0.0, 1.0)
TEXT_SHADE = 0.5  # The text is darker than the robot, to be legible.
ROUTE, ROUTE_WIDTH = (0.35, 0.8, 0.45, 1.0), 0.14  # In 2D the local plan lies on it, narrower.
ROUTE_WIDTH_3D = 0.02  # m; here it runs inside the local plan
SPARED = 0.9, 2.5  # m around the body that the text leaves in view: always, and for a cause
AT_REST = 0.02  # m/s
MAX_MOVERS = 50  # of those nearest the robot; each is two markers in every message
LIFETIME = 3  # s, so that the last picture of a node that has died does not pass for the present
HEIGHTS = {  # m above the ground in 2D, which decides what covers what
    **dict.fromkeys(['route', 'cones', 'shifted_cone'], 0.05),
    **dict.fromkeys(CAUSE_LAYERS.values(), 0.08),
    **dict.fromkeys(['goal', 'footprint', 'heading', 'stopping', 'chain', 'velocities'], 0.14),
    'destination': 0.22,
}


class Picture:
    def __init__(self, state: State, dimension: int, settings: Settings, report: Report) -> None:
        self.position, self.report = state.pose.translation[:dimension], report
        self.causes: list[Cause] = []
        self._state, self._settings = state, settings
        self._velocity = state.velocity[:dimension]
        self._color = COLORS.get(report.status, FAULT)
        self._shapes: list[Shape] = []
        self._goal: Array | None = None

    def add_robot(self) -> None:
        settings, yaw, rate = self._settings, self._state.pose.yaw, self._state.yaw_rate
        self._shapes += robot_shapes(self.position, yaw, settings, self._color)
        speed = norm(self._velocity) + abs(rate) * footprint_of(settings).overhang
        # Without odometry, the last velocity that was heard says nothing.
        if speed > AT_REST and self.report.status != Status.NO_ODOMETRY:
            rest = resting_pose(self.position, yaw, self._velocity, rate, settings)
            self._shapes += stopping_shapes(*rest, settings)

    def add_movers(self, movers: Spheres, avoided: Spheres | None) -> None:
        if len(movers):
            near = movers.select(movers.gaps(self.position).argsort()[:MAX_MOVERS])
            self._shapes += drawing.mover_shapes('movers', near.grown(self._settings.growth))
            self._shapes += drawing.velocity_shapes('velocities', near)
        if avoided:
            self._shapes += drawing.shifted_cone_shapes(self.position, avoided)

    def add_trip(
        self, goal: Array | None, route: Array, destination: Array | None, still: Spheres
    ) -> None:
        """Add the goal, and while the robot is under way what steers it."""
        status, settings, position = self.report.status, self._settings, self.position
        if goal is not None and status != Status.IDLE:
            self._goal = goal
            self._shapes += goal_shapes(goal, settings.goal_tolerance, status in SHORT_OF_THE_GOAL)
        # With no controller at all, it shows what the law would do.
        if destination is None or status != Status.MOVING and self.report is not NOT_HEARD:
            return
        self._shapes += destination_shapes(destination)
        if len(route) > 1:
            width = ROUTE_WIDTH if len(position) == 2 else ROUTE_WIDTH_3D
            self._shapes.append(drawing.lines('route', route, ROUTE, width))
        if norm(self._velocity) > AT_REST or self.report is NOT_HEARD:
            # No sphere beyond the destination can be in the chain.
            near = still.near(position, norm(destination - position) + settings.growth)
            if settings.polygon and near.gaps(destination).min(initial=np.inf) < settings.growth:
                return  # In a passage, the law has no obstacles.
            links = chain(position, destination, near.grown(settings.growth))
            self._shapes += drawing.chain_shapes(position, links)

    def markers(self) -> list[Packed]:
        head = header(self._state.frame, 0.0)
        marked = [shape for cause in self.causes for shape in cause.shapes]
        packed = to_packed(self._shapes + marked, head)
        for marker, _ in packed if len(self.position) == 2 else ():
            marker.pose.position.z += HEIGHTS.get(marker.ns, 0.0)
        red, green, blue = (TEXT_SHADE * part for part in self._color[:3])
        text = [*self.report, *(cause.note for cause in self.causes)]
        spared, below = self._room_for_text(marked)
        packed += label_markers(text, (red, green, blue, 1.0), self.position, spared, below, head)
        for marker, _ in packed:
            marker.lifetime.sec = LIFETIME
        return packed

    def _room_for_text(self, marked: list[Shape]) -> tuple[float, bool]:
        """Return how far from the robot the text goes, and whether below, to cover no cause."""
        radius, height = self._settings.outer_radius, self.position[-1]
        if not marked or self.report.status not in SHORT_OF_THE_GOAL:
            below = self._goal is not None and self._goal[-1] - height > radius
            return radius + SPARED[0], below
        heights = np.concatenate([shape.points[:, -1] for shape in marked]) - height
        spared = min(heights.max(), -heights.min())
        return radius + float(np.clip(spared - radius, *SPARED)), heights.max() > -heights.min()
