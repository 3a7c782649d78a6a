import numpy as np
import pytest
from builders import drive, reversals, wall

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import path_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance import plane, replanner, tangents
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import finish
from sphere_nav.spheres import Ball
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav_bench.tangent_graph import TangentGraph

CUP = wall((1, 2), (3, 2), (3, -2.5), (1, -2.5))
BOX = wall((3, -1), (5, -1), (5, 1), (3, 1), (3, -1))
MAZE = Spheres.join(
    [
        wall((-1, -2), (9, -2), (9, 2), (-1, 2), (-1, -2)),
        wall((2, -2), (2, 1)),
        wall((4, 2), (4, -1)),
        wall((6, -2), (6, 1)),
    ]
)


def spent(navigator):
    return navigator._trip.guidance._replanner.work


def test_the_search_agrees_with_the_full_tangent_graph(monkeypatch):
    monkeypatch.setattr(tangents, 'ARC_STEP', 0.002)
    monkeypatch.setattr(plane, 'FIRST_DISCS', 8)
    closed = 0
    for seed in range(90):
        rng = np.random.default_rng(seed)
        count = rng.integers(1, 90)
        centers, radii = rng.uniform(-5, 5, (count, 2)), rng.uniform(0.1, 1.1, count)
        if seed % 3 == 0:  # repeated, nested and collinear discs
            centers, radii = (2 * centers).round() / 2, rng.choice([0.3, 0.4, 0.6], count)
        space = FreeSpace(Spheres(centers, radii), Ball((0, 0), 5.5) if seed % 2 else None)
        goal, *starts = [p for p in rng.uniform(-5, 5, (200, 2)) if space.gap(p) > 1e-3][:4]
        expected = TangentGraph(space.spheres, np.array(starts), goal, space.fence).lengths
        routes = [finish(plane.search(start, goal, space)) for start in starts]
        assert [r.length if r else np.inf for r in routes] == pytest.approx(expected, abs=1e-5)
        closed += routes.count(None)
    assert closed


@pytest.mark.parametrize(
    'spheres, goal, radius',
    [
        (CUP, (5, 0), 0),
        (MAZE, (8, 0), 0),
        (wall((2, 4), (2, -1)), (3.5, 2), 4.5),
        (Spheres([(3, 0)] * 3 + [(3.1, 0)], [1, 1, 0.5, 0.2]), (6, 0.1), 0),
    ],
    ids=['cup', 'maze', 'edge', 'nested'],
)
def test_arrives_by_the_shortest_way_whatever_the_overlaps(spheres, goal, radius):
    fence = Ball((0, 0), radius - 0.3) if radius else None
    (shortest,) = TangentGraph(spheres.grown(0.3), np.zeros((1, 2)), np.array(goal), fence).lengths
    run = drive(spheres, (0, 0), goal, workspace_radius=radius, latency=0.05)
    assert run.success and shortest <= run.length_to(np.array(goal)) < 1.03 * shortest


def test_the_shipped_trap_tells_the_modes_apart():
    world = load_world('trap')
    assert [
        drive(world.spheres, world.start, world.goal, mode=mode).status
        for mode in ('reactive', 'guided')
    ] == [Status.NO_PROGRESS, Status.ARRIVED]


def test_passes_a_gap_two_millimetres_wider_than_it_needs():
    door = Spheres.join([wall((2, side * 0.401), (2, side * 6)) for side in (-1, 1)])
    run = drive(door, (0, 1), (4, 1), noise=0.003)
    assert run.success and run.length < 5


def test_rests_while_there_is_no_way_and_sets_off_when_one_opens():
    closed = drive(BOX, (0, 0), (4, 0))
    assert closed.status is Status.UNREACHABLE and closed.length == 0
    navigator = Navigator()
    navigator.set_goal((4, 0))
    for spheres, status in (
        (BOX, Status.UNREACHABLE),
        (BOX.near(np.array([0, 0]), 4), Status.MOVING),
    ):
        navigator.set_obstacles(spheres)
        command = [navigator.step((0, 0), (0, 0), 0.05) for _ in range(30)][-1]
        assert command.status is status and command.velocity.any() == (status is Status.MOVING)


def test_turns_back_when_its_route_is_closed():
    closed = Spheres.join([CUP, wall((3, 2), (3, 9))])
    run = drive(
        closed,
        (0, 0),
        (5, 0),
        each_tick=lambda navigator, base: navigator.set_obstacles(closed if base.time > 2 else CUP),
    )
    assert run.success and run.positions[:, 1].max() > 1 and run.positions[:, 1].min() < -2.5


@pytest.mark.long
def test_does_not_dither_between_two_equal_ways():
    def sway(navigator, base):
        navigator.set_obstacles(
            wall((4, -2 + (shift := 0.04 * np.sin(9 * base.time))), (4, 2 + shift))
        )

    run = drive(wall((4, -2), (4, 2)), (0, 0), (8, 0), each_tick=sway, max_speed=0.3, max_accel=3)
    assert run.success and reversals(run.velocities[run.positions[:, 0] < 3.5, 1], 0.01) == 0


def test_takes_a_clearly_shorter_way_that_opens():
    run = drive(
        Spheres(),
        (0, 0),
        (5, 0),
        each_tick=lambda navigator, base: navigator.set_obstacles(
            CUP if base.time < 0.5 else Spheres()
        ),
    )
    assert run.success and run.length < 6  # around the cup it is over 8


