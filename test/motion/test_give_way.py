import numpy as np
import pytest
from builders import drive, reversals, wall
from numpy.linalg import norm

from sphere_nav import Navigator, Settings, Spheres, Status, safety
from sphere_nav.sim.base import Base
from sphere_nav_bench import encounters


def among(movers, goal, still=None, ticks=500, **settings):
    """Drive from the origin. Return commands, offsets to the movers, velocities and places."""
    navigator = Navigator(settings := Settings(**settings))
    base, commands, states = Base(np.zeros(len(goal)), 0, settings.max_accel, 0.1), [], []
    navigator.set_goal(goal)
    for _ in range(ticks):
        now = movers.after(base.time)
        navigator.set_obstacles(Spheres.join([now, still or Spheres()]))
        commands.append(navigator.step(base.position, base.velocity, 0.05))
        states.append((now.centers - base.position, base.velocity, base.position))
        if commands[-1].status is Status.ARRIVED:
            break
        base.command(commands[-1].velocity)
        base.advance(0.05)
    return commands, *map(np.array, zip(*states, strict=True))


@pytest.mark.parametrize('n', [2, 3])
def test_it_steps_aside_once_from_one_who_comes_head_on(n):
    x = np.eye(n)[0]
    commands, offsets, velocities, _ = among(Spheres([7 * x], [0.25], [-x]), 8 * x)
    assert commands[-1].status is Status.ARRIVED and norm(offsets, axis=2).min() > 0.55
    assert all(reversals(aside, 0.08) <= 1 for aside in velocities.T[1:])
    assert {c.status for c in commands[:-1]} == {Status.MOVING}
    assert any('giving way' in c.reason for c in commands)


def test_it_passes_behind_a_walker_who_is_there_first():
    commands, offsets, _, _ = among(Spheres([(3, -3.2)], [0.25], [(0, 1)]), (6, 0))
    abreast = offsets[np.abs(offsets[:, 0, 0]).argmin(), 0]
    assert commands[-1].status is Status.ARRIVED and abreast[1] > 0.55 and len(commands) < 180


def test_a_mover_sets_off_no_search_and_one_far_off_changes_nothing():
    cup, runs, routes = wall((2, 1), (3, 0), (2, -1)), [], []
    for far in (Spheres(), Spheres([(0, 20)], [0.3], [(1, 0)])):
        routes.append([])

        def give(navigator, base, far=far):
            navigator.set_obstacles(Spheres.join([cup, far.after(base.time)]))
            routes[-1].append(navigator._trip.guidance._replanner.work)

        runs.append(drive(cup, (0, 0), (5, 0), each_tick=give))
    assert np.array_equal(runs[0].positions, runs[1].positions) and routes[0] == routes[1]


def hostile(seed):
    """Return the speeds at which the robot headed at a mover as a touch began, and its wall gap."""
    rng = np.random.default_rng(seed)
    n, count = rng.choice([2, 2, 3]), 14
    meetings, times = rng.uniform(0, 5, (count, 1)) * np.eye(n)[0], rng.uniform(2.5, 7, (count, 1))
    velocities = rng.normal(0, 1.2, (count, n))
    movers = Spheres(meetings - times * velocities, [0.3] * count, velocities)
    movers = movers.select(movers.gaps(np.zeros(n)) > 1)
    posts = Spheres(
        rng.uniform(0.7, 1.2, (8, n)) * rng.choice([-1, 1], (8, n)) + meetings[:8], [0.3] * 8
    )
    _, offsets, speeds, path = among(movers, 6 * np.eye(n)[0], posts, 160, max_speed=1.5)
    touching = norm(offsets, axis=2) < 0.55
    tick, mover = (touching[1:] & ~touching[:-1]).nonzero()
    closing = (offsets[tick + 1, mover] * speeds[tick + 1]).sum(axis=1) / 0.55
    return closing, min(posts.gaps(point).min() for point in path) - 0.25


@pytest.mark.parametrize('dodging', [True, False])
@pytest.mark.long
def test_it_never_drives_into_a_steady_mover_and_no_dodge_costs_a_wall(monkeypatch, dodging):
    if not dodging:  # The check alone keeps the promise.
        monkeypatch.setattr('sphere_nav.navigator.give_way', lambda followed, *_: followed)
    closings, gaps = zip(*map(hostile, range(8)), strict=True)
    assert np.concatenate(closings).max(initial=0) < 0.02 and min(gaps) > 0.04
    assert dodging or sum(map(len, closings)) > 5


def test_without_the_check_it_would(monkeypatch):
    monkeypatch.setattr('sphere_nav.navigator.give_way', lambda followed, *_: followed)
    monkeypatch.setattr(safety, 'check_movers', lambda velocity, _: velocity)
    assert np.concatenate([hostile(seed)[0] for seed in range(3)]).max() > 0.3


@pytest.mark.long
@pytest.mark.parametrize(
    'encounter',
    [encounters.swap(3), encounters.corridor(), encounters.doorway(), encounters.door()],
    ids=['swap', 'corridor', 'doorway', 'door'],
)
def test_in_an_encounter_all_arrive_untouched(encounter):
    assert {run.success and run.time < 25 for run in encounter.run()} == {True}
