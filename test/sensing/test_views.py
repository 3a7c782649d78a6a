import numpy as np
import pytest

from sphere_nav import Navigator, ScanMap, Settings, Spheres
from sphere_nav.safety.seen_space import CREEP_SPEED
from sphere_nav.sensing.views import Seen, View

POST = Spheres([(9, 9)], [0.1])


def scanned(yaw=0.0, distance=5.0):
    memory = ScanMap()
    memory.add_scan((0, 0, yaw), np.linspace(-1.7, 1.7, 400), np.full(400, distance), 10, 0.0)
    return memory.spheres()


def speed_backward(spheres):
    navigator, velocity = Navigator(Settings(heading='hold')), np.zeros(2)
    navigator.set_obstacles(spheres)
    navigator.set_goal((-4, 0))
    for _ in range(30):
        velocity = navigator.step((0, 0), velocity, 0.05, 0.0).velocity
    return -velocity[0]


@pytest.mark.parametrize(
    'made',
    [
        lambda spheres: Spheres.join([spheres, POST]),
        lambda spheres: Spheres.join(iter([POST, spheres])),
        lambda _: Spheres.join([scanned(distance=np.inf), POST]),
        lambda spheres: spheres.grown(0.01),
        lambda spheres: spheres.select(spheres.centers[:, 0] > 1),
        lambda spheres: spheres.near(np.zeros(2), 1.0).in_dimension(2),
        lambda spheres: spheres.without(POST),
        lambda spheres: Spheres.join([spheres, Spheres([(9, 9)], [0.1], [(1, 0)])]).after(1),
        lambda spheres: Spheres.join([spheres, Spheres([(9, 9)], [0.1], [(1, 0)])]).split()[0],
    ],
)
def test_spheres_made_from_a_sensors_still_keep_the_robot_to_seen_space(made):
    assert speed_backward(made(scanned())) == pytest.approx(CREEP_SPEED)


def test_joined_sensors_pool_their_views_and_a_blind_one_stops_the_robot():
    assert speed_backward(Spheres.join([scanned(), scanned(np.pi)])) > 0.9
    assert speed_backward(Spheres.join([scanned(np.pi), ScanMap().spheres()])) == 0


def test_only_the_sensors_part_of_a_join_is_remembered():
    joined = Spheres.join([POST, sensed := scanned()]).grown(0.1)
    assert joined.among(joined.remembered).tolist() == [False] + [True] * len(sensed)


def test_a_fast_camera_does_not_push_a_slow_lidar_out_of_the_recent_views():
    def view(bins, stamp):
        return View(np.zeros(2), 0.1, 5.0 * (np.arange(720) < bins), np.zeros(720, bool), stamp)

    lidar = [view(720, stamp) for stamp in np.arange(0, 3, 1 / 5.5)]
    camera = [view(170, stamp) for stamp in np.arange(0.01, 3, 1 / 30)]
    seen = Seen()
    for each in sorted(lidar + camera, key=lambda each: each.stamp):
        seen, latest = seen.plus(each), [old for old in lidar if old.stamp <= each.stamp][-1]
        assert seen.widest is latest and len(seen.recent) <= 5
