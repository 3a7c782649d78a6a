"""Programs and files made for a release keep working. test/release/ holds what each one had."""

import ast
import importlib
import json

import numpy as np
import pytest
import surface
import yaml
from builders import RELEASES, ROOT, released, wall

from sphere_nav import Explanation, Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.cli import main
from sphere_nav.geometry.jump import Jump
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sensing.terrain import Ground
from sphere_nav.sensing.views import Sensed
from sphere_nav.worlds.load import load_world

PYTHON, ROS = released('python.yaml'), released('ros.yaml')
FIRST, SECOND, THIRD = RELEASES.values()
WORDS, LATER_WORDS = released('words.yaml').values()


def entries(records, section):
    """Return a test case, its name and what was recorded, for each entry of each release."""
    return [
        pytest.param(name, old, id=f'{release}-{name}')
        for release, record in records.items()
        for name, old in record.get(section, {}).items()
    ]


def breaks(old, new):
    """Tell whether a use of something described as `old` could fail on `new`."""
    if isinstance(old, dict):
        return not isinstance(new, dict) or any(k not in new or breaks(old[k], new[k]) for k in old)
    if isinstance(old, list):
        return new[: len(old)] != old or any('=' not in a and '*' not in a for a in new[len(old) :])
    return old is not None and old != new


@pytest.mark.parametrize(
    'old, new, broken',
    [
        (['a', 'b=1'], ['a', 'b=1', 'c=2'], False),
        (['a', 'b=1'], ['a', 'b=2'], True),
        (['a', 'b=1'], ['a', 'c=2', 'b=1'], True),
        (['a'], ['a', 'b'], True),
        ({'size': None}, {'length': None}, True),
        ({'size': None}, {'size': None, 'length': None}, False),
    ],
)
def test_only_an_addition_with_a_default_is_no_break(old, new, broken):
    assert breaks(old, new) == broken


@pytest.mark.parametrize('path, names', entries(PYTHON, 'python'))
def test_import_paths_and_signatures_hold(path, names):
    module = importlib.import_module(path)
    for name, old in names.items():
        value = getattr(module, name)
        assert old is None or not breaks(old, surface.describe(value)), name


@pytest.mark.parametrize('name, attributes', entries(PYTHON, 'attributes'))
def test_the_attributes_of_new_instances_hold(name, attributes):
    instance = surface.instances()[name]
    assert not breaks(attributes, {each: getattr(instance, each) for each in attributes})


@pytest.mark.parametrize('command, flags', entries(PYTHON, 'flags'))
def test_flags_hold(command, flags):
    assert set(flags) <= set(surface.flags(command))


@pytest.mark.parametrize('name, arguments', entries(ROS, 'launch'))
def test_launch_arguments_and_their_defaults_hold(name, arguments):
    """Read from the source, since `launch` is in no wheel. test_launch.py asks the real one."""
    declared, shared = {}, () if name == 'nav2' else ROOT.glob('sphere_nav/nodes/**/*.py')
    for path in (ROOT / 'launch' / f'{name}.launch.py', *shared):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets).endswith('ARGUMENTS'):
                for key, entry in zip(node.value.keys, node.value.values, strict=True):
                    declared[key.value] = entry.elts[0].value
    assert arguments.items() <= declared.items()


def test_the_executables_hold():
    for name in {name for ros in ROS.values() for name in ros.get('executables', ())}:
        assert (ROOT / 'scripts' / name).is_file()
        assert (ROOT / 'sphere_nav' / 'nodes' / name / '__main__.py').is_file()  # for python -m
    assert "'sphere-nav = sphere_nav.cli:main'" in (ROOT / 'setup.py').read_text()


