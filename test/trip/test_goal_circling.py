import numpy as np

from sphere_nav.trip.goal_circling import GoalCirclingDetector


def at(degrees):
    return np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=-1)


def plan(start, entry):
    """Round the origin at 1 m, and in."""
    return np.vstack([at(np.linspace(start, entry, 40)), np.linspace(at(entry), (0, 0), 10)])


def refusal(detector, angles, entry):
    """Drive round with a new plan at each angle, and return where the first is refused."""
    for angle in angles:
        detector.follow(plan(angle, entry(angle)))
        detector.update(at(angle))
        if detector.refuses_plan:
            return angle
    return None


def test_plans_that_always_enter_from_behind_are_refused_until_one_is_direct():
    detector = GoalCirclingDetector()
    assert 150 <= refusal(detector, range(0, 720, 10), lambda angle: angle + 150) <= 180
    for entry, pause, refused in ((20, 1.0, True), (170, 1.0, False), (20, 60.0, False)):
        detector.pause(pause)
        detector.follow(plan(170, entry))
        detector.update(at(170))
        assert detector.refuses_plan is refused


def test_a_refusal_ends_after_a_long_pause():
    assert refusal(detector := GoalCirclingDetector(), range(0, 720, 10), lambda angle: angle + 150)
    detector.pause(20.0)
    assert not detector.refuses_plan


def test_a_spiral_and_a_change_of_side_are_followed():
    assert refusal(GoalCirclingDetector(), range(0, 500, 10), lambda _: 500) is None
    detector = GoalCirclingDetector()
    assert refusal(detector, range(0, 150, 10), lambda _: 180) is None
    assert refusal(detector, range(150, -180, -10), lambda _: -180) is None


def test_laps_through_the_goal_do_not_add_up():
    detector, lap = GoalCirclingDetector(), at(np.linspace(-180, 180, 73)) + (1, 0)
    for _ in range(4):
        detector.follow(lap)
        for position in lap:
            detector.update(position)
            assert not detector.refuses_plan
