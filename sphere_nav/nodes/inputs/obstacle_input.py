"""The obstacles from `obstacles`: who sent them, and whether those sources are alive."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection
from contextlib import suppress

from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.inputs.fields import same_frame, seconds
from sphere_nav.inputs.frames import TRANSFORM_WAIT
from sphere_nav.inputs.odometry import Heard, check_fresh
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.marker_store import MarkerStore, extrapolation_time
from sphere_nav.nodes.inputs.solids import Solid
from sphere_nav.nodes.messages.correction_marker import SUFFIX, is_correction, read_correction
from sphere_nav.nodes.messages.marker_bytes import Packed, decode
from sphere_nav.nodes.messages.velocity_arrows import is_velocity
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import StreamOrMap
from sphere_nav.sensing.cadence import Cadence
from sphere_nav.sensing.matching.correction import Correction
from sphere_nav.sensing.source_trackers import SourceTrackers
from sphere_nav.spheres import Spheres
from sphere_nav.status import Fault, Status

BACKLOG = 50  # messages that may wait for odometry or a transform


class ObstacleInput:
    """A message does not say who sent it, so a source is known by its marker namespace.

    While only one streaming publisher has been seen, any message keeps every namespace alive.
    """

    def __init__(self, node: BaseNode, frames: Frames, dimension: int) -> None:
        self._node, self._frames, self._dimension = node, frames, dimension
        self._waiting: deque[tuple[list[Packed], float, bool]] = deque()
        self._store = MarkerStore(node, dimension)
        self._streams: dict[str | None, Heard] = {}  # by namespace; None for any message at all
        self._cadences: dict[str | None, Cadence] = defaultdict(Cadence)  # of latched sources
        self._has_map = False
        self._spheres: Spheres | None = None
        self._frame: str | None = None
        self._in_other_frames: list[Solid] = []  # markers that are not in the odometry's frame
        self._tracking = SourceTrackers(dimension)
        self._as_of = 0.0  # the time that the movers' positions in `_spheres` are for
        self._correction = '', Correction()  # the last that came, after its source's name
        self.subscription = StreamOrMap(
            node, MarkerArray, 'obstacles', self._receive, self._beat, decode, _namespaces
        )
        node.on_rewind.append(self._rewind)

    def forget_streams(self) -> None:
        """Drop every streamed marker, and all that is known of their sources. Maps stay."""
        self._store.drop(lambda solid: not solid.latched)
        self._waiting = deque(entry for entry in self._waiting if entry[2])
        self._streams, self._spheres = {}, None
        self._cadences.clear()
        self._tracking.forget()
        self.subscription.streamers_ever.clear()

    def _rewind(self) -> None:
        """After the clock has gone back: restart the lifetimes, and await every stream anew."""
        for solid in self._store.solids:
            solid.expires = min(solid.expires, self._node.now() + solid.lifetime)
        for cadence in self._cadences.values():
            cadence.rewind()
        self._streams = dict.fromkeys(self._streams, Heard(-1e9, -1e9))
        self._tracking.forget()

    def check(self, now: float, timeout: float, optional: bool = False) -> None:
        """Raise a Fault unless every source is a map or has published lately.

        There must be a source, unless the topic is `optional`.
        """
        topic, status = self.subscription.topic, Status.NO_OBSTACLE_DATA
        if not (optional or self._streams) and (not self._has_map or self.subscription.streamers):
            whose = ' from the publisher that is not latched' * self._has_map
            raise Fault(status, f'no message yet on {topic}{whose}')
        for name, heard in sorted(self._streams.items(), key=lambda entry: entry[0] is None):
            check_fresh(self._source(name), now, *heard, timeout, status)
        for name, cadence in sorted(self._cadences.items(), key=lambda entry: entry[0] is None):
            cadence.check(self._source(name), now, timeout)
        for solid in self._store.solids if self._names_are_shared else ():
            if now > solid.expires + timeout / 2 and not solid.latched:
                raise Fault(
                    status,
                    f'{solid.name} has expired, and its source may be dead: with '
                    'several publishers, give each a namespace of its own',
                )

    def spheres(self, frame: str, now: float) -> Spheres:
        """Return the obstacles in `frame`: the same object until they change.

        Movers are where they should be at the `now` of the call that made that object.
        """
        self.subscription.release()
        while self._waiting and self._is_ready(*self._waiting[0], frame, now):
            self._apply(*self._waiting.popleft())
        if frame != self._frame:
            self._tracking.forget()
        if self._spheres is None or frame != self._frame:
            self._spheres, self._frame = None, frame
            self._in_other_frames = [
                s for s in self._store.solids if not same_frame(s.frame, frame)
            ]
        before, self._spheres = self._spheres, None  # A Fault must leave the cache empty.
        solids = list(self._store.solids) if before is None else self._in_other_frames
        moved = [solid.place(self._frames, frame, self._dimension) for solid in solids]
        if before is None or any(moved):
            self._store.check_count()
            self._tracking.update(self._store.solids)
            self._as_of = now
            before = self._store.gather(self._store.solids, now)
        self._spheres = before
        return before

    @property
    def correction(self) -> Correction:
        """What scan matching made of odometry when the last `spheres` were published."""
        return self._correction[1]

    def carried_on(self, spheres: Spheres, now: float) -> Spheres:
        """Return the last `spheres` with their movers where they should be by `now`."""
        return spheres.after(extrapolation_time(now - self._as_of))

    def streamed_in(self, namespaces: Collection[str]) -> Spheres:
        """Return the still spheres that a stream has published in these namespaces."""
        solids = [s for s in self._store.solids if s.namespace in namespaces and not s.latched]
        return self._store.gather(solids, self._as_of).split()[0]

    def first_in(self, frame: str, but_for: Collection[str]) -> str:
        """Name a marker that says that it is in `frame`, and has none of these namespaces."""
        solids = (s for s in self._store.solids if s.frame and s.namespace not in but_for)
        return next((solid.name for solid in solids if same_frame(solid.frame, frame)), '')

    def _source(self, name: str | None) -> str:
        topic = self.subscription.topic
        return topic if name is None else f'obstacle source {name!r} on {topic}'

    @property
    def _names_are_shared(self) -> bool:
        return len(self.subscription.streamers_ever) > max(len(self._streams) - 1, 1)

    def _receive(self, message: list[Packed], received: float, latched: bool) -> None:
        if latched:
            self._hear_latched(_namespaces(message), received)
        self._waiting.append((message, received, latched))
        if len(self._waiting) > BACKLOG or self._frame is None:
            self._apply(*self._waiting.popleft())

    def _hear_latched(self, names: set[str], received: float) -> None:
        # A lone latched publisher has retired each namespace that its message leaves out.
        if len(self.subscription.latchers_ever) <= 1:
            for name in self._cadences.keys() - {*names, None}:
                del self._cadences[name]
        for name in (*names, None):
            self._cadences[name].heard = received

    def _beat(self, message: list[Packed], received: float) -> None:
        for name in self._cadences.keys() & {*_namespaces(message), None}:
            self._cadences[name].beat(received)

    def _is_ready(
        self, message: list[Packed], received: float, latched: bool, frame: str, now: float
    ) -> bool:
        if latched or not 0 <= now - received < TRANSFORM_WAIT:
            return True
        try:
            for source, stamp in {
                (marker.header.frame_id, seconds(marker.header.stamp))
                for marker, _ in message
                if marker.action == Marker.ADD
            }:
                self._frames.lookup(frame, source, stamp, '')
        except Fault:
            return False
        return True

    def _apply(self, message: list[Packed], received: float, latched: bool) -> None:
        subscription, names = self.subscription, _namespaces(message)
        alone = (subscription.latchers if latched else len(subscription.streamers_ever)) <= 1

        def is_own(solid: Solid) -> bool:
            """Tell whether a marker is surely from the source of this message."""
            return solid.latched == latched and (alone or solid.namespace in names)

        def cleared_by(name: str) -> Callable[[Solid], bool]:
            return (lambda solid: solid.namespace == name) if name else is_own

        # A marker expires only while its source is alive: a dead source must not clear the way.
        if alone or not self._names_are_shared:
            self._store.drop(lambda solid: solid.expires <= received and is_own(solid))
        for packed in message:
            if packed.marker.action == Marker.DELETEALL:
                self._store.drop(cleared_by(packed.marker.ns))
            else:
                self._store.take(packed, received, latched)
        if not latched:
            self._store.take_velocities(message, received)
            self._take_correction(message, names)
        self._spheres = None

        if latched:
            self._has_map = True
            for name in names:  # The message's volatile copy may have been taken for a stream.
                self._streams.pop(name, None)
            if not subscription.streamers_ever:
                self._streams.clear()
            return
        stamps = [seconds(m.header.stamp) for m, _ in message if m.action == Marker.ADD]
        if alone:
            self._streams.clear()
        self._streams.update(
            dict.fromkeys([*names, None], Heard(received, max(stamps, default=0.0) or received))
        )

    def _take_correction(self, message: list[Packed], names: set[str]) -> None:
        """Of several sources that send one, the first is kept to, until it sends none."""
        source, sent = self._correction[0], [m for m, _ in message if is_correction(m)]
        if source in names:
            self._correction = '', Correction()
        elif source in self._streams:
            return
        with suppress(Fault):  # Without it the obstacles are still where they are said to be.
            for marker in sent[:1]:
                self._correction = marker.ns.removesuffix(SUFFIX), read_correction(marker)


def _namespaces(message: list[Packed]) -> set[str]:
    """Return the sources that a message names. A velocity or a correction is not a source."""
    named = (m for m, _ in message if m.ns or m.action != Marker.DELETEALL)
    return {m.ns for m in named if not (is_velocity(m) or is_correction(m))}
