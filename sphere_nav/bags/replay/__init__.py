"""What the planner would have seen and said along a recorded way."""

from collections.abc import Callable
from typing import Any

from sphere_nav.bags.bag import Bag
from sphere_nav.bags.player import Player
from sphere_nav.bags.replay.journal import FAULT, WARNING, Journal
from sphere_nav.bags.replay.picture import Album
from sphere_nav.bags.replay.sensors import Sensors, Topics
from sphere_nav.bags.replay.way import MAX_STEP, DrivenWay, RecordedGoals
from sphere_nav.geometry import norm
from sphere_nav.inputs.odometry import State
from sphere_nav.navigator import Command
from sphere_nav.navigator.shadow import ShadowNavigator
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings, SensorSettings
from sphere_nav.spheres import Array
from sphere_nav.status import Fault, Status


class Replay:
    def __init__(
        self,
        bag: Bag,
        topics: Topics,
        robot: Settings,
        options: ControllerSettings,
        sensing: SensorSettings,
    ) -> None:
        options.check_robot(robot)
        self._bag, self._topics, self._options = bag, topics, options
        self._player, self._period = Player(bag), 1 / options.rate
        self._sensors = Sensors(self._player, topics, sensing, robot, options.dimension)
        self._navigator = ShadowNavigator(robot)
        self._navigator.longest_pause = options.longest_pause
        self._goals = RecordedGoals(self._player, options)
        self._way = None if topics.goals else DrivenWay(bag, options.dimension)
        self._journal = Journal(bag.start - bag.began, self._period)
        self._position: Array | None = None
        self._distance = self._time_with_movers = self._idle = 0.0
        self._most_spheres = self._most_movers = 0

    def run(self, album: Album | None = None) -> Journal:
        receivers: dict[str, Callable[[Any, float], None]] = {
            **{queue.topic: queue.receive for queue in self._sensors.queues},
            **dict.fromkeys(self._topics.goals, self._goals.receive),
        }
        if self._bag.has_two_clocks:
            self._player.complain(_two_clocks(self._bag.skew))
        for now in self._player.ticks(self._period, receivers, 'replay'):
            problems = self._sensors.sense(now)
            command, state = self._command(now, problems), self._player.odometry.latest
            self._note(command, problems, state, now - self._bag.began)
            if album and state:
                sensors, time = self._sensors, now - self._bag.began
                album.add(
                    time, state, sensors.spheres, sensors.correction, self._navigator, command
                )
        self._sum_up()
        return self._journal

    def _command(self, now: float, problems: list[str]) -> Command:
        """Decide as the controller node does."""
        navigator, options = self._navigator, self._options
        try:
            state = self._player.odometry.current(now, options.odom_timeout)
        except Fault as fault:
            return navigator.halt(self._period, fault.status, fault.reason)
        n, age = options.dimension, max(now - state.stamp, 0.0)
        measured = state.pose.translation[:n], state.velocity[:n], self._period, state.pose.yaw, age
        try:
            if self._way:
                self._way.send(navigator, now)
            else:
                self._goals.send(navigator, state)
            if problems and now - self._sensors.stamp > options.obstacle_timeout:
                raise Fault(Status.NO_OBSTACLE_DATA, problems[0])
        except Fault as fault:
            return navigator.hold(fault.status, fault.reason, *measured)
        navigator.set_obstacles(self._sensors.spheres)
        navigator.sensor_range, navigator.yaw_rate = self._sensors.range, state.yaw_rate
        command = navigator.step(*measured)
        if self._way and command.status is Status.ODOMETRY_JUMP:
            self._way.restart(navigator)
        return command

    def _note(
        self, command: Command, problems: list[str], state: State | None, time: float
    ) -> None:
        journal, sensors, place = self._journal, self._sensors, None
        if state:
            position = state.pose.translation[: self._options.dimension]
            step = 0.0 if self._position is None else norm(position - self._position)
            self._position, self._distance = position, self._distance + step * (step < MAX_STEP)
            place = sensors.correction.of_points(position)
        journal.note_command(command, time, place)
        self._idle += self._period * (command.status in (Status.IDLE, Status.ARRIVED))
        for text in filter(None, (*problems, *(queue.error for queue in sensors.queues))):
            journal.note(FAULT, '', text, time, place)
        warnings = *self._navigator.warnings, *(queue.warning() for queue in sensors.queues)
        for warning in filter(None, (*warnings, *self._player.complaints.values())):
            journal.note(WARNING, '', str(warning), time, place)
        still, movers = map(len, sensors.spheres.split())
        self._most_spheres = max(self._most_spheres, still)
        self._most_movers = max(self._most_movers, movers)
        self._time_with_movers += self._period * bool(movers)

    def _sum_up(self) -> None:
        bag, (scans, clouds, goals) = self._bag, self._topics
        self._journal.totals = {
            'bag': str(bag.path),
            'duration': round(bag.end - bag.start, 2),
            'distance': round(self._distance, 2),
            'topics': [bag.odometry, *scans, *clouds, *bag.transforms],
            'followed': ', '.join(goals) or 'the way that was driven',
            'time_without_goal': round(self._idle, 1),
            'most_spheres': self._most_spheres,
            'most_movers': self._most_movers,
            'time_with_movers': round(self._time_with_movers, 1),
        }


def _two_clocks(skew: float) -> str:
    return (
        f'odometry is stamped {abs(skew):.1f} s {"ahead of" if skew > 0 else "behind"} the '
        "recorder's clock, so the replay goes by its stamps; a node on that clock would stop"
    )
