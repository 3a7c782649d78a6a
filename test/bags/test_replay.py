"""A replay tells what the planner would have said, and does not judge who drove in its place."""

import numpy as np
import pytest
from PIL import Image
from recordings import CORRIDOR, recorded, replayed
from scipy.spatial.transform import Rotation

from sphere_nav import Spheres
from sphere_nav.bags.transform_tree import TransformTree
from sphere_nav.cli import main
from sphere_nav.inputs.odometry import OdometryHistory
from sphere_nav.sim.lidar import Lidar
from sphere_nav.status import Fault
from sphere_nav_bench.bag_writer import BagWriter, pose_fields


def goal_at(x, y, frame='odom', topic='/goal_pose'):
    def each(bag, time):
        bag.transform(time, 'map', 'odom', (10, 0, 0), '/tf')
        if time == 0.5:
            pose = {'header': bag.header(frame, time), 'pose': pose_fields((x, y, 0))}
            if topic == '/plan':
                bag.write(topic, 'nav_msgs/msg/Path', time, header=pose['header'], poses=[pose])
            else:
                bag.write(topic, 'geometry_msgs/msg/PoseStamped', time, **pose)

    return each


@pytest.mark.parametrize('drive_name', ['holonomic', 'differential'])
@pytest.mark.parametrize(
    'x', [lambda t: 0.0, lambda t: 1.2 * np.sin(1.2 * t), lambda t: 0.4 * max(t - 4, 0)]
)
def test_a_robot_that_does_not_obey_raises_no_warning(tmp_path, capsys, x, drive_name):
    robot = tmp_path / 'robot.yaml'
    robot.write_text(f'/**:\n  ros__parameters: {{drive: {drive_name}, progress_timeout: 2.0}}')
    path = recorded(tmp_path / 'a', duration=6, x=x, each=goal_at(6, 0.8))
    result = replayed(capsys, path, '--params-file', robot)
    assert result['followed'] == '/goal_pose'
    assert not result['stops'] + result['warnings'] + result['faults']


def test_a_gap_in_the_scans_is_a_fault_and_then_a_stop(tmp_path, capsys):
    result = replayed(capsys, recorded(tmp_path / 'a', duration=5, scans=lambda t: not 2 < t < 4))
    (fault,), (stop,) = result['faults'], result['stops']
    assert '/scan has been silent' in fault['reason'] and stop['status'] == 'no_obstacle_data'
    assert (fault['time'], stop['time']) == pytest.approx((2.5, 3.0), abs=0.11)


def test_a_missing_transform_is_named_and_a_mount_mends_it(tmp_path, capsys):
    path = recorded(tmp_path / 'a', duration=2.5, mounted=False)
    assert "frame 'laser', with no transform" in replayed(capsys, path)['faults'][0]['reason']
    (tmp_path / 'r.yaml').write_text("/**:\n  ros__parameters: {mounts: ['laser 0.2 0 0 0 0 0']}")
    for flags in ('--mount', 'laser 0.2 0 0 0 0 0'), ('--params-file', tmp_path / 'r.yaml'):
        result = replayed(capsys, path, *flags)
        assert result['most_spheres'] and not result['faults'] + result['stops']


def test_skewed_stamps_are_named(tmp_path, capsys):
    def late(bag, time):
        bag.scan(time, np.arange(9) / 9, np.ones(9), header=bag.header('laser', time - 3))

    result = replayed(capsys, recorded(tmp_path / 'a', duration=2, scans=lambda t: 0, each=late))
    assert 'stamped 3.0 s in the past' in result['faults'][0]['reason']


def test_a_jump_of_odometry_is_one_short_stop(tmp_path, capsys):
    result = replayed(capsys, recorded(tmp_path / 'a', x=lambda t: 0.5 * t + 2 * (t >= 2)))
    (stop,) = result['stops']
    assert stop['status'] == 'odometry_jump' and stop['duration'] < 1


