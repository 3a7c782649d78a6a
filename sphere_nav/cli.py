"""Run, draw, check and generate worlds, and benchmark the planner. Needs no ROS."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.bringup import parameter_files
from sphere_nav.check import check_world, describe
from sphere_nav.files import write_text
from sphere_nav.geometry import norm
from sphere_nav.navigator import Navigator
from sphere_nav.node_settings import (
    ControllerSettings,
    SimulatorSettings,
    read_controller_parameters,
)
from sphere_nav.settings import Settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Run, simulate
from sphere_nav.sim.sensing import LidarFeed
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav.worlds.yaml_world import world_to_yaml

SUITES = {
    'paper': "the paper's evaluation, with its peers",
    'safety': '2,000 runs with inertia, delay and noise',
    'guided': 'length and time against the shortest path (BARN and forests with --data)',
    'barn': 'the BARN protocol, on lidar alone (needs --data)',
    'sensing': 'the cost of scans and clouds (real scans and maps with --data)',
    'speed': 'the cost of the law, of a step, and of large worlds',
    'controller': 'the controller process at 100 Hz for 10 minutes (needs ROS 2)',
}


def main(argv: list[str] | None = None) -> int:
    """Return 0 on success, 1 for a failed trip or check, and 2 for bad input."""
    arguments = _parser().parse_args(argv)
    try:
        return int(not arguments.command(arguments))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        print(f'error: {error}', file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _run(arguments: Namespace) -> bool:
    world, settings, rate = _scene(arguments)
    world.check_start(settings.robot_radius)
    options = SimulatorSettings(
        pose_noise=arguments.pose_noise, base_accel=arguments.base_accel,
        base_delay=settings.latency if arguments.base_delay is None else arguments.base_delay)
    if arguments.timeout is not None and not arguments.timeout > 0:
        raise ValueError(f'--timeout must be positive, got {arguments.timeout}')
    if arguments.plot:
        from sphere_nav import plots  # matplotlib is slow to import
        plots.check_format(arguments.plot, '.gif')
    navigator, way = Navigator(settings), world.goal - world.start
    base = Base(world.start, math.atan2(way[1], way[0]), options.base_accel or settings.max_accel,
                options.base_delay, options.pose_noise, arguments.seed)
    feed = (LidarFeed(Lidar(world.spheres, seed=arguments.seed), navigator)
            if arguments.sensor == 'lidar' else None)
    run = simulate(world, navigator, base, 1 / rate, each_tick=feed,
                   timeout=arguments.timeout or 600 + 10 * norm(way) / settings.max_speed)
    print(json.dumps(run.summary()) if arguments.json else
          f'status     {run.status}{run.reason and ": "}{run.reason}\n'
          f'length     {run.length:.3f} m\ntime       {run.time:.2f} s\n'
          f'clearance  {run.clearance:.3f} m{" (contact)" * run.contact}')
    if arguments.csv:
        write_text(arguments.csv, _trajectory(run))
    if arguments.plot:
        plots.plot_run(world, run, settings.robot_radius, settings.growth, arguments.plot)
    return run.success


def _trajectory(run: Run) -> str:
    count = run.positions.shape[1]
    axes = 'xyz'[:count] if count <= 3 else [f'x{k + 1}' for k in range(count)]
    rows = np.column_stack([run.times, run.positions, run.velocities]).round(6) + 0.0
    return ''.join(','.join(map(str, row)) + '\n'
                   for row in [['t', *axes, *(f'v{axis}' for axis in axes)], *rows.tolist()])


def _plot(arguments: Namespace) -> bool:
    from sphere_nav import plots

    world, settings, _ = _scene(arguments)
    output = arguments.output or Path(world.source).stem + '_field.png'
    plots.check_format(output)
    plots.plot_field(world, settings.growth, output)
    print(f'saved {output}')
    return True


def _check(arguments: Namespace) -> bool:
    world, settings, _ = _scene(arguments)
    findings = check_world(world, settings)
    if arguments.json:
        print(json.dumps([finding._asdict() for finding in findings]))
    else:
        print(f'{world.source}: {len(world.spheres)} obstacles in {world.dimension}D, grown by '
              f'{settings.growth:g} m (robot_radius + margin)')
        print(*(describe(finding, world) for finding in findings), sep='\n')
    return all(finding.holds is not False for finding in findings)


def _generate(arguments: Namespace) -> bool:
    if arguments.output and Path(arguments.output).suffix.lower() not in ('.yaml', '.yml'):
        raise ValueError(f'{arguments.output}: the name must end in .yaml')
    text = world_to_yaml(generate(arguments.dimension, arguments.count, arguments.density,
                                  arguments.seed, arguments.radius,
                                  None if arguments.overlap else arguments.gap))
    if arguments.output:
        write_text(arguments.output, text)
    else:
        print(text, end='')
    return True


def _bench(arguments: Namespace) -> bool:
    from sphere_nav.bench.report import Bench

    bench = Bench(arguments.suite, arguments.out, arguments.data, arguments.seed, arguments.quick,
                  arguments.jobs)
    import_module(f'sphere_nav.bench.{arguments.suite}').run(bench)
    return bench.finish()


def _scene(arguments: Namespace) -> tuple[World, Settings, float]:
    """Return the world, the settings and the rate. Flags outrank the world, and it the file."""
    world = load_world(arguments.world).with_trip(arguments.start, arguments.goal)
    values: dict[str, Any] = {}
    for path in parameter_files(arguments.params_file):
        values = read_controller_parameters(Path(path))
    values.update(world.workspace_settings())
    for name in ('rate', *(item.name for item in fields(Settings))):
        if (value := getattr(arguments, name, None)) is not None:
            values[name] = value
    rate = ControllerSettings(rate=values.pop('rate', ControllerSettings.rate)).rate
    settings = Settings(**values)
    return world.fenced(settings.workspace(world.dimension)), settings, rate


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog='sphere-nav', description=__doc__)
    commands = parser.add_subparsers(required=True, metavar='COMMAND')

    def add(name: str, function: Any, text: str, **options: Any) -> ArgumentParser:
        command = commands.add_parser(name, help=text, description=text, **options)
        command.set_defaults(command=function)
        return command

    run = add('run', _run, 'simulate one trip; exit 0 only on an untouched arrival')
    plot = add('plot', _plot, "draw the law's streamlines, shadows and half-lines")
    check = add('check', _check, "check the paper's assumptions; exit 1 if one fails")
    for command in (run, plot, check):
        _add_scene_arguments(command, everything=command is run)
    for command in (run, check):
        command.add_argument('--json', action='store_true', help='print the result as JSON')
    plot.add_argument('-o', '--output', metavar='FILE', help='default: WORLD_field.png')
    run.add_argument('--plot', metavar='FILE', help='save a picture, or with .gif an animation')
    run.add_argument('--csv', metavar='FILE', help='save the trajectory')
    base = run.add_argument_group('simulation')
    base.add_argument('--sensor', choices=('map', 'lidar'), default='map',
                      help='lidar hides the map from the planner')
    base.add_argument('--rate', type=float, metavar='HZ', help='ticks per second (default 20)')
    base.add_argument('--base-accel', type=float, default=0.0, metavar='A',
                      help='default: max_accel')
    base.add_argument('--base-delay', type=float, metavar='S', help='default: latency')
    base.add_argument('--pose-noise', type=float, default=0.0, metavar='M', help='on each axis')
    base.add_argument('--seed', type=int, default=0)
    base.add_argument('--timeout', type=float, metavar='S', help='in simulated time')

    make = add('generate', _generate, 'write a seeded random world',
               formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    make.add_argument('--dimension', type=int, default=2, help='2 or more')
    make.add_argument('--count', type=int, default=30, help='of spheres')
    make.add_argument('--density', type=float, default=0.25, help='share of the workspace filled')
    make.add_argument('--seed', type=int, default=0, help='the same seed gives the same world')
    make.add_argument('--radius', type=float, default=10.0, help='of the workspace (m)')
    make.add_argument('--gap', type=float, default=0.02, help='least distance between spheres (m)')
    make.add_argument('--overlap', action='store_true', help='let the spheres overlap')
    make.add_argument('-o', '--output', metavar='FILE', help='in place of standard output')

    bench = add('bench', _bench, 'run a benchmark; exit 1 if a safety or arrival requirement fails',
                formatter_class=argparse.RawTextHelpFormatter)
    bench.add_argument('suite', choices=SUITES, metavar='SUITE',
                       help='\n'.join(f'{name}: {text}' for name, text in SUITES.items()))
    bench.add_argument('--data', type=Path, metavar='DIR',
                       help='folder with barn/, forests/, maps/ and scans/')
    bench.add_argument('--out', type=Path, default=Path('out'), metavar='DIR',
                       help='for the JSON and the plots (default: out)')
    bench.add_argument('--seed', type=int, default=0)
    bench.add_argument('--jobs', type=int, default=os.cpu_count() or 1, help='processes to use')
    bench.add_argument('--quick', action='store_true', help='a small sample, as a smoke test')
    return parser


def _add_scene_arguments(command: ArgumentParser, everything: bool) -> None:
    command.add_argument('world', metavar='WORLD',
                         help='a YAML or CSV file, a ROS map, or the name of a shipped world')
    for name in ('--start', '--goal'):
        command.add_argument(name, type=float, nargs='+', metavar='M', help='X Y [Z]')
    group = command.add_argument_group('settings')
    group.add_argument('--params-file', '--params', default='', metavar='FILE',
                       help='a ROS parameter file, or the name of a shipped one')
    for item in fields(Settings):
        if everything or item.name in ('robot_radius', 'margin'):
            group.add_argument(
                '--' + item.name.replace('_', '-'), choices=item.metadata['choices'] or None,
                type=str if isinstance(item.default, str) else float,
                nargs='+' if isinstance(item.default, tuple) else None,
                metavar=None if item.metadata['choices'] else 'X',
                help=f'{item.metadata["description"]} Default: {item.default}.')


if __name__ == '__main__':
    sys.exit(main())
