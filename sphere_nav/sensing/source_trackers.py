"""Velocities for streamed markers that come without any: a tracker for each source."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from sphere_nav.sensing.tracker import COAST, Tracker
from sphere_nav.spheres import NOTHING, Array, Spheres


class Solid(Protocol):
    """Shapes of one size that a source has detected."""

    namespace: str
    received: float  # s
    measured: float  # s
    awaits_tracking: bool
    places: Array
    radius: float

    def set_tracked_velocities(self, velocities: Array | None) -> None: ...


class SourceTrackers:
    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._sources: dict[str, _Source] = defaultdict(_Source)

    def forget(self) -> None:
        self._sources.clear()

    def update(self, solids: Iterable[Solid]) -> None:
        """Give velocities to the placed solids that await tracking, a message at a time."""
        messages: dict[tuple[str, float], list[Solid]] = defaultdict(list)
        for solid in solids:
            if solid.awaits_tracking:
                messages[solid.namespace, solid.received].append(solid)
        for (name, received), group in messages.items():
            self._track(self._sources[name], group)
            self._sources[name].received = received
        if messages:  # A detector may use a new namespace for each thing that it sees.
            oldest = min(received for _, received in messages) - COAST
            for name in [name for name, s in self._sources.items() if s.received < oldest]:
                del self._sources[name]

    def _track(self, source: '_Source', solids: list[Solid]) -> None:
        counts = [len(solid.places) for solid in solids]
        detections = Spheres(
            np.concatenate([solid.places for solid in solids])[:, : self._dimension],
            np.repeat([solid.radius for solid in solids], counts),
        )
        found = source.velocities(detections, max(solid.measured for solid in solids))
        for solid, end, count in zip(solids, np.cumsum(counts), counts, strict=True):
            solid.set_tracked_velocities(None if found is None else found[end - count : end])


class _Source:
    def __init__(self) -> None:
        self.received = self._stamp = 0.0
        self._tracker, self._last = Tracker(), NOTHING
        self._found: Array | None = None

    def velocities(self, detections: Spheres, stamp: float) -> Array | None:
        """Return None if nothing moves. A repeated reading, or a scene at rest, costs no update."""
        if detections != self._last or self._found is not None and stamp != self._stamp:
            found = self._tracker.update(detections, stamp).motion
            self._last, self._stamp, self._found = detections, stamp, found if found.any() else None
        return self._found
