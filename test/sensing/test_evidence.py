"""The pairs that pull against each other: each test has a side that must go and one that stays."""

import numpy as np
import pytest
from builders import data_path, wall
from scipy.spatial import cKDTree

from sphere_nav import ScanMap, Spheres
from sphere_nav.geometry import on_circle, units
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sim.lidar import Lidar
from sphere_nav.spheres import Ball

ROOM = wall((-4, -3), (4, -3), (4, 3), (-4, 3), (-4, -3), radius=0.2, spacing=0.02)
BOX, NOTHING = Spheres([(2, 0)], [0.3]), Spheres().in_dimension(2)


def scans(memory, world, count, since=0.0, pose=lambda t: (0, 0, 0), spoil=None, **options):
    """Scan at 10 Hz, and yield the spheres after each."""
    lidar = Lidar(world, **options)
    for stamp in since + np.arange(count) / 10:
        x, y, yaw = pose(stamp)
        ranges = lidar.scan(np.array([x, y], float), yaw)
        ranges = spoil(ranges, lidar.angles) if spoil else ranges
        memory.add_scan((x, y, yaw), lidar.angles, ranges, 30.0, stamp, lidar.range_min)
        yield memory.spheres()


def last(*arguments, **options):
    return list(scans(*arguments, **options))[-1]


def near(spheres, point, distance=0.4):
    return len(spheres.near(np.array(point, float), distance))


@pytest.mark.parametrize('seed', range(3))
def test_specks_make_next_to_no_spheres(seed):
    memory = ScanMap()
    last(memory, ROOM, 2)
    found = [near(s, (0, 0), 2) for s in scans(memory, ROOM, 50, 0.2, seed=seed, faults='specks')]
    assert np.mean(found) < 0.1  # Each scan has about two.


def test_a_leg_one_beam_wide_counts_from_its_second_sighting():
    def leg(ranges, _):
        return np.where(np.arange(720) == 360, 1.0, ranges)

    memory = ScanMap()
    last(memory, ROOM, 2)
    assert [near(s, (1, 0)) > 0 for s in scans(memory, ROOM, 9, 0.2, spoil=leg)] == [0] + [1] * 8


def test_a_leg_that_the_beams_hit_only_now_and_then_stays():
    world = Spheres.join([ROOM, Spheres([(3, 0.5)], [0.007])])
    found = [
        near(s, (3, 0.5)) > 0 for s in scans(ScanMap(), world, 40, pose=lambda t: (t / 2, 0, t))
    ]
    assert all(found[8:])


@pytest.mark.parametrize('seed', range(3))
def test_beams_that_straddle_a_door_frame_do_not_narrow_the_door(seed):
    world = Spheres.join([ROOM, *(wall((2, s * 0.5), (2, s * 3), radius=0.05) for s in (-1, 1))])
    options = {'pose': lambda t: (0.4 * t - 1, 1.5 - 0.3 * t, 0), 'seed': seed}
    seen = list(scans(ScanMap(), world, 50, faults='edges,dropouts', **options))
    door = np.linspace((1.5, 0), (3, 0), 16)
    assert np.median([min(s.gaps(point).min() for point in door) for s in seen]) > 0.4


def test_a_box_in_the_open_fades_but_a_wall_that_goes_dark_stays():
    def dark(ranges, angles):
        return np.where(np.abs(angles) < 0.6, np.inf, ranges)

    for world, later, spoil, left in ((BOX, NOTHING, None, False), (ROOM, ROOM, dark, True)):
        memory = ScanMap()
        before = near(last(memory, world, 10), (3, 0), 1.5)
        after = near(last(memory, later, 40, 1.0, spoil=spoil), (3, 0), 1.5)
        assert before > 10 and not memory.blind and (after > 0.6 * before if left else not after)


def test_a_panel_stays_where_it_is_too_far_or_too_slanted_to_echo():
    panel = wall((-0.5, 1), (0.5, 1), spacing=0.02)
    for place in ((0, -3, 1.57), (-1.2, 0.6, 0)):
        memory = ScanMap()
        before = len(last(memory, panel, 10, pose=lambda t: (0, -1, 1.57)))
        after = len(last(memory, NOTHING, 40, 1.0, pose=lambda t, place=place: place))
        assert after > 0.8 * before


def test_no_ray_clears_what_is_nearer_than_the_sensor_measures():
    memory, fan = ScanMap(), np.linspace(-0.2, 0.2, 81)
    memory.add_scan((0, 0, 0), [0.0], [2.0], 10, 0)
    for k in range(30):
        memory.add_scan((1.7, 0, 0), fan, np.full(81, (5, np.inf)[k % 2]), 10, k, range_min=0.5)
    assert near(memory.spheres(), (2, 0), 0.1) == 1


@pytest.mark.parametrize('no_echo', [np.inf, np.nan, 0.0])
def test_losing_every_echo_is_blindness_in_a_room_but_not_in_a_field(no_echo):
    def failed(ranges, _):
        return np.full(len(ranges), no_echo)

    memory = ScanMap()
    before = last(memory, ROOM, 5)
    assert last(memory, ROOM, 30, 0.5, spoil=failed) == before and memory.blind and not memory.range
    last(memory, ROOM, 1, 3.5)
    assert not memory.blind and memory.range == 10
    last(field := ScanMap(), NOTHING, 5, spoil=failed)
    assert field.range == 10


