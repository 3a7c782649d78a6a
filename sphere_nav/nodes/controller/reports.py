"""What the controller tells people: its status, where it is going, and what holds it back."""

import math
import re
import time
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Point32, PointStamped, PolygonStamped, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header, String
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import sphere_shapes
from sphere_nav.drawing.robot import CAUSE_FACE, CAUSE_LAYERS, POINT_COLORS, point_shapes
from sphere_nav.geometry import directions
from sphere_nav.inputs.odometry import State
from sphere_nav.navigator import Navigator
from sphere_nav.nodes.messages.convert import header, to_markers, to_path, to_points, to_pose
from sphere_nav.nodes.messages.velocity_arrows import mover_markers
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.diagnostics import ERROR, OK, WARN, Diagnostics
from sphere_nav.nodes.runtime.outlets import LatchedOutlet
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import SHORT_OF_THE_GOAL, Explanation, Reason, Status

FINE = (Status.IDLE, Status.MOVING, Status.ARRIVED)
GIVING_WAY_HOLD = 1.0  # s that this reason outlasts its cause, which can come and go at every tick
CAUSE_HOLD = 1  # s for which a cause is shown, since it may last only one tick
MAX_POINTS = 60  # of one cause
FIGURES = re.compile(r'\d+\.\d+')
DISC_CORNERS = 16  # of the polygon that stands for a disc, as in Nav2
GOAL_DRIFT = 0.02  # m by which a pinned goal moves in the odometry's frame before it is sent again
PREVIEW_SHARE = 0.05  # of the time, at the most


class StatusReport:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._status_out = node.create_publisher(String, 'status', LATCHED)
        self._diagnostics = Diagnostics(node)
        self.status, self._text, self._gist = Status.IDLE, '', ''
        self._giving_way_until, self._is_slowed = -math.inf, False
        self.warning = ''  # for the diagnostics alone
        self.input_warning = ''  # for the status too, while the robot is under way
        self.values: dict[str, str] = {}

    def update(self, status: Status, text: str, explanations: tuple[Explanation, ...] = ()) -> None:
        """Publish and log the status if it has changed in more than its figures."""
        reasons = {why.reason for why in explanations}
        if self._still_gives_way(status, reasons):
            text = '; '.join(filter(None, [Reason.GIVING_WAY.text, text]))
        if status is Status.MOVING:
            text = '; '.join(filter(None, [text, self.input_warning]))
        self.status, self._text = status, f'{status}: {text}' if text else str(status)
        self._is_slowed = bool(reasons & {Reason.BUSY_COMPUTER, Reason.COARSE_CLOCK})
        if (gist := FIGURES.sub('', self._text)) == self._gist:
            return
        self._gist = gist
        self._status_out.publish(String(data=self._text))
        if status in FINE:
            self._node.get_logger().info(self._text)
        else:
            self._node.get_logger().warning(self._text)
        self.diagnose()

    def diagnose(self) -> None:
        if self.status in FINE:
            level = WARN if self.warning or self.input_warning or self._is_slowed else OK
        else:
            level = WARN if self.status in SHORT_OF_THE_GOAL else ERROR
        unsaid = '' if self.input_warning in self._text else self.input_warning
        text = '; '.join(filter(None, [self._text, unsaid, self.warning]))
        self._diagnostics.publish(level, text, self.values)

    def _still_gives_way(self, status: Status, reasons: set[Reason]) -> bool:
        """Tell whether giving way has only just ended, with no change of status since."""
        now = time.monotonic()
        if Reason.GIVING_WAY in reasons:
            self._giving_way_until = now + GIVING_WAY_HOLD
            return False
        if status is not self.status:
            self._giving_way_until = -math.inf
        return now < self._giving_way_until


