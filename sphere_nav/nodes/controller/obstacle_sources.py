"""The obstacles of the topic, joined with those of an obstacles node in this process."""

import math
from collections.abc import Collection

from sphere_nav.inputs.fields import same_frame
from sphere_nav.inputs.odometry import check_fresh
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.handover import Handover, Snapshot
from sphere_nav.nodes.inputs.marker_store import extrapolation_time
from sphere_nav.nodes.inputs.obstacle_input import ObstacleInput
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.sensing.matching.correction import Correction
from sphere_nav.spheres import NOTHING, Spheres
from sphere_nav.status import Fault, Status


class ObstacleSources(ObstacleInput):
    """Once there is a handover, its snapshots are a stream, which must not fall silent."""

    def __init__(self, node: BaseNode, frames: Frames, dimension: int) -> None:
        super().__init__(node, frames, dimension)
        self._problem: str | None = None  # of the last handover; None if there never was one
        self._snapshot: Snapshot | None = None
        self._joined, self._joined_at = NOTHING, 0.0
        self._others: Spheres | None = None  # the topic's part of `_joined`, while that is current

    def take(self, handover: Handover) -> None:
        self._problem = handover.problem
        if handover.snapshot:
            self._snapshot, self._others = handover.snapshot, None

    def snapshot_age(self, now: float) -> float:
        return now - self._snapshot.stamp if self._snapshot else math.inf

    def forget_streams(self) -> None:
        super().forget_streams()
        self._snapshot = None

    def _rewind(self) -> None:
        super()._rewind()
        self._snapshot = None

    def check(self, now: float, timeout: float, optional: bool = False) -> None:
        super().check(now, timeout, optional or self._problem is not None)
        if self._problem is None:
            return
        source, status = self._source(self.subscription.own_publisher), Status.NO_OBSTACLE_DATA
        try:
            if self._snapshot is None:
                raise Fault(status, f'no message yet from {source}')
            stamp = self._snapshot.stamp
            check_fresh(source, now, min(stamp, now), stamp, timeout, status)
        except Fault as fault:
            raise Fault(status, ': '.join(filter(None, [fault.reason, self._problem]))) from None

    def spheres(self, frame: str, now: float) -> Spheres:
        others = super().spheres(frame, now)
        if self._snapshot and not same_frame(self._snapshot.frame, frame):
            self._snapshot = None
        if self._snapshot is None:
            return others
        if others is not self._others:
            own = self._snapshot.spheres.after(extrapolation_time(now - self._snapshot.stamp))
            self._joined = Spheres.join([super().carried_on(others, now), own])
            self._others, self._joined_at = others, now
        return self._joined

    @property
    def correction(self) -> Correction:
        """The correction of the spheres, with the base's pose at its scan."""
        correction = self._snapshot.correction if self._snapshot else super().correction
        return self._frames.odometry.with_base(correction)

    def carried_on(self, spheres: Spheres, now: float) -> Spheres:
        if self._snapshot is None:
            return super().carried_on(spheres, now)
        return spheres.after(extrapolation_time(now - self._joined_at))

    def streamed_in(self, namespaces: Collection[str]) -> Spheres:
        others = super().streamed_in(namespaces) if namespaces else NOTHING
        own = self._snapshot.spheres.split()[0] if self._snapshot else NOTHING
        return Spheres.join([others, own])
