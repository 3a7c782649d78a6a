"""The BARN challenge in Gazebo, for sphere_nav and for Nav2's MPPI on the same Jackal.

The driving needs ROS, so each run has a process of its own.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.console import progress, warn
from sphere_nav.nodes.launching.gazebo import require_gazebo
from sphere_nav.spheres import Array
from sphere_nav.worlds.world import World
from sphere_nav_bench.barn import plot_paths, score, spread_listed
from sphere_nav_bench.measuring import measured, require_ros
from sphere_nav_bench.referee import SUCCEEDED, TOUCHED
from sphere_nav_bench.report import Bench, rounded_mean
from sphere_nav_bench.servers import NAV2, OURS, Server, nav2_stack, read_parameters


class Run(NamedTuple):
    ending: str
    time: float  # s by the challenge's clock; inf for a failure
    clearance: float
    states: list[list[float]]  # rows of time, x, y and yaw
    real_time_factor: float  # that was reached
    command_gap: float  # simulated s within which 99% of the commands followed the last


def run(
    bench: Bench,
    server: str | None = None,
    params_file: Path | None = None,
    worlds: int | None = None,
    odometry: str = 'gyro',
    robot: str = 'jackal',
    real_time_factor: float = 0.5,
) -> None:
    listed = spread_listed(bench, worlds)
    require_ros()
    require_gazebo()
    planners = _planners(bench, server, params_file)
    options = {'robot': robot, 'odometry': odometry, 'real_time_factor': str(real_time_factor)}
    runs: dict[str, list[Run]] = {planner.name: [] for planner in planners}
    rows: list[dict[str, Any]] = []
    try:
        for world, _ in progress('BARN', listed):
            here = {planner.name: drive(planner, world, options) for planner in planners}
            rows += _report(bench, world, here)
            for planner, result in here.items():
                runs[planner].append(result)
    finally:  # An hour of runs is not lost with a start that fails.
        if rows:
            bench.table('Each run', rows)
    times = np.array([[result.time for result in own] for own in runs.values()])
    shared = np.isfinite(times.sum(axis=0))
    lengths = np.array([length for _, length in listed])
    bench.table(
        f'{len(listed)} BARN worlds, odometry: {odometry}; '
        f'the mean time is over the {shared.sum()} that all crossed',
        [{'planner': name, **_figures(own, lengths, shared)} for name, own in runs.items()],
    )


def drive(planner: Server, world: World, options: dict[str, str]) -> Run:
    start, goal = (','.join(map(str, end)) for end in (world.start, world.goal))
    scene = {'world': world.source, 'start': start, 'goal': goal, 'params_file': 'jackal'}
    order = {
        'simulation': {**scene, **options},
        'commands': planner.commands,
        'parameters': planner.parameters,
    }
    return Run(**measured(f'{planner.name} in {world.source}', 'gazebo_trial', order=order))


def _planners(bench: Bench, server: str | None, params_file: Path | None) -> list[Server]:
    """Return the one that the options name, or else both, or ours if Nav2 is not there."""
    if server == OURS:
        return [Server(OURS, [], [read_parameters(params_file)] if params_file else [])]
    if server not in (None, NAV2):
        raise ValueError(f'--server must be {OURS} or {NAV2}, got {server!r}')
    if server or params_file:
        return [nav2_stack(params_file)]
    try:
        return [Server(OURS, [], []), nav2_stack(None)]
    except ValueError as error:
        bench.leave_out([f'MPPI ({error})'])
        return [Server(OURS, [], [])]


def _report(bench: Bench, world: World, runs: dict[str, Run]) -> list[dict[str, Any]]:
    """Draw the runs of one world, tell of any failure, and return their rows."""
    name = Path(world.source).stem
    paths = {planner: np.array(result.states)[:, 1:3] for planner, result in runs.items()}
    plot_paths(world, paths, bench.picture(name))
    for planner, result in runs.items():
        if result.ending != SUCCEEDED:
            warn(f'{planner} in {name}: {result.ending}')
            bench.require(planner != OURS, f'success in {world.source}: {result.ending}')
    return [{'world': name, 'planner': planner, **_run_figures(r)} for planner, r in runs.items()]


def _run_figures(result: Run) -> dict[str, Any]:
    return {
        'ending': result.ending,
        'time (s)': round(result.time, 2),
        'clearance (m)': round(result.clearance, 3),
        'real-time factor': round(result.real_time_factor, 2),
        'command gap (s)': round(result.command_gap, 2),
    }


def _figures(runs: list[Run], lengths: Array, shared: Array) -> dict[str, Any]:
    times = np.array([result.time for result in runs])
    return {
        'succeeded': int(np.isfinite(times).sum()),
        'contacts': sum(result.ending == TOUCHED for result in runs),
        'score': score(times, lengths),
        'mean time (s)': rounded_mean(times[shared], 2),
        'worst time (s)': round(float(times.max()), 2),
        'least clearance (m)': round(min(result.clearance for result in runs), 3),
        'real-time factor': rounded_mean([result.real_time_factor for result in runs], 2),
    }
