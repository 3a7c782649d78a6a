import fcntl
import os
import tempfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest


def free_domain():
    """Return a domain that no other test process holds, and hold it until this one ends."""
    for domain in range(20, 100):
        with suppress(BlockingIOError, PermissionError):
            path = Path(tempfile.gettempdir(), f'sphere_nav_domain_{domain}.lock')
            fcntl.flock(os.open(path, os.O_CREAT | os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain
    raise RuntimeError('every DDS domain is taken by another test process')


os.environ['OPENBLAS_NUM_THREADS'] = '1'  # Its idle threads spin, and every core has a worker.
os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
os.environ['ROS_PYTHON_CHECK_FIELDS'] = '1'
# A domain for each worker, away from 0, since /tf, /clock and /diagnostics have no namespace.
os.environ['ROS_DOMAIN_ID'] = str(free_domain())
if os.environ.get('ROS_DISTRO') == 'humble':
    os.environ['ROS_LOCALHOST_ONLY'] = '1'

NEEDS = {'nodes': 'rclpy', 'bags': 'rosbags'}
collect_ignore = [folder for folder, library in NEEDS.items() if not find_spec(library)]


@pytest.fixture
def wish(monkeypatch):
    """Return a list whose one twist is sent to the check, in place of what the stages want."""
    from sphere_nav import safety  # numpy must not load before its threads are set above.

    check, wishes = safety.check, [None]
    monkeypatch.setattr(safety, 'check', lambda _, __, t: check(wishes[0], wishes[0].velocity, t))
    return wishes


def pytest_report_header():
    return [
        f'{NEEDS[each]} is not installed, so test/{each} is left out' for each in collect_ignore
    ]
