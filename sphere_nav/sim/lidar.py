"""A planar lidar among discs."""

import math

import numpy as np

from sphere_nav.spheres import Array, Spheres


class Lidar:
    """By default the BARN benchmark's: 720 beams over 270°, from 0.1 to 30 m, at 10 Hz."""

    period = 0.1  # s
    range_min = 0.1  # m

    def __init__(
        self,
        spheres: Spheres,
        beams: int = 720,
        field_of_view: float = 1.5 * math.pi,
        range_max: float = 30.0,
        noise: float = 0.003,
        seed: int = 0,
    ) -> None:
        if spheres.dimension != 2:
            raise ValueError(f'the lidar is planar, but the world is {spheres.dimension}D')
        self.angles = np.linspace(-field_of_view / 2, field_of_view / 2, beams)
        self.range_max = range_max
        self._spheres, self._noise, self._rng = spheres, noise, np.random.default_rng(seed)

    def scan(self, position: Array, yaw: float) -> Array:
        """Return the ranges; inf for no return and -inf for one too near, as in REP 117."""
        discs = self._spheres.near(position, self.range_max)
        offsets = discs.columns - position[:, None]
        distances = np.hypot(*offsets)
        bearings = (np.arctan2(offsets[1], offsets[0]) - yaw + math.pi) % math.tau - math.pi
        halves = np.arcsin(np.minimum(discs.radii / np.maximum(distances, 1e-12), 1.0))
        ranges = np.full(len(self.angles), np.inf)
        for lap in (-math.tau, 0.0, math.tau):  # pair each disc with just the beams that meet it
            first = self.angles.searchsorted(bearings + lap - halves)
            counts = self.angles.searchsorted(bearings + lap + halves) - first
            disc = np.repeat(np.arange(len(discs)), counts)
            beam = np.arange(len(disc)) + np.repeat(first - counts.cumsum() + counts, counts)
            off, far = self.angles[beam] - bearings[disc], distances[disc]
            np.minimum.at(
                ranges,
                beam,
                far * np.cos(off)
                - np.sqrt(np.maximum(discs.radii[disc] ** 2 - (far * np.sin(off)) ** 2, 0.0)),
            )
        ranges += self._rng.normal(0.0, self._noise, len(ranges))
        ranges[ranges >= self.range_max] = np.inf
        ranges[ranges < self.range_min] = -np.inf
        return ranges
