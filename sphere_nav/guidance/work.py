"""Long computations that can pause, and the one count of their work.

Work is counted in array elements and never read from a clock, so that runs repeat exactly.
"""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar('T')
# A computation that pauses after each step, and yields how many array elements that step handled.
Work = Generator[int, None, T]

STEP_OVERHEAD = 4000  # A step's numpy calls take as long as this many elements, whatever its size.
ELEMENTS_PER_SECOND = 50e6  # about what a desktop core handles


def duration(elements: int) -> float:
    """Return the seconds that a step is counted as, if it handles so many array elements."""
    return (STEP_OVERHEAD + elements) / ELEMENTS_PER_SECOND


def advance(work: Work[None], seconds: float) -> tuple[Work[None] | None, float]:
    """Go on for so long. Return the computation unless it has ended, and the seconds spent."""
    spent = 0.0
    for elements in work:
        if (spent := spent + duration(elements)) >= seconds:
            return work, spent
    return None, spent


def finish(work: Work[T]) -> T:
    """Run a computation to its end at once."""
    while True:
        try:
            next(work)
        except StopIteration as stop:
            result: T = stop.value
            return result
