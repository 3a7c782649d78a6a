import numpy as np
from builders import wall

from sphere_nav import Navigator, ScanMap, Spheres
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.bottleneck import bottleneck
from sphere_nav.guidance.route import finish


def test_it_names_the_sphere_that_it_brakes_for_and_none_when_the_way_is_clear():
    navigator = Navigator()
    navigator.set_goal((9, 0))
    navigator.set_obstacles(Spheres([(0, 0.6)], [0.2]))
    for _ in range(5):
        navigator.step((0, 0), (1, 0), 0.05)
    assert not len(navigator.causes.braking_for)
    navigator.set_obstacles(Spheres([(0, 0.6), (1, 0.01)], [0.2, 0.2]))
    navigator.step((0, 0), (1, 0), 0.05)
    assert navigator.causes.braking_for == Spheres([(1, 0.01)], [0.5])


def test_it_names_the_unseen_space_that_it_turns_for():
    navigator, memory = Navigator(), ScanMap()
    memory.add_scan((0, 0, 0), np.linspace(-1, 1, 200), np.full(200, 5.0), 10, 0.0)
    navigator.set_obstacles(memory.spheres())
    navigator.set_goal((-3, 0))
    assert 'turning to look' in navigator.step((0, 0), (0, 0), 0.05, 0.0).reason
    assert len(unseen := navigator.causes.unseen) and unseen[:, 0].max() < 0


def test_the_bottleneck_is_the_widest_of_the_gaps_that_are_too_narrow():
    def narrowest(*walls):
        free = FreeSpace(Spheres.join(walls).grown(0.3))
        return finish(bottleneck(np.zeros(2), np.array([5.0, 0]), free, 0.3))

    back = wall((2, 2), (-2, 2), (-2, -2), (2, -2))
    pair = narrowest(
        back, wall((2, -2), (2, -0.25)), wall((2, 0.25), (2, 0.7)), wall((2, 1.45), (2, 2))
    )
    assert np.allclose(np.sort(pair.centers, axis=0), [(2, 0.7), (2, 1.45)])
    assert not len(narrowest(back, wall((2, -2), (2, 2))))
