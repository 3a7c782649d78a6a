"""What scan matching hands on to the planner."""

from typing import NamedTuple

from sphere_nav.geometry.planar import UNMOVED, PlanarTransform


class Correction(NamedTuple):
    """The transform from the odometry's frame to the corrected one, as of a scan's `stamp` (s)."""

    transform: PlanarTransform = UNMOVED
    stamp: float = 0.0
    base: PlanarTransform | None = None  # the base's pose by odometry at that time, if known


NO_CORRECTION = Correction()  # This very object says that no scan was matched.
