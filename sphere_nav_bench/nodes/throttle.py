"""Holding processes to a share of one core, to stand in for a slower computer (Linux only)."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sphere_nav.nodes.launching.usage import family

CYCLE = 0.009  # s; short beside a tick, so that each step of work takes longer, as on a slow core


@contextmanager
def throttled(roots: list[int], share: float) -> Iterator[None]:
    """Pin the processes to one core, and pause them for all but `share` of each cycle."""
    if share >= 1:
        yield
        return
    pids, core, done = list(family(roots)), max(os.sched_getaffinity(0)), threading.Event()
    for pid in pids:
        for thread in Path(f'/proc/{pid}/task').iterdir():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread.name), {core})

    def keep_pausing() -> None:
        while not done.is_set():
            began = time.monotonic()
            time.sleep(share * CYCLE)
            _send(signal.SIGSTOP, pids)
            # A sleep that has overrun gave the processes more, so the pause makes up for that.
            time.sleep((time.monotonic() - began) * (1 - share) / share)
            _send(signal.SIGCONT, pids)

    pauser = threading.Thread(target=keep_pausing)
    pauser.start()
    try:
        yield
    finally:
        done.set()
        pauser.join()


def _send(number: int, pids: list[int]) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
