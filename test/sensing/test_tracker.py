import numpy as np
import pytest
from builders import wall
from numpy.linalg import norm

from sphere_nav import ScanMap, Spheres, Tracker
from sphere_nav.sim.lidar import Lidar


def test_velocities_go_with_their_spheres():
    spheres = Spheres([(0, 0), (1, 0)], [1, 2], [(0, 0), (0, 3)])
    still, moving = Spheres.join([spheres, Spheres([(5, 5)], [1])]).grown(1).split()
    assert still == Spheres([(0, 0), (5, 5)], [2, 2])
    assert moving.after(2) == Spheres([(1, 6)], [3], [(0, 3)]) != Spheres([(1, 6)], [3])
    with pytest.raises(ValueError, match='velocities must have shape'):
        Spheres([(0, 0)], [1], [(1, 2, 3)])


@pytest.mark.parametrize('n', [2, 3])
@pytest.mark.parametrize('seed', range(3))
def test_it_survives_noise_disorder_misses_a_crossing_and_uneven_stamps(n, seed):
    rng, tracker, errors = np.random.default_rng(seed), Tracker(), []
    starts = np.pad([(-3, 0), (0.1, -3), (4, 4), (2, -1)], [(0, 0), (0, n - 2)])
    velocities = np.pad([(1, 0), (0, 1), (0, 0), (0.4, 0)], [(0, 0), (0, n - 2)])
    for stamp in rng.uniform(0.05, 0.15, 60).cumsum():
        which = rng.permutation((rng.random(4) > 0.15).nonzero()[0])
        centers = (starts + stamp * velocities + rng.normal(0, 0.02, starts.shape))[which]
        found = tracker.update(Spheres(centers, [0.25] * len(which)), stamp)
        assert not found.velocities[which == 2].any()
        errors += norm(found.velocities - velocities[which], axis=1).tolist() * bool(stamp > 1)
    assert np.mean(errors) < 0.15 and np.percentile(errors, 97) < 0.4


def test_one_who_stops_is_still_again_and_a_clock_that_goes_back_starts_afresh():
    tracker = Tracker()
    moving = [
        tracker.update(Spheres([(min(t, 2), 0)], [0.25]), t).velocities.any()
        for t in [*np.arange(40) / 10, 0.0]
    ]
    assert all(moving[2:20]) and not any(moving[33:])


def test_points_that_slide_along_a_wall_do_not_move():
    tracker = Tracker()
    for k in range(20):
        points = wall((0.03 * k, 0), (4 + 0.03 * k, 0), radius=0.03, spacing=0.08)
        assert not tracker.update(points, k / 10).velocities.any()


POSTS = Spheres([(1, 1), (3, 1.3), (2, -1.5), (4, -0.8)], [0.1, 0.25, 0.3, 0.2])
HALL = Spheres.join([POSTS, wall((-3, 3), (8, 3), (8, -3), (-3, -3), spacing=0.03)])


def passing(world_at, faults=''):
    """Yield the time and the movers, as a robot drives and turns through a hall."""
    memory = ScanMap()
    for k in range(35):
        lidar, pose = Lidar(world_at(k / 10), seed=k, faults=faults), (k / 10 - 1, 0, k / 20)
        ranges = lidar.scan(np.array(pose[:2], float), pose[2])
        memory.add_scan(pose, lidar.angles, ranges, 30, k / 10, 0.1)
        yield k / 10, *memory.spheres().split()


@pytest.mark.parametrize('faults', ['', 'noise,specks,edges,dropouts'])
def test_walls_and_posts_do_not_move_for_a_passing_robot(faults):
    for _, still, movers in passing(lambda _: HALL, faults):
        assert len(still) > 100 and not len(movers)


@pytest.mark.parametrize('start, velocity', [((6, 2), (0, -1)), ((1.5, 0.3), (1.4, 0))])
def test_a_walker_in_a_scan_gets_a_velocity_and_leaves_no_trail(start, velocity):
    walker = Spheres([start], [0.25], [velocity])
    found = list(passing(lambda t: Spheres.join([HALL, walker.after(t)])))[6:30]
    errors = [norm(m.in_dimension(2).motion - velocity, axis=1).min(initial=9) for _, _, m in found]
    assert np.median(errors) < 0.15 and np.mean(np.array(errors) < 0.5) > 0.8
    assert not len(found[-1][1].near(walker.after(1.5).centers[0], 0.4))


def test_one_who_shuffles_to_and_fro_is_never_taken_to_stand():
    tracker, stamps = Tracker(), np.arange(0, 8, 0.1)
    found = [tracker.update(Spheres([(0.2 * np.sin(2 * t), 0)], [0.25]), t) for t in stamps]
    assert all(spheres.velocities.any() for spheres in found[10:])
