"""A depth camera: on a ground robot among tall posts, or on a drone among spheres."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation

from sphere_nav.geometry import ROUNDING, norm, norms, units
from sphere_nav.settings.faults import parse_faults
from sphere_nav.sim.base import Base
from sphere_nav.sim.faults import FAILS_AT, with_dropouts, with_specks
from sphere_nav.sim.floor import Floor
from sphere_nav.sim.rays import cast_at_discs, cast_at_spheres
from sphere_nav.spheres import NOTHING, Array, Spheres

PIXELS = 80, 48  # The columns and rows are at most 1.4° apart, and few enough to be quick.
MOUNT_HEIGHT = 0.4  # On a ground robot, the camera is this far above the floor (m).
DEPTH_NOISE = 0.002  # The standard deviation (m) at 1 m grows with the depth squared, as in stereo.
ROCKING_PITCH = math.radians(2.5)  # A rocking robot pitches this far each way.
ROCKING_RATE = 1.7  # A soft suspension rocks at this rate (Hz), out of step with the frames.
ROCKING_SPEED = 0.3  # The robot rocks fully from this speed (m/s), and is level at rest.


class DepthCamera:
    """A pinhole camera over the robot's centre, which looks along the robot's x axis.

    docs/worlds.md describes the `faults`. A ground robot stands on the `floor`, and leans with it.
    Its camera is `tilt` (rad) below level.
    """

    period = 0.1  # s
    field_of_view = math.radians(87), math.radians(58)
    depth_min, depth_max = 0.2, 4.0  # m along the axis

    def __init__(
        self,
        spheres: Spheres,
        seed: int = 0,
        faults: str | Iterable[str] = (),
        floor: Floor | None = None,
        tilt: float = 0.0,
    ) -> None:
        if spheres.dimension > 3:
            raise ValueError(
                f'the camera works in 2D and 3D, but the world is {spheres.dimension}D'
            )
        self.faults, self.dimension = parse_faults(faults, 'depth'), spheres.dimension
        self.floor, self.tilt = floor or Floor(), tilt
        self.height = MOUNT_HEIGHT if spheres.dimension == 2 else 0.0
        left, up = np.meshgrid(
            *(
                np.linspace(1, -1, count) * math.tan(angle / 2)
                for count, angle in zip(PIXELS, self.field_of_view, strict=True)
            )
        )
        # Each pixel has a ray, row by row from the top left, with x forward, y left and z up.
        self.rays = units(np.column_stack([np.ones(left.size), left.ravel(), up.ravel()]))
        self._spheres, self._rng = spheres, np.random.default_rng(seed)
        self._phase = self._rng.uniform(0, math.tau)

    def origin(self, position: Array) -> Array:
        """Return where the camera is when the robot is at `position`."""
        return np.append(position, self.floor_height(position) + self.height)[:3]

    def floor_height(self, position: Array) -> float:
        return self.floor.patch_at(*position[:2]).height_at(position[0])

    def rotation(self, position: Array, yaw: float, pitch: float = 0.0) -> Array:
        """Return the camera's axes as columns, with a further downward `pitch` (rad)."""
        lean = -math.atan(self.floor.patch_at(*position[:2]).slope)
        return Rotation.from_euler('YZY', (lean, yaw, self.tilt + pitch)).as_matrix()

    def pitch(self, speed: float, time: float) -> float:
        """Return the downward tilt (rad) at `speed` (m/s) and `time` (s), unknown to odometry."""
        if 'rocking' not in self.faults:
            return 0.0
        swing = math.sin(math.tau * ROCKING_RATE * time + self._phase)
        return ROCKING_PITCH * swing * min(speed / ROCKING_SPEED, 1.0)

    def cloud(self, base: Base, time: float = 0.0, movers: Spheres = NOTHING) -> Array:
        """Return the pixels that have a depth, as points (k, 3) in the frame of `rays`.

        `time` is counted from the start of the trip (s), and `movers` are where they are now.
        """
        if 'blind' in self.faults and time >= FAILS_AT:
            return np.zeros((0, 3))
        pitch = self.pitch(norm(base.velocity), time)
        turn = base.lean @ self.rotation(base.position, base.yaw, pitch)
        spheres = Spheres.join([self._spheres, movers]).in_dimension(self.dimension)
        ranges, cosines = self._cast(spheres, base.position, self.rays @ turn.T)
        forward = self.rays[:, 0]
        depths = ranges * forward
        if 'dropouts' in self.faults:
            depths = with_dropouts(depths, cosines, self._rng)
        if 'noise' in self.faults:
            depths += self._rng.normal(0.0, DEPTH_NOISE * np.minimum(depths, self.depth_max) ** 2)
        if 'specks' in self.faults:
            depths = with_specks(depths, self.depth_min, self._rng)
        valid = (depths >= self.depth_min) & (depths < self.depth_max)
        return self.rays[valid] * (depths / forward)[valid, None]

    def _cast(self, spheres: Spheres, position: Array, rays: Array) -> tuple[Array, Array]:
        """Return the range along each ray of the world, and its cosine of incidence."""
        near = spheres.near(position, self.depth_max / self.rays[:, 0].min())
        if len(position) == 3:
            return cast_at_spheres(near, position, rays)[:2]
        origins, level = np.broadcast_to(position, (len(rays), 2)), norms(rays[:, :2])
        bearings = np.arctan2(rays[:, 1], rays[:, 0])
        posts = cast_at_discs(near, origins, np.zeros(len(rays)), bearings)
        floor = self._floor_ranges(self.origin(position), rays, posts.ranges / level)
        # The floor is rough, so it shows however flat the angle is.
        on_floor = ~(floor >= posts.ranges / level)
        return (
            np.where(on_floor, floor, posts.ranges / level),
            np.where(on_floor, 1.0, posts.cosines * level),
        )

    def _floor_ranges(self, origin: Array, rays: Array, posts: Array) -> Array:
        """Return the range to the floor, or to what it mirrors; NaN where it is dark."""
        floor, ranges = self.floor, self.floor.cast(origin, rays)
        if floor.gloss or floor.dark:
            ends = origin + np.minimum(ranges, self.depth_max * 2)[:, None] * rays
            chances = np.where(
                (np.abs(ends[:, 2]) < ROUNDING) & (ranges < posts), self._rng.random(len(rays)), 1
            )
            shiny = chances < floor.gloss
            ranges[shiny] += floor.cast(ends[shiny] + (0, 0, ROUNDING), rays[shiny] * (1, 1, -1))
            ranges[~shiny & (chances < floor.gloss + floor.dark)] = np.nan
        return ranges
