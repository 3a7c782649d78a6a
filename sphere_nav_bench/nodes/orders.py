"""The main function of a measurement that `sphere_nav_bench.measuring` starts."""

import json
import signal
import sys
from collections.abc import Callable
from typing import Any

from sphere_nav_bench.nodes.stack import StackError


def carry_out(measure: Callable[[dict[str, Any]], Any]) -> None:
    """Read what to run as JSON on standard input, and print the record as JSON."""
    signal.signal(signal.SIGINT, _leave)
    signal.signal(signal.SIGTERM, _leave)
    try:
        print(json.dumps(measure(json.load(sys.stdin))))
    except (StackError, OSError, ValueError) as error:
        raise SystemExit(f'error: {error}') from None


def _leave(number: int, _: Any) -> None:
    """End by way of the processes' clean-up, which a second signal must not cut short."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(128 + number)
