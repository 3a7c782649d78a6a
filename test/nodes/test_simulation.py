"""The simulator with the other nodes, as the demo runs them."""

import os
import signal
import sys

from geometry_msgs.msg import Twist

from sphere_nav.nodes.common.convert import to_vector
from sphere_nav.nodes.launching import processes

SMALL = 'start: [0, 0]\ngoal: [3, 0]\nobstacles:\n  - {center: [1.5, 0.1], radius: 0.3}\n'


def demo(rig, *arguments):
    (rig.folder / 'small.yaml').write_text(SMALL)
    process = rig.spawn(
        'demo',
        [
            sys.executable,
            '-m',
            'sphere_nav.nodes.demo',
            '--world',
            rig.folder / 'small.yaml',
            '--out',
            rig.folder / 'a.png',
            *arguments,
        ],
    )
    return process.wait(120), rig.log('demo')


def test_the_demo_arrives_on_lidar_alone_and_saves_a_picture(rig):
    code, log = demo(rig, '--sensor', 'lidar')
    assert code == 0 and 'length 3.' in log and 'Traceback' not in log, log
    assert (rig.folder / 'a.png').stat().st_size > 10_000


def test_the_demo_fails_unless_the_robot_arrives(rig):
    code, log = demo(rig, '--goal', '1.4,0')
    assert code == 1 and 'goal_blocked' in log


def test_a_node_that_does_not_end_when_asked_is_killed(monkeypatch):
    monkeypatch.setattr(processes, 'GRACE', 0.1)
    with processes.started(['markers'], '/stuck', {}) as (process,):
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
    assert process.returncode == -signal.SIGKILL


def test_the_simulator_reports_contact_as_an_error(rig):
    (rig.folder / 'small.yaml').write_text(SMALL)
    rig.start('simulator', world=str(rig.folder / 'small.yaml'), enable_stamped_cmd_vel=False)
    rig.stream(Twist, 'cmd_vel', lambda: Twist(linear=to_vector([2.0, 0])))
    rig.wait(lambda: 'contact at' in rig.log('simulator'))
    assert '[ERROR]' in rig.log('simulator')


def test_the_simulator_refuses_a_bad_world_in_one_line(rig):
    (rig.folder / 'bad.csv').write_text('x,y,radius\n1,2,-3\n')
    assert rig.start('simulator', world=str(rig.folder / 'bad.csv')).wait(45) == 2
    assert 'bad.csv:2: radius must not be negative' in rig.log('simulator')
