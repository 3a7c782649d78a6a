"""BARN on a skid-steered Jackal whose odometry does not report how it really turns."""

from dataclasses import replace

from sphere_nav.sim.wheels import TRUE_WHEELS, Wheels
from sphere_nav_bench import barn
from sphere_nav_bench.report import Bench

FRONT_AXLE = 0.131  # m ahead of the origin
ROWS = {  # the wheels, and the axle_offset that is true of the base and that the planner is told
    'exact': (TRUE_WHEELS, 0.0),
    'turns 1.356 times as far': (Wheels(turn_gain=1.356), 0.0),
    'turns 0.7 times as far': (Wheels(turn_gain=0.7), 0.0),
    'counts 4% too far, and veers': (Wheels.with_faults(['drift']), 0.0),
    'turns 1.356 times as far about the front axle': (Wheels(1.356, FRONT_AXLE), 0.0),
    'the same, with a gyro': (Wheels(1.356, FRONT_AXLE, has_gyro=True), 0.0),
    'the same, with axle_offset': (Wheels(turn_gain=1.356), FRONT_AXLE),
    'skids, and hardly turns while it speeds up': (Wheels(1.356, FRONT_AXLE, understeer=0.9), 0.0),
}


def run(bench: Bench) -> None:
    if not (listed := barn.barn_worlds(bench)):
        raise ValueError('this suite needs --data with the BARN worlds and their index.csv')
    rows = []
    for name, (wheels, axle) in list(ROWS.items())[: bench.size(len(ROWS), 2)]:
        robot = replace(barn.JACKAL, pin_goal=True, axle_offset=axle)
        crossings = [
            barn.Crossing(world, bench.seed + k, world.goal_bearing, '', robot, wheels)
            for k, (world, _) in enumerate(listed)
        ]
        rows.append({'wheels': name, **barn.crossed(bench, name, crossings, listed)})
        rows[-1]['time over exact'] = round(rows[-1]['mean time (s)'] / rows[0]['mean time (s)'], 3)
    bench.table('A Jackal in BARN, on its lidar', rows)
