"""Every command in the README runs here, or its nodes do with its parameters, without contact."""

import os
import re
import shlex
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from builders import ROOT
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rig import Rig
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float32
from visualization_msgs.msg import MarkerArray

from sphere_nav import Settings
from sphere_nav.cli import main
from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.launching.arguments import simulation_nodes, simulation_parameters
from sphere_nav.settings.parameter_file import parameter_files, read_controller_parameters
from sphere_nav.sim.run import CONTACT, clearance
from sphere_nav.worlds.load import load_world

pytestmark = pytest.mark.long

NAV2 = 'ros2 launch sphere_nav nav2.launch.py params_file:=my_nav2_params.yaml map:=office.yaml'
GAZEBO = 'ros2 launch sphere_nav gazebo.launch.py'
NOT_RUN = {
    'make test': 'it is what runs this test',
    'rosdep install --from-paths src --ignore-src -y': 'it needs the network, and root',
    'colcon build --packages-select sphere_nav': 'no wheel has colcon; test_launch.py builds',
    'source install/setup.bash': 'it needs that build; test_launch.py sources it',
    **dict.fromkeys(
        [NAV2, f'{NAV2} simulator:=true'], 'no wheel has Nav2; test_nav2_launch.py runs it'
    ),
    **dict.fromkeys(
        [GAZEBO, f'{GAZEBO} robot:=jackal', f'{GAZEBO} robot:=drone'],
        'no wheel has Gazebo or its bridge; test_gazebo.py runs it',
    ),
    **dict.fromkeys(['pip install .', "pip install '.[bags]'"], 'it needs the network'),
    **dict.fromkeys(
        [
            'sphere-nav calibrate drive.mcap > my_robot.yaml',
            'sphere-nav replay drive.mcap --params-file my_robot.yaml --plot drive.gif',
        ],
        "it needs the user's bag; test/bags runs it on bags of its own",
    ),
}
PROGRAMS = 'make|ros2|sphere-nav|pip|python3?|colcon|rosdep|source|sudo|apt|git|docker'
SIDE_BY_SIDE = 2  # trips; more would starve a demo, which runs in real time, on two cores
PATIENCE = 180.0  # s for one trip
TICK = 50_000_000  # ns; the controller's period
SLOWEST_TICK = 1.0  # s that the clock waits for a node, which may have a reason to be silent
SENSING_LAG = 4  # ticks after which the obstacles node is waited for


def commands(text):
    """Return those of the code blocks, the variants that their comments offer, and inline ones."""
    found = []
    for block in re.findall(
        r'^```(?:bash|sh|shell|console)?\n(.*?)^```|^```.*?^```', text, re.S | re.M
    ):
        for line in block.replace('\\\n', ' ').splitlines():
            code, _, comment = line.partition('#')
            found += re.split('&&|;', code)
            found += [f'{code} {more}' for more in re.findall(r'(?:\w+:?=[^\s,]+ ?)+', comment)]
    found += re.findall(rf'(?<!`)`((?:{PROGRAMS})\s[^`]+)`', text)
    return list(dict.fromkeys(' '.join(command.split()) for command in found if command.strip()))


def demo(rig, command):
    """Run the Makefile's own recipe, with this Python. It fails on a contact."""
    rng = np.random.default_rng(0)
    trees = np.column_stack([rng.uniform(1, (11, 7), (20, 2)), rng.uniform(0.08, 0.2, 20)])
    np.savetxt(rig.folder / 'forest.csv', trees, delimiter=',', header='x,y,radius', comments='')
    here = ['-f', ROOT / 'Makefile', '-o', '.venv/jazzy/ready', f'ROS_PYTHON={sys.executable}']
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get('PYTHONPATH')]))
    process = rig.spawn(
        'make', shlex.split(command) + here, cwd=rig.folder, env={**os.environ, 'PYTHONPATH': path}
    )
    assert process.wait(PATIENCE) == 0, rig.log('make')
    assert (rig.folder / 'out' / 'demo.png').stat().st_size > 10_000


def simulation(rig, command):
    given = {'world': 'congested', 'sensor': 'map', **dict(re.findall(r'(\w+):=(\S+)', command))}
    given.pop('rviz', None)
    parameters = simulation_parameters(**given)
    nodes = dict.fromkeys(simulation_nodes(given['sensor']), parameters)
    drive(rig, nodes, given.get('params_file', ''))


def robot(rig, command):
    """The simulator stands in for the robot, which starts with its back to a post on its way."""
    (rig.folder / 'post.csv').write_text('x,y,radius\n1.2,0.1,0.2\n')
    world = simulation_parameters(str(rig.folder / 'post.csv'), '0,0', '2.4,0', sensor='lidar')
    nodes = {'simulator': {**world, 'start_yaw': 3.0}, 'combined': {'scan_topics': ['scan']}}
    drive(rig, nodes, 'mecanum')


