"""What passes between a controller and an obstacles node in one process, in place of messages."""

from typing import NamedTuple, Protocol

from sphere_nav.inputs.sensor_queue import Sighting
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.runtime.subscription import AnyQos
from sphere_nav.sensing.matching.correction import Correction
from sphere_nav.spheres import Spheres


class SharedInputs(NamedTuple):
    """The controller's inputs: poses to read, and topics on which it must not hear its partner."""

    frames: Frames
    obstacles: AnyQos
    seen: AnyQos


class Snapshot(NamedTuple):
    """All that the sensors remember, as a message on `obstacles` says."""

    frame: str
    stamp: float
    spheres: Spheres
    correction: Correction


class Handover(NamedTuple):
    """What is new since the last one."""

    sightings: list[Sighting]
    snapshot: Snapshot | None
    range: float | None  # m, as on `sensor_range`
    problem: str  # why no snapshots are coming


class Partner(Protocol):
    """The obstacles node, as the controller in its process knows it."""

    @property
    def is_heard(self) -> bool: ...

    def sense(self) -> Handover: ...
