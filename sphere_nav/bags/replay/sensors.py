"""The part of the obstacles node in a replay: the queues of the sensors, and their memory."""

from typing import Any, NamedTuple

from sphere_nav.bags.player import Player
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.inputs.memory import SensorMemory
from sphere_nav.inputs.sensor_queue import SensorQueue
from sphere_nav.sensing.views import Seen, Sensed
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import NOTHING, Spheres


class Topics(NamedTuple):
    scans: list[str]
    clouds: list[str]
    goals: list[str]


class _Fixed(NamedTuple):
    value: Any


class Sensors:
    def __init__(
        self, player: Player, topics: Topics, options: SensorSettings, robot: Settings, n: int
    ) -> None:
        self._player = player
        self._memory = SensorMemory(player, player.frames, _Fixed(options), _Fixed(robot), n)
        self.queues = [
            SensorQueue(topic, topic in topics.scans, _Fixed(options), self._memory)
            for topic in topics.scans + topics.clouds
        ]
        self.spheres: Spheres = NOTHING.in_dimension(n)
        self.stamp = player.now()  # of the spheres
        self._seen: Seen | None = None

    @property
    def range(self) -> float:
        reaches = (0.0 if q.visibility.blind else q.visibility.range for q in self.queues)
        return min(reaches, default=float('inf'))

    @property
    def correction(self) -> PlanarTransform:
        return self._memory.correction.transform

    def sense(self, now: float) -> list[str]:
        """Take what has come, and return what is wrong with each sensor."""
        sightings = [sighting for queue in self.queues for sighting in queue.take(now)]
        for sighting in sightings:
            if sighting.view and sighting.view.reach.any():
                self._seen = (self._seen or Seen()).plus(sighting.view.moved(sighting.correction))
        problems = [problem for queue in self.queues if (problem := queue.problem(now))]
        if sightings and not problems:
            self.stamp = min(queue.heard.stamp for queue in self.queues if queue.heard)
            self.spheres = self._sensed(self._memory.spheres(self.stamp).after(now - self.stamp))
        return problems

    def _sensed(self, spheres: Spheres) -> Spheres:
        if self._seen is None:
            return spheres
        correction = self._player.odometry.with_base(self._memory.correction)
        return Sensed.of(spheres, self._seen, spheres.split()[0], correction)
