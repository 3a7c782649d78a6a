"""What Linux's /proc says of a process."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    parent: int  # its process id
    processor: float  # s so far
    memory: float  # MB that are resident


def usage(pid: int) -> Usage:
    fields = Path(f'/proc/{pid}/stat').read_text(errors='replace').rpartition(')')[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])  # utime + stime, and rss
    seconds, size = ticks / os.sysconf('SC_CLK_TCK'), pages * os.sysconf('SC_PAGE_SIZE')
    return Usage(int(fields[1]), seconds, size / 1e6)


def family(roots: list[int]) -> dict[int, Usage]:
    """Return the usage of these processes and of their descendants, by process id."""
    everyone = {}
    for folder in Path('/proc').glob('[0-9]*'):
        with suppress(OSError):  # The process has just ended.
            everyone[int(folder.name)] = usage(int(folder.name))
    members = [pid for pid in roots if pid in everyone]
    for member in members:  # The list grows as it is read.
        members += [pid for pid, each in everyone.items() if each.parent == member]
    return {pid: everyone[pid] for pid in members}
