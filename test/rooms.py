"""Straight walls and round things, seen by a ray caster that shares no code with the product.

Places are complex numbers. A scene is a function of time that returns its walls and its discs.
"""

import cmath

import numpy as np

PERIOD = 0.1


def walls(*corners):
    return list(zip(corners, corners[1:], strict=False))


def box(low, high):
    return walls(low, complex(high.real, low.imag), high, complex(low.real, high.imag), low)


def cast(origin, bearings, segments=(), discs=()):
    """Return the range along each bearing; a disc is (centre, radius), and may hold the origin."""
    back, ranges = np.exp(-1j * bearings)[:, None], np.full(len(bearings), np.inf)
    with np.errstate(invalid='ignore', divide='ignore'):
        if len(segments):
            one, other = ((end - origin) * back for end in np.array(segments, complex).T)
            along = (one + (other - one) * one.imag / (one.imag - other.imag)).real
            ranges = np.where((one.imag * other.imag <= 0) & (along > 0), along, np.inf).min(axis=1)
        if len(discs):
            centers, radii = np.array(discs, complex).T
            local = (centers - origin) * back
            half = np.sqrt(radii.real**2 - local.imag**2)
            along = np.where(np.abs(local) < radii.real, local.real + half, local.real - half)
            ranges = np.minimum(ranges, np.where(along > 0, along, np.inf).min(axis=1))
    return ranges


def poses(twists, start=0j, yaw=0.0, turn_gain=1.0, scale=1.0, veer=0.0):
    """Return (x, y, yaw) after a PERIOD of each (speed, rate), on wheels that may err."""
    found = [(start.real, start.imag, yaw)]
    for speed, rate in twists:
        turn = (rate * turn_gain + speed * veer) * PERIOD
        start, yaw = start + cmath.rect(scale * speed * PERIOD, yaw + turn / 2), yaw + turn
        found.append((start.real, start.imag, yaw))
    return np.array(found)


def weaving(seconds, speed=0.6, rate=0.6):
    return [(speed, rate * np.cos(2.0 * t)) for t in np.arange(0, seconds, PERIOD)]


def scanned(
    memory,
    scene,
    true,
    reported,
    seed=0,
    degrees=270,
    noise=0.01,
    reach=12.0,
    beams=540,
    timed=True,
):
    """Give a memory the scans from the true poses, and yield the tick after each.

    A `timed` scan has a pose for each beam, and so is known not to be twisted.
    """
    rng, angles = np.random.default_rng(seed), np.radians(np.linspace(-0.5, 0.5, beams) * degrees)
    for k, ((x, y, yaw), pose) in enumerate(zip(true, reported, strict=True)):
        ranges = cast(complex(x, y), angles + yaw, *scene(k * PERIOD, complex(x, y)))
        pose = np.tile(pose, (beams, 1)) if timed else pose
        memory.add_scan(pose, angles, ranges + rng.normal(0, noise, beams), reach, k * PERIOD, 0.05)
        yield k
