"""What a scan cannot show: glass, the space behind the robot's own posts, and other heights."""

import numpy as np
import pytest
from builders import wall

from sphere_nav import Navigator, ScanMap, Settings, Spheres
from sphere_nav.geometry import on_circle, path_gaps
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sensing.glints import glints
from sphere_nav.sensing.panes import Panes
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.floor import Floor, Patch
from sphere_nav.sim.glass import Glass
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World

CORNERS = (-2, -3), (6, -3), (6, 3), (-2, 3), (-2, -3)
ROOM = wall(*CORNERS)
# These walls are flat, as no row of discs is, and echo at any angle.
FLAT = [*zip(CORNERS[:-1], CORNERS[1:], strict=True), ((2, -3), (2, -0.5)), ((2, 0.5), (2, 3))]


def flat_scan(position, yaw, angles, rng):
    origins = np.tile(position, (len(angles), 1))
    ranges = np.min([Glass(ends, np.pi / 2).cast(origins, angles + yaw) for ends in FLAT], axis=0)
    return ranges + rng.normal(0, 0.005, len(angles))


@pytest.mark.parametrize('seed', range(3))
@pytest.mark.long
def test_the_robot_goes_round_a_pane_that_echoes_only_square_on(seed):
    rng = np.random.default_rng(seed)
    half = np.array([rng.uniform(-0.4, 0.4), rng.uniform(0.7, 1.4)])
    pane = Glass(((2, 0) - half, (2, 0) + half), np.radians(rng.uniform(1.5, 5)))
    navigator = Navigator(Settings(max_speed=0.8))
    feed = LidarFeed(Lidar(ROOM, 540, 6.27, seed=seed, glass=[pane]), navigator)
    world = World(ROOM, np.array([0, rng.uniform(-0.4, 0.4)]), np.array([3.5, 0]))
    run = simulate(world, navigator, timeout=16, each_tick=feed)
    assert (
        run.success
        and path_gaps(run.positions, wall(*pane.ends, radius=0, spacing=0.01)).min() > 0.29
    )


def pass_by(memory, things, glass, ys, start=0.0):
    for k, y in enumerate(ys):
        lidar = Lidar(things(y) if callable(things) else things, seed=k, glass=glass)
        memory.add_scan(
            (0, y, 0), lidar.angles, lidar.scan(np.array([0, y]), 0.0), 30, start + k / 10
        )
    return memory.spheres()


def test_a_pane_ends_where_it_ends_is_no_mover_and_goes_when_it_opens():
    memory, ys = ScanMap(), np.arange(-1.5, 1.5, 0.06)
    found = pass_by(memory, ROOM, [Glass(((1, -0.8), (1, 0.8)))], [*ys, *ys[::-1]])
    along = np.sort(found.near(np.array([1.0, 0]), 2).centers[:, 1])
    assert abs(along[[0, -1]] - (-0.8, 0.8)).max() < 0.1 and np.diff(along).max() < 0.05
    assert not len(found.split()[1])
    assert not len(pass_by(memory, ROOM, [], ys[:30], 10).near(np.array([1.0, 0]), 1.5))


def test_a_post_is_no_pane_and_neither_is_one_who_walks_alongside():
    def things(y):
        return Spheres.join([ROOM, Spheres([(1, 0), (2.5, 0.3), (2, y)], [0.02, 0.06, 0.2])])

    still, _ = pass_by(ScanMap(), things, [], np.arange(-1.5, 1.0, 0.06)).split()
    for center in still.near(np.array([1.5, 0]), 2).centers:
        assert things(1).gaps(center).min() < 0.05 or abs(center[0] - 2) < 0.25 and center[1] < -0.5


def panes_after(poses, scan):
    """Return the panes that these poses show. `scan(pose)` returns the angles and the ranges."""
    memory, panes = ScanMap(), Panes()
    for k, pose in enumerate(poses):
        angles, ranges = scan(pose)
        memory.add_scan(pose, angles, ranges, 30, k / 10)
        returns = pose[:2] + ranges[:, None] * on_circle(angles + pose[2])
        panes.update(returns[ranges < 30], memory.view, 10)
    return panes.spheres(0.02).in_dimension(2)


def lidar_among(things, glass=(), field=1.5 * np.pi, yaw_error=lambda pose: 0.0):
    lidar = Lidar(things, field_of_view=field, glass=glass)
    return lambda pose: (lidar.angles, lidar.scan(pose[:2], pose[2] + yaw_error(pose)))


