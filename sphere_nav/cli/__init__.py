"""Run, draw, check and generate worlds; read bags and Nav2 files; run benchmarks. Needs no ROS."""

import argparse
import math
import os
import re
import sys
from argparse import ArgumentParser
from dataclasses import fields
from pathlib import Path
from typing import Any

from sphere_nav.cli import bag_commands, commands
from sphere_nav.settings import Settings
from sphere_nav.settings.faults import FAULTS, SENSORS

SUITES = {
    'paper': "the paper's evaluation, with its peers",
    'safety': '2,000 runs with inertia, delay and noise; a lagging base (in BARN with --data)',
    'footprint': 'polygons in doors and aisles; 2,000 random footprints; their cost over a disc',
    'differential': 'bases that steer: places, 2,000 runs; BARN, maps and crowds with --data',
    'guided': 'length and time against the shortest path (BARN and forests with --data)',
    'barn': 'the BARN protocol, on lidar alone (needs --data)',
    'buildings': 'long trips through maps, known and on lidar alone (needs --data)',
    'crowd': 'people and other robots (recorded crowds with --data)',
    'sensing': 'the cost of scans and clouds (real scans and maps with --data)',
    'wheels': 'BARN on wheels that slip, with scan matching (needs --data)',
    'drone': 'a multirotor on a forward depth camera: take-off, and trips among obstacles',
    'drives': 'phantom obstacles on the way that real robots drove (needs --data)',
    'calibration': 'calibrate on 100 random bases, against their true limits',
    'replay': 'the speed and the memory of replay (recorded drives with --data)',
    'speed': 'the cost of the law, of a step, and of large worlds',
    'controller': 'the controller at 100 Hz for 10 minutes; markers with --data (needs ROS 2)',
    'processor': "the nodes' cost on a lidar, over a bare node's (needs ROS 2 and --data)",
    'endurance': 'an hour of trips among walkers, with outages of the inputs (needs ROS 2)',
    'mppi': "beside Nav2's MPPI, or any follow_path server, in BARN (needs Nav2 and --data)",
    'gazebo': "the BARN challenge on a Jackal, beside Nav2's MPPI (needs Gazebo and --data)",
}


