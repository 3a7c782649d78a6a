import numpy as np
import pytest
from builders import data_path, wall
from scipy.spatial import cKDTree

from sphere_nav import ScanMap, Spheres
from sphere_nav.geometry import on_circle, path_gaps
from sphere_nav.sim.lidar import Lidar
from sphere_nav.spheres import Ball

ROOM = wall((-4, -3), (4, -3), (4, 3), (-4, 3), (-4, -3), radius=0.2, spacing=0.02)
FAN = np.linspace(-0.2, 0.2, 81)


def look(memory, world, pose, stamp=0.0, noise=0.003):
    """Scan, and return the points that were hit."""
    lidar = Lidar(world, noise=noise, seed=int(stamp * 10))
    ranges = lidar.scan(np.array(pose[:2], float), pose[2])
    memory.add_scan(pose, lidar.angles, ranges, lidar.range_max, stamp)
    hit = np.isfinite(ranges)
    return pose[:2] + ranges[hit, None] * on_circle(pose[2] + lidar.angles[hit])


def covered(points, spheres):
    assert len(points)
    return (cKDTree(spheres.centers).query(points)[0] <= spheres.radii[0]).all()


def test_the_simulated_lidar_agrees_with_marching_along_each_beam():
    discs = Spheres([(2, 0), (-1, 0.2), (0, -3), (3, 0.5)], [0.5, 0.3, 1, 0.6])
    lidar, steps = Lidar(discs, 90, 6.2, 5.0, noise=0), np.arange(0, 5, 0.001)
    for angle, measured in zip(lidar.angles, lidar.scan(np.zeros(2), 2.0), strict=True):
        points = steps[:, None, None] * on_circle(angle + 2.0)
        inside = (np.linalg.norm(points - discs.centers, axis=2) < discs.radii).any(axis=1)
        assert measured == pytest.approx(steps[inside].min(initial=np.inf), abs=0.002)


def test_the_cover_is_safe_and_tight_from_a_moving_robot():
    memory, world = ScanMap(), Spheres.join([ROOM, Spheres([(1, 1), (-2, 0)], [0.075, 0.5])])
    for k in range(25):
        returns = look(memory, world, (k / 10 - 1, -1.0, k / 3), k / 10)
        assert covered(returns, memory.spheres())
    spheres = memory.spheres()
    reach = np.array([world.gaps(center).min() for center in spheres.centers]) + spheres.radii
    assert np.percentile(reach, 95) < 0.031 and reach.max() < 0.04


def test_spheres_stay_put_from_scan_to_scan():
    memory = ScanMap()
    look(memory, ROOM, (0, 0, 0))
    first = memory.spheres()
    for k in range(1, 30):
        look(memory, ROOM, (0, 0, 0), k / 10)
    assert not len(first.without(memory.spheres())) and len(memory.spheres()) < 1.7 * len(first)


def test_what_leaves_the_view_is_remembered_until_it_is_far_away():
    memory = ScanMap(memory_radius=5)
    returns = look(memory, Spheres([(2, 0)], [0.3]), (0, 0, 0))
    for x, kept in ((0, True), (-4, False)):
        for _ in range(5):
            memory.add_scan((x, 0, np.pi), FAN, np.full(81, np.inf), 10, 1)
        assert covered(returns, memory.spheres()) if kept else not len(memory.spheres())


@pytest.mark.parametrize('background', [ROOM, Spheres()], ids=['room', 'open'])
def test_a_person_who_walks_by_leaves_no_wall(background):
    memory = ScanMap()
    for k, y in enumerate(np.arange(-2, 2.01, 0.1)):
        look(memory, Spheres.join([background, Spheres([(2, y)], [0.25])]), (0, 0, 0), k / 10)
    assert len(memory.spheres().near(np.array([2, 2]), 0.3))
    assert not len(memory.spheres().near(np.array([2, -0.5]), 1.9 - 0.2))


def test_a_wall_seen_at_a_glancing_angle_is_not_cleared():
    memory, side = ScanMap(), wall((0, 0.5), (9, 0.5), radius=0.2, spacing=0.02)
    returns = look(memory, side, (6, -1, np.pi / 2))
    for k in range(10):
        look(memory, side, (k / 10, 0, 0), 1 + k / 10)
    assert cKDTree(memory.spheres().centers).query(returns)[0].max() < 0.06


