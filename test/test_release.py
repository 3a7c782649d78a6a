"""Programs and files made for a release keep working. test/release/ holds what it had."""

import ast
import importlib
import json

import pytest
import surface
import yaml
from builders import RELEASE, ROOT

from sphere_nav.cli import main
from sphere_nav.worlds.load import load_world

PYTHON, ROS = (yaml.safe_load((RELEASE / f'{name}.yaml').read_text()) for name in ('python', 'ros'))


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
    ],
)
def test_only_an_addition_with_a_default_is_no_break(old, new, broken):
    assert breaks(old, new) == broken


@pytest.mark.parametrize('path', PYTHON['python'])
def test_import_paths_and_signatures_hold(path):
    module = importlib.import_module(path)
    for name, old in PYTHON['python'][path].items():
        value = getattr(module, name)
        assert old is None or not breaks(old, surface.describe(value)), name


@pytest.mark.parametrize('command', PYTHON['flags'])
def test_flags_hold(command):
    assert set(PYTHON['flags'][command]) <= set(surface.flags(command))


@pytest.mark.parametrize('name', ROS['launch'])
def test_launch_arguments_and_their_defaults_hold(name):
    """Read from the source, since `launch` is in no wheel. test_launch.py asks the real one."""
    declared = {}
    for path in (ROOT / 'launch' / f'{name}.launch.py', *ROOT.glob('sphere_nav/nodes/**/*.py')):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.Assign) and ast.unparse(node.targets).endswith('ARGUMENTS'):
                for key, entry in zip(node.value.keys, node.value.values, strict=True):
                    declared[key.value] = entry.elts[0].value
    assert ROS['launch'][name].items() <= declared.items()


def test_a_released_world_file_opens_whole():
    world = load_world(RELEASE / 'world.yaml')
    assert (world.start.tolist(), world.goal.tolist()) == ([-5, 0.3], [5, 0])
    assert (world.workspace.center.tolist(), world.workspace.radius) == ([0, 0], 7)
    assert world.spheres.centers[::2].tolist() == [[2, 1.1], [0.6, 2], [-0.8, 2.5]]
    assert world.spheres.radii.tolist() == [0.9, 0.9, 0.8, 0.8, 0.7, 0.7]


def test_a_released_parameter_file_means_what_its_values_do_as_flags(capsys):
    flags = (
        '--robot-radius 0.35 --max-speed 1.5 --max-accel 1.5 --latency 0.25 --margin 0.25 '
        '--heading travel --goal-tolerance 0.3 --rate 30'
    )
    results = []
    for options in (['--params-file', str(RELEASE / 'parameters.yaml')], flags.split(), []):
        assert main(['run', str(RELEASE / 'world.yaml'), '--json', *options]) == 0
        results.append(json.loads(capsys.readouterr().out))
    assert results[0] == results[1] != results[2]
