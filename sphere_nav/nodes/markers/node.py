"""The marker node: draws the law for RViz, in its own process so that it never delays control."""

import os
from dataclasses import fields, replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import Path
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_parameter_events

from sphere_nav import drawing
from sphere_nav.drawing import Shape
from sphere_nav.law.feedback import chain
from sphere_nav.nodes.common.convert import header, to_markers, xyz
from sphere_nav.nodes.common.frames import Frames
from sphere_nav.nodes.common.goal_input import Request
from sphere_nav.nodes.common.obstacle_input import ObstacleInput
from sphere_nav.nodes.common.odometry_input import OdometryInput
from sphere_nav.nodes.common.runtime import BaseNode, Parameters
from sphere_nav.nodes.common.subscription import LATCHED, AnyQos
from sphere_nav.nodes.markers.board import Board
from sphere_nav.nodes.markers.giving_way import GivingWayInput
from sphere_nav.nodes.markers.static import Scene, StaticLayers
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import CommonSettings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Fault

PERIOD = 0.1  # s
NICE = 10  # On a busy computer, drawing gives way to control.
MAX_MOVERS = 50  # of those nearest the robot; each is two markers in every live message
ROBOT, GOAL, DESTINATION = (0.1, 0.45, 0.9, 1.0), (0.0, 0.7, 0.2, 1.0), (0.9, 0.1, 0.8, 1.0)
ROUTE, ROUTE_WIDTH = (0.0, 0.6, 0.2, 1.0), 0.05
ROBOT_SIZE, GOAL_SIZE, DESTINATION_SIZE = 0.05, 0.15, 0.09  # m; the least radii, to stay visible


class MarkersNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('markers')
        if hasattr(os, 'nice'):
            os.nice(NICE)
        self._settings, self._options = Parameters(self, Settings), Parameters(self, CommonSettings)
        self._dimension = self._options.value.dimension
        self._odometry = OdometryInput(self)
        self._frames = Frames(self, self._odometry)
        self._obstacles = ObstacleInput(self, self._frames, self._dimension)
        self._giving_way = GivingWayInput(self, self._dimension)
        self._live, self._static = Board(self, 'markers'), StaticLayers(self, self._dimension)
        self._request: Request | None = None
        self._destination: Array | None = None
        self._route: list[Shape] = []

        AnyQos(self, PoseStamped, 'goal_pose', self._on_goal)
        self.create_subscription(PoseStamped, 'current_goal', self._on_goal, LATCHED)
        self.create_subscription(PointStamped, 'destination', self._on_destination, LATCHED)
        self.create_subscription(Path, 'route', self._on_route, LATCHED)
        self.create_subscription(
            ParameterEvent, '/parameter_events', self._on_parameters, qos_profile_parameter_events
        )
        self.create_timer(PERIOD, self._draw)

    def _draw(self) -> None:
        if not self._odometry.states:
            return
        state, now = self._odometry.states[-1], self.now()
        position, settings = state.pose.translation[: self._dimension], self._settings.value
        try:
            spheres = self._obstacles.spheres(state.frame, now)
            if self._request:
                self._request.place(self._frames, state, self._options.value)
        except Fault as fault:
            self.complain(f'not drawing: {fault}', str(fault.status))
            self._live.show([])
            return
        points = self._request.points if self._request else None
        goal = None if points is None else points[0]
        destination = goal if self._destination is None else self._destination
        robot = _ball('robot', position, max(settings.robot_radius, ROBOT_SIZE), ROBOT)
        still, movers = self._obstacles.carried_on(spheres, now).split()
        shapes = [robot, *self._route, *self._motion(movers, position, now)]
        if goal is not None:
            shapes.append(_ball('goal', goal, max(settings.goal_tolerance, GOAL_SIZE), GOAL))
        if destination is not None:
            shapes.append(_ball('destination', destination, DESTINATION_SIZE, DESTINATION))
            grown = still.grown(settings.growth)
            shapes += drawing.chain_shapes(position, chain(position, destination, grown))
        self._live.show(to_markers(shapes, header(state.frame, 0.0)))
        place = None if destination is None else tuple(destination)
        self._static.update(Scene(state.frame, settings, still, place), position)

    def _motion(self, movers: Spheres, position: Array, now: float) -> list[Shape]:
        """Return the grown movers, their velocities, and the cone that the robot is avoiding."""
        shapes = []
        if len(movers):
            near = movers.select(movers.gaps(position).argsort()[:MAX_MOVERS])
            shapes += drawing.mover_shapes('movers', near.grown(self._settings.value.growth))
            shapes += drawing.velocity_shapes('velocities', near)
        if avoided := self._giving_way.mover(now):
            shapes += drawing.shifted_cone_shapes(position, avoided)
        return shapes

    def _on_goal(self, message: PoseStamped) -> None:
        self._request = Request(message, self.now())

    def _on_destination(self, message: PointStamped) -> None:
        self._destination = xyz(message.point, 'the destination')[: self._dimension]

    def _on_route(self, message: Path) -> None:
        points = np.array([xyz(pose.pose.position, 'the route') for pose in message.poses])
        line = drawing.lines('route', points, ROUTE, ROUTE_WIDTH)
        self._route = [line] if len(points) > 1 else []

    def _on_parameters(self, event: ParameterEvent) -> None:
        """Follow the controller's settings as they change, so that the picture stays true."""
        if event.node == self.get_namespace().rstrip('/') + '/controller':
            names = {item.name for item in fields(Settings)}
            changes: dict[str, Any] = {
                p.name: Parameter.from_parameter_msg(p).value
                for p in event.changed_parameters
                if p.name in names
            }
            self._settings.value = replace(self._settings.value, **changes)


def _ball(layer: str, center: Array, radius: float, color: drawing.Color) -> Shape:
    return Shape(layer, 'SPHERE', center[None], color, (2 * radius,) * 3)
