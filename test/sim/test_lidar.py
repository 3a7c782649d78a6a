import math

import numpy as np
import pytest

from sphere_nav import Navigator, Spheres
from sphere_nav.geometry import on_circle
from sphere_nav.sim.base import Base
from sphere_nav.sim.faults import FAILS_AT
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar

POSTS = Spheres([[2, 0], [1, 1.5], [0.5, -2], [9, 0]], [0.4, 0.3, 0.5, 5])
HERE = np.zeros(2)


def scans(faults, count=100, seed=0):
    lidar = Lidar(POSTS, noise=0, seed=seed, faults=faults)
    return np.array([lidar.scan(HERE, 0.0) for _ in range(count)])


TRUE = scans('', 1)[0]
ECHOES = np.isfinite(TRUE)


def test_a_lidar_without_faults_gives_the_released_ranges():
    ranges = Lidar(POSTS, seed=3).scan(np.array([0.1, 0.2]), 0.3)
    assert np.isfinite(ranges).sum() == 309
    assert ranges[[100, 300, 380, 460]] == pytest.approx(
        [1.7354928262, 1.5118698799, 4.8926335458, 1.2838427457], abs=1e-9
    )


def test_each_beam_is_cast_from_its_own_pose():
    lidar, steps = Lidar(POSTS, 90, 6.2, 5.0, noise=0), np.arange(0, 5, 0.001)
    origins, yaws = np.linspace((-0.5, 0), (0.8, 0.7), 90), np.linspace(3.6, 2.8, 90)
    marched = []
    for origin, ray in zip(origins, on_circle(yaws + lidar.angles), strict=True):
        points = origin + steps[:, None, None] * ray
        inside = (np.linalg.norm(points - POSTS.centers, axis=2) < POSTS.radii).any(axis=1)
        marched.append(steps[inside].min(initial=np.inf))
    assert lidar.scan(origins, yaws) == pytest.approx(marched, abs=0.0011)


@pytest.mark.parametrize('faults', ['', 'all'])
def test_passing_over_hidden_discs_changes_no_range(monkeypatch, faults):
    rng = np.random.default_rng(0)
    discs = Spheres(rng.uniform(-15, 15, (6000, 2)), rng.choice([0.02, 0.6], 6000, p=[0.99, 0.01]))
    tiled = Lidar(discs, range_max=12, faults=faults)
    monkeypatch.setattr('sphere_nav.sim.lidar.TILED_FROM', math.inf)
    plain = Lidar(discs, range_max=12, faults=faults)
    for place in (*rng.uniform(-15, 15, (4, 2)), discs.centers[0] + 0.01, np.array([40.0, 0.0])):
        sweep = np.linspace(place, place + 0.2, 720), np.linspace(3, 3.3, 720)
        arguments = *sweep, 0.0, Spheres([place - 1], [0.3])
        np.testing.assert_array_equal(tiled.scan(*arguments), plain.scan(*arguments))


def test_noise_is_a_centimetre():
    assert (scans('noise')[:, ECHOES] - TRUE[ECHOES]).std() == pytest.approx(0.01, rel=0.05)


def test_specks_are_two_near_returns_a_scan():
    ranges = scans('specks', 300)
    false = ranges[ranges != TRUE]
    assert len(false) / 300 == pytest.approx(2, abs=0.3) and 0.1 <= false.min() < false.max() <= 1.5


def test_a_beam_on_an_edge_returns_a_range_between_the_two_surfaces():
    lidar, clean, found = Lidar(POSTS, noise=0, faults='edges'), Lidar(POSTS, noise=0), []
    for yaw in np.linspace(0, 0.5, 50):
        ranges = lidar.scan(HERE, yaw)
        mixed = ranges != clean.scan(HERE, yaw)
        assert np.abs(lidar.angles[mixed] + yaw) == pytest.approx(math.asin(0.2), abs=0.003)
        found += ranges[mixed].tolist()
    assert len(found) > 50 and 1.8 < min(found) < 2.2 and 3.9 < max(found) < 4.2


def test_a_few_echoes_drop_out_anywhere_and_all_at_glancing_angles():
    lost = np.isinf(scans('dropouts')).mean(axis=0)
    sines = 9 * np.abs(np.sin(Lidar(POSTS).angles)) / 5  # of the incidence on the largest disc
    assert lost[(sines < 0.9) & (TRUE > 4) & ECHOES].mean() == pytest.approx(0.03, abs=0.01)
    glancing = (sines > 0.97) & (TRUE > 5) & ECHOES
    assert glancing.any() and (lost[glancing] == 1).all()


@pytest.mark.parametrize('seed, written', [(0, math.nan), (1, 0.0)])
def test_a_driver_may_write_nan_or_zero_for_no_echo(seed, written):
    np.testing.assert_array_equal(scans('nan', 1, seed)[0], np.where(ECHOES, TRUE, written))


def test_a_blind_lidar_works_at_first_and_then_gives_only_inf():
    lidar = Lidar(POSTS, faults='all,blind')
    assert np.isfinite(lidar.scan(HERE, 0.0, FAILS_AT - 0.1)).sum() > 100
    assert np.isposinf(lidar.scan(HERE, 0.0, FAILS_AT)).all()


def test_all_is_every_fault_of_a_lidar_that_works():
    expected = {'noise', 'specks', 'edges', 'dropouts', 'nan', 'sweep'}
    assert Lidar(POSTS, faults='all').faults == Lidar(POSTS, faults=expected).faults == expected


def test_a_sweep_is_skewed_and_the_feed_puts_each_beam_in_its_place():
    lidar = Lidar(POSTS, noise=0, faults='sweep')
    feed, base, taken = LidarFeed(lidar, Navigator()), Base(HERE, 3.0), []
    scan = lidar.scan
    lidar.scan = lambda *arguments: taken.append(arguments) or scan(*arguments)
    base.command(np.array([1.0, 0.0]), 2.0)
    for _ in range(5):  # The yaw passes π on the way.
        feed(base)
        base.advance(0.05)
    for origins, yaws, *_ in taken[1:]:
        assert np.ptp(origins[:, 0]) == pytest.approx(0.1, rel=0.01)
        assert np.ptp(yaws) == pytest.approx(0.2, rel=0.01)
    centers = feed.memory.spheres().centers
    assert len(centers) > 20 and max(abs(POSTS.gaps(center).min()) for center in centers) < 0.03
