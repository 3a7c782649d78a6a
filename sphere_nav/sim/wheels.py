"""Wheels that slip, and the odometry that is counted from them."""

import cmath
from collections.abc import Collection
from typing import Any, NamedTuple

from sphere_nav.geometry.planar import PlanarTransform


class Wheels(NamedTuple):
    """How a base's true motion differs from that of its wheels, which odometry reports."""

    turn_gain: float = 1.0  # the true turn over that of the wheels
    skid: float = 0.0  # m ahead of the axle, about which the base truly turns
    scale: float = 1.0  # the distance that is reported, over the true one
    veer: float = 0.0  # rad of turn that are reported in each metre, and not made
    has_gyro: bool = False  # whether odometry reports the true turn, whatever the wheels do
    understeer: float = 0.0  # the share of its turn that the base loses while it speeds up hard

    @classmethod
    def with_faults(cls, faults: Collection[str]) -> 'Wheels':
        return cls(**{k: x for name in FAULTS if name in faults for k, x in FAULTS[name].items()})

    def counted(self, step: complex, turn: float, lost: float = 0.0) -> PlanarTransform:
        """Return what odometry makes of a true step, along the axes that the base has half way.

        The wheels have made a turn that is `lost` (rad) more than the true one.
        """
        counted_turn = self.counted_turn(turn if self.has_gyro else turn + lost, step.real)
        shift = self.scale * (step + 1j * self.skid * turn)
        return PlanarTransform(shift * cmath.rect(1, counted_turn / 2), counted_turn)

    def counted_turn(self, turn: float, forward: float) -> float:
        """Return what odometry makes of a true turn over a distance, or of a rate at a speed."""
        return turn if self.has_gyro else turn / self.turn_gain + self.veer * forward


TRUE_WHEELS = Wheels()
FAULTS: dict[str, dict[str, Any]] = {
    'slip': {'turn_gain': 0.7},
    'drift': {'scale': 1.04, 'veer': 0.04},
}