@pytest.mark.parametrize(
    'value, after_one, after_many',
    [
        (5.0, [5], [5]),
        *((no_echo, [2], []) for no_echo in (np.inf, 10.0, np.nan, 0.0, 0.007)),
        (0.05, [2], [2]),
        (-np.inf, [0.1, 2], [0.1, 2]),
    ],
)
def test_an_echo_from_beyond_clears_at_once_and_no_echo_slowly(value, after_one, after_many):
    memory, left = ScanMap(), []
    memory.add_scan((0, 0, 0), [0.0], [2.0], 10, 0)
    for k in range(15):
        memory.add_scan((0, 0, 0), FAN, np.full(81, value), 10, 1 + k / 10, range_min=0.1)
        left.append(sorted(set(np.hypot(*memory.spheres().columns).round(1))))
    assert (left[0], left[-1]) == (after_one, after_many)


def test_an_older_scan_does_not_clear_a_newer_return():
    memory = ScanMap()
    memory.add_scan((0, 0, 0), [0.0], [2.0], 10, 5)
    memory.add_scan((0, 0, 0), FAN, np.full(81, 5.0), 10, 4)
    assert len(memory.spheres().near(np.array([2, 0]), 0.1)) == 1


def test_returns_from_the_body_neither_mark_nor_clear():
    memory = ScanMap()
    memory.add_scan((0, 0, 0), [0.0], [2.0], 10, 0)
    memory.add_scan((0, 0, 0), FAN, np.full(81, 0.2), 10, 1, body=Ball((0, 0), 0.3))
    assert memory.spheres().centers.tolist() == [[2, 0]]


def test_past_its_limit_it_drops_the_farthest_and_shortens_its_range():
    memory = ScanMap(max_spheres=200)
    returns = look(memory, ROOM, (2, 1, 0))
    near = returns[np.linalg.norm(returns - (2, 1), axis=1) < memory.range - 0.05]
    assert len(memory.spheres()) <= 200 and memory.range < 4 and covered(near, memory.spheres())


def panel(x, half_width, low, high):
    y, z = np.meshgrid(np.arange(-half_width, half_width, 0.01), np.arange(low, high, 0.01))
    return np.column_stack([np.full(y.size, x), y.ravel(), z.ravel()])


@pytest.mark.parametrize('n', [2, 3])
def test_a_cloud_is_covered_and_cleared_only_by_rays_through_it(n):
    memory, origin, box = ScanMap(dimension=n), (0, 0, 0.5), panel(1, 0.1, 0.15, 0.3)
    memory.add_cloud(origin, np.vstack([box, [(np.nan,) * 3, (2, 0, -0.2)]]), 0, band=(0.1, 1.5))
    assert covered(box[:, :n], memory.spheres()) and memory.spheres().centers[:, 0].max() < 1.1
    memory.add_cloud(origin, panel(3, 1, 0.5, 1.5), 1, band=(0.1, 1.5))  # over its top
    assert covered(box[:, :n], memory.spheres())
    memory.add_cloud(origin, panel(3, 1, -1, 1.5), 2, band=(0.1, 1.5))
    assert memory.spheres().centers[:, 0].min() > 2.9


def test_a_real_building_is_covered_and_leaves_the_recorded_way_open():
    data, memory = dict(np.load(data_path('scans/fr079.npz'))), ScanMap()
    angles, held = data['angle_min'] + data['angle_increment'] * np.arange(360), []
    for k, (pose, ranges) in enumerate(zip(data['pose'], data['ranges'], strict=True)):
        memory.add_scan(pose, angles, ranges, data['range_max'][()], data['t'][k])
        spheres, hit = memory.spheres(), ranges < data['range_max']
        returns = pose[:2] + ranges[hit, None] * on_circle(pose[2] + angles[hit])
        held += (cKDTree(spheres.centers).query(returns)[0] <= spheres.radii[0]).tolist()
        assert path_gaps(data['pose'][k : k + 2, :2], spheres).min() > 0.2 and len(spheres) < 9000
    assert np.mean(held) > 0.99  # The rest are lone returns, which wait for a second sighting.
