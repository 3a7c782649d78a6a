"""The turn by which all that a sensor sees has moved as one, which is an error of its own yaw."""

import math

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.sensing.views import RAYS, View, bins
from sphere_nav.spheres import Array

BIN = math.tau / len(RAYS[2])  # rad
STEPS = np.arange(-48, 49, 2)  # bins by which the view is turned: up to 0.42 rad
MAX_POINTS = 100
FITS = 0.08  # m between an old return and the echo on its bearing
MIN_MENDED = 0.2  # A turn must fit this share of the returns more than no turn does.
MIN_SPAN = math.radians(45)  # of the returns that it mends; people abreast span less, or are nearer


def common_turn(old: Array, view: View) -> float:
    """Return the turn (rad) that lays earlier returns (k, 2) on a view's echoes, or 0 if none."""
    offsets = old[:: len(old) // MAX_POINTS + 1] - view.origin
    turned = ((found := bins(offsets)) + STEPS[:, None]) % len(view.reach)
    fits = view.echo[turned] & (np.abs(view.reach[turned] - norms(offsets)) < FITS)
    counts, none = fits.sum(axis=1), len(STEPS) // 2
    if counts[best := counts.argmax()] - counts[none] <= MIN_MENDED * len(offsets):
        return 0.0
    rays = RAYS[2][found[fits[best] & ~fits[none]]]
    return float(STEPS[best] * BIN) if rays.dot(rays.T).min() < math.cos(MIN_SPAN) else 0.0
