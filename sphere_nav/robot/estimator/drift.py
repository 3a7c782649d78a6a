"""How odometry errs with the way driven, as the corrections from scans show.

A step is (forward, leftward, turn) in the base's frame, in metres and radians. Its error is taken
to be linear in it, which covers a wrong wheel separation or radius, unequal wheels, and a skid.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norm, rotated, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason

MEMORY = 15.0  # m or rad of motion, over which the errors are averaged
PRIOR = 0.3  # as much motion without an error, which is counted along each axis
MAX_STEP = 0.6  # m or rad; over a longer step, scans have been missed
NOISY, NOISY_GAIN = (
    0.015,
    0.15,
)  # With noisier poses (m), a correction's shift counts by this share.
ENOUGH = 2.0  # m or rad along an axis, before its error is told
FORWARD, LEFTWARD, TURN = range(3)
PLAINLY_WRONG = 0.12  # share of a turn or a distance; rad of turn in a metre
PLAINLY_ASIDE = 0.045  # m by which the base slides in a radian
FIRST_TURN = 0.15  # rad, after which the planner goes by how the base has been seen to turn
MAX_SKID = 1.0  # m
FIRST_WEAK_TURN = 1.0  # rad, before it sends more turn; a late scan makes a first turn look weak
GAINS = 0.5, 2.0  # the least and the greatest that are made up for


class Turning(NamedTuple):
    """How the base turns, where odometry plainly has it wrong."""

    gain: float = 1.0  # its turn over that of its wheels
    skid: float = 0.0  # m ahead of the origin, about which it turns


class Drift:
    def __init__(self) -> None:
        self.turning = Turning()  # It changes only by plain steps, since each means new settings.
        self._taken = self._correction = NO_CORRECTION  # the last; and as used, with its base
        self._steps, self._errors = np.zeros((2, 3, 3))  # sums of products with the steps
        self._rates = np.zeros((3, 3))  # `step @ rates` is its error

    def take(self, correction: Correction, pose: PlanarTransform, noise: float) -> None:
        """Take the latest correction, which without a base is for the present `pose` by odometry.

        A scan also corrects the `noise` (m) of its own pose, which the next poses do not share.
        """
        if correction[:2] == self._taken[:2]:
            return
        self._taken, base = correction, pose if correction.base is None else correction.base
        transform, expected = correction.transform, self.transform(base)
        miss = expected.of_complex(base.shift) - transform.of_complex(base.shift)
        if noise > NOISY and abs(miss) < 2 * noise:
            transform = transform._replace(shift=transform.shift + (1 - NOISY_GAIN) * miss)
        self._learn(Correction(transform, correction.stamp, base))

    def transform(self, pose: PlanarTransform) -> PlanarTransform:
        """Return the correction, carried on from its scan to a `pose` by odometry."""
        transform, _, base = self._correction
        if (
            not transform
            or base is None
            or not 0 < norm(step := step_between(base, pose)) < MAX_STEP
        ):
            return transform
        forward, leftward, turn = (step + step.dot(self._rates)).tolist()
        moved = PlanarTransform(complex(forward, leftward) * cmath.rect(1, turn / 2), turn)
        return transform.after(base).after(moved).after(pose.inverse)

    def velocity(self, measured: Array, yaw: float) -> Array:
        """Return the true velocity for odometry's own, both in the odometry's frame."""
        if not self._correction.transform:
            return measured
        return measured + rotated(rotated(measured, -yaw).dot(self._rates[:2, :2]), yaw)

    def warning(self, axle_offset: float) -> Explanation | None:
        """Tell of the errors that are large, each with its likely cause."""
        if not self._correction.transform:
            return None
        rates = (self._rates * (self._steps.diagonal() >= ENOUGH)[:, None]).tolist()
        scale, veer = 1 + rates[FORWARD][FORWARD], rates[FORWARD][TURN]
        gain, axle = self._measured_turning() if self._steps[TURN, TURN] >= ENOUGH else Turning()
        causes = []
        if abs(gain - 1) > PLAINLY_WRONG:
            causes.append(f'it turns {gain:.2f} times as far, as with a wrong wheel separation')
        if abs(scale - 1) > PLAINLY_WRONG:
            causes.append(f'it drives {scale:.2f} times as far, as with a wrong wheel radius')
        if abs(veer) > PLAINLY_WRONG:
            causes.append(f'it veers by {veer:.2f} rad a metre, as with unequal wheels')
        # Walls that all run one way show only part of a slide, so less than is set is no fault.
        if abs(axle - sorted((0.0, axle, axle_offset))[1]) > PLAINLY_ASIDE:
            causes.append(
                f'it slides in turns, as with an axle_offset of {axle:.2f} or a misplaced scanner'
            )
        detail = f'{Reason.DRIFTING.text}: {", and ".join(causes)}'
        return Explanation(Reason.DRIFTING, detail=detail) if causes else None

    def _learn(self, new: Correction) -> None:
        old, self._correction = self._correction, new
        if not new.transform or old.base is None or new.base is None:
            return
        if not 0 < (length := norm(step := step_between(old.base, new.base))) < MAX_STEP:
            return
        error = step_between(old.transform.after(old.base), new.transform.after(new.base)) - step
        kept, axis = math.exp(-length / MEMORY), step[:, None] / length
        self._steps = kept * self._steps + axis * step
        self._errors = kept * self._errors + axis * error
        self._rates = np.linalg.solve(self._steps + PRIOR * np.eye(3), self._errors)
        if self._steps[TURN, TURN] >= FIRST_TURN:
            (gain, skid), (old_gain, old_skid) = self._measured_turning(), self.turning
            least = GAINS[0] if self._steps[TURN, TURN] >= FIRST_WEAK_TURN else 1.0
            self.turning = Turning(
                latched(old_gain, min(max(gain, least), GAINS[1]), 1.0, PLAINLY_WRONG),
                latched(old_skid, min(max(skid, -MAX_SKID), MAX_SKID), 0.0, PLAINLY_ASIDE),
            )

    def _measured_turning(self) -> Turning:
        """Return it without the prior, which holds a young estimate back."""
        _, slide, error = (self._rates[TURN] * (1 + PRIOR / self._steps[TURN, TURN])).tolist()
        return Turning(1 + error, -slide / max(1 + error, GAINS[0]))


def latched(old: float, measured: float, usual: float, plain: float) -> float:
    """Return the value to go by, which changes only by a `plain` step, or back to the usual."""
    if abs(measured - usual) < plain / 2:
        return usual
    return measured if abs(measured - old) > plain else old


def step_between(start: PlanarTransform, end: PlanarTransform) -> Array:
    """Return the step between two poses, along the axes that the base has half way."""
    turn = wrapped(end.turn - start.turn)
    shift = (end.shift - start.shift) * cmath.rect(1, -start.turn - turn / 2)
    return np.array([shift.real, shift.imag, turn])
