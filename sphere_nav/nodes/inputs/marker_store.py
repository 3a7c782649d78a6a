"""The current obstacle markers by namespace and id, with their velocities."""

from collections.abc import Callable, Collection

import numpy as np
from visualization_msgs.msg import Marker

from sphere_nav.nodes.inputs.solids import DRAWINGS, TOO_MANY, Solid
from sphere_nav.nodes.messages.marker_bytes import Packed
from sphere_nav.nodes.messages.velocity_arrows import SUFFIX, is_velocity, read_velocity
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.sensing.tracker import COAST
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres
from sphere_nav.status import Fault, Status

MAX_EXTRAPOLATION = 2.0  # s from a mover's stamp; a walker's path is a guess after that


class MarkerStore:
    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._node, self._dimension = node, dimension
        self._solids: dict[tuple[str, int], Solid] = {}

    @property
    def solids(self) -> Collection[Solid]:
        return self._solids.values()

    def drop(self, unwanted: Callable[[Solid], bool]) -> None:
        self._solids = {key: solid for key, solid in self._solids.items() if not unwanted(solid)}

    def check_count(self) -> None:
        if sum(len(solid.centers) for solid in self.solids) > MAX_SPHERES:
            raise Fault(Status.BAD_INPUT, TOO_MANY)

    def gather(self, solids: Collection[Solid], as_of: float) -> Spheres:
        """Return the spheres of `solids`, with the movers where they should be at `as_of`."""
        counts = [len(solid.centers) for solid in solids]
        centers = np.concatenate([np.zeros((0, 3)), *(solid.centers for solid in solids)])
        radii, n = np.repeat([solid.radius for solid in solids], counts), self._dimension
        velocities, end = None, 0
        for solid, count in zip(solids, counts, strict=True):
            end += count
            # A marker that is no longer sent again stands where it was last seen.
            if (own := solid.velocities) is not None and abs(as_of - solid.received) <= COAST:
                velocities = np.zeros((len(centers), n)) if velocities is None else velocities
                velocities[end - count : end] = own[:, :n]
                centers[end - count : end] += extrapolation_time(as_of - solid.measured) * own
        return Spheres(centers[:, :n], radii, velocities)

    def take(self, packed: Packed, received: float, latched: bool) -> None:
        marker = packed.marker
        self._solids.pop(key := (marker.ns, marker.id), None)
        if marker.action == Marker.DELETE or is_velocity(marker):
            return
        if marker.type in DRAWINGS:
            self._node.complain(
                f'markers {marker.ns!r} hold lines, arrows or text, which are not obstacles',
                'drawings',
                period=600.0,
            )
        else:
            self._solids[key] = Solid(packed, received, latched)

    def take_velocities(self, message: list[Packed], received: float) -> None:
        """Apply a message's velocity arrows. In their namespaces, other markers are at rest."""
        arrows = [(m.ns.removesuffix(SUFFIX), m) for m, _ in message if is_velocity(m)]
        if not arrows:
            return
        names = {name for name, _ in arrows}
        cleared = {name for name, arrow in arrows if arrow.action == Marker.DELETEALL}
        streamed = {key: s for key, s in self._solids.items() if key[0] in names and not s.latched}
        for solid in streamed.values():
            if solid.namespace in cleared or solid.awaits_tracking and solid.received == received:
                solid.set_source_velocity(None)
        for name, arrow in arrows:
            if (owner := streamed.get((name, arrow.id))) and arrow.action != Marker.DELETEALL:
                owner.set_source_velocity(
                    self._velocity(arrow, owner) if arrow.action == Marker.ADD else None
                )

    def _velocity(self, arrow: Marker, owner: Solid) -> Array | None:
        try:
            if arrow.header.frame_id.lstrip('/') == owner.frame.lstrip('/'):
                return read_velocity(arrow)
            cause = "its arrow is not in the marker's frame"
        except Fault as fault:
            cause = fault.reason
        self._node.complain(f'{owner.name} is taken to be at rest: {cause}', 'velocities')
        return None


def extrapolation_time(age: float) -> float:
    return min(max(age, 0.0), MAX_EXTRAPOLATION)
