"""Scan matching mends bad odometry, and leaves good odometry alone."""

import numpy as np
import pytest
from rooms import PERIOD, box, cast, poses, scanned, walls, weaving
from scipy.spatial.transform import Rotation

from sphere_nav import ScanMap
from sphere_nav.geometry.planar import PlanarTransform

CORRIDOR = walls(-50 + 1j, 50 + 1j) + walls(-50 - 1j, 50 - 1j)
OFFICE = box(-2 - 2j, 7 + 2.5j) + box(1 + 1j, 2 + 1.6j) + box(3 - 1.5j, 3.6 - 0.9j)
DRIVE = weaving(6.0)


def still(segments=(), discs=()):
    return lambda time, robot: (segments, discs)


def corridor(rng):
    return still(CORRIDOR), DRIVE


def round_room(rng):
    return still(discs=[(rng.uniform(0, 2), 4.5)]), [(0.0, 1.0)] * 10 + [(0.5, 0.4)] * 50


def open_field(rng):
    return still(discs=[(complex(*rng.uniform(3, 8, 2)), 0.2)]), DRIVE


def people(places, velocities, segments=()):
    def scene(time, robot):
        now = places + velocities * time
        return segments, [(place, 0.25) for place in now[np.abs(now - robot) > 0.6]]

    return scene


def dense_crowd(rng):
    places = rng.uniform(-8, 10, 150) + 1j * rng.uniform(-7, 7, 150)
    return people(places, rng.uniform(0.1, 1.4, 150) * np.exp(2j * np.pi * rng.random(150))), DRIVE


def crowd_in_step(rng):
    places = (
        np.arange(-5, 6, 0.35)
        + 0.5j * (-1) ** np.arange(32)
        + rng.uniform(-0.1, 0.1, 32) * (1 + 2j)
    )
    places = places[rng.random(32) < 0.8]
    return people(places, rng.uniform(0.4, 0.8), CORRIDOR), DRIVE


def wall_ahead_moves(rng):
    speed = rng.choice([-0.1, 0.05, 0.1, 0.3, 0.6])
    return lambda t, _: (CORRIDOR + walls(5 + speed * t - 1j, 5 + speed * t + 1j), ()), DRIVE


def lone_wall_moves(rng):
    speed = rng.uniform(0.03, 0.4) * 1j
    return lambda t, _: (walls(-5 + 1j + speed * t, 9 + 1j + speed * t), ()), DRIVE


def wall_of_a_room_moves(rng):
    speed = rng.uniform(0.03, 0.3)
    return lambda t, _: (box(-2 - 2j, 6 + (1 + speed * t) * 1j), ()), DRIVE


def mirror(rng):
    """Behind the glass at x = 5 lies the room again, with a robot that comes nearer."""
    room, post = box(-2 - 1.5j, 12 + 1.5j), complex(rng.uniform(0, 3), 1.1)
    return lambda _, robot: (
        room,
        [(post, 0.2), (10 - post.conjugate(), 0.2), (10 - robot.conjugate(), 0.3)],
    ), DRIVE


def lift(rng):
    """The robot drives in and turns round, and the door opens on a landing that is a little off."""
    cabin, off = walls(2 + 0.8j, 3.6 + 0.8j, 3.6 - 0.8j, 2 - 0.8j), rng.uniform(0.03, 0.2)

    def scene(time, _):
        gap = 0.5 * min(max(abs(time - 8.0) - 0.8, 0.0), 1.0)
        doors = walls(2 + gap * 1j, 2 + 3j) + walls(2 - gap * 1j, 2 - 3j)
        return cabin + doors + walls(
            2 + 3j, -2 + 3j - off * (time > 8), -2 - 3j - off * (time > 8)
        ), ()

    return scene, [(0.6, 0.0)] * 47 + [(0.0, np.pi / 4)] * 40 + [(0.0, 0.0)] * 10 + [
        (0.6, 0.0)
    ] * 30


PLACES = [
    corridor,
    round_room,
    open_field,
    dense_crowd,
    crowd_in_step,
    wall_ahead_moves,
    lone_wall_moves,
    wall_of_a_room_moves,
    mirror,
    lift,
]