def along_y(ys, yaw=0.0):
    return [np.array([0, y, yaw]) for y in ys]


def test_a_post_that_slides_because_odometry_misses_a_turn_is_no_pane():
    things = Spheres.join([ROOM, Spheres([(1.5, 0)], [0.04])])
    # The robot turns just so that the post keeps its bearing.
    scan = lidar_among(things, yaw_error=lambda pose: -np.arctan2(pose[1], 1.5))
    assert not len(panes_after(along_y(np.arange(0, 0.3, 0.03)), scan))


def test_a_row_of_posts_that_are_a_step_apart_is_no_pane():
    ys = np.arange(-1, 1, 0.12)
    things = Spheres.join([ROOM, Spheres([(1, y) for y in ys], np.full(len(ys), 0.015))])
    assert not len(panes_after(along_y(ys), lidar_among(things)))


def test_a_speck_beside_the_glint_does_not_hide_a_pane():
    clean = lidar_among(ROOM, [Glass(((1, -1), (1, 1)))])

    def scan(pose):
        angles, ranges = clean(pose)
        if not pose.any():
            ranges[abs(angles - np.radians(7)).argmin()] = 0.5
        return angles, ranges

    assert len(panes_after(along_y(np.arange(0, 0.2, 0.04)), scan))


def test_a_short_shiny_rail_is_not_taken_to_go_on_far():
    scan = lidar_among(ROOM, [Glass(((1, 0), (1, 0.3)))])
    along = panes_after(along_y(np.arange(0.05, 0.27, 0.03)), scan).centers[:, 1]
    assert -0.35 < along.min() < 0 and 0.3 < along.max() < 0.95


@pytest.mark.parametrize('y, length', [(0.0, 0.0), (1.0, 1.3)])
def test_a_pane_yields_where_the_robot_backs_through_it(y, length):
    with_pane = lidar_among(ROOM, [Glass(((1, -0.5), (1, 0.5)))], np.pi)
    without = lidar_among(ROOM, field=np.pi)
    backing = [np.array([x, y, np.pi]) for x in np.arange(0.05, 1.06, 0.1)]
    poses = along_y(np.arange(-0.45, 0.46, 0.05)) + backing
    along = panes_after(poses, lambda pose: (without if pose[2] else with_pane)(pose)).centers[:, 1]
    assert (np.ptp(along) if len(along) else 0.0) == pytest.approx(length, abs=0.25)


def test_a_panes_overhang_goes_once_it_has_long_been_silent():
    scan = lidar_among(ROOM, [Glass(((1, -0.5), (1, 0.5)))])
    passing, away = along_y(np.arange(-0.45, 0.46, 0.05)), along_y([-2.0])
    fresh, old = (np.ptp(panes_after(passing + n * away, scan).centers[:, 1]) for n in (40, 60))
    assert fresh > 1.8 and old < 1.2


def test_a_pane_does_not_grow_along_the_wall_that_holds_it():
    matt = Spheres.join([ROOM, wall((1.02, 0.5), (1.02, 2.8), radius=0.02, spacing=0.01)])
    scan = lidar_among(matt, [Glass(((1, -0.5), (1, 0.5)))])
    assert 0.5 < panes_after(along_y(np.arange(-0.45, 2.2, 0.06)), scan).centers[:, 1].max() < 2


def test_the_end_of_a_wall_at_the_seam_of_a_full_scan_is_no_glint():
    angles = np.linspace(-np.pi, np.pi, 720, endpoint=False)
    on_wall = (angles < -3.05) | (angles > 2.0)
    points = np.where(on_wall, -1 / np.cos(angles), 6.0) * np.exp(1j * angles)
    assert not glints(points, 0j)