def test_a_beam_lands_where_its_own_pose_puts_it():
    memory, angles = ScanMap(), np.linspace(-3, 3, 600)
    poses = np.linspace((0, 0, 0), (0.3, 0.1, 0.4), 600)
    rays = on_circle(angles + poses[:, 2])  # They end on a circle of 2 m around the origin.
    along = (poses[:, :2] * rays).sum(axis=1)
    ranges = np.sqrt(along**2 + 4 - (poses[:, :2] ** 2).sum(axis=1)) - along
    memory.add_scan(poses, angles, ranges, 10, 0)
    assert len(memory.spheres()) > 200
    assert np.hypot(*memory.spheres().columns) == pytest.approx(2, abs=0.002)


def depth_image(pitch=0.0, box=0.0):
    """What a level camera 0.4 m up reports of a floor, with a box `box` high 2 m ahead."""
    y, z = np.meshgrid(np.linspace(-0.9, 0.9, 120), np.linspace(-0.55, 0.55, 90))
    rays = units(np.column_stack([np.ones(y.size), y.ravel(), z.ravel()]))
    cos, sin = np.cos(pitch), np.sin(pitch)
    true = rays @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
    lengths = np.where(true[:, 2] < 0, -0.4 / np.minimum(true[:, 2], -1e-9), np.inf)
    face = true * (2 / true[:, :1]) + (0, 0, 0.4)
    hit = (np.abs(face[:, 1]) < 0.3) & (face[:, 2] > 0) & (face[:, 2] < box)
    lengths[hit] = 2 / true[hit, 0]
    return (0, 0, 0.4) + (rays * np.minimum(lengths, 9)[:, None])[lengths < 4]


@pytest.mark.parametrize('degrees', [-4, 0, 2, 4])
def test_a_rocking_camera_finds_a_low_box_and_no_floor(degrees):
    memory = ScanMap()
    memory.add_cloud((0, 0, 0.4), depth_image(np.radians(degrees), box=0.16), 0, (0.1, 1.5))
    assert 10 < near(memory.spheres(), (2, 0)) == len(memory.spheres())


@pytest.mark.parametrize('frustum', [None, Frustum(np.eye(3), 1.46, 1.0, 0.2, 4.0)])
@pytest.mark.parametrize('n', [2, 3])
def test_a_box_taken_from_before_a_camera_fades(n, frustum):
    memory, counts = ScanMap(0.1, dimension=n), []
    for k in range(30):
        image = depth_image(box=0.8 * (k < 5))
        memory.add_cloud((0, 0, 0.4), image, k / 10, (0.1, 1.5), frustum=frustum)
        counts.append(len(memory.spheres()))
    assert counts[4] > 3 and counts[-1] == 0


def test_an_empty_cloud_is_blindness_after_a_floor_but_not_in_the_open_sky():
    for first, blind in ((depth_image(box=0.8), True), (np.zeros((0, 3)), False)):
        memory = ScanMap()
        for k, points in enumerate([first, np.zeros((0, 3)), np.zeros((0, 3))]):
            memory.add_cloud((0, 0, 0.4), points, k / 10, (0.1, 1.5), Ball((0, 0), 0.2))
        assert (memory.blind, len(memory.spheres()) > 0) == (blind, blind)


def test_a_recorded_walker_leaves_few_spheres_behind():
    data, memory = dict(np.load(data_path('scans/walker_corridor.npz'))), ScanMap()
    ranges, low, high = data['ranges'], float(data['range_min']), float(data['range_max'])
    angles = data['angle_min'] + data['angle_increment'] * np.arange(ranges.shape[1])
    for scan, stamp in zip(ranges, data['t'], strict=True):
        memory.add_scan((0, 0, 0), angles, scan, high, stamp, low)
    late = ranges[data['t'] > data['t'][-1] - 5]
    rows, beams = ((late > low) & (late < high)).nonzero()
    returns = late[rows, beams, None] * on_circle(angles[beams])
    assert (cKDTree(returns).query(memory.spheres().centers)[0] > 0.15).sum() <= 15


@pytest.mark.parametrize('rate', [5, 10, 40])
@pytest.mark.parametrize('lasted', [8, 9, 10])
def test_a_box_that_was_taken_away_fades_in_as_many_scans_at_any_rate(rate, lasted):
    """Twelve rays with no echo wear a sphere away, and the last of them may wait its turn."""
    memory, left = ScanMap(), []
    for k in range(lasted + 12 + rate // 3):
        lidar = Lidar(BOX if k < lasted else NOTHING)
        ranges = lidar.scan(np.zeros(2), 0.0)
        memory.add_scan((0, 0, 0), lidar.angles, ranges, 30.0, k / rate, lidar.range_min)
        left.append(len(memory.spheres()))
    assert left[lasted + 8] > left[lasted - 1] / 2 and not left[-1]


def test_scans_whose_stamps_stand_still_wear_spheres_away():
    memory = ScanMap()
    assert near(last(memory, Spheres.join([ROOM, BOX]), 5), (2, 0))
    for _ in range(6):
        spheres = last(memory, ROOM, 1, 0.4)
    assert not near(spheres, (2, 0))
