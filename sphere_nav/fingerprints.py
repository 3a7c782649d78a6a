"""Telling quickly which of many spheres are also among many others."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

MIX = np.uint64(0x9E3779B97F4A7C15)  # odd, with bits that look random


class Fingerprints:
    """A hash of 64 bits for each column of some rows of floats."""

    def __init__(self, rows: Sequence[NDArray[Any]]) -> None:
        self._hashes = np.ones(len(rows[0]), dtype=np.uint64)
        for row in rows:
            self._hashes ^= row.view(np.uint64)
            for _ in range(2):
                self._hashes *= MIX
                self._hashes.byteswap(inplace=True)

    def among(self, other: Fingerprints) -> NDArray[Any]:
        table, spilt = other._table
        found = table.take(self._places(table)) == self._hashes
        if len(spilt):
            rest = self._hashes[missed := (~found).nonzero()[0]]
            found[missed] = spilt.take(spilt.searchsorted(rest), mode='clip') == rest
        return found

    @cached_property
    def _table(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The hashes by their last bits, and in order those that found their place taken."""
        table = np.zeros(4 << len(self._hashes).bit_length(), np.uint64)
        places = self._places(table)
        table[places] = self._hashes
        return table, np.sort(self._hashes[table.take(places) != self._hashes])

    def _places(self, table: NDArray[Any]) -> NDArray[Any]:
        return (self._hashes & np.uint64(len(table) - 1)).view(np.int64)
