"""Warnings and progress bars. They go to standard error, so that results can be piped."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import Any

from tqdm import tqdm

QUIET = 2.0  # s; work that ends sooner shows no bar
TERMINAL_PERIOD, LOG_PERIOD = 0.2, 10.0  # s between updates; a log keeps every one


def warn(text: object) -> None:
    print(f'warning: {text}', file=sys.stderr)


def progress(label: str, items: Iterable[Any] | None = None, **options: Any) -> Any:
    """Return a tqdm bar that appears once the work has proved long."""
    period = TERMINAL_PERIOD if sys.stderr.isatty() else LOG_PERIOD
    return tqdm(items, label, leave=False, delay=QUIET, mininterval=period, miniters=0, **options)


@contextmanager
def working(label: str) -> Iterator[None]:
    """Show the time spent on a stage that has no steps to count."""
    with progress(label, bar_format='{desc}: {elapsed}') as bar:
        done = Event()

        def tick() -> None:
            while not done.wait(TERMINAL_PERIOD):
                bar.update(0)

        (clock := Thread(target=tick, daemon=True)).start()
        try:
            yield
        finally:
            done.set()
            clock.join()