def test_a_released_world_file_opens_whole():
    world = load_world(FIRST / 'world.yaml')
    assert (world.start.tolist(), world.goal.tolist()) == ([-5, 0.3], [5, 0])
    assert (world.workspace.center.tolist(), world.workspace.radius) == ([0, 0], 7)
    assert world.spheres.centers[::2].tolist() == [[2, 1.1], [0.6, 2], [-0.8, 2.5]]
    assert world.spheres.radii.tolist() == [0.9, 0.9, 0.8, 0.8, 0.7, 0.7]


def test_a_released_world_file_keeps_its_movers_and_their_timing():
    movers = load_world(SECOND / 'world.yaml').movers
    assert [mover.radius for mover in movers] == [0.25, 0.3, 0.35, 0.4, 0.2]
    after_10_s = [(0, -1.2), (1.8, 2.6), (3, -3), (-3, -4), (-2, 3)]
    assert np.allclose([mover.positions(10.0) for mover in movers], after_10_s)


def run(capsys, world, *options):
    """Return the exit code of `sphere-nav run`, and its result."""
    code = main(['run', str(world), '--json', *map(str, options)])
    printed = capsys.readouterr()
    assert printed.out, printed.err
    return code, json.loads(printed.out)


def test_a_released_world_with_movers_is_crossed_untouched(capsys):
    code, result = run(capsys, SECOND / 'world.yaml')
    assert (code, result['status']) == (0, 'arrived') and set(WORDS['run_results']) <= set(result)


ROBOT = '--robot-radius 0.35 --max-speed 1.5 --max-accel 1.5 --latency 0.25 --margin 0.25'
NEWER = '--clearance 0.8 --floor -2.6 --ceiling 1 --min-speed 0.1 --min-yaw-rate 0.05'


@pytest.mark.parametrize(
    'release, world, flags',
    [
        (FIRST, FIRST / 'world.yaml', '--heading travel --goal-tolerance 0.3 --rate 30'),
        (SECOND, 'paper_3d', NEWER),
    ],
    ids=[FIRST.name, SECOND.name],
)
@pytest.mark.long
def test_a_released_parameter_file_means_what_its_values_do_as_flags(capsys, release, world, flags):
    from_file = run(capsys, world, '--params-file', release / 'parameters.yaml')
    assert from_file[0] == 0 and from_file == run(capsys, world, *f'{ROBOT} {flags}'.split())
    assert from_file != run(capsys, world, *ROBOT.split())


def test_a_released_outline_and_drive_mean_what_they_do_as_flags_and_pass_their_gap(capsys):
    world, outline = THIRD / 'world.yaml', '[[0.6,0.2],[-0.2,0.2],[-0.2,-0.2],[0.6,-0.2]]'
    limits = '--max-speed 0.8 --max-accel 1.5 --max-reverse-speed 0.15 --margin 0.04 --start-yaw 1'
    from_file = run(capsys, world, '--params-file', THIRD / 'parameters.yaml', '--start-yaw', 1)
    as_flags = '--footprint', outline, '--drive', 'differential', *limits.split()
    assert from_file[0] == 0 and from_file == run(capsys, world, *as_flags)
    assert run(capsys, world, '--robot-radius', 0.64, *limits.split())[1]['status'] == 'unreachable'


def test_a_released_nav2_file_gives_the_same_robot(capsys):
    assert main(['import-nav2', str(THIRD / 'nav2.yaml')]) == 0
    printed = yaml.safe_load(capsys.readouterr().out)['/**']['ros__parameters']
    assert LATER_WORDS['imported'].items() <= printed.items()


def uses_of(words):
    """Return arguments of `sphere-nav run` that use each shipped file and fault of a release."""
    return [
        *words['worlds'],
        *(f'trap --params-file {name}' for name in words['parameter_files']),
        *(f'trap --sensor {key} --faults {",".join(x)}' for key, x in words['faults'].items()),
    ]


@pytest.mark.parametrize('arguments', uses_of(WORDS) + uses_of(LATER_WORDS))
def test_the_names_of_shipped_files_and_of_faults_hold(capsys, arguments):
    code, result = run(capsys, *arguments.split(), '--timeout', 0.1)
    assert (code, result['status']) == (1, 'moving')


