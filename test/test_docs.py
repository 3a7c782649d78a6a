"""The manual's code runs, and its tables hold what the code does."""

import re
import subprocess
import sys
from dataclasses import fields
from importlib.util import find_spec

import pytest
from builders import ROOT

from sphere_nav import Status
from sphere_nav.settings.nodes import GROUPS
from sphere_nav.worlds.load import load_world


def block(page, language):
    return re.search(f'```{language}\n(.*?)```', (ROOT / 'docs' / page).read_text(), re.S)[1]


def test_the_python_example_runs():
    names = {}
    exec(block('python.md', 'python'), names)
    assert len(names['memory'].spheres()) == 2


@pytest.mark.parametrize('language', ['yaml', 'csv'])
def test_the_example_worlds_load(tmp_path, language):
    (tmp_path / f'world.{language}').write_text(block('worlds.md', language))
    assert load_world(tmp_path / f'world.{language}').spheres.radii.tolist() == [1.5]


def test_every_parameter_and_status_is_listed():
    parameters, statuses = ((ROOT / 'docs' / page).read_text() for page in ('ros.md', 'bringup.md'))
    for item in (item for group in GROUPS for item in fields(group)):
        default = list(item.default) if isinstance(item.default, tuple) else item.default
        row = f'| `{item.name}` | `{default}` | {item.metadata["description"]}'
        assert row.lower() in parameters.lower()
    assert all(f'| `{status}` |' in statuses for status in Status)


def test_the_ir_sim_example_arrives():
    if not find_spec('irsim'):
        pytest.skip('ir-sim is not installed')
    result = subprocess.run(
        [sys.executable, '-m', 'examples.irsim_lidar'], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0 and 'arrived' in result.stdout, result.stderr
