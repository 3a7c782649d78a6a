"""Where the controller is going: its goal, its route and the law's destination."""

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Path

from sphere_nav.inputs.fields import xyz
from sphere_nav.inputs.odometry import State
from sphere_nav.inputs.request import Request
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.goal_input import RequestInput
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.settings.nodes import CommonSettings
from sphere_nav.spheres import Array


class TripInput:
    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._node, self._dimension = node, dimension
        self._forget()
        node.on_restart.append(self._forget)
        RequestInput(node, PoseStamped, 'goal_pose', self._on_goal)
        node.create_subscription(PoseStamped, 'current_goal', self._on_goal, LATCHED)
        node.create_subscription(PointStamped, 'destination', self._on_destination, LATCHED)
        node.create_subscription(Path, 'route', self._on_route, LATCHED)

    @property
    def goal(self) -> Array | None:
        points = self._request.points if self._request else None
        return None if points is None else points[0]

    @property
    def destination(self) -> Array | None:
        return self.goal if self._destination is None else self._destination

    def place(self, frames: Frames, state: State, options: CommonSettings) -> None:
        """Bring the goal into the odometry's frame, or raise a Fault."""
        if self._request:
            self._request.place(frames, state, options)

    def _forget(self) -> None:
        self._request: Request | None = None
        self._destination: Array | None = None
        self.route: Array = np.zeros((0, self._dimension))

    def _on_goal(self, message: PoseStamped) -> None:
        self._request = Request(message, self._node.now())

    def _on_destination(self, message: PointStamped) -> None:
        self._destination = xyz(message.point, 'the destination')[: self._dimension]

    def _on_route(self, message: Path) -> None:
        points = [xyz(pose.pose.position, 'the route') for pose in message.poses]
        self.route = np.reshape(points, (-1, 3))[:, : self._dimension]
