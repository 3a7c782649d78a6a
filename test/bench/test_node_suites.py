"""How `bench processor` and `bench endurance` judge what their processes have measured."""

import json

import pytest

from sphere_nav.cli import main
from sphere_nav_bench import endurance, processor

TRIP = {'arrived': True, 'status': 'arrived', 'clearance': 0.2, 'touched': False, 'at_fault': False}


def tables(monkeypatch, folder, suite, record):
    """Run a suite on this record in place of a measurement. Return its exit code and tables."""
    monkeypatch.setattr(suite, 'require_ros', lambda: None)
    monkeypatch.setattr(suite, 'measured', lambda *_, **__: record)
    name = suite.__name__.rpartition('.')[2]
    code = main(['bench', name, '--data', str(folder), '--out', str(folder)])
    return code, list(json.loads((folder / f'{name}.json').read_text())['tables'].values())


@pytest.mark.parametrize(
    'outage, stop, missed',
    [('odom', 0.55, 0), ('odom', 0.7, 1), ('scan', 2, 1), ('cancel', 0.2, 1)],
)
def test_a_command_after_the_timeout_is_a_missed_stop(monkeypatch, tmp_path, outage, stop, missed):
    trips = [{**TRIP, 'outage': outage, 'stop': stop, 'at': 0.0, 'memory': 100.0}]
    code, ((row,), _) = tables(monkeypatch, tmp_path, endurance, trips)
    assert row['missed stops'] == code == missed


@pytest.mark.parametrize('status, failed', [('arrived', 0), ('no_progress', 1)])
def test_the_cost_is_over_the_bare_nodes_in_the_same_time(monkeypatch, tmp_path, status, failed):
    (tmp_path / 'index.csv').write_text(
        'world,start_x,start_y,goal_x,goal_y,reference_length\n0,0,0,0,3,3\n'
    )
    (tmp_path / 'world_000.csv').write_text('x,y,radius\n0.1,1.5,0.2\n')
    times = {'driving': [10, 1.5, 0.6], 'idle': [5, 0.2, 0.4], 'answer': 0.04}
    record = {**times, 'memory': 120.0, 'status': status}
    code, ((row, _),) = tables(monkeypatch, tmp_path, processor, record)
    assert (row['driving'], row['over bare, driving'], row['over bare, no goal']) == (15, 2.5, 0.5)
    assert code == failed
