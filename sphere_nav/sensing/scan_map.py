"""A memory of what the sensors have seen, as small spheres that never move."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norm, norms, rotated
from sphere_nav.geometry.jump import Jump
from sphere_nav.geometry.polygon import Body, PlacedPolygon, moved_body
from sphere_nav.sensing.clouds import MAX_VALID_RANGE, Cloud, Frustum
from sphere_nav.sensing.evidence import ROW as ROW
from sphere_nav.sensing.evidence import Evidence, Reading, within
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.matching.matcher import ScanMatcher
from sphere_nav.sensing.movers import Movers
from sphere_nav.sensing.panes import Panes
from sphere_nav.sensing.points import pick
from sphere_nav.sensing.scans import Ranging, Scan
from sphere_nav.sensing.sensor import Sensor
from sphere_nav.sensing.terrain import Ground
from sphere_nav.sensing.tracker import COAST
from sphere_nav.sensing.views import Seen, Sensed, View
from sphere_nav.spheres import NOTHING, Spheres, as_array, as_point

GRACE = 4  # updates for which a return beyond the memory radius is kept, so sensors can take turns
TELLING = math.radians(20)  # half the width of a cloud whose bearings tell its field of view


class ScanMap:
    """Every return that is believed lies in a sphere that reaches about `tolerance` past it.

    A sphere stays until later rays have worn it away, or until it is out of view and farther
    than `memory_radius`. Past `max_spheres` the farthest go first, and `range` shrinks.

    With `scan_matching`, the memory is kept in a frame that the scans hold still. All that goes in
    and comes out is in the odometry's frame. Maps of one robot's sensors can share a `matcher`.
    """

    def __init__(
        self,
        tolerance: float = 0.03,
        memory_radius: float = 10.0,
        max_spheres: int = 20_000,
        dimension: int = 2,
        scan_matching: bool = True,
    ) -> None:
        if not (
            0 < tolerance < math.inf
            and memory_radius > 0
            and max_spheres >= 1
            and dimension in (2, 3)
        ):
            raise ValueError(
                'tolerance, memory_radius and max_spheres must be positive, and dimension 2 or 3'
            )
        self.range = math.inf  # m within which every sensor sees and all is kept; 0 while blind
        self.matcher = ScanMatcher() if scan_matching else None
        self._radius = tolerance / 1.3  # The rest is left for noise and corners.
        self._memory_radius, self._most, self._dimension = memory_radius, max_spheres, dimension
        self.clear()

    @property
    def blind(self) -> bool:
        """Whether a sensor has lost its echoes. Its readings are ignored until they are back."""
        return any(sensor.blind for sensor in self._sensors.values())

    @property
    def correction(self) -> Correction:
        """From the odometry's frame to the one that the scans hold still."""
        return self.matcher.correction if self.matcher else NO_CORRECTION

    def spheres(self) -> Spheres:
        """Return the obstacles. They carry what has been seen, for `Navigator.set_obstacles`."""
        still = [layer.spheres() for layer in self._layers.values()]
        still += [panes.spheres(self._radius) for panes in self._panes.values()]
        spheres = Spheres.join(still).in_dimension(self._dimension)
        latest = max((movers.stamp for movers in self._movers.values()), default=0.0)
        moving = [
            m.all.after(latest - m.stamp) for m in self._movers.values() if latest - m.stamp < COAST
        ]
        back = self.correction.transform.inverse
        spheres, *moving = map(back.of_spheres, (spheres, *moving))
        everything = Spheres.join([spheres, *moving]).in_dimension(self._dimension)
        seen, correction = Seen() if self.blind else self._seen, self.correction
        return everything if seen is None else Sensed.of(everything, seen, spheres, correction)

    def clear(self) -> None:
        if self.matcher:
            self.matcher.forget()
        self.view: View | None = None  # of the last reading, if it had one
        # A scan knows nothing of other heights, so each plane has its evidence, and clouds theirs.
        self._layers: dict[float | None, Evidence] = {}
        self._sensors: dict[object, Sensor] = defaultdict(Sensor)
        self._movers: dict[Sensor, Movers] = defaultdict(Movers)
        self._panes: dict[Sensor, Panes] = defaultdict(Panes)
        self._seen: Seen | None = Seen()  # None while there is no telling where the sensor looks

    def carry(self, jump: Jump) -> None:
        """Move the spheres across a jump of odometry. Space must then be seen anew."""
        if self.matcher:
            self.matcher.forget()
        jump = jump.moved(self.correction.transform)
        for layer in self._layers.values():
            layer.carry(jump)
        for panes in self._panes.values():
            panes.carry(jump)
        for sensor in self._sensors.values():
            sensor.forget_places()
        self._movers.clear()
        self._seen = self._seen and Seen()

    def add_scan(
        self,
        pose: ArrayLike,
        angles: ArrayLike,
        ranges: ArrayLike,
        range_max: float,
        stamp: float,
        range_min: float = 0.0,
        body: Body | None = None,
        sensor: str = '',
        height: float = 0.0,
    ) -> None:
        """Take a planar scan from `pose` (x, y, yaw), or from a pose (k, 3) for each beam.

        NaN, 0, and `range_max` or more are no echo. As in REP 117, -inf is an obstacle at
        `range_min`; other ranges below that say nothing. Returns from inside `body` are the robot
        itself. Scanners that share a map each need a name, as `sensor`, and the `height` of their
        plane (m) unless it is the same.
        """
        if self._dimension != 2:
            raise ValueError('a planar scan needs a 2D map; give a 3D one its points as a cloud')
        bearings, lengths = as_array(angles, 'angles'), np.array(ranges, dtype=float)
        if bearings.ndim != 1 or lengths.shape != bearings.shape:
            raise ValueError(
                f'angles and ranges must be lists of one length, got shapes '
                f'{bearings.shape} and {lengths.shape}'
            )
        poses = as_array(pose, 'pose')
        if poses.shape not in ((3,), (len(lengths) or 1, 3)):
            raise ValueError(f'pose must be (x, y, yaw), or that for each beam; got {poses.shape}')
        if not 0 <= range_min < range_max:
            raise ValueError(f'range_max must exceed range_min, got {range_max} and {range_min}')
        source, limits = self._sensors[sensor, 'scan'], (range_min, min(range_max, MAX_VALID_RANGE))
        ranging = Ranging.of(poses.reshape(-1, 3), bearings, lengths, limits, body)
        if self.matcher:
            movers = self._movers[source]
            self.matcher.match(sensor, ranging, stamp, movers.all.after(stamp - movers.stamp))
        transform = self.correction.transform
        scan = Scan(ranging.moved(transform), stamp, height, source)
        source.check(scan.echoes, scan.view, range_min, range_max)
        self._update(scan, source, scan.view, range_max, moved_body(body, transform))

    def add_cloud(
        self,
        origin: ArrayLike,
        points: ArrayLike,
        stamp: float,
        band: tuple[float, float] = (-math.inf, math.inf),
        body: Body | None = None,
        frustum: Frustum | None = None,
        sensor: str = '',
        ground: Ground | None = None,
        facing: float | None = None,
    ) -> None:
        """Take points (k, 3) seen from `origin`, both in the world frame.

        Only those with z in `band` are obstacles, but the rays to all of them clear. Without a
        `frustum`, the field of view is guessed from the points, and from the yaw that the sensor
        is `facing` (rad); by default that is the yaw of a `body` with a footprint. In 2D the band
        follows the `ground`, and where that falls away is an obstacle too.
        """
        origin, points = as_point(origin, 'origin', 3), np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 3:
            raise ValueError(f'points must have shape (k, 3), got {points.shape}')
        source = self._sensors[sensor, 'cloud']
        ground = (ground or Ground()) if self._dimension == 2 and math.isfinite(band[0]) else None
        if facing is None and isinstance(body, PlacedPolygon):
            facing = body.yaw
        if transform := self.correction.transform:
            origin, points = transform.of_points(origin), transform.of_points(points)
            body, facing = (
                moved_body(body, transform),
                None if facing is None else facing + transform.turn,
            )
            if frustum:
                frustum = frustum._replace(rotation=rotated(frustum.rotation, transform.turn))
        cloud = Cloud(origin, points, stamp, band, body, frustum, ground, source, facing)
        source.check(cloud.echoes, cloud.view, cloud.sure_range, cloud.far)
        view = cloud.view
        if self._dimension == 2:
            view = cloud.flat_view(
                self._layers[None].spheres() if None in self._layers else NOTHING.in_dimension(2)
            )
        # With half of its field unknown, a drone could not see the space that it needs to fly in.
        level = self._dimension == 2 or source.rises[0] < 0 < source.rises[1]
        known = frustum or level and view.sector[1] >= TELLING
        far = frustum.far if frustum else math.inf
        self._update(cloud, source, view if known else None, far, body)

    def _update(
        self, reading: Reading, source: Sensor, view: View | None, far: float, body: Body | None
    ) -> None:
        """Take a reading, with its view in this map's dimension, if that is known."""
        self.view = (
            view.moved(self.correction.transform.inverse) if view and not source.blind else None
        )
        if not source.blind:
            movers, echoes = self._movers[source], reading.echoes
            if (plane := reading.view.plane) not in self._layers:
                self._layers[plane] = Evidence(self._radius, self._dimension)
            evidence = self._layers[plane]
            # A speck must go before another bears it out, and a mover's trail as it is made. A
            # cloud may see a place only in passing.
            is_urgent = bool(evidence.has_specks or movers.followed or movers.all or plane is None)
            clears_for = source.take_clearing_turn(reading.stamp, is_urgent)
            if view and self._dimension == 2:
                contour = reading.contour()
                if view.plane is not None:
                    contour = self._panes[source].update(contour, view, self._memory_radius)
                movers.update(contour, view, reading.skew)
            evidence.add(reading, movers.seen, clears_for)
            if len(movers.followed):
                echoes = pick(echoes, (~within(echoes[:, :2], movers.followed)).nonzero()[0])
            source.remember(echoes, reading.view)
            source.has_view = view is not None
            if view:
                self._seen = (self._seen or Seen()).plus(view)
            elif not any(sensor.has_view for sensor in self._sensors.values()):
                self._seen = None
            if clears_for or len(evidence.rows) > self._most:
                source.range = self._forget(evidence, reading, body)
            source.range = min(source.range, far)
        self.range = 0.0 if self.blind else min(sensor.range for sensor in self._sensors.values())

    def _forget(self, evidence: Evidence, reading: Reading, body: Body | None) -> float:
        """Drop what is far off or under the robot, and return the distance that is still whole."""
        n, whole = self._dimension, self._memory_radius
        points, origin, updates = (
            evidence.points[:, :n],
            reading.origin[:n],
            evidence.rows['update'],
        )
        distances = norms(points - origin)
        keep = distances <= whole
        if len(far := (~keep).nonzero()[0]):
            keep[far] = evidence.updates - updates[far] < GRACE
        if body:
            close = (distances <= norm(body.center - origin) + body.radius).nonzero()[0]
            if len(close):
                is_outside = body.gap(pick(points, close)) < self._radius
                keep[close] &= (updates[close] == evidence.updates) | is_outside
        if np.count_nonzero(keep) > self._most:
            cut = float(np.partition(distances[keep], self._most)[self._most])
            keep, whole = keep & (distances < cut), min(whole, cut)
        evidence.keep(keep)
        return whole
