"""Recorded pedestrians, from a CSV file with the columns id, t, x and y."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from sphere_nav.files import FileError
from sphere_nav.files.text import number, read_text
from sphere_nav.spheres import Array

COLUMNS = 'id', 't', 'x', 'y'
LEAD = 3.0  # s of straight walking added to both ends of a track, so that no one pops up
FEWEST = 3  # samples of a track that is replayed
STRAYS = 2  # percent of the samples on each side that do not count toward the scene's size


class Recording:
    def __init__(self, rows: Array) -> None:
        self.stamps = rows[:, 1]
        low, high = np.percentile(rows[:, 2:], [STRAYS, 100 - STRAYS], axis=0)
        self.middle, self.half_size = (low + high) / 2, (high - low) / 2
        tracks = (rows[rows[:, 0] == name, 1:] for name in np.unique(rows[:, 0]))
        self._tracks = [_extended(track) for track in tracks if len(track) >= FEWEST]

    def places(self, times: Array) -> Array:
        """Return (times, people, 2) for all who are about then, with NaN while one is absent."""
        tracks = [t for t in self._tracks if t[0, 0] < times[-1] and t[-1, 0] > times[0]]
        places = np.empty((len(times), len(tracks), 2))
        for k, track in enumerate(tracks):
            for axis in range(2):
                places[:, k, axis] = np.interp(
                    times, track[:, 0], track[:, 1 + axis], np.nan, np.nan
                )
        return places


@cache
def read_recording(path: Path) -> Recording:
    rows = []
    for line, row in enumerate(csv.DictReader(read_text(path).splitlines()), 2):
        try:
            rows.append([number(row.get(name) or '', name) for name in COLUMNS])
        except ValueError as error:
            raise FileError(path, line, f'{error}; the columns are id, t, x and y') from None
    if not rows:
        raise FileError(path, 0, 'there are no rows under id, t, x and y')
    table = np.array(sorted(rows))
    if not np.diff(table[:, :2], axis=0).any(axis=1).all():
        raise FileError(path, 0, 'someone has two rows with the same t')
    return Recording(table)


def _extended(track: Array) -> Array:
    """Return rows of t, x and y with one more at each end, at the velocity of that end."""
    first, last = track[1] - track[0], track[-1] - track[-2]
    before, after = track[0] - LEAD * (first / first[0]), track[-1] + LEAD * (last / last[0])
    return np.vstack([before, track, after])
