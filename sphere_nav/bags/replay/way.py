"""Where the planner is sent: to the bag's goals or along its plans, or else the way driven."""

import math
from array import array
from typing import Any

import numpy as np

from sphere_nav.bags.bag import Bag
from sphere_nav.bags.player import Player
from sphere_nav.geometry import norms, path_marks
from sphere_nav.inputs.odometry import State
from sphere_nav.inputs.request import Request
from sphere_nav.navigator import Navigator
from sphere_nav.settings.nodes import CommonSettings

SPACING = 0.1  # m between the points of the way that was driven
AHEAD = 3.0  # m of it that make one plan; farther on, odometry has drifted from the walls
RENEWAL = 0.5  # m that the robot drives before the next plan
MAX_STEP = 1.0  # m; a longer step is a jump of odometry, and no plan leads across one
MAX_BEND = math.cos(2.0)  # A plan ends where the robot went back by a sharper angle.


class RecordedGoals:
    def __init__(self, player: Player, settings: CommonSettings) -> None:
        self._player, self._settings = player, settings
        self._message: Any = None  # that has come since the last tick
        self._request: Request | None = None

    def receive(self, message: Any, time: float) -> None:
        self._message = message

    def send(self, navigator: Navigator, state: State) -> None:
        now = self._player.now()
        if message := self._message:
            is_empty = not getattr(message, 'poses', True)
            self._request, self._message = None if is_empty else Request(message, now), None
        if not (request := self._request):
            return navigator.cancel()
        request.send(navigator, self._player.frames, state, self._settings, now)


class DrivenWay:
    def __init__(self, bag: Bag, dimension: int) -> None:
        rows, last = array('d'), (math.inf,) * dimension
        for _, time, message in bag.messages([bag.odometry], 'reading the way'):
            position = message.pose.pose.position
            place = (position.x, position.y, position.z)[:dimension]
            if math.isfinite(sum(place)) and math.dist(place, last) >= SPACING:
                rows.extend((time, *(last := place)))
        table = np.array(rows).reshape(-1, 1 + dimension)
        self._times, self._points = table[:, 0].copy(), table[:, 1:]
        self._due = -math.inf  # s; when the next plan is

    def send(self, navigator: Navigator, now: float) -> None:
        if now < self._due:
            return
        first = int(self._times.searchsorted(now))
        points = self._points[first : first + round(AHEAD / SPACING)]
        if len(points) < 2:
            self._due = math.inf
            return
        legs = np.diff(points, axis=0)
        lengths = norms(legs)
        ends = lengths > MAX_STEP
        ends[1:] |= (legs[1:] * legs[:-1]).sum(axis=1) < MAX_BEND * lengths[1:] * lengths[:-1]
        points = points[: 1 + int(np.append(ends, True).argmax())]
        renewed = min(int(path_marks(points).searchsorted(RENEWAL)), len(points) - 1)
        self._due = self._times[first + renewed]
        navigator.set_plan(points)

    def restart(self, navigator: Navigator) -> None:
        """Send the way anew, as after a jump of odometry."""
        navigator.cancel()
        self._due = -math.inf