@pytest.fixture(params=[plane.MOST_EXACT, 0], ids=['exact', 'taut'])
def either_repair(request, monkeypatch):
    monkeypatch.setattr(plane, 'MOST_EXACT', request.param)


def repaired(before, after, goal=(8.0, 0.0), fence=None):
    """Return the route among the discs `before`, and its repair for the discs `after`."""
    ends = np.zeros(2), np.array(goal)
    old = finish(tangents.Graph(*ends, FreeSpace(before, fence), np.inf, None).shortest())
    new = finish(plane.repair(old, *ends, FreeSpace(after, fence), replanner.WHOLE))
    assert new is None or path_gaps(new.points, after).min() > -0.006 * after.radii.max()
    return old, new


def test_a_repair_keeps_its_side_of_a_disc_although_the_other_is_now_shorter(either_repair):
    old, new = repaired(Spheres([(4, -0.1)], [1]), Spheres([(4, 0.2)], [1]))
    assert old.points[:, 1].max() > 0.8 and new.points[:, 1].max() > 1.1


def test_a_taut_repair_changes_sides_rather_than_leave_the_workspace(monkeypatch):
    monkeypatch.setattr(plane, 'MOST_EXACT', 0)
    fence = Ball((4, -4), 5.7)
    _, new = repaired(Spheres([(4, -0.1)], [1]), Spheres([(4, 0.5)], [1.25]), fence=fence)
    assert new.points[:, 1].min() < -0.7 and fence.gap(new.points).min() >= 0


def test_a_repair_gives_up_where_only_a_long_detour_is_left(either_repair):
    assert repaired(Spheres([(4, 5)], [1]), wall((4, -9), (4, 9), radius=0.4))[1] is None


@pytest.mark.parametrize('goal, speck', [((1e6, 0.0), 1), ((8.0, 0.0), 1e-4), ((8.0, 0.0), 0)])
def test_a_very_long_route_or_a_speck_does_not_hold_up_a_repair(goal, speck, either_repair):
    after = Spheres([(4, 0.2), (4, 9)], [1, speck])
    old, new = repaired(Spheres([(4, 5)], [1]), after, goal)
    assert old.length < new.length < old.length + 0.2


def test_the_same_obstacles_sent_again_cost_no_search():
    navigator = Navigator()
    navigator.set_goal((5, 0))
    work = []
    for _ in range(20):
        navigator.set_obstacles(Spheres(CUP.centers, CUP.radii))
        navigator.step((0, 0), (0, 0), 0.05)
        work.append(spent(navigator))
    assert work[10] == work[-1] > 0


def test_a_long_search_is_spread_over_ticks():
    world = generate(2, 10_000, 0.1, radius=100)
    navigator = Navigator(Settings(robot_radius=0.1))
    navigator.set_obstacles(world.spheres)
    navigator.set_goal(world.goal)
    work = [0]
    while navigator.route is None:
        assert navigator.step(world.start, (0, 0), 0.05).status is Status.MOVING
        work.append(spent(navigator))
    assert len(work) > 4 and np.diff(work).max() < 0.4 * 0.05


@pytest.mark.parametrize('spheres, is_goal', [(Spheres([(2, 0.2)], [0.5]), True), (CUP, False)])
def test_the_destination_is_the_goal_where_the_law_needs_no_help(spheres, is_goal):
    navigator = Navigator()
    navigator.set_obstacles(spheres)
    navigator.set_goal((6, -1))
    for _ in range(10):
        navigator.step((2, -1) if not is_goal else (0, 0.5), (0, 0), 0.05)
    assert np.array_equal(navigator.destination, (6, -1)) == is_goal


def test_a_goal_that_keeps_jumping_does_not_freeze_the_robot(monkeypatch):
    monkeypatch.setattr(replanner, 'BUDGET', (5e-4, 1e-7))

    def jump(navigator, base):
        navigator.set_obstacles(CUP)
        navigator.set_goal((5, 0.12 * (round(base.time / 0.05) % 2)))

    run = drive(CUP, (0, 0), (5, 0), each_tick=jump, timeout=15)
    assert not run.contact and run.positions[-1, 0] > 4.5


def test_at_speed_it_does_not_turn_back_for_a_way_that_is_a_little_shorter():
    def grows(navigator, base):  # The end of the wall that it heads for keeps drawing back.
        top = min(5 + 3 * base.position[1], 9)
        navigator.set_obstacles(wall((1, -6), (1, top), radius=0.2, spacing=0.8))

    run = drive(Spheres(), (0, 0), (2, 0), each_tick=grows, max_speed=2, timeout=6)
    assert run.positions[:, 1].max() > 7


def test_a_preview_among_many_spheres_ends_where_the_nearest_do():
    navigator, walls = Navigator(Settings(mode='reactive')), wall((-1, 1), (90, 1), (90, -1))
    navigator.set_obstacles(walls)
    navigator.set_goal((99, 0))
    navigator.step((0, 0), (0, 0), 0.05)
    assert 40 < navigator.preview((0, 0))[-1, 0] < 60


def test_a_repair_keeps_the_stretch_in_which_the_robot_could_not_brake(monkeypatch):
    monkeypatch.setattr(plane, 'MOST_EXACT', 0)
    old, space = Route(np.array([(0, 0), (8.0, 0)])), FreeSpace(Spheres([(2.2, -0.1)], [0.6]))
    free, held = (
        finish(plane.repair(old, *old.points, space, (1.6, 2.8), metres)) for metres in (0, 1)
    )
    assert free.at(0.9)[1] > 0.1 and np.allclose(held.at(0.9), (0.9, 0))