class GivingWayReport:
    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(MarkerArray, 'giving_way_to', 1)
        self._shown = False

    def update(self, mover: Spheres | None, frame: str, now: float) -> None:
        """Publish the mover at every tick while there is one, and then its deletion once."""
        if mover is not None and self._publisher.get_subscription_count():
            markers = mover_markers('giving_way_to', mover, header(frame, now))
            self._publisher.publish(MarkerArray(markers=markers))
        elif mover is None and self._shown:
            self._publisher.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL)]))
        self._shown = mover is not None


class CauseReport:
    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(MarkerArray, 'causes', 1)

    def update(self, explanations: tuple[Explanation, ...], frame: str, now: float) -> None:
        """Publish the spheres that held this tick back, if there are any and anyone listens."""
        if not explanations or not self._publisher.get_subscription_count():
            return
        shapes = []
        for reason, spheres, _ in explanations:
            if (layer := CAUSE_LAYERS.get(reason, '')) in POINT_COLORS:
                shapes += point_shapes(layer, spheres.centers[:: 1 + len(spheres) // MAX_POINTS])
            elif layer:
                shapes += sphere_shapes(layer, spheres, CAUSE_FACE)
        if markers := to_markers(shapes, header(frame, now)):
            for marker in markers:
                marker.lifetime.sec = CAUSE_HOLD
            self._publisher.publish(MarkerArray(markers=markers))


class FootprintReport:
    """The body at its pose, as Nav2's costmaps publish it. Readers undo the pose at the stamp."""

    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(PolygonStamped, 'published_footprint', LATCHED)

    def update(self, settings: Settings, state: State) -> None:
        if not self._publisher.get_subscription_count():
            return
        position, message = state.pose.translation[:2], PolygonStamped()
        if polygon := settings.polygon:
            corners = polygon.at(position, state.pose.yaw).ring[:-1]
        else:
            corners = position + settings.robot_radius * directions(2, DISC_CORNERS)
        message.header = header(state.frame, state.stamp)
        message.polygon.points = [Point32(x=x, y=y) for x, y in corners.tolist()]
        self._publisher.publish(message)


class PathReport:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._local_plan = node.create_publisher(Path, 'local_plan', 1)
        self._route = LatchedOutlet(node, Path, 'route')
        self._goal = node.create_publisher(PoseStamped, 'current_goal', LATCHED)
        self._destination = LatchedOutlet(node, PointStamped, 'destination')
        self._sent: dict[str, Any] = {'route': None, 'destination': None}
        self._preview_due = 0.0
        self._goal_at: Array | None = None  # as last published

    def goal(self, point: Array, yaw: float, frame: str) -> None:
        self._goal.publish(to_pose(point, yaw, header(frame, self._node.now())))
        self._sent['destination'], self._goal_at = None, point

    def update(self, navigator: Navigator, position: Array, frame: str) -> None:
        head = partial(header, frame, self._node.now())
        if (
            (goal := navigator.goal)
            and self._goal_at is not None
            and math.dist(goal.place, self._goal_at) > GOAL_DRIFT
        ):
            self.goal(goal.place, goal.yaw or 0.0, frame)
        route = navigator.route
        destination = navigator.destination if self._destination.is_heard else None
        if route is not self._sent['route']:
            self._route.offer(
                lambda: Path(header=head()) if route is None else to_path(route, head(), 400)
            )
        if destination is not None and not np.array_equal(destination, self._sent['destination']):
            self._destination.offer(
                lambda: PointStamped(header=head(), point=to_points(destination[None])[0])
            )
        self._sent = {'route': route, 'destination': destination}
        if self._local_plan.get_subscription_count():
            self._preview(navigator, position, head())

    def serve_new_listeners(self) -> None:
        self._route.flush()
        self._destination.flush()

    def _preview(self, navigator: Navigator, position: Array, head: Header) -> None:
        """With no route this rolls the law out, which must not hold up every tick on a map."""
        if navigator.route is None and time.monotonic() < self._preview_due:
            return
        began = time.thread_time()
        path = navigator.preview(position)
        self._preview_due = time.monotonic() + (time.thread_time() - began) / PREVIEW_SHARE
        self._local_plan.publish(to_path(path, head, 100))
