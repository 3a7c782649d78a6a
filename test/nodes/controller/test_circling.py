import numpy as np

from sphere_nav.nodes.controller.circling import Circling


def at(degrees):
    return np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=-1)


def plan(start, entry):
    """Round the origin at 1 m, and in."""
    return np.vstack([at(np.linspace(start, entry, 40)), np.linspace(at(entry), (0, 0), 10)])


def refusal(circling, angles, entry):
    """Drive round with a new plan at each angle, and return where the first is refused."""
    for angle in angles:
        circling.plan(plan(angle, entry(angle)), at(angle), 0.0)
        circling.moved(at(angle), 0.0)
        if circling.refused:
            return angle
    return None


def test_plans_that_always_enter_from_behind_are_refused_until_one_is_direct():
    circling = Circling()
    assert 150 <= refusal(circling, range(0, 720, 10), lambda angle: angle + 150) <= 180
    for entry, now, refused in ((20, 1.0, True), (170, 2.0, False), (20, 60.0, False)):
        circling.plan(plan(170, entry), at(170), now)
        assert circling.refused is refused


def test_a_spiral_and_a_change_of_side_are_followed():
    assert refusal(Circling(), range(0, 500, 10), lambda _: 500) is None
    circling = Circling()
    assert refusal(circling, range(0, 150, 10), lambda _: 180) is None
    assert refusal(circling, range(150, -180, -10), lambda _: -180) is None
