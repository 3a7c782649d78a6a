"""One table of the situations that the progress checker, its recoveries and the store must meet.

Every row drives the public interface alone, so the mechanisms behind it are free to change.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np
import pytest
from builders import wall
from numpy.linalg import norm

from sphere_nav import Navigator, ScanMap, Settings, Spheres, Status, Tracker
from sphere_nav.geometry import path_gaps, path_length
from sphere_nav.sensing.grid import cover_grid
from sphere_nav.sensing.views import Sensed
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.feeds import DepthFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World

DT = 0.05
ARRIVED, BLOCKED = Status.ARRIVED, Status.GOAL_BLOCKED
STUCK, UNREACHABLE = Status.NO_PROGRESS, Status.UNREACHABLE
NONE = Spheres().in_dimension(2)


@dataclass
class Scenario:
    goal: tuple
    statuses: list  # all that are reported but `moving`, in order; the last ends the run
    seconds: tuple  # between which the run ends
    world: Spheres | Callable = field(default_factory=lambda: NONE)  # or a function of the base
    sense: Callable | None = None  # returns a function of the world, the navigator and the base
    each_tick: Callable | None = None  # of the navigator and the base; True halts this tick
    obey: Callable = lambda velocity, rate: (velocity, rate)
    start: tuple = (0, 0)
    goal_yaw: float | None = None
    settings: dict = field(default_factory=dict)
    longest: float = np.inf  # m
    ends_at: tuple | None = None
    says: str = ''  # at some time, as a part of the reason
    never_says: str | None = None
    clearance: float = 0.04  # m, at least


def every(period, base):
    return round(base.time / DT) % round(period / DT) == 0


def lidar(degrees=360, reach=30.0, **memory):
    def make():
        scans = ScanMap(**memory)

        def sense(world, navigator, base):
            if every(0.1, base):
                scanner = Lidar(world, 360, np.radians(degrees), reach, seed=round(base.time / DT))
                ranges = scanner.scan(base.position, base.yaw)
                scans.add_scan((*base.position, base.yaw), scanner.angles, ranges, reach, base.time)
                navigator.set_obstacles(scans.spheres())
                navigator.sensor_range = scans.range

        return sense

    return make


def detector(noise=0.0, misses=0):
    """Nameless detections at 10 Hz, which miss the first sphere so many times in a row."""

    def make():
        rng = np.random.default_rng(3)

        def sense(world, navigator, base):
            if every(0.1, base):
                found = Spheres(
                    world.centers + rng.normal(0, noise, world.centers.shape), world.radii
                )
                steady = found.select(np.arange(1, len(found)))
                navigator.set_obstacles(found if every(0.1 * (1 + misses), base) else steady)

        return sense

    return make


def tracked():
    tracker = Tracker()

    def sense(world, navigator, base):
        is_person = world.radii > 0.2
        person = tracker.update(world.select(is_person), base.time)
        navigator.set_obstacles(Spheres.join([world.select(~is_person), person]))

    return sense


def corrected_map():
    """A map beside a lidar that sees nothing. After 1 s, localisation shifts the map by 0.36 m."""
    scans = ScanMap()

    def sense(world, navigator, base):
        scans.add_scan((*base.position, 0), np.linspace(-3.1, 3.1, 90), [np.inf] * 90, 8, base.time)
        seen = scans.spheres()
        shifted = Spheres(world.centers + (0, 0.36 * (base.time < 1)), world.radii)
        navigator.set_obstacles(Sensed.of(shifted, seen.seen, seen))
        navigator.sensor_range = scans.range

    return sense


def door(x, width, half_length):
    return Spheres.join([wall((x, y * (width / 2 + 0.1)), (x, y * half_length)) for y in (1, -1)])


def replanned(jitter=0.0, fault_every=None, end_x=3.5):
    """A planner sends a new plan through the door every second."""

    def send(navigator, base):
        if every(1, base):
            end = end_x + jitter * (round(base.time) % 2), 0
            navigator.set_plan(np.linspace(base.position, end, 60 + round(base.time)))
        return fault_every and base.time > 0 and every(fault_every, base)

    return send


def from_behind(navigator, base):
    """A planner leads into the obstacle on the goal, always from the side that is not yet seen."""
    navigator.refuses_circling = True
    if every(1, base):
        bearings = np.arctan2(*(base.position - (3, 0))[::-1]) + np.linspace(0, 2.6, 30)
        arc = (3, 0) + np.c_[np.cos(bearings), np.sin(bearings)]
        navigator.set_plan(np.vstack([base.position, arc, (3, 0)]))


def door_that_shuts():
    """A door at the end of a corridor shuts as the robot comes near, and opens as it leaves."""
    shut = False

    def sense(world, navigator, base):
        nonlocal shut
        shut = norm(base.position - (3, 0)) < (2.2 if shut else 1.2)
        navigator.set_obstacles(Spheres.join([world, Spheres([(3, 0)], [0.4]) if shut else NONE]))

    return sense


def turned_away(navigator, base):
    """The robot is turned round by hand, and only then given its goal."""
    if 0.19 < base.time < 0.24:
        base.yaw = np.pi
        navigator.cancel()
        navigator.set_goal((4, 0))


def told_to_stand(navigator, base):
    navigator.speed_limit = 0.0 if base.time < 3 else np.inf


def stands(velocity, rate):
    return 0 * velocity, rate


def held_for_six_seconds(_, base):
    """A multiplexer lets no command through."""
    base.max_accel = 1e-9 if base.time < 6 else 1.0


def round_trip(navigator, base):
    if not base.time:
        navigator.set_plan([(0, 0), (3, 0), (3, 3), (0, 3), (0, 0)])


FUNNEL = Spheres([(3, 1), (3, -1)], [0.9, 0.9])
BOX = wall((3, -1), (5, -1), (5, 1), (3, 1), (3, -1))
ROOM = wall((2, 0.5), (2, 2), (-2, 2), (-2, -2), (2, -2), (2, -0.5), radius=0.05, spacing=0.05)
SHUT_ROOM = Spheres.join([ROOM, Spheres([(1.9, 0)], [0.3])])
TO_DOOR = Spheres.join([wall((3, 0.5 * y), (3, y), (-1, y)) for y in (1, -1)])
DEAD_END = wall((0.5, 0.8), (7, 0.8), (7, -0.8), (0.5, -0.8), radius=0.05, spacing=0.05)
CORRIDOR = Spheres.join([wall((-2, y), (1.3, y)) for y in (-0.5, 0.5)])
HALL = wall((-2, 2), (7, 2), (7, -2), (-2, -2))
FILE = Spheres([(2, y) for y in np.arange(-8, 3, 0.6)], [0.25] * 19, [(0, 1)] * 19)
SOON, FAST = {'progress_timeout': 3}, {'max_speed': 2, 'max_accel': 2}
WIDE_ROBOT = {'robot_radius': 0.33, 'progress_timeout': 4}
AT_DOOR = {'world': door(2, 0.7, 6), 'settings': WIDE_ROBOT, 'longest': 2.5}

SCENARIOS = {
    # The progress checker notices that the robot gets nowhere.
    'a base that does not move': Scenario((3, 0), [STUCK], (3, 7), obey=stands, settings=SOON),
    'the same on a short hop': Scenario((0.15, 0), [STUCK], (3, 7), obey=stands, settings=SOON),
    'the same, with the goal sent at every tick': Scenario(
        (3, 0),
        [STUCK],
        (3, 7),
        each_tick=lambda navigator, _: navigator.set_goal((3, 0)),
        obey=stands,
        settings=SOON,
    ),
    'a base that does not make the last turn': Scenario(
        (0.5, 0), [STUCK], (3, 7), obey=lambda velocity, _: (velocity, 0), goal_yaw=1, settings=SOON
    ),
    'plan after plan through a door that is too narrow': Scenario(
        (3.5, 0), [STUCK], (4, 11), each_tick=replanned(), **AT_DOOR
    ),
    'the same, with an end that jitters': Scenario(
        (3.5, 0), [STUCK], (4, 11), each_tick=replanned(jitter=0.2), **AT_DOOR
    ),
    'the same, with passing faults': Scenario(
        (3.5, 0), [STUCK], (4, 11), each_tick=replanned(fault_every=2.5), **AT_DOOR
    ),
    'to and fro at a door that shuts': Scenario(
        (5, 0), [STUCK], (3, 20), TO_DOOR, door_that_shuts, settings=SOON
    ),
    'the same, though a plan keeps coming': Scenario(
        (5, 0), [STUCK], (3, 20), TO_DOOR, door_that_shuts, replanned(end_x=5), settings=SOON
    ),
    'plan after plan round an obstacle on the goal': Scenario(
        (3, 0),
        [BLOCKED],
        (3, 10),
        Spheres([(3, 0)], [0.3]),
        each_tick=from_behind,
        longest=7,
        says='farther round the goal',
    ),
    **{
        f'a base that is held for longer than the timeout, {source}': Scenario(
            (3, 1.5),
            [STUCK, ARRIVED],
            (9, 13),
            BOX.grown(-0.05),
            sense,
            held_for_six_seconds,
            start=(0, 1.5),
            settings=SOON,
        )
        for source, sense in [
            ('on a map', None),
            ('on detections', detector(0.002)),
            ('on lidar', lidar()),
        ]
    },
    # These only look like a lack of progress.
    'plan after plan through a door that fits': Scenario(
        (3.5, 0), [ARRIVED], (0, 8), door(2, 0.78, 6), each_tick=replanned(), settings=WIDE_ROBOT
    ),
    'a speed limit of zero': Scenario(
        (2, 0), [ARRIVED], (5, 7), each_tick=told_to_stand, settings={'progress_timeout': 1}
    ),
    'a way that first leads away from the goal': Scenario(
        (0, 1.2), [ARRIVED], (9, 16), wall((-4, 0.6), (4, 0.6)), settings={'progress_timeout': 2}
    ),
    'a slow turn at the goal': Scenario(
        (0.3, 0), [ARRIVED], (6, 9), goal_yaw=3, settings={'max_yaw_rate': 0.5, **SOON}
    ),
    'a file of walkers that takes longer than the timeout': Scenario(
        (4, 0),
        [ARRIVED],
        (9, 16),
        lambda base: Spheres.join([CORRIDOR, FILE.after(base.time)]),
        settings=SOON,
        says='giving way',
    ),
    **{
        f'a plan that ends where it starts, from {start}': Scenario(
            (0, 0), [ARRIVED], (11, 20), each_tick=round_trip, start=start
        )
        for start in [(0, 0), (0, 0.7), (-0.3, 1.4), (-1, -1)]
    },
    # The recoveries, in their order.
    'a start inside a keep-out zone': Scenario(
        (-3, 0),
        [UNREACHABLE],
        (0, 2),
        cover_grid(np.ones((40, 40), bool), 0.05, (-0.05, -1, 0)),
        says='inside',
        longest=1e-9,
        clearance=-1,
    ),
    'a person who stops in the only door': Scenario(
        (4, 0),
        [UNREACHABLE],
        (5, 18),
        lambda base: Spheres.join([ROOM, Spheres([(max(3 - base.time, 2.2), 0)], [0.25])]),
        tracked,
        start=(-1, 0),
        settings={'progress_timeout': 5, 'max_speed': 0.5},
        says='giving way',
    ),
    'a goal in a wall, nearer its far side': Scenario(
        (3.05, 0), [BLOCKED], (0, 6), BOX, ends_at=(2.6, 0)
    ),
    'a walled-in goal on a post, sent at every tick': Scenario(
        (4, 0.01),
        [UNREACHABLE],
        (0, 2),
        Spheres.join([BOX, Spheres([(4, 0)], [0.05])]),
        each_tick=lambda navigator, _: navigator.set_goal((4, 0.01)),
    ),
    'a cart that has gone from behind the robot': Scenario(
        (4, 0),
        [ARRIVED],
        (5, 12),
        lambda base: SHUT_ROOM if base.time < 0.19 else ROOM,
        lidar(200),
        turned_away,
        settings={'heading': 'travel'},
        says='turning to look',
    ),
    'a door that stays shut': Scenario(
        (4, 0), [UNREACHABLE], (1.9, 6), SHUT_ROOM, lidar(), says='the way is closed'
    ),
    'the same, with a narrower view': Scenario(
        (4, 0), [UNREACHABLE], (2, 40), SHUT_ROOM, lidar(200), says='the way is closed'
    ),
    **{
        f'a goal within a contour{name}': Scenario(
            (2.8, 0.2),
            [BLOCKED],
            (2, 40),
            Spheres([(3, 0)], [1.0]),
            lidar(270),
            start=start,
            settings=FAST,
            never_says='giving way',
        )
        for name, start in [
            ('', (0, 0)),
            (', from behind', (-0.087, -0.067)),
            (', from the side', (0.009, -0.026)),
        ]
    },
    'a funnel that opens after the timeout': Scenario(
        (5, 0.1),
        [STUCK, ARRIVED],
        (9, 15),
        lambda base: FUNNEL if base.time < 9 else NONE,
        settings={'mode': 'reactive', 'progress_timeout': 2},
    ),
    'a start between two margins': Scenario(
        (3, 1), [ARRIVED], (0, 9), Spheres([(0, 0.77), (0, -0.77)], [0.5, 0.5]), clearance=0.0199
    ),
    # The store remembers, and forgets.
    'an obstacle that flickers': Scenario(
        (6, 0), [ARRIVED], (0, 9), Spheres([(3, 0)], [0.5]), detector(misses=3), longest=6.3
    ),
    'the same, beside one that does not': Scenario(
        (6, 0),
        [ARRIVED],
        (0, 9),
        Spheres([(3, 0), (0, 9)], [0.5, 1]),
        detector(misses=3),
        longest=6.3,
    ),
    'an obstacle that jitters on the goal': Scenario(
        (3, 0), [BLOCKED], (0, 6), Spheres([(3, 0)], [0.2]), detector(0.005), longest=3.3
    ),
    'a goal in a post, a little beyond its middle': Scenario(
        (3.03, 0.02), [BLOCKED], (0, 6), Spheres([(3, 0)], [0.3]), ends_at=(2.4, 0)
    ),
    'the same, plainly nearer its far side': Scenario(
        (3.25, 0), [BLOCKED], (0, 8), Spheres([(3, 0)], [0.3]), ends_at=(3.6, 0)
    ),
    'a goal on a person of whom a lidar sees only the near side': Scenario(
        (3, 0), [BLOCKED], (0, 6), Spheres([(3, 0)], [0.2]), lidar(), ends_at=(2.48, 0), longest=2.7
    ),
    'a goal between two legs': Scenario(
        (3.01, 0), [BLOCKED], (0, 6), Spheres([(3, 0.1), (3, -0.1)], [0.06] * 2), ends_at=(2.62, 0)
    ),
    'a goal that clears': Scenario(
        (2, 0),
        [BLOCKED, ARRIVED],
        (5, 8),
        lambda base: Spheres([(2, 0)], [0.3]) if base.time < 5 else NONE,
    ),
    'a dead end that is longer than the memory': Scenario(
        (9, 0), [ARRIVED], (8, 30), DEAD_END, lidar(reach=3, memory_radius=3), settings=FAST
    ),
    'a far door on a map that is corrected': Scenario(
        (20, 0), [ARRIVED], (0, 13), door(15, 0.8, 12), corrected_map, settings=FAST, longest=20.2
    ),
}


@pytest.mark.parametrize(
    'row',
    [
        pytest.param(row, id=name, marks=[pytest.mark.long] * ('within a contour' in name))
        for name, row in SCENARIOS.items()
    ],
)
def test_scenario(row):
    navigator = Navigator(settings := Settings(**row.settings))
    base = Base(np.array(row.start, float), 0.0, settings.max_accel, settings.latency)
    sense = row.sense() if row.sense else lambda world, *_: navigator.set_obstacles(world)
    navigator.set_goal(row.goal, row.goal_yaw)
    path, gap, statuses, reasons = [base.position], np.inf, [], ''
    while base.time < row.seconds[1] and len(statuses) < len(row.statuses):
        world = row.world(base) if callable(row.world) else row.world
        halts = row.each_tick and row.each_tick(navigator, base)
        sense(world, navigator, base)
        if halts:
            command = navigator.halt(DT, Status.NO_OBSTACLE_DATA)
        else:
            command = navigator.step(base.position, base.velocity, DT, base.yaw)
            statuses += [command.status] * (command.status is not Status.MOVING)
        statuses, reasons = [status for status, _ in groupby(statuses)], reasons + command.reason
        base.command(*row.obey(command.velocity, command.yaw_rate))
        path += (passed := base.advance(DT))
        gap = min(gap, path_gaps(np.array(passed), world).min() - settings.robot_radius)
    assert statuses == row.statuses and base.time > row.seconds[0] and row.says in reasons
    assert row.never_says is None or row.never_says not in reasons
    assert gap > row.clearance and path_length(np.array(path)) < row.longest
    if ends_at := row.ends_at or statuses[-1] is ARRIVED and row.goal:
        assert norm(base.position - ends_at) < 0.1


@pytest.mark.long
@pytest.mark.parametrize('sense', [lidar(), tracked], ids=['on lidar', 'on detections'])
def test_with_its_goal_on_a_walker_the_robot_trails_them(sense):
    navigator, base, sense = Navigator(), Base(np.zeros(2), 0.0, 1.0, 0.1), sense()
    while base.time < 10:
        person = Spheres(
            [(1.5 + 0.4 * min(base.time, 7), 0.3 * np.sin(min(base.time, 7) / 2))], [0.21]
        )
        sense(Spheres.join([HALL, person]), navigator, base)
        if every(0.1, base):
            navigator.set_goal(person.centers[0])
        base.command(navigator.step(base.position, base.velocity, DT, base.yaw).velocity)
        base.advance(DT)
        assert 0.5 < person.centers[0, 0] - base.position[0] < 2
    assert not base.velocity.any() and person.gaps(base.position)[0] < 0.5


@pytest.mark.long
def test_a_drone_on_a_camera_goes_over_a_fence_whose_ends_it_cannot_find():
    fence = Spheres.join(
        wall((3, -20, z), (3, 20, z), radius=0.4, spacing=0.4) for z in np.arange(0, 2.3, 0.4)
    )
    navigator = Navigator(
        Settings(floor=0.0, heading='travel', margin=0.15, max_yaw_rate=2, **FAST)
    )
    world, feed = (
        World(fence, np.array([0, 0, 1.5]), np.array([6, 0, 1.5])),
        DepthFeed(DepthCamera(fence), navigator),
    )
    run = simulate(world, navigator, timeout=70, each_tick=feed)
    assert run.success and run.positions[:, 2].max() > 2.6 and abs(run.positions[:, 1]).max() < 8
