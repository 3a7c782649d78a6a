"""How `bench gazebo` judges a run, and what it makes of many."""

import json
import math

import numpy as np
import pytest

from sphere_nav.cli import main
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.world import World
from sphere_nav_bench import gazebo
from sphere_nav_bench.referee import Referee


def judged(post, speed, period=0.02, wait=3.0):
    """Stand, and then drive along x toward a goal at 10 m, past a post of 5 cm."""
    referee = Referee(World(Spheres([post], [0.05]), np.zeros(2), np.array([10.0, 0.0])))
    for time in np.arange(0, 120, period):
        referee.add(time, speed * max(time - wait, 0), 0.0, 0.0)
    return referee


def test_the_clock_runs_from_the_first_tenth_of_a_metre_to_the_last_metre():
    referee = judged([5, 0.3], speed=2.0)
    assert referee.ending == 'succeeded' and referee.time == pytest.approx(8.9 / 2, abs=0.03)
    assert referee.clearance == pytest.approx(0.3 - 0.216 - 0.05)


@pytest.mark.parametrize(
    ('post', 'speed', 'ending'),
    [([5, 0.26], 2.0, 'contact'), ([5, 1], 0.08, 'timed out'), ([5, 1], 0.0, 'timed out')],
)
def test_a_touch_and_a_late_run_fail(post, speed, ending):
    referee = judged(post, speed, period=0.5)  # The post lies between two poses.
    assert referee.ending == ending and referee.time == math.inf


def test_a_failure_scores_nothing_and_fails_the_suite(monkeypatch, tmp_path):
    rows = ''.join(f'{k},0,0,0,10,10\n' for k in range(3))
    (tmp_path / 'index.csv').write_text(
        f'world,start_x,start_y,goal_x,goal_y,reference_length\n{rows}'
    )
    for k in range(3):
        (tmp_path / f'world_00{k}.csv').write_text('x,y,radius\n1,5,0.2\n')
    runs = iter([('succeeded', 7.0), ('succeeded', 20.0), ('contact', math.inf)])
    rest = 0.1, [[0, 0, 0, 0], [1, 0, 9, 0]], 0.5, 0.05
    monkeypatch.setattr(gazebo, 'drive', lambda *_: gazebo.Run(*next(runs), *rest))
    for name in 'require_ros', 'require_gazebo':
        monkeypatch.setattr(gazebo, name, lambda: None)
    options = '--data', str(tmp_path), '--out', str(tmp_path), '--server', 'sphere_nav'
    assert main(['bench', 'gazebo', *options]) == 1
    _, (row,) = json.loads((tmp_path / 'gazebo.json').read_text())['tables'].values()
    assert (row['succeeded'], row['contacts'], row['mean time (s)']) == (2, 1, 13.5)
    assert row['score'] == (0.5 + 0.25 + 0) / 3
