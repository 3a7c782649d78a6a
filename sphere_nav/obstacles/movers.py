"""The store's movers: those last listed, those missed for a moment, and those that have stopped."""

import numpy as np

from sphere_nav.obstacles.matching import held_by
from sphere_nav.spheres import NOTHING, Array, Spheres

SAME_MOVER = 0.1  # m outside a new sphere, within which a mover's predicted centre is that sphere


class MoverTable:
    def __init__(self) -> None:
        self.spheres = NOTHING  # where each should be by now, or where it stopped
        self._ages: Array = np.zeros(0)  # s since each was listed, or since it stopped
        self._paused: Array = np.zeros(0, dtype=bool)
        self._listed = 0  # The last so many are in the latest list.

    def replace(self, movers: Spheres, still: Spheres, linger: bool) -> None:
        """Take a new list. An earlier mover has gone on as a new one, or stopped, or was missed."""
        old = self.spheres
        ended = self._paused | ~held_by(old, movers, SAME_MOVER)
        paused = ended & held_by(old, still, old.radii) if ended.any() else ended
        kept = paused | ended & ~self._paused & linger
        ages = np.where(paused & ~self._paused, 0.0, self._ages)
        self.spheres = Spheres.join([old.select(kept), movers])
        self._listed = len(movers)
        self._ages = np.concatenate([ages[kept], np.zeros(len(movers))])
        self._paused = np.concatenate([paused[kept], np.zeros(len(movers), dtype=bool)])

    def advance(self, dt: float, missed_for: float, paused_for: float) -> None:
        """Let `dt` pass, and drop what has been missed or has stood for longer than these times."""
        self._ages = self._ages + dt
        kept = self._ages <= np.where(self._paused, paused_for, missed_for)
        kept[len(kept) - self._listed :] = True
        self.spheres = self.spheres.after(dt * ~self._paused).select(kept)
        self._ages, self._paused = self._ages[kept], self._paused[kept]

    def split(self) -> tuple[Spheres, Spheres]:
        """Return those that move, and those that have lately stopped."""
        return self.spheres.select(~self._paused), self.spheres.select(self._paused)