@pytest.mark.parametrize('topic', ['/goal_pose', '/plan'])
def test_a_goal_in_the_map_behind_a_wall_is_unreachable(tmp_path, capsys, topic):
    cross = Spheres([(2.5, y) for y in np.arange(-1.5, 1.5, 0.1)], np.full(30, 0.1))
    lidar = Lidar(Spheres.join([CORRIDOR, cross]), field_of_view=6.27)
    options = {'x': lambda t: 0.0, 'lidar': lidar, 'each': goal_at(15, 0, 'map', topic)}
    result = replayed(capsys, recorded(tmp_path / 'a', duration=6, **options))
    assert {each['status'] for each in result['stops']} & {'unreachable', 'goal_blocked'}


def test_a_cloud_is_read_where_there_is_no_scan(tmp_path, capsys):
    y, z = np.mgrid[-1:1:0.05, 0.2:1:0.05].reshape(2, -1)
    data = np.column_stack([np.full(len(y), 3), y, z]).astype('<f4').view(np.uint8).ravel()
    fields = [{'name': n, 'offset': 4 * k, 'datatype': 7, 'count': 1} for k, n in enumerate('xyz')]
    sizes = {'height': 1, 'width': len(y), 'point_step': 12, 'fields': fields, 'data': data}

    def cloud(bag, time):
        head = bag.header('laser', time)
        bag.write('/points', 'sensor_msgs/msg/PointCloud2', time, header=head, **sizes)

    path = recorded(tmp_path / 'a', duration=1.5, x=lambda t: 0, scans=lambda t: 0, each=cloud)
    result = replayed(capsys, path)
    assert '/points' in result['topics'] and result['most_spheres'] > 20 and not result['faults']


@pytest.mark.parametrize('name', ['a.png', 'a.gif'])
def test_it_prints_a_summary_and_draws(tmp_path, capsys, name):
    path = recorded(tmp_path / 'cost $5 ^$', duration=1.4)
    assert main(['replay', str(path), '--plot', str(tmp_path / name)]) == 0
    assert 'stops     none' in capsys.readouterr().out
    with Image.open(tmp_path / name) as picture:
        assert (getattr(picture, 'n_frames', 1) > 4) == (name == 'a.gif')


@pytest.mark.long
def test_the_quick_benchmark_replays_its_patrol(tmp_path, capsys):
    assert main(['bench', 'replay', '--quick', '--out', str(tmp_path)]) == 0
    assert 'patrol_12' in capsys.readouterr().out


def test_the_tree_chains_and_interpolates_as_the_matrices_do(tmp_path):
    class Sink:
        def add_connection(self, topic, kind, typestore):
            return topic, kind, typestore

        def write(self, connection, _, data):
            tree.add(connection[0], connection[2].deserialize_cdr(data, connection[1]))

    def matrix(x, y, yaw):
        return np.block(
            [[Rotation.from_euler('z', yaw).as_matrix(), np.c_[[x, y, 0]]], [np.eye(4)[3]]]
        )

    tree, bag = TransformTree(OdometryHistory('odom')), BagWriter(Sink(), False)
    bag.stamped_from = 0.0
    bag.transform(0, 'root', 'left', (1, 2, 0.5), '/tf_static')
    bag.transform(0, 'arm', '/hand', (0.3, 0, -1), '/tf_static')
    for time, pose in (3, (4, 2, 1.0)), (1, (0, 0, 0.2)):
        bag.transform(time, 'root', 'arm', pose, '/tf')
    found = tree.lookup('left', 'hand', 1.5, 'it')
    wanted = np.linalg.inv(matrix(1, 2, 0.5)) @ matrix(1, 0.5, 0.4) @ matrix(0.3, 0, -1)
    assert np.column_stack(found) == pytest.approx(wanted[:3])
    with pytest.raises(Fault, match='around its stamp'):
        tree.lookup('left', 'hand', 3.5, 'it')
