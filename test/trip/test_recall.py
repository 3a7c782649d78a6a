import numpy as np
from builders import wall

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.sensing.views import Seen, View
from sphere_nav.spheres import Spheres
from sphere_nav.trip.recall import Recall

FAR = wall((12, -1), (12, 1), radius=0.3, spacing=0.01)
NEAR = wall((-3, -1), (-3, 1), radius=0.3, spacing=0.01)
NONE = Spheres().in_dimension(2)


def seen(origin, reach):
    return Seen((View(np.array(origin), 0.1, np.full(720, reach), np.ones(720, bool), 0.0),))


def recalled(*steps):
    recall = Recall()
    for spheres, origin, reach in steps:
        recall.update(spheres.grown(0), seen(origin, reach), np.array(origin), 10.0)
    return recall.added_to(FreeSpace(NONE)).spheres


FORGOTTEN = (Spheres.join([FAR, NEAR]), (0.0, 0.0), 2.0), (NONE, (0.0, 0.0), 2.0)


def test_a_far_wall_is_kept_thinned_and_a_near_one_that_went_is_not():
    kept = recalled(*FORGOTTEN)
    assert kept.among(FAR).all() and len(kept) < len(FAR) / 5
    assert max(kept.gaps(point).min() for point in FAR.centers - (0.3, 0)) < 0.01


def test_it_goes_once_a_ray_passes_it_or_the_sensors_hold_that_place_again():
    assert not len(recalled(*FORGOTTEN, (NONE, (0.0, 0.0), 20.0)))
    assert not len(recalled(*FORGOTTEN, (NONE, (7.0, 0.0), 5.0)))
    assert len(recalled(*FORGOTTEN, (NONE, (7.0, 0.0), 2.0))) == len(recalled(*FORGOTTEN))