def errors(scene, twists, seed=0, scan_matching=True, sensor=None, **wheels):
    """Return the greatest errors of position and yaw of the corrected pose, and of odometry's."""
    true, reported = poses(twists), poses(twists, **wheels)
    memory = ScanMap(scan_matching=scan_matching)
    corrected = [
        memory.correction.transform.of_poses(reported[[k]])[0]
        for k in scanned(memory, scene, true, reported, seed, **sensor or {})
    ]
    misses = np.array([corrected, reported]) - true
    turns = np.abs(np.angle(np.exp(1j * misses[..., 2])))
    return np.column_stack([np.hypot(*misses.T[:2]).max(axis=0), turns.max(axis=1)])


@pytest.mark.parametrize('seed', range(2))
@pytest.mark.parametrize('place', PLACES)
def test_exact_odometry_stays_exact(place, seed):
    (position, yaw), _ = errors(*place(np.random.default_rng(seed)), seed)
    assert position < 0.02 and yaw < 0.01


@pytest.mark.parametrize('place', PLACES)
def test_bad_odometry_gets_no_worse(place):
    scene, twists = place(np.random.default_rng(2))
    corrected, reported = errors(scene, twists, turn_gain=1.2, scale=1.04, veer=0.04)
    assert (corrected < reported + 0.02).all()


@pytest.mark.parametrize(
    ('degrees', 'wheels'),
    [
        (180, {'turn_gain': 1.43}),
        (180, {'turn_gain': 0.7, 'veer': 0.05}),
        (360, {'turn_gain': 1.43}),
        (360, {'scale': 1.1, 'veer': 0.05}),
        (360, {'scale': 0.97}),
        (360, {'scale': 2.0}),
    ],
)
def test_in_an_office_the_pose_is_true_to_centimetres(degrees, wheels):
    twists = [(0.0, 2.0)] * 31 + DRIVE
    (position, yaw), (raw, _) = errors(still(OFFICE), twists, sensor={'degrees': degrees}, **wheels)
    assert position < 0.07 and raw > 0.1 and yaw < 0.015


def test_a_corridor_mends_the_yaw_and_leaves_the_distance_to_odometry():
    (position, yaw), (_, raw_yaw) = errors(still(CORRIDOR), DRIVE, scale=1.05, veer=0.1)
    assert position == pytest.approx(0.05 * 0.6 * PERIOD * len(DRIVE), abs=0.04)
    assert yaw < 0.015 < raw_yaw / 10


def test_turned_off_it_corrects_nothing():
    corrected, reported = errors(still(OFFICE), DRIVE, scan_matching=False, turn_gain=1.4)
    assert np.array_equal(corrected, reported) and reported[1] > 0.1


def test_a_move_agrees_with_a_matrix_and_with_its_inverse():
    rng = np.random.default_rng(0)
    move, points = PlanarTransform(complex(*rng.normal(size=2)), 2.1), rng.normal(size=(5, 3))
    matrix = Rotation.from_euler('z', move.turn).as_matrix()
    assert np.allclose(
        move.of_points(points), points @ matrix.T + (move.shift.real, move.shift.imag, 0)
    )
    assert np.allclose(move.inverse.of_points(move.of_points(points[0])), points[0])
    assert move.about(3 + 1j).of_complex(3 + 1j) == pytest.approx(3 + 1j + move.shift)


def test_a_slight_drift_is_mended_for_as_long_as_it_lasts():
    twists = [(0, 1.0)] * 2 + [(0, -1.0)] * 2 + [(1.5, 0.0)] * 130
    scene, sensor = still(box(-2 - 1.2j, 40 + 1.2j)), {'noise': 0.015, 'reach': 3.0}
    (_, yaw), (_, raw_yaw) = errors(scene, twists, sensor=sensor, veer=0.02, turn_gain=1.3)
    assert yaw < 0.06 and raw_yaw > 0.3


def test_the_twist_of_a_sweep_without_times_is_not_taken_for_slip():
    memory, angles = ScanMap(), np.linspace(-np.pi, np.pi, 720, endpoint=False)
    yaws = np.cumsum([0, 0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.2, 0.2, 0.2])
    for k, (yaw, last) in enumerate(zip(yaws, yaws[1:], strict=False)):
        ranges = cast(0j, angles + np.linspace(yaw, last, 720), OFFICE)
        memory.add_scan((0, 0, yaw), angles, ranges, 12, 0.2 * k)
    assert not memory.correction.transform.turn


def test_slip_shows_in_scans_without_times_too():
    twists = [(0.0, 1.0)] * 31 + DRIVE
    (_, yaw), (_, raw_yaw) = errors(still(OFFICE), twists, sensor={'timed': False}, turn_gain=1.43)
    assert yaw < 0.1 and raw_yaw > 1
