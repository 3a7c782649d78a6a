"""The marker node on maps of buildings: how late its shadows are, and what it costs."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.console import progress
from sphere_nav_bench.measuring import measured
from sphere_nav_bench.report import Bench


def marker_table(bench: Bench) -> None:
    maps, duration = bench.data('maps', '*.yaml'), bench.size(12, 4)
    trips = [(file, sensor) for file in maps for sensor in ('map', 'lidar')]
    if bench.quick:
        trips = trips[:1]
    if trips:
        bench.table(
            f'The marker node in the first {duration} s of a guided trip',
            [_row(file, sensor, duration) for file, sensor in progress('markers', trips)],
        )


def _row(file: Path, sensor: str, duration: int) -> dict[str, Any]:
    result = measured(
        f'the markers of {file.name}', 'marker_watch', file.resolve(), sensor, duration
    )
    return {
        'map': file.stem,
        'sensor': sensor,
        'destinations': len(result['delays']),
        'to shadows, median (s)': round(float(np.median(result['delays'])), 2),
        'worst': round(max(result['delays']), 2),
        'pictures a second': round(result['pictures'], 1),
        'CPU (% of a core)': round(100 * result['cpu']),
        'load average': round(os.getloadavg()[0], 1),
    }