def navigator_among(spheres, goal=(9, 0), **settings):
    navigator = Navigator(Settings(**settings))
    navigator.set_obstacles(spheres)
    navigator.set_goal(goal)
    return navigator


def seen_ahead():
    """Return the spheres of a scan that looked only along +x, at a wall 5 m away."""
    memory = ScanMap()
    memory.add_scan((0, 0, 0), np.linspace(-1, 1, 200), np.full(200, 5.0), 10, 0.0)
    return memory.spheres()


def commands_of(navigator, steps=60, **options):
    """Return the commands for a base that starts at the origin and obeys at once."""
    position, velocity, commands = np.zeros(2), np.zeros(2), []
    for _ in range(steps):
        commands.append(navigator.step(position, velocity, 0.05, 0.0, **options))
        velocity = commands[-1].velocity
        position = position + velocity * options.get('elapsed', 0.05)
    return commands


def long_walls():
    corners = (2, 40), (3, 40), (3, -40), (2, -40)
    return Spheres.join([wall(*((x + 2 * k, y) for x, y in corners)) for k in range(10)])


SITUATIONS = {  # the commands of a robot that has each reason
    'searching': lambda: commands_of(navigator_among(long_walls(), (30, 0)), 1),
    'giving_way': lambda: commands_of(navigator_among(Spheres([(3, 0)], [0.3], [(-1, 0)])), 20),
    'turning': lambda: commands_of(navigator_among(seen_ahead(), (-3, 0)), 2),
    'creeping': lambda: commands_of(navigator_among(seen_ahead(), (-3, 0), heading='hold'), 5),
    'slowed': lambda: commands_of(navigator_among(Spheres()), 5, elapsed=0.3),
}


@pytest.mark.parametrize('name, text', WORDS['reasons'].items(), ids=list(WORDS['reasons']))
def test_the_reasons_that_the_docs_quote_hold(name, text):
    command = SITUATIONS[name]()[-1]
    assert f'{command.status}: {command.reason}'.startswith(f'moving: {text}')
    assert isinstance(command.reason, str) and command.status == 'moving'


def test_a_halt_gives_back_the_status_and_the_reason_of_its_caller():
    command = navigator_among(Spheres()).halt(0.05, Status.NO_ODOMETRY, 'the cable is out')
    assert (command.status, command.reason) == (Status.NO_ODOMETRY, 'the cable is out')


@pytest.mark.parametrize(
    'name, value',
    [
        ('settings', Settings(max_speed=0.4)),
        ('speed_limit', 0.4),
        ('sensor_range', 0.6),
        ('longest_pause', 4.0),
    ],
)
def test_an_assigned_attribute_slows_the_robot(name, value):
    def top_speed(**attributes):
        navigator = navigator_among(Spheres([(3.5, 0)], [1.0]), (2, 0))
        for attribute in attributes.items():
            setattr(navigator, *attribute)
        return max(np.linalg.norm(command.velocity) for command in commands_of(navigator))

    assert 0 < top_speed(**{name: value}) < 0.8 * top_speed()


def test_the_causes_are_a_pair_of_the_grown_sphere_and_the_unseen_points():
    braking = navigator_among(Spheres([(1, 0.01)], [0.2]))
    braking.step((0, 0), (1, 0), 0.05)
    braking_for, unseen = braking.causes
    assert braking_for == braking.causes.braking_for == Spheres([(1, 0.01)], [0.5])
    assert len(unseen) == len(braking.causes.unseen) == 0

    turning = navigator_among(seen_ahead(), (-3, 0))
    turning.step((0, 0), (0, 0), 0.05, 0.0)
    braking_for, unseen = turning.causes
    assert np.array_equal(unseen, turning.causes.unseen) and unseen[:, 0].max() < 0
    assert len(braking_for) == 0


