"""The simulator with the other nodes, as the demo runs them."""

import os
import signal
import sys

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2

from sphere_nav.inputs.fields import seconds
from sphere_nav.nodes.launching import processes
from sphere_nav.nodes.launching.arguments import simulation_parameters
from sphere_nav.nodes.messages.convert import to_vector
from sphere_nav.settings.nodes import DEFAULTS
from sphere_nav.settings.parameter_file import named_parameters

pytestmark = pytest.mark.long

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


@pytest.mark.alone
def test_the_demo_arrives_on_a_faulty_camera_alone_and_saves_a_picture(rig):
    code, log = demo(rig, '--sensor', 'depth', '--faults', 'all', '--start-yaw=-0.5')
    # The way that the robot takes depends on when each picture comes, so its length is not judged.
    assert code == 0 and 'arrived\nlength ' in log and 'Traceback' not in log, log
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
    error = rig.log('simulator').splitlines()[-1]
    assert error.startswith('error: ') and 'bad.csv:2: radius must not be negative' in error
    assert 'Traceback' not in rig.log('simulator')


def simulator(rig, **parameters):
    (rig.folder / 'small.yaml').write_text(SMALL)
    world = str(rig.folder / 'small.yaml')
    rig.start('simulator', world=world, enable_stamped_cmd_vel=False, **parameters)


def test_a_swept_scan_tells_when_each_beam_was_measured(rig):
    simulator(rig, sensor='lidar', faults='sweep')
    odometry, scans = rig.listen(Odometry, 'odom'), rig.listen(LaserScan, 'scan')
    rig.stream(Twist, 'cmd_vel', lambda: Twist(angular=to_vector([0, 0, 2.0])))

    def yaws():
        turns = [message.pose.pose.orientation for message in odometry]
        return np.unwrap([2 * np.arctan2(turn.z, turn.w) for turn in turns])

    rig.wait(lambda: len(odometry) > 1 and np.ptp(yaws()) > 1)
    scans.clear()
    # The post is behind the scanner for a part of each turn.
    scan = rig.wait(lambda: [each for each in scans if np.isfinite(each.ranges).sum() > 20])[0]
    last_beam = seconds(scan.header.stamp) + scan.scan_time
    rig.wait(lambda: seconds(odometry[-1].header.stamp) > last_beam)
    beams = np.arange(len(scan.ranges))
    assert scan.time_increment * len(beams) == pytest.approx(scan.scan_time)
    stamps = [seconds(message.header.stamp) for message in odometry]
    turned = np.interp(seconds(scan.header.stamp) + beams * scan.time_increment, stamps, yaws())
    ends = np.array(scan.ranges) * np.exp(
        1j * (turned + scan.angle_min + beams * scan.angle_increment)
    )
    assert np.abs(ends[np.isfinite(ends)] - (1.5 + 0.1j)) == pytest.approx(0.3, abs=0.03)


def test_the_camera_sees_the_floor_and_the_post_until_it_goes_blind_under_way(rig):
    simulator(rig, sensor='depth', faults='blind')
    clouds = rig.listen(PointCloud2, 'cloud')
    x, y, z = np.frombuffer(rig.wait(lambda: clouds)[0].data, '<f4').reshape(-1, 3).T
    floor, post = np.isclose(z, -0.4), np.isclose(np.hypot(x - 1.5, y - 0.1), 0.3)
    assert floor.any() and post.any() and (floor | post).all()
    rig.stream(Twist, 'cmd_vel', lambda: Twist(linear=to_vector([-0.1, 0])))
    rig.wait(lambda: clouds[-1].width == 0)


def test_a_simulated_drone_has_the_shipped_cover_unless_its_file_sets_one(tmp_path):
    given, drone = (
        simulation_parameters('paper_3d', sensor='depth'),
        named_parameters('drone', '/a'),
    )
    assert given.keys() <= DEFAULTS.keys()
    for name in ('cover_tolerance', 'memory_radius', 'max_spheres'):
        assert given[name] == drone[name].number(name)
    (file := tmp_path / 'p.yaml').write_text('/**:\n  ros__parameters: {cover_tolerance: 0.1}\n')
    given = simulation_parameters('paper_3d', sensor='depth', params_file=str(file))
    assert 'cover_tolerance' not in given and 'max_spheres' in given


@pytest.mark.parametrize(
    'arguments, cause',
    [
        ({'faults': 'all'}, 'faults need a sensor'),
        ({'sensor': 'lidar', 'faults': 'rocking'}, "got 'rocking'"),
        ({'start_yaw': 'north'}, 'start_yaw must be a number'),
        ({'start_yaw': '90'}, 'start_yaw must be between'),
    ],
)
def test_a_bad_launch_argument_is_refused_before_any_node_starts(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        simulation_parameters('trap', **arguments)
