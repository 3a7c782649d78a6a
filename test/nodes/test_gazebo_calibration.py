"""Each Gazebo robot is driven by hand, recorded and calibrated, and then drives on that file."""

import time

import numpy as np
import pytest
import yaml
from gazebo_stack import IS_INSTALLED, Gazebo, free_places
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from rig import LATCHED
from sensor_msgs.msg import LaserScan

from sphere_nav.cli import main
from sphere_nav.files import shipped
from sphere_nav.gazebo.model import PARAMETER_FILES
from sphere_nav.nodes.messages.convert import to_vector
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.worlds.load import load_world

pytestmark = pytest.mark.skipif(not IS_INSTALLED, reason='needs Gazebo, ros_gz and us installed')
# No drive shows the robot's size, its camera or its room.
GIVEN = 'robot_radius footprint floor ceiling cloud_fov cloud_min_range cover_tolerance heading'
GIVEN += ' memory_radius max_spheres keep_sending goal_tolerance pin_goal'


def hall(path, dimension):
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False) + 0.3
    centers = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])[:, :dimension] * 7.5
    obstacles = [{'center': center.tolist(), 'radius': 2.0} for center in centers]
    here = [0.0] * dimension
    path.write_text(yaml.safe_dump({'start': here, 'goal': here, 'obstacles': obstacles}))
    return path


def record_a_drive(gazebo, path, speed, rate, axes):
    """Write the bag on the wall clock, as `ros2 bag record` does by default."""
    from rosbags import rosbag2, typesys
    from tf2_msgs.msg import TFMessage

    node, records = gazebo.rig.node, []
    kinds = {'odom': Odometry, 'scan': LaserScan, 'cmd_vel': Twist, 'tf_static': TFMessage}
    for topic in 'odom', 'scan', 'tf_static':
        qos = LATCHED if 'static' in topic else 50

        def keep(data, topic=topic):
            records.append((topic, time.time_ns(), data))

        node.create_subscription(kinds[topic], topic, keep, qos, raw=True)
    publisher = node.create_publisher(Twist, 'cmd_vel', 10)
    ways = [speed * np.eye(4)[k] for k in range(axes)] + [rate * np.eye(4)[3]]
    steps = [sign * share * way for share in (1, 0.4) for way in ways for sign in (1, -1)]
    steps += [ways[-1] * 0.9 / rate, ways[0] / 2, -ways[0] / 2]
    for stick in [np.zeros(4), *steps]:
        for twist in stick, 0 * stick:
            message = Twist(linear=to_vector(twist[:3]), angular=to_vector([0, 0, twist[3]]))
            for _ in range(8):
                publisher.publish(message)
                records.append(('cmd_vel', time.time_ns(), serialize_message(message)))
                gazebo.pass_time(0.19)
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    with rosbag2.Writer(path, version=9) as bag:
        names = {t: f'{k.__module__.split(".")[0]}/msg/{k.__name__}' for t, k in kinds.items()}
        topics = {t: bag.add_connection(f'/{t}', k, typestore=store) for t, k in names.items()}
        for topic, received, data in records:
            bag.write(topics[topic], received, data)


@pytest.mark.parametrize(
    ('robot', 'name', 'speed', 'axes'),
    [('jackal', 'doors', 2.0, 1), ('mecanum', 'doors', 1.0, 2), ('drone', 'paper_3d', 1.5, 3)],
)
def test_a_robot_that_is_set_up_by_calibrate_reaches_its_goals(
    rig, capsys, robot, name, speed, axes
):
    pytest.importorskip('rosbags')
    world = load_world(name)
    gazebo = Gazebo(
        rig, f'robot:={robot}', f'world:={hall(rig.folder / "hall.yaml", world.dimension)}'
    )
    gazebo.wait(lambda: gazebo.time > 3)
    gazebo.end_program('controller' if robot == 'drone' else 'combined')
    record_a_drive(gazebo, rig.folder / 'drive', speed, 1.5, axes)
    gazebo.stop()

    assert main(['calibrate', str(rig.folder / 'drive')]) == 0
    measured = yaml.safe_load(capsys.readouterr().out)
    given = yaml.safe_load(shipped('config', f'{PARAMETER_FILES[robot]}.yaml').read_text())
    values = measured['/**']['ros__parameters']
    values.update({k: x for k, x in given['/**']['ros__parameters'].items() if k in GIVEN.split()})
    (file := rig.folder / 'robot.yaml').write_text(yaml.safe_dump(measured))

    rig.statuses.clear()
    gazebo = Gazebo(rig, f'robot:={robot}', f'world:={name}', f'params_file:={file}')
    settings = shipped_settings(PARAMETER_FILES[robot])
    assert gazebo.ending().startswith('arrived')
    for place in free_places(world, settings.growth + 0.4, 3, seed=0):
        gazebo.go(place)
        assert gazebo.ending().startswith('arrived')
    assert gazebo.clearance(world, settings) > 0
    assert not any(words in rig.log('launch') for words in ('the base ', 'scans show', 'twist'))
