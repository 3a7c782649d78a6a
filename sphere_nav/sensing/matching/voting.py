"""Which parts of a registration the points of a scan bear out.

The turn, and the shifts along two axes, are each judged by the points that would miss without it.
So a corridor's walls can mend the yaw, while a cart that rolls ahead is not followed.
"""

import cmath
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sensing.matching.surfaces import Misses, Surface
from sphere_nav.spheres import Array

MIN_MISS, NOISE_FACTOR = 0.01, 3.0  # A miss is noise under these m, or this many median misses.
MAX_MISS = 0.03  # m; however noisy the scan, a point that misses by more does not fit
MIN_POINTS = 8  # that count as evidence
VETO = 3  # votes against, for each point that a part spoils
MIN_THINGS = 5  # Fewer small things may move alike by chance.
# So great a share of the points must fit, if they are on walls, on small things, or on a lone wall.
MIN_FITTING_WALLS, MIN_FITTING_THINGS, MIN_FITTING_WALL = 1 / 3, 1 / 2, 0.9
OFF_THE_WALL = 0.1  # m; points that are nearer to one line may be on one wall
FACING = 0.5  # the least cosine between a shift and the normal of a point that bears it out


class Shift(NamedTuple):
    vector: complex  # m
    votes: int
    is_on_walls: bool  # whether more than one wall shows it; those do not move together


class Verdict(NamedTuple):
    fitting: float  # the share of the points
    turn_votes: int
    shifts: list[Shift]  # those that more than one thing bears out


def verdict(
    surface: Surface, origin: complex, move: PlanarTransform, before: Misses, after: Misses
) -> Verdict | None:
    """Judge the `move` of a scanner at `origin`. Return None if too little of the scan fits."""
    misses = np.abs(after.across)
    fits = misses < MAX_MISS
    if not _fits_enough(surface.select(fits), fitting := float(fits.mean())):
        return None
    typical = np.sort(misses[fits])[np.count_nonzero(fits) // 2]
    noise = min(max(MIN_MISS, NOISE_FACTOR * typical), MAX_MISS)
    did_fit = np.abs(before.across) < noise
    now_fits, is_spoilt = (
        ~did_fit & (misses < noise),
        did_fit & (misses > np.abs(before.across) + noise),
    )

    def poll(effects: Array, voters: Array) -> tuple[Array, int]:
        """Tell which points fit only with a part that has these `effects`, and how it wins."""
        mended = voters & now_fits & (np.abs(after.across - effects) > misses + noise)
        against = is_spoilt & (np.abs(effects) > noise / 2)
        return mended, int(np.count_nonzero(mended) - VETO * np.count_nonzero(against))

    back, shifts = after.normals.conj(), []
    axis = cmath.rect(1, cmath.phase((after.normals[fits] ** 2).sum()) / 2)
    for each in axis, 1j * axis:
        length, cosines = (move.shift / each).real, (each * back).real
        faces = fits & (np.abs(cosines) > FACING)
        mended, votes = poll(length * cosines, faces)
        # No point can tell a shift that is within the noise, so all that face it stand for it.
        witnesses = surface.select(mended if votes >= MIN_POINTS else faces)
        if _are_spread(witnesses.points[witnesses.on_wall]):
            shifts.append(Shift(length * each, votes, is_on_walls=True))
        elif (_has_wall(witnesses) or _are_many(witnesses)) and _are_spread(witnesses.points):
            shifts.append(Shift(length * each, votes, is_on_walls=False))
    swings = (surface.points - origin) * (move.rotation - 1)
    return Verdict(fitting, poll((swings * back).real, fits)[1], shifts)


def _fits_enough(fitting: Surface, share: float) -> bool:
    if not _has_wall(fitting):
        return share >= MIN_FITTING_THINGS and _are_many(fitting)
    return share >= MIN_FITTING_WALL or share >= MIN_FITTING_WALLS and _are_spread(fitting.points)


def _has_wall(surface: Surface) -> bool:
    return bool(np.count_nonzero(surface.on_wall) >= MIN_POINTS)


def _are_many(surface: Surface) -> bool:
    return len(set(surface.things.tolist())) >= MIN_THINGS


def _are_spread(points: Array) -> bool:
    """Tell whether enough points lie off the line that most are on."""
    if len(points) < MIN_POINTS:
        return False
    samples = points[np.arange(1, 4) * len(points) // 4]
    chords = (samples - samples[[1, 2, 0]])[:, None]
    beside = np.abs(((points - samples[:, None]) * chords.conj()).imag)
    return bool((beside > OFF_THE_WALL * np.abs(chords)).sum(axis=1).min() >= MIN_POINTS / 2)
