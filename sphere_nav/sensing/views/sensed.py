"""Spheres that carry what their sensors have seen."""

from __future__ import annotations

from functools import cached_property

from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.views.seen import Seen
from sphere_nav.spheres import Spheres


class Sensed(Spheres):
    """Spheres from sensors, which say nothing of the space that is not `seen`.

    Whatever is joined with them, or made from them by a method of `Spheres`, is `Sensed` too.
    """

    spheres: Spheres  # the same, without what has been seen
    remembered: Spheres  # holds those that a second look could prove wrong; the rest are a map's
    correction: Correction  # from the spheres' frame to the one that scan matching holds still
    views: Seen  # what has been seen, in that corrected frame

    @classmethod
    def of(
        cls,
        spheres: Spheres,
        seen: Seen,
        remembered: Spheres | None = None,
        correction: Correction | None = None,
    ) -> Sensed:
        """With a `correction`, `seen` is in its frame. Without, that of `remembered` holds."""
        if correction is None and isinstance(remembered, Sensed):
            correction = remembered.correction
            seen = remembered.views if seen is remembered.seen else seen.moved(correction.transform)
        sensed, plain = cls.__new__(cls), without_views(spheres)
        sensed._freeze(plain.columns, plain.radii, plain.velocities)
        sensed.spheres, sensed.views, sensed.correction = plain, seen, correction or NO_CORRECTION
        sensed.remembered = plain if remembered is None else without_views(remembered)
        return sensed

    @cached_property
    def seen(self) -> Seen:
        """What has been seen, in the spheres' frame."""
        return self.views.moved(self.correction.transform.inverse)

    def grown(self, by: float) -> Spheres:
        remembered = self.remembered.grown(by)
        return Sensed.of(self.spheres.grown(by), self.views, remembered, self.correction)

    def _passed_on(self, derived: Spheres) -> Spheres:
        if derived is self:
            return self
        if not isinstance(derived, Sensed):
            return Sensed.of(derived, self.views, self.remembered, self.correction)
        is_matched = derived.correction.transform or self.correction is NO_CORRECTION
        correction = derived.correction if is_matched else self.correction
        remembered = Spheres.join([derived.remembered, self.remembered])
        views = derived._views_under(correction).pooled(self._views_under(correction))
        return Sensed.of(derived, views, remembered, correction)

    def _views_under(self, correction: Correction) -> Seen:
        is_own = correction.transform == self.correction.transform
        return self.views if is_own else self.seen.moved(correction.transform)


def without_views(spheres: Spheres) -> Spheres:
    return spheres.spheres if isinstance(spheres, Sensed) else spheres