GAPS = {
    'posts': lambda degrees, time, rng: abs(degrees % 90 - 45) < 4,
    'posts that are put up later': lambda degrees, time, rng: (
        (abs(degrees % 90 - 45) < 4) & (time > 0.5)
    ),
    'a gap that wanders': lambda degrees, time, rng: abs((degrees + 40 * time) % 90 - 45) < 5,
    'lost packets': lambda degrees, time, rng: (rng.random(25) < 0.15)[(degrees // 15).astype(int)],
}


@pytest.mark.parametrize('hidden', GAPS.values(), ids=GAPS)
def test_walls_between_gaps_in_the_scans_do_not_move(hidden):
    memory, rng = ScanMap(), np.random.default_rng(0)
    for time in np.arange(0, 4, 0.1):
        degrees = np.linspace(0, 360, rng.integers(700, 740), endpoint=False)
        place, angles = (0.5 * time - 1, 1.5 - 0.3 * time), np.radians(degrees)
        ranges = np.where(hidden(degrees, time, rng), np.inf, flat_scan(place, 0, angles, rng))
        memory.add_scan((*place, 0), angles, ranges, 12, time)
        assert not len(memory.spheres().split()[1])


@pytest.mark.parametrize('written', [np.inf, np.nan, 0.0])
def test_what_is_known_of_a_beam_belongs_to_its_bearing(written):
    """One sector never echoes. Another does at first, and then looks into open space."""
    memory, rng = ScanMap(), np.random.default_rng(0)
    for k in range(12):
        angles = np.linspace(-np.pi, np.pi, 700 + 3 * k, endpoint=False)
        silent = (abs(angles - 2) < 0.07) | (abs(angles) < 0.07) & (k > 6)
        ranges = np.where(silent, written, flat_scan((0, 1), 0, angles, rng))
        memory.add_scan((0, 1, 0), angles, ranges, 12, k / 10)
    places = np.array([(np.cos(2), 1 + np.sin(2)), (3, 1), (0, 0)])
    assert memory.view.holds(places).tolist() == [False, True, True]


def test_the_posts_of_the_simulated_lidar_hide_their_beams():
    ranges = Lidar(ROOM, faults='posts').scan(np.zeros(2), 0.0)
    assert 0.07 < np.isinf(ranges).mean() < 0.1


def test_tracks_do_not_breed_on_still_posts():
    rng = np.random.default_rng(0)
    cells = np.argwhere(rng.random((50, 24)) < 0.2) * 0.15 - (2, 1.8)
    posts = Spheres(cells[abs(cells[:, 1]) > 0.4], [0.075] * (abs(cells[:, 1]) > 0.4).sum())
    memory, lidar, counts = ScanMap(), Lidar(posts, noise=0.015), []
    for time in np.arange(0, 4, 0.1):
        place = np.array([1.5 * time - 1.5, 0])
        memory.add_scan((*place, 0), lidar.angles, lidar.scan(place, 0.0), 30, time)
        counts += [len(movers.followed) for movers in memory._movers.values()]
    assert np.mean(counts) < 1.5


def sense(memory, name, kind, yaw, floor, stamp):
    if kind is None:
        camera = DepthCamera(ROOM, floor=floor, tilt=0.2)
        turn, origin = camera.rotation(np.zeros(2), yaw), camera.origin(np.zeros(2))
        points = origin + camera.cloud(Base(np.zeros(2), yaw)) @ turn.T
        frustum = Frustum(turn, *camera.field_of_view, camera.depth_min, camera.depth_max)
        memory.add_cloud(origin, points, stamp, (0.1, 1.5), None, frustum, name)
    else:
        angles = np.linspace(-2, 2, 400)
        rays = np.c_[np.cos(angles + yaw), np.sin(angles + yaw), 0 * angles]
        ranges = np.minimum(floor.cast(np.array([0, 0, kind]), rays), 3.5)
        memory.add_scan((0, 0, yaw), angles, ranges, 10, stamp, sensor=name, height=kind)


@pytest.mark.parametrize('shared', [False, True])
@pytest.mark.parametrize('seed', range(6))
def test_one_more_sensor_never_makes_the_robot_less_safe(seed, shared):
    """Where a place in a box was not seen, or was covered by spheres, that still holds."""
    rng = np.random.default_rng(seed)
    corners = [(x, y) for x in (-1.6, 1.2) for y in (-1.6, -0.2, 1.2)]
    boxes = [Patch((x, x + 0.4), (y, y + 0.4), rng.choice([0.16, 0.3, 0.6])) for x, y in corners]
    places = np.array(corners) + 0.2
    sensors = [(kind, rng.uniform(-3, 3)) for kind in rng.permutation([None, 0.2, 0.45])]

    def is_guarded(sensors):
        memories = [ScanMap() for _ in sensors[: 1 if shared else None]]
        for stamp in 0.0, 0.1, 0.2:
            for k, sensor in enumerate(sensors):
                sense(memories[k % len(memories)], str(k), *sensor, Floor(boxes), stamp)
        found = Spheres.join(memory.spheres() for memory in memories)
        guarded = np.array([found.gaps(place).min() < 0.25 for place in places])
        guarded[found.seen.unseen(places)] = True
        return guarded

    one, two, three = (is_guarded(sensors[:count]) for count in (1, 2, 3))
    assert one.any() and (one <= two).all() and (two <= three).all()
