"""The processes of a benchmark's trip, with a script in the place of the server."""

import os
import sys

import pytest

from sphere_nav.nodes.launching.usage import family
from sphere_nav.worlds.load import load_world
from sphere_nav_bench import processor
from sphere_nav_bench.nodes.stack import StackError, running_stack

NAMESPACE = f'/stack_{os.getpid()}'
POST = 'start: [0, 0]\ngoal: [0.4, 0]\nobstacles: [{center: [0, 2], radius: 0.3}]\n'
BUSY = """
import signal, sys, time
signal.signal(signal.SIGINT, lambda *_: sys.exit())
while time.process_time() < 0.5:
    pass
time.sleep(60)
"""
# As `ros2 run` does, the wrapper leaves SIGINT to its child, and waits for that.
WRAPPER = f"""
import signal, subprocess, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.exit(subprocess.call([sys.executable, '-c', {BUSY!r}]))
"""


def test_a_wrapped_servers_child_is_counted_and_ended(rig):
    with running_stack(NAMESPACE, {}, [[sys.executable, '-c', WRAPPER]], []) as stack:
        rig.wait(lambda: stack.processor_time() >= 0.5)
        (wrapper,) = stack.server
        members = family([wrapper.pid])
        assert len(members) == 2 and members[wrapper.pid].processor < 0.4
    assert wrapper.returncode == 0 and not family(list(members))


def test_a_server_that_ends_is_named():
    with running_stack(NAMESPACE, {}, [[sys.executable, '-c', 'exit(3)']], []) as stack:
        stack.server[0].wait()
        with pytest.raises(StackError, match=r'-c exit\(3\) ended with code 3'):
            stack.check()


@pytest.mark.long
def test_the_processor_suite_starts_its_bare_node_beside_the_planner(rig, tmp_path):
    (file := tmp_path / 'post.yaml').write_text(POST)
    record = processor._measure(load_world(str(file)), ['combined'], 0.5)
    assert record['status'].startswith('arrived') and record['memory'] > 0
