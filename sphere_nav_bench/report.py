"""What a suite is given, and where its results go."""

import json
import math
import os
import platform
import signal
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure

from sphere_nav.console import progress, warn
from sphere_nav.files import write_text
from sphere_nav.plots import save_figure
from sphere_nav.spheres import Array

A = TypeVar('A')
B = TypeVar('B')
MAX_BATCHES = 1000  # sent to the workers; more would cost time in messages


def rounded_mean(values: Sequence[float] | Array, digits: int) -> float:
    return round(float(np.mean(values)), digits) if len(values) else math.nan


class Bench:
    def __init__(
        self, suite: str, out: Path, data: Path | None, seed: int, quick: bool, jobs: int
    ) -> None:
        if seed < 0 or jobs < 1:
            raise ValueError('--seed must not be negative, and --jobs must be 1 or more')
        if data and not data.is_dir():
            raise ValueError(f'{data}: no such folder')
        out.mkdir(parents=True, exist_ok=True)
        self.suite, self.out, self.seed, self.quick = suite, out, seed, quick
        self._data, self._jobs, self._began = data, jobs, time.monotonic()
        self._tables: dict[str, list[dict[str, Any]]] = {}
        self._failures: list[str] = []
        self._left_out: list[str] = []

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def data(self, folder: str, pattern: str) -> list[Path]:
        """Return the matching files in a subfolder of --data, or in it if it has that name."""
        roots = [self._data / folder, self._data.parent / folder] if self._data else []
        if self._data and (self._data / 'index.csv').exists() and folder == 'barn':
            roots.insert(0, self._data)
        files = next((found for root in roots if (found := sorted(root.glob(pattern)))), [])
        if not files:
            self.leave_out([f'{folder}/{pattern} (give its parent with --data)'])
        return files

    def leave_out(self, parts: list[str]) -> None:
        """Say what the results will lack, and keep that for the JSON."""
        self._left_out += parts
        for part in parts:
            warn(f'left out: {part}')

    def map(self, function: Callable[[A], B], items: Sequence[A], label: str) -> list[B]:
        """Apply `function` in parallel, in order, with a progress bar."""
        if self._jobs == 1:
            return list(map(function, progress(label, items)))
        pool = ProcessPoolExecutor(self._jobs, None, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            results = pool.map(function, items, chunksize=1 + len(items) // MAX_BATCHES)
            return list(progress(label, results, total=len(items)))
        finally:
            pool.shutdown(cancel_futures=True)

    def table(self, title: str, rows: list[dict[str, Any]]) -> None:
        """Print a table in Markdown, and keep it for the JSON."""
        rows = [
            {
                key: None if isinstance(value, float) and not math.isfinite(value) else value
                for key, value in row.items()
            }
            for row in rows
        ]
        self._tables[title] = rows
        cells = [
            list(rows[0]),
            *([('–' if v is None else str(v)) for v in row.values()] for row in rows),
        ]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ['-' * width for width in widths])
        print(
            f'\n{title}\n',
            *('| ' + ' | '.join(map(str.ljust, row, widths)) + ' |' for row in cells),
            sep='\n',
            flush=True,
        )

    def chart(self, name: str, draw: Callable[[Any], object], **labels: str) -> None:
        figure = Figure(figsize=(6.5, 4))
        axes = figure.add_subplot(**labels)
        draw(axes)
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
        save_figure(figure, self.picture(name))

    def picture(self, name: str) -> Path:
        return self.out / f'{self.suite}_{name}.png'

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            self._failures.append(what)

    def finish(self) -> bool:
        path, seconds = self.out / f'{self.suite}.json', round(time.monotonic() - self._began)
        machine = (
            f'{os.cpu_count()} cores, {platform.machine()}, Python '
            f'{platform.python_version()}, numpy {np.__version__}'
        )
        results = {
            'suite': self.suite,
            'seed': self.seed,
            'quick': self.quick,
            'machine': machine,
            'seconds': seconds,
            'failed': self._failures,
            'left_out': self._left_out,
            'tables': self._tables,
        }
        write_text(path, json.dumps(results, indent=1) + '\n')
        print(
            f'\n{seconds} s on {machine}; saved {path} and its plots',
            *(f'FAILED: {what}' for what in self._failures),
            sep='\n',
        )
        return not self._failures