def test_the_mover_that_is_given_way_to_is_grown_and_has_its_velocity():
    navigator = navigator_among(Spheres([(3, 0)], [0.3], [(-1, 0)]))
    assert navigator.giving_way_to is None
    commands_of(navigator, 20)
    assert navigator.giving_way_to.radii == pytest.approx([0.6])
    assert navigator.giving_way_to.velocities.tolist() == [[-1, 0]]


def test_a_map_is_added_to_sensed_spheres_as_the_docs_say():
    spheres, on_map = seen_ahead(), Spheres([(1, 0.01)], [0.2])
    joined = Sensed.of(Spheres.join([spheres, on_map]), spheres.seen, spheres)
    assert isinstance(joined, Spheres) and len(joined) == len(spheres) + 1
    assert commands_of(navigator_among(joined, (-3, 0)), 2)[-1].reason.startswith('turning to look')
    onto_the_map = navigator_among(joined, (1, 0), heading='hold')
    assert commands_of(onto_the_map, 120)[-1].status is Status.GOAL_BLOCKED


def test_a_frustum_says_what_a_cloud_has_seen_and_how_far():
    memory, frustum = ScanMap(), Frustum(np.eye(3), width=1.5, height=1.0, near=0.1, far=3.0)
    memory.add_cloud((0, 0, 0.4), np.zeros((0, 3)), 0.0, (0.1, 1.5), frustum=frustum)
    assert memory.range == 3.0 and not memory.blind
    assert commands_of(navigator_among(memory.spheres(), (-2, 0)), 2)[-1].yaw_rate


def test_a_ground_says_how_steep_a_ramp_may_be():
    x, y = (each.ravel() for each in np.meshgrid(np.arange(0.4, 3, 0.02), np.arange(-1, 1, 0.02)))
    ramp = np.column_stack([x, y, 0.25 * np.maximum(x - 1.5, 0)])

    def spheres(max_slope):
        memory, ground = ScanMap(), Ground(max_slope=max_slope, max_step=0.05, height=0.0)
        memory.add_cloud((0, 0, 0.8), ramp, 0.0, (0.1, 1.5), ground=ground)
        return memory.spheres()

    assert len(spheres(0.05)) and not len(spheres(0.3))


def test_a_jump_carries_what_is_remembered():
    memory = ScanMap()
    memory.add_scan((0, 0, 0), [-0.01, 0, 0.01], [2.0] * 3, 10, 0.0, height=0.2)
    memory.carry(Jump(before=np.zeros(2), after=np.array([1.0, 0.0]), turn=np.pi / 2))
    assert memory.spheres().centers.mean(axis=0) == pytest.approx([1, 2], abs=0.05)


def test_a_footprint_may_be_a_list_and_its_polygon_hides_the_robots_own_returns():
    settings = Settings(footprint=[(0.6, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.6, -0.2)])
    memory, body = ScanMap(), settings.polygon.at(np.zeros(2), np.pi / 2)
    memory.add_scan((0, 0, 0), [0, np.pi / 2], [0.5, 0.5], 10, 0.0, body=body)
    assert memory.spheres().centers == pytest.approx(np.array([[0.5, 0]]), abs=0.05)


def test_a_command_explains_itself_with_a_reason_and_its_grown_spheres():
    command = commands_of(navigator_among(Spheres([(1, 0)], [0.2]), (1, 0)), 120)[-1]
    (why,) = (each for each in command.explanations if each.reason is Reason.GOAL_IN_OBSTACLE)
    assert isinstance(why, Explanation) and why.spheres == Spheres([(1, 0)], [0.5])


def test_a_hold_gives_back_the_status_and_the_reason_of_its_caller():
    navigator = navigator_among(Spheres())
    command = navigator.hold(Status.NO_OBSTACLE_DATA, 'the lidar is out', (0, 0), (0, 0), 0.05)
    assert (command.status, command.reason) == (Status.NO_OBSTACLE_DATA, 'the lidar is out')
    assert not command.velocity.any() and not navigator.warnings