class PacedClock:
    """Simulated time that waits for the nodes, so a busy machine does not add to their latency."""

    def __init__(self, rig, sensing):
        senders = rig.wait(lambda: rig.node.get_publishers_info_by_topic('cmd_vel'))
        kind = TwistStamped if senders[0].topic_type.endswith('Stamped') else Twist
        self.odometry, self.commands = rig.listen(Odometry, 'odom'), rig.listen(kind, 'cmd_vel')
        self._ranges = rig.listen(Float32, 'sensor_range')
        self._publisher = rig.node.create_publisher(Clock, 'clock', 10)
        self._rig, self._sensing, self._ticks, self._sensed = rig, sensing, 0, 0

    def tick(self):
        rig, heard = self._rig, (len(self.odometry), len(self.commands))
        self._ticks += 1
        self._publisher.publish(Clock(clock=Time(nanoseconds=self._ticks * TICK).to_msg()))
        if not rig.status.startswith('moving'):
            return rig.spin(TICK * 1e-9)
        end = time.monotonic() + SLOWEST_TICK
        rig.wait(lambda: self._answered(*heard) or time.monotonic() > end)

    def _answered(self, poses, commands):
        if self._ranges:
            self._sensed = self._ticks
            self._ranges.clear()
        sensed = not self._sensing or self._ticks - self._sensed <= SENSING_LAG
        return sensed and len(self.odometry) > poses and len(self.commands) > commands


def drive(rig, nodes, params_file):
    files = [word for file in parameter_files(params_file) for word in ('--params-file', file)]
    for topic in ('markers', 'obstacle_markers', 'static_markers'):  # Only these get drawn.
        rig.node.create_subscription(MarkerArray, topic, lambda _: None, 1, raw=True)
    for name, parameters in nodes.items():
        rig.start(name, options=[*files, '-r', '/clock:=clock'], use_sim_time=True, **parameters)
    clock, end = PacedClock(rig, 'obstacles' in nodes), time.monotonic() + PATIENCE
    while rig.status != 'arrived':
        assert time.monotonic() < end, rig.status
        assert all(process.poll() is None for process in rig.processes), 'a node has ended'
        clock.tick()
    assert clock.commands, 'no command was heard, so the clock waited out every tick'
    world = load_world(nodes['simulator']['world'])
    radius = read_controller_parameters(params_file).get('robot_radius', Settings.robot_radius)
    path = np.array([xyz(m.pose.pose.position, 'odom')[: world.dimension] for m in clock.odometry])
    gap = clearance(path, world, radius)
    assert gap >= CONTACT and 'contact' not in rig.log('simulator'), rig.log('simulator')
    assert not any('Traceback' in rig.log(name) for name in nodes)


TRIPS = {
    r'make demo( \w+=\S+)*': demo,
    r'ros2 launch sphere_nav sim\.launch\.py( \w+:=\S+)*': simulation,
    r'ros2 launch sphere_nav robot\.launch\.py scan:=scan params_file:=mecanum': robot,
}
COMMAND_LINE = r'sphere-nav run .*'
COMMANDS = commands((ROOT / 'README.md').read_text())


def untested(listed):
    forms = '|'.join([*TRIPS, COMMAND_LINE, *map(re.escape, NOT_RUN)])
    return [command for command in listed if not re.fullmatch(forms, command)]


def test_every_command_has_a_test_or_a_reason_to_have_none():
    assert untested(COMMANDS) == []
    assert set(NOT_RUN) <= set(COMMANDS)
    assert all(any(re.fullmatch(form, c) for c in COMMANDS) for form in (*TRIPS, COMMAND_LINE))


def test_a_new_command_is_noticed_wherever_it_stands():
    text = (
        '```python\nimport this\n```\nTry `ros2 run a b`.\n'
        '```bash\nmake demo && ./fly \\\n  high\nlaunch  # try a:=1 or b:=2 c:=3\n```\n'
    )
    expected = ['./fly high', 'launch', 'launch a:=1', 'launch b:=2 c:=3', 'ros2 run a b']
    assert untested(commands(text)) == expected


@pytest.mark.parametrize('command', [c for c in COMMANDS if re.fullmatch(COMMAND_LINE, c)])
def test_the_command_line_arrives_untouched(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command)[1:]) == 0


def test_the_demos_and_the_launches_arrive_untouched(ros, tmp_path):
    """They are one test so that they can overlap, each in a namespace of its own."""

    def attempt(trip, command, rig):
        try:
            trip(rig, command)
        except Exception as error:
            raise AssertionError(f'{command}: {error}') from error
        finally:
            rig.close()

    with ThreadPoolExecutor(SIDE_BY_SIDE) as pool:
        attempts = []
        for form, trip in TRIPS.items():  # The demos are the longest, so they start first.
            for command in (c for c in COMMANDS if re.fullmatch(form, c)):
                (folder := tmp_path / str(len(attempts))).mkdir()
                attempts.append(pool.submit(attempt, trip, command, Rig(folder)))
    failures = [str(done.exception()) for done in attempts if done.exception()]
    assert not failures, '\n\n'.join(failures)
