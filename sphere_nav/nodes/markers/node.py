"""The marker node: draws the law for RViz, in its own process so that it never delays control."""

import os

import numpy as np

from sphere_nav.geometry.transform import IDENTITY
from sphere_nav.inputs.odometry import State
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.live_robot import ControllerFollower
from sphere_nav.nodes.inputs.obstacle_input import ObstacleInput
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.markers.causes import Causes
from sphere_nav.nodes.markers.focus import CameraFocus
from sphere_nav.nodes.markers.giving_way import GivingWayInput
from sphere_nav.nodes.markers.live import Picture
from sphere_nav.nodes.markers.marker_publisher import MarkerPublisher
from sphere_nav.nodes.markers.solids import SolidLayer
from sphere_nav.nodes.markers.static import Scene, StaticLayers
from sphere_nav.nodes.markers.status_input import StatusInput
from sphere_nav.nodes.markers.trip_input import TripInput
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import CommonSettings
from sphere_nav.status import Fault

PERIOD = 0.1  # s
NICE = 10  # On a busy computer, drawing gives way to control.
UNPLACED = State('odom', '', 0.0, IDENTITY, np.zeros(3))  # for the status, until odometry comes


class MarkersNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('markers')
        if hasattr(os, 'nice'):
            os.nice(NICE)
        self._settings, self._options = Parameters(self, Settings), Parameters(self, CommonSettings)
        n = self._dimension = self._options.value.dimension
        self._odometry = OdometryInput(self)
        self._frames = Frames(self, self._odometry)
        self._obstacles = ObstacleInput(self, self._frames, n)
        self._status, self._trip = StatusInput(self), TripInput(self, n)
        self._giving_way, self._causes = GivingWayInput(self, n), Causes(self, n)
        self._live, self._static = MarkerPublisher(self, 'markers'), StaticLayers(self, n)
        self._solids, self._focus = SolidLayer(self), CameraFocus(self)
        self._settings.require(lambda settings: settings.check_dimension(n))
        ControllerFollower(self, self._settings)
        self.create_timer(PERIOD, self._draw)

    def _draw(self) -> None:
        """Draw what anyone listens to, and show the status even if the scene cannot be drawn."""
        state = self._odometry.latest or UNPLACED
        picture = None
        if self._live.has_subscribers:
            picture = Picture(state, self._dimension, self._settings.value, self._status.report())
        try:
            if state is not UNPLACED:
                self._draw_scene(picture, state, self.now())
        except Fault as fault:
            self.complain(f'drawing only the robot: {fault}', str(fault.status))
        finally:
            if picture:
                self._live.show(picture.markers())

    def _draw_scene(self, picture: Picture | None, state: State, now: float) -> None:
        settings, trip = self._settings.value, self._trip
        position = state.pose.translation[: self._dimension]
        if picture:
            picture.add_robot()
            self._focus.follow(state.frame, now, position)
        spheres = self._obstacles.spheres(state.frame, now)
        still, movers = self._obstacles.carried_on(spheres, now).split()
        self._focus.aim(position, settings.workspace(self._dimension), still)
        self._solids.update(state.frame, still)
        if picture:
            picture.add_movers(movers, self._giving_way.mover(now))
        trip.place(self._frames, state, self._options.value)
        if picture:
            picture.add_trip(trip.goal, trip.route, trip.destination, still)
            picture.causes = self._causes.current(footprint_of(settings))
        place = None if trip.destination is None else tuple(trip.destination)
        self._static.update(Scene(state.frame, settings, still, place), position)
