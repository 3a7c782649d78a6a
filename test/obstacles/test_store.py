import numpy as np
import pytest
from builders import wall

from sphere_nav import Settings, Spheres
from sphere_nav.obstacles.store import ObstacleStore
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.sensing.views import Seen, Sensed, View

FAR = wall((12, -1), (12, 1), radius=0.02, spacing=0.01)
NEAR = wall((-3, -1), (-3, 1), radius=0.02, spacing=0.01)
BOTH, NONE, HERE = Spheres.join([FAR, NEAR]), Spheres().in_dimension(2), np.zeros(2)
FOOTPRINT = footprint_of(SETTINGS := Settings())


def sensed(spheres, x=0.0, reach=2.0, remembered=None):
    view = View(np.array([x, 0]), 0.1, np.full(720, reach), np.ones(720, bool), 0.0)
    return Sensed.of(spheres, Seen((view,)), remembered)


def store_after(*lists, apart=1.0):
    store = ObstacleStore()
    for spheres in lists:
        store.replace(spheres, True, 10.0, FOOTPRINT)
        store.advance(apart, SETTINGS)
    return store


def routing(store):
    return store.spaces(SETTINGS, HERE).routing.spheres


def test_a_far_wall_is_kept_thinned_for_routes_alone_and_a_near_one_that_went_is_not():
    store, grown = store_after(sensed(BOTH), sensed(NONE)), FAR.grown(FOOTPRINT.inflation)
    kept = routing(store)
    assert kept.among(grown).all() and 0 < len(kept) < len(FAR) / 5
    assert max(kept.gaps(point).min() for point in FAR.centers - (0.32, 0)) < 0.01
    assert not len(store.spaces(SETTINGS, HERE).free.spheres)


@pytest.mark.parametrize('x, reach, stays', [(0, 20, False), (7, 5, False), (7, 2, True)])
def test_a_far_wall_goes_once_a_ray_passes_it_or_a_sensor_holds_that_place_again(x, reach, stays):
    store = store_after(sensed(BOTH), sensed(NONE), sensed(NONE, x, reach))
    assert bool(len(routing(store))) == stays


def test_a_ray_that_only_grazes_a_far_wall_wears_no_hole_in_it_for_a_polygon():
    settings, store = Settings(footprint=[(0.5, 0.2), (-0.5, 0.2), (0, -0.2)]), ObstacleStore()
    edge_on = wall((11, 0.05), (14, 0.05), radius=0.02)
    reach = np.where(np.arange(720) == 1, 5.0, 20.0)  # The beams just to its left end early.
    for spheres, seen in (edge_on, 2.0), (NONE, 2.0), (NONE, reach):
        store.replace(sensed(spheres, reach=seen), True, 10.0, footprint_of(settings))
        store.advance(1.0, settings)
    assert np.ptp(store.spaces(settings, HERE).routing.spheres.centers[:, 0]) > 2.8


def test_a_wall_of_a_map_leaves_no_ghost_when_the_map_moves():
    moved = Spheres(FAR.centers + 0.36, FAR.radii)
    store = store_after(sensed(FAR, remembered=NONE), sensed(moved, remembered=NONE))
    assert routing(store) == moved.grown(FOOTPRINT.inflation)


def test_routes_ignore_what_a_sensor_only_remembers_until_an_echo_bears_it_out():
    store = store_after(sensed(BOTH, remembered=NEAR))
    store.doubt(FOOTPRINT)
    assert routing(store) == FAR.grown(FOOTPRINT.inflation)
    assert len(store.spaces(SETTINGS, HERE).free.spheres) == len(BOTH)
    store.replace(sensed(BOTH, reach=3.08, remembered=NEAR), True, 10.0, FOOTPRINT)
    assert len(routing(store)) == len(BOTH)


@pytest.mark.parametrize('apart, counts', [(0.4, True), (0.6, False)])
def test_a_sphere_or_a_mover_that_vanishes_counts_for_obstacle_memory(apart, counts):
    store = store_after(Spheres([(1, 0), (0, 2)], [0.1, 0.1], [(0, 0), (1, 0)]), apart=0)
    store.replace(NONE, True, np.inf, FOOTPRINT)
    store.advance(apart, SETTINGS)
    assert len(store.spaces(SETTINGS, HERE).free.spheres) == counts
    assert store.movers(FOOTPRINT, 2)[0].centers.tolist() == [[apart, 2]] * counts


def test_the_spaces_are_the_same_objects_until_something_changes():
    store = store_after(sensed(BOTH), sensed(NEAR))
    before = store.spaces(SETTINGS, HERE)
    store.replace(sensed(NEAR), True, 10.0, FOOTPRINT)
    assert store.spaces(SETTINGS, HERE + 1) is before


def test_one_of_several_spheres_that_vanishes_lingers_unless_a_sensor_dropped_it():
    both, one = Spheres([(1, 0), (0, 2)], [0.1, 0.1]), Spheres([(1, 0)], [0.1])
    for lists, count in ((both, one), 2), ((sensed(both), sensed(one)), 1):
        assert len(store_after(*lists, apart=0.1).spaces(SETTINGS, HERE).free.spheres) == count


def test_a_map_that_moves_does_not_linger_and_one_that_drops_out_does():
    moved = Spheres(BOTH.centers + 0.36, BOTH.radii)
    for last, counts in (moved, moved), (NONE, BOTH):
        free = store_after(BOTH, last, apart=0.1).spaces(SETTINGS, HERE).free
        assert free.spheres == counts.grown(FOOTPRINT.inflation)


def test_a_doubt_ends_when_a_sensor_is_no_longer_the_source():
    store = store_after(sensed(BOTH))
    store.doubt(FOOTPRINT)
    store.replace(BOTH, True, np.inf, FOOTPRINT)
    assert len(routing(store)) == len(BOTH)


def test_no_mover_is_too_fast_to_be_carried_on():
    store = store_after(Spheres([(0, 0)], [0.1], [(9e8, 0)]), apart=2.0)
    assert store.movers(FOOTPRINT, 2)[0].centers.tolist() == [[1.8e9, 0]]
