"""Small bags of a simulated robot, and the commands that read them."""

import json

import numpy as np

from sphere_nav import Spheres
from sphere_nav.cli import main
from sphere_nav.sim.lidar import Lidar
from sphere_nav_bench.bag_writer import writing

ALONG = np.arange(-2, 9, 0.1)
WALLS = np.vstack([np.column_stack([ALONG, np.full(len(ALONG), y)]) for y in (-1.5, 1.5)])
ENDS = np.array([(x, y) for x in (-2, 9) for y in np.arange(-1.5, 1.5, 0.1)])
CORRIDOR = Spheres(np.vstack([WALLS, ENDS]), np.full(len(WALLS) + len(ENDS), 0.1))
LIDAR = Lidar(CORRIDOR, beams=240)


def drive(
    bag,
    duration=4.0,
    x=lambda t: 0.5 * t,
    mounted=True,
    scans=lambda t: True,
    each=None,
    lidar=LIDAR,
):
    """Write a drive along the corridor, with a scanner 0.2 m ahead of the origin."""
    if mounted:
        bag.transform(0.0, 'base_link', 'laser', (0.2, 0, 0), '/tf_static')
    for k in range(round(duration * 20)):
        time = k / 20
        bag.odometry(time, (x(time), 0, 0), (np.clip((x(time + 1e-6) - x(time)) / 1e-6, -2, 2), 0))
        if not k % 2 and scans(time):
            bag.scan(time, lidar.angles, lidar.scan(np.array([x(time) + 0.2, 0]), 0.0))
        if each:
            each(bag, time)


def recorded(path, storage='MCAP', **options):
    with writing(path, storage) as bag:
        drive(bag, **options)
    return path


def replayed(capsys, path, *flags):
    assert main(['replay', str(path), '--json', *map(str, flags)]) == 0
    captured = capsys.readouterr()
    return {**json.loads(captured.out), 'said': captured.err}


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    captured = capsys.readouterr()
    assert not captured.out
    return captured.err