def main(argv: list[str] | None = None) -> int:
    """Return 0 on success, 1 for a failed trip or check, and 2 for bad input."""
    # argparse would take -2,3 or -1e3 for a flag, but not with a space before it.
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser().parse_args([re.sub(r'^(?=-[\d.]+[,eE])', ' ', word) for word in words])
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


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog='sphere-nav', description=__doc__)
    subparsers = parser.add_subparsers(required=True, metavar='COMMAND')

    def add(name: str, function: Any, text: str, **options: Any) -> ArgumentParser:
        command = subparsers.add_parser(name, help=text, description=text, **options)
        command.set_defaults(command=function)
        return command

    run = add('run', commands.run, 'simulate one trip; exit 0 only on an untouched arrival')
    plot = add('plot', commands.plot, "draw the law's streamlines, shadows and half-lines")
    check = add('check', commands.check, "check the paper's assumptions; exit 1 if one fails")
    for command in (run, plot, check):
        _add_scene_arguments(command, everything=command is run)
    for command in (run, check):
        command.add_argument('--json', action='store_true', help='print the result as JSON')
    plot.add_argument('-o', '--output', metavar='FILE', help='default: WORLD_field.png')
    run.add_argument('--plot', metavar='FILE', help='save a picture, or with .gif an animation')
    run.add_argument('--csv', metavar='FILE', help='save the trajectory')
    base = run.add_argument_group('simulation')
    base.add_argument(
        '--sensor',
        choices=SENSORS,
        default='map',
        help='lidar (2D) and depth, a camera, hide the map from the planner',
    )
    listed = '; '.join(f'{sensor}: {", ".join(names)}' for sensor, names in FAULTS.items())
    base.add_argument(
        '--faults',
        default='',
        metavar='A,B',
        help=f"the sensor's ({listed}); all for all of those; blind to fail under way; "
        'slip and drift for wheels that mislead odometry',
    )
    base.add_argument('--start-yaw', type=float, metavar='RAD', help='default: toward the goal')
    base.add_argument('--goal-yaw', type=float, metavar='RAD', help='default: any')
    base.add_argument('--rate', type=float, metavar='HZ', help='ticks per second (default 20)')
    base.add_argument(
        '--base-accel', type=float, default=0.0, metavar='A', help='default: max_accel'
    )
    base.add_argument('--base-delay', type=float, metavar='S', help='default: latency')
    base.add_argument('--pose-noise', type=float, default=0.0, metavar='M', help='on each axis')
    base.add_argument('--seed', type=int, default=0)
    base.add_argument('--timeout', type=float, metavar='S', help='in simulated time')

    make = add(
        'generate',
        commands.generate,
        'write a seeded random world',
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    make.add_argument('--dimension', type=int, default=2, help='2 or more')
    make.add_argument('--count', type=int, default=30, help='of spheres')
    make.add_argument('--density', type=float, default=0.25, help='share of the workspace filled')
    make.add_argument('--seed', type=int, default=0, help='the same seed gives the same world')
    make.add_argument('--radius', type=float, default=10.0, help='of the workspace (m)')
    make.add_argument('--gap', type=float, default=0.02, help='least distance between spheres (m)')
    make.add_argument('--overlap', action='store_true', help='let the spheres overlap')
    make.add_argument('-o', '--output', metavar='FILE', help='in place of standard output')

    nav2 = add('import-nav2', commands.import_nav2, "print a robot's Nav2 file as one of ours")
    nav2.add_argument('file', type=Path, metavar='FILE', help='a Nav2 parameter file')
    nav2.add_argument('--namespace', default='', help="the robot's")

    calibrate = add(
        'calibrate', bag_commands.calibrate, "print a robot's limits, as a bag shows them"
    )
    replay = add(
        'replay', bag_commands.replay, 'tell what the planner would have seen and said in a bag'
    )
    for command in (calibrate, replay):
        _add_bag_arguments(command)
    calibrate.add_argument('--cmd-vel', metavar='TOPIC', help='of the commands')
    calibrate.add_argument(
        '--plot', metavar='FILE', help='draw the commands, the response and the fit'
    )
    for flag, what in ('--cloud', 'point clouds'), ('--goal', 'goals or plans'):
        text = f'of {what}, or none; may be given again'
        replay.add_argument(flag, action='append', default=[], metavar='TOPIC', help=text)
    replay.add_argument('--plot', metavar='FILE', help='save a picture, or with .gif an animation')
    replay.add_argument('--json', action='store_true', help='print the result as JSON')

    bench = add(
        'bench',
        commands.bench,
        'run a benchmark; exit 1 if a safety or arrival requirement fails',
        formatter_class=argparse.RawTextHelpFormatter,
    )
    bench.add_argument(
        'suite',
        choices=SUITES,
        metavar='SUITE',
        help='\n'.join(f'{name}: {text}' for name, text in SUITES.items()),
    )
    bench.add_argument(
        '--data',
        type=Path,
        metavar='DIR',
        help='folder with barn/, crowds/, forests/, maps/ and scans/',
    )
    bench.add_argument(
        '--out',
        type=Path,
        default=Path('out'),
        metavar='DIR',
        help='for the JSON and the plots (default: out)',
    )
    bench.add_argument('--seed', type=int, default=0)
    bench.add_argument('--jobs', type=int, default=os.cpu_count() or 1, help='processes to use')
    bench.add_argument('--quick', action='store_true', help='a small sample, as a smoke test')
    bench.add_argument(
        '--worlds',
        type=int,
        metavar='N',
        help='for mppi, gazebo and processor: so many of BARN, evenly spread (default: all, or 8)',
    )
    mppi = bench.add_argument_group('mppi only')
    mppi.add_argument(
        '--drive',
        choices=('holonomic', 'differential'),
        help='a holonomic disc (default), or a Jackal with its footprint and wheels',
    )
    mppi.add_argument(
        '--core-share',
        type=float,
        metavar='SHARE',
        help='hold each server to this share of one core, as on a slower computer',
    )
    both = bench.add_argument_group('mppi and gazebo')
    both.add_argument(
        '--server',
        metavar='COMMAND',
        help='run this server alone: sphere_nav, nav2, or for mppi a command that starts one',
    )
    both.add_argument(
        '--params-file',
        type=Path,
        metavar='FILE',
        help='for that server (default: nav2), on top of its own files in config/',
    )
    gazebo = bench.add_argument_group('gazebo only')
    gazebo.add_argument(
        '--odometry',
        choices=('gyro', 'wheels', 'exact'),
        help='wheels with a gyro (default), wheels alone, or the truth',
    )
    gazebo.add_argument('--robot', metavar='FILE', help='another SDF model of the Jackal')
    gazebo.add_argument(
        '--real-time-factor',
        type=float,
        metavar='FACTOR',
        help='simulated seconds in a real one, at the most (default: 0.5)',
    )
    return parser


def _add_bag_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add('bag', type=Path, metavar='BAG', help='a ROS 2 folder, or a .mcap, .db3 or .bag file')
    add(
        '--params-file',
        '--params',
        default='',
        metavar='FILE',
        help="the robot's, or a shipped one",
    )
    add('--namespace', help="the robot's, if that file is for several")
    add(
        '--start',
        type=float,
        default=0.0,
        metavar='S',
        help='where to begin, in seconds since the first odometry',
    )
    add(
        '--end', type=float, default=math.inf, metavar='S', help='where to end, in the same seconds'
    )
    add(
        '--mount',
        action='append',
        default=[],
        metavar='POSE',
        help="a sensor's, in place of the bag's transforms: 'frame x y z roll pitch yaw'",
    )
    add('--odom', metavar='TOPIC', help='of the odometry, if the bag has several')
    add('--scan', action='append', default=[], metavar='TOPIC', help='of a lidar, or none')


def _add_scene_arguments(command: ArgumentParser, everything: bool) -> None:
    command.add_argument(
        'world',
        metavar='WORLD',
        help='a YAML or CSV file, a ROS map or its image, or the name of a shipped world',
    )
    for name in ('--start', '--goal'):
        command.add_argument(name, nargs='+', metavar='M', help='X Y [Z], or X,Y[,Z]')
    group = command.add_argument_group('settings')
    group.add_argument(
        '--params-file',
        '--params',
        default='',
        metavar='FILE',
        help='a ROS parameter file, or the name of a shipped one',
    )
    group.add_argument('--namespace', help="the controller's, if that file is for several robots")
    for item in fields(Settings):
        flag, description = '--' + item.name.replace('_', '-'), item.metadata['description']
        if everything and isinstance(item.default, bool):
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=description)
        elif everything or item.name in ('robot_radius', 'footprint', 'margin'):
            default = 'none' if item.default == '' else item.default
            group.add_argument(
                flag,
                choices=item.metadata['choices'] or None,
                type=float if isinstance(item.default, float) else str,
                nargs='+' if isinstance(item.default, tuple) else None,
                metavar=None if item.metadata['choices'] else 'X',
                help=f'{description} Default: {default}.',
            )
