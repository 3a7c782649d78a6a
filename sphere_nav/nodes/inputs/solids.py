"""One marker as an obstacle."""

import numpy as np
from visualization_msgs.msg import Marker

from sphere_nav.geometry.transform import Transform, in_3d
from sphere_nav.inputs.fields import finite, read_pose, seconds, xyz
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.messages.marker_bytes import LISTS, Packed
from sphere_nav.sensing.shapes import cover_shape
from sphere_nav.spheres import MAX_SPHERES, Array
from sphere_nav.status import Fault, Status

SHAPES = {
    Marker.SPHERE: 'ellipsoid',
    Marker.SPHERE_LIST: 'ellipsoid',
    Marker.CYLINDER: 'cylinder',
    Marker.CUBE: 'box',
    Marker.CUBE_LIST: 'box',
    Marker.POINTS: 'box',
}
TRACKED = (Marker.SPHERE, Marker.SPHERE_LIST, Marker.CYLINDER)  # the shapes of detected things
ARROW_STRIP = 12  # not defined in Humble
DRAWINGS = (Marker.ARROW, Marker.LINE_STRIP, Marker.LINE_LIST, Marker.TEXT_VIEW_FACING, ARROW_STRIP)
TOO_MANY = f'the obstacles come to more than {MAX_SPHERES:,} spheres, which is the limit'


class Solid:
    """A marker of a solid shape, and the spheres that cover the shape."""

    def __init__(self, packed: Packed, now: float, latched: bool) -> None:
        marker = packed.marker
        self.name = f'marker {marker.ns!r}/{marker.id}'
        self.frame, self.stamp = marker.header.frame_id, seconds(marker.header.stamp)
        self.lifetime = max(seconds(marker.lifetime), 0.0) or np.inf
        self.expires = now + self.lifetime
        self.frame_locked, self.latched = marker.frame_locked, latched
        self.namespace, self.received, self.measured = marker.ns, now, self.stamp or now
        self.awaits_tracking = marker.type in TRACKED and not latched
        self.places: Array = np.zeros((0, 3))  # one for each shape; `centers` cover them
        self.centers: Array = np.zeros((0, 3))
        self.radius = 0.0
        self.fault: Fault | None = None  # what is wrong with the marker itself
        self._placed: tuple[str, Transform] | None = None
        self._source_velocity: Array | None = None  # in the marker's frame
        self._tracked_velocities: Array | None = None  # for each place, in the target frame
        try:
            self._read(*packed)
        except Fault as fault:
            self.fault = fault

    @property
    def velocities(self) -> Array | None:
        """A velocity for each of `centers`, or None if the marker is at rest."""
        if self._source_velocity is not None and self._placed:
            return np.tile(self._placed[1].rotation @ self._source_velocity, (len(self.centers), 1))
        if self._tracked_velocities is not None:
            return self._tracked_velocities.repeat(len(self.centers) // len(self.places), axis=0)
        return None

    def set_source_velocity(self, velocity: Array | None) -> None:
        """Take the velocity that the marker's source has sent. None means at rest."""
        self._source_velocity, self._tracked_velocities, self.awaits_tracking = (
            velocity,
            None,
            False,
        )

    def set_tracked_velocities(self, velocities: Array | None) -> None:
        """Take a tracker's velocity for each of `places`. None means at rest."""
        self._tracked_velocities = (
            in_3d(velocities) if velocities is not None and velocities.any() else None
        )
        self.awaits_tracking = False

    def place(self, frames: Frames, target: str, dimension: int) -> bool:
        """Bring `centers` and `radius` up to date in frame `target`; tell whether they changed.

        A map or a frame-locked marker follows its frame. Any other is placed once, at its stamp.
        """
        if self.fault:
            raise Fault(self.fault.status, self.fault.reason)
        follows = self.frame_locked or self.latched
        placed = self._placed if self._placed and self._placed[0] == target else None
        if placed and not follows:
            return False
        transform = frames.lookup(target, self.frame, 0.0 if follows else self.stamp, self.name)
        if placed and transform.close_to(placed[1]):
            return False
        pose = transform.after(self._pose)
        parts, self.radius = cover_shape(self._shape, self._size, pose.rotation, dimension)
        if len(parts) * len(self._points) > MAX_SPHERES:
            raise Fault(Status.BAD_INPUT, TOO_MANY)
        self.places = pose.apply(self._points)
        self.centers = (self.places[:, None] + parts).reshape(-1, 3)
        self._tracked_velocities = self._tracked_velocities if placed else None
        self._placed = target, transform
        return True

    def _read(self, marker: Marker, points: Array | None) -> None:
        if marker.type not in SHAPES:
            raise Fault(
                Status.BAD_INPUT,
                f'{self.name} is a mesh or of unknown type '
                f'({marker.type}); send spheres, cylinders or boxes',
            )
        if len(marker.points if points is None else points) > MAX_SPHERES:
            raise Fault(Status.BAD_INPUT, TOO_MANY)
        self._shape = SHAPES[marker.type]
        self._pose = read_pose(marker.pose.position, marker.pose.orientation, self.name)
        self._size = np.abs(xyz(marker.scale, f'the scale of {self.name}'))
        if marker.type == Marker.POINTS:
            self._size = np.full(3, self._size[:2].max())
        if marker.type not in LISTS:
            self._points = np.zeros((1, 3))
        else:
            given = [(p.x, p.y, p.z) for p in marker.points] if points is None else points
            self._points = finite(given, self.name).reshape(-1, 3)
