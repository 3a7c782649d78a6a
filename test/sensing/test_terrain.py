"""What a depth camera makes of the floor: ramps, low boxes, drops, and dark or polished ground."""

import numpy as np
import pytest
from builders import wall

from sphere_nav import Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.geometry import norms
from sphere_nav.sensing.terrain import Ground
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.feeds import DepthFeed
from sphere_nav.sim.floor import Floor, Patch
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World

HALL, WIDE, LANE = wall((-1, -2), (6, -2), (6, 2), (-1, 2)), (-9, 9), (-0.4, 0.4)
STAIRS = [Patch((2.5 + 0.3 * k, 2.8 + 0.3 * k), LANE, -0.17 * (k + 1)) for k in range(3)]
BOX = Patch((2.5, 2.9), LANE, 0.15)


def ramp(slope, foot=1.0):
    return [Patch((foot, 4), WIDE, 0, slope), Patch((4, 9), WIDE, slope * (4 - foot))]


def box_on(slope):
    return [*ramp(slope), Patch((2.5, 2.9), LANE, 1.5 * slope + 0.15, slope)]


def walk(floor, tilt, until, faults='noise', seed=0):
    """Carry the camera along the x axis, and return the spheres that are not of the walls."""
    feed = DepthFeed(DepthCamera(HALL, seed, faults, floor, np.radians(tilt)), Navigator())
    base = Base(np.zeros(2))
    base.command(np.array([2.0, 0.0]))
    while base.position[0] < until:
        feed(base)
        base.advance(0.1)
    centers = feed.memory.spheres().centers
    return centers[(abs(centers[:, 1]) < 1.7) & (centers[:, 0] < 5.7)]


GROUND = {
    'a ramp of 1 in 12': Floor(ramp(1 / 12)),
    'one of 1 in 8, that begins under the nose': Floor(ramp(1 / 8, 0.4)),
    'one that leads down': Floor(ramp(-1 / 10)),
    'a sill, and a small step down': Floor(
        [Patch((2, 2.2), WIDE, 0.025), Patch((3, 9), WIDE, -0.03)]
    ),
    'a dark floor': Floor(dark=1.0),
    'a floor that mirrors a little': Floor(gloss=0.3),
    'and one that mirrors much': Floor(gloss=0.8),
}
OBSTACLES = {
    'a low box': Floor([BOX]),
    'on a dark floor': Floor([BOX], dark=1.0),
    'on a polished one': Floor([BOX], gloss=0.7),
    'on a ramp': Floor(box_on(1 / 12)),
    'on one that leads down': Floor(box_on(-1 / 12)),
    'stairs down': Floor(STAIRS),
    'from a dark floor': Floor(STAIRS, dark=1.0),
    'from a polished one': Floor(STAIRS, gloss=0.7),
    'a kerb': Floor([Patch((2.5, 3.4), LANE, -0.12)]),
}


@pytest.mark.parametrize('tilt', [0, 20])
@pytest.mark.parametrize('floor', GROUND.values(), ids=GROUND)
def test_this_is_ground(floor, tilt):
    assert len(walk(floor, tilt, until=3.5)) <= 2


@pytest.mark.parametrize('tilt', [0, 20])
@pytest.mark.parametrize('floor', OBSTACLES.values(), ids=OBSTACLES)
def test_this_is_an_obstacle_from_its_near_edge(floor, tilt):
    found = walk(floor, tilt, until=1.7)
    for y in np.linspace(-0.25, 0.25, 5):
        assert norms(found - (2.5, y)).min() < 0.15
    assert (norms(found - np.clip(found, (2.5, -0.4), (3.4, 0.4))) < 0.2).all()


@pytest.mark.parametrize('slope', [1 / 3, -1 / 3])
def test_the_steepest_ground_is_a_setting(slope):
    camera = DepthCamera(Spheres().in_dimension(2), floor=Floor(ramp(slope, 0.6)), tilt=0.4)
    origin, base = camera.origin(np.zeros(2)), Base(np.zeros(2))
    points = origin + camera.cloud(base) @ camera.rotation(base.position, 0.0).T
    for ground, is_obstacle in (Ground(), True), (Ground(max_slope=0.4), False):
        memory = ScanMap()
        for stamp in 0.0, 0.1, 0.2:
            memory.add_cloud(origin, points, stamp, (0.1, 1.5), ground=ground)
        assert (len(memory.spheres()) > 20) == is_obstacle


@pytest.mark.parametrize('floor_at, low', [(-0.15, 0.1), (0.0, 0.3), (5.0, 5.1), (-1.2, 0.1)])
def test_a_floor_that_is_not_at_the_origin_is_no_drop(floor_at, low):
    camera, memory = DepthCamera(HALL, faults='noise', tilt=0.3), ScanMap()
    origin, base = np.array([0, 0, floor_at + camera.height]), Base(np.zeros(2))
    for stamp in np.arange(4) / 10:
        points = origin + camera.cloud(base) @ camera.rotation(base.position, 0.0).T
        memory.add_cloud(origin, points, stamp, (low, low + 1.4))
    assert all(HALL.gaps(center).min() < 0.2 for center in memory.spheres().centers)


def test_a_drop_goes_once_the_floor_is_seen_there():
    feed = DepthFeed(DepthCamera(HALL, floor=Floor(STAIRS), tilt=0.3), Navigator())
    base, counts = Base(np.array([1.3, 0.0])), []
    for floor in Floor(STAIRS), Floor(dark=1.0), Floor():
        feed._camera.floor = floor
        for _ in range(4):
            feed(base)
            base.advance(0.1)
        counts.append(len(feed.memory.spheres().near(np.array([3.0, 0]), 0.8)))
    assert counts[1] >= counts[0] > 20 and counts[2] == 0


def drive(floor, seconds):
    navigator = Navigator(Settings(heading='travel', max_yaw_rate=2.5, max_yaw_accel=6))
    feed = DepthFeed(DepthCamera(HALL, 1, 'noise', floor, 0.3), navigator)
    world = World(HALL, np.array([1.0, 0.0]), np.array([4.6, 0.0]))
    return simulate(world, navigator, timeout=seconds, each_tick=feed)


@pytest.mark.long
def test_the_robot_goes_round_a_stairwell():
    run = drive(Floor(STAIRS), 20)
    gaps = norms(run.positions - np.clip(run.positions, (2.5, -0.4), (3.4, 0.4)))
    assert run.success and gaps.min() > 0.25


@pytest.mark.long
def test_it_keeps_off_a_perfect_mirror_and_says_why():
    run = drive(Floor(gloss=1.0), 15)
    assert run.status is not Status.ARRIVED and run.positions[:, 0].max() < 2
    assert Reason.DROP_OFF.text in run.reason
