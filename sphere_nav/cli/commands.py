"""What the command line's commands do. Each returns whether it succeeded."""

import json
from argparse import Namespace
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import numpy as np

from sphere_nav import nav2_import
from sphere_nav.check import check_world, describe
from sphere_nav.console import progress, warn, working
from sphere_nav.files import write_text
from sphere_nav.files.text import parse_point
from sphere_nav.geometry import norm
from sphere_nav.nav2_import.blocks import Nav2File
from sphere_nav.navigator import Navigator
from sphere_nav.settings import Settings
from sphere_nav.settings.faults import parse_faults
from sphere_nav.settings.nodes import ControllerSettings, SimulatorSettings
from sphere_nav.settings.parameter_file import read_controller_parameters
from sphere_nav.sim.base import Base
from sphere_nav.sim.clearance import check_start
from sphere_nav.sim.detector import MapFeed
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.run import TIMEOUT, Run, simulate, time_allowed
from sphere_nav.sim.wheels import Wheels
from sphere_nav.worlds.generate import generate as generate_world
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav.worlds.yaml_world import world_to_yaml

SUITE_OPTIONS = {  # the suites that take each
    'server': ('mppi', 'gazebo'),
    'params_file': ('mppi', 'gazebo'),
    'core_share': ('mppi',),
    'drive': ('mppi',),
    'worlds': ('mppi', 'processor', 'gazebo'),
    'odometry': ('gazebo',),
    'robot': ('gazebo',),
    'real_time_factor': ('gazebo',),
}


def run(arguments: Namespace) -> bool:
    world, settings, rate = _scene(arguments)
    options = SimulatorSettings(
        start_yaw=world.goal_bearing if arguments.start_yaw is None else arguments.start_yaw,
        sensor=arguments.sensor,
        faults=arguments.faults,
        pose_noise=arguments.pose_noise,
        base_accel=arguments.base_accel,
        base_delay=settings.latency if arguments.base_delay is None else arguments.base_delay,
    )
    check_start(world, settings, options.start_yaw)
    if arguments.timeout is not None and not arguments.timeout > 0:
        raise ValueError(f'--timeout must be positive, got {arguments.timeout}')
    if arguments.plot:
        from sphere_nav import plots  # matplotlib is slow to import.

        plots.check_format(arguments.plot, '.gif')
    navigator = Navigator(settings)
    base = Base.of(settings, world.start, options.start_yaw, seed=arguments.seed)
    base.wheels = Wheels.with_faults(parse_faults(options.faults, options.sensor))
    base.max_accel = options.base_accel or settings.max_accel
    base.delay, base.noise = options.base_delay, options.pose_noise
    distance, seed = norm(world.goal - world.start), arguments.seed
    feed = (
        MapFeed(world, navigator, seed)
        if options.sensor == 'map'
        else sensor_feed(
            options.sensor, world.spheres, navigator, seed, options.faults, world.movers
        )
    )
    timeout = arguments.timeout or TIMEOUT + time_allowed(world, settings)
    with progress('run', total=distance, bar_format='{desc} {bar} {n:.1f} m, {elapsed}') as bar:

        def each_tick(base: Base) -> None:
            feed(base)
            bar.set_description_str(f'{base.time:.0f} s simulated', refresh=False)
            bar.update(max(distance - norm(world.goal - base.position), 0.0) - bar.n)

        result = simulate(
            world, navigator, base, 1 / rate, timeout, each_tick, None, arguments.goal_yaw
        )
    print(
        json.dumps(result.summary())
        if arguments.json
        else f'status     {result.status}{result.reason and ": "}{result.reason}\n'
        f'length     {result.length:.3f} m\ntime       {result.time:.2f} s\n'
        f'clearance  {result.clearance:.3f} m{" (contact)" * result.contact}'
    )
    if arguments.csv:
        with_yaw = settings.polygon is not None or settings.drive == 'differential'
        write_text(arguments.csv, _trajectory(result, with_yaw))
    if arguments.plot:
        plots.plot_trip(world, result, settings, arguments.plot)
    return result.success


def _trajectory(run: Run, with_yaw: bool) -> str:
    count = run.positions.shape[1]
    axes = 'xyz'[:count] if count <= 3 else [f'x{k + 1}' for k in range(count)]
    yaws = [run.yaws] if with_yaw and run.yaws is not None else []
    rows = np.column_stack([run.times, run.positions, run.velocities, *yaws]).round(6) + 0.0
    return ''.join(
        ','.join(map(str, row)) + '\n'
        for row in [
            ['t', *axes, *(f'v{axis}' for axis in axes), *['yaw'] * len(yaws)],
            *rows.tolist(),
        ]
    )


def plot(arguments: Namespace) -> bool:
    from sphere_nav import plots

    world, settings, _ = _scene(arguments)
    output = arguments.output or Path(world.source).stem + '_field.png'
    plots.check_format(output)
    plots.plot_field(world, settings.growth, output)
    print(f'saved {output}')
    return True


def check(arguments: Namespace) -> bool:
    world, settings, _ = _scene(arguments)
    with working('checking'):
        findings = check_world(world, settings)
    if arguments.json:
        print(json.dumps([finding._asdict() for finding in findings]))
    else:
        size = "the footprint's outer radius" if settings.polygon else 'robot_radius'
        print(
            f'{world.source}: {len(world.spheres)} obstacles in {world.dimension}D, grown by '
            f'{settings.growth:g} m ({size} + margin)'
        )
        print(*(describe(finding, world) for finding in findings), sep='\n')
    return all(finding.holds is not False for finding in findings)


def generate(arguments: Namespace) -> bool:
    if arguments.output and Path(arguments.output).suffix.lower() not in ('.yaml', '.yml'):
        raise ValueError(f'{arguments.output}: the name must end in .yaml')
    shape = arguments.dimension, arguments.count, arguments.density
    gap = None if arguments.overlap else arguments.gap
    text = world_to_yaml(generate_world(*shape, arguments.seed, arguments.radius, gap))
    if arguments.output:
        write_text(arguments.output, text)
    else:
        print(text, end='')
    return True


def import_nav2(arguments: Namespace) -> bool:
    file = Nav2File(arguments.file.expanduser(), arguments.namespace)
    imported = nav2_import.import_nav2(file, arguments.namespace)
    print(imported.as_parameter_file(), end='')
    for warning in imported.warnings:
        warn(warning)
    return True


def bench(arguments: Namespace) -> bool:
    from sphere_nav_bench.report import Bench

    options = arguments.out, arguments.data, arguments.seed, arguments.quick, arguments.jobs
    given = {name: getattr(arguments, name) for name in SUITE_OPTIONS}
    given = {name: value for name, value in given.items() if value is not None}
    for name in given:
        if arguments.suite not in (suites := SUITE_OPTIONS[name]):
            flag = '--' + name.replace('_', '-')
            raise ValueError(f'{flag} is for the {" or ".join(suites)} suite only')
    suite = Bench(arguments.suite, *options)
    module = 'sensors' if arguments.suite == 'sensing' else arguments.suite
    import_module(f'sphere_nav_bench.{module}').run(suite, **given)
    return suite.finish()


def _scene(arguments: Namespace) -> tuple[World, Settings, float]:
    """Return the world, the settings and the rate. Flags outrank the world, and it the file."""
    flags = {
        name: parse_point(' '.join(value), name) if isinstance(value, list) else value
        for name, value in vars(arguments).items()
    }
    with working('reading'):
        world = load_world(arguments.world).with_trip(flags['start'], flags['goal'])
    values = read_controller_parameters(arguments.params_file, arguments.namespace)
    values.update(world.workspace_settings())
    values.setdefault('pin_goal', True)  # A world's goal is a place in that world.
    for name in ('rate', *(item.name for item in fields(Settings))):
        if flags.get(name) is not None:
            values[name] = flags[name]
    rate = ControllerSettings(rate=values.pop('rate', ControllerSettings.rate)).rate
    settings = Settings(**values)
    settings.check_dimension(world.dimension)
    return world.fenced(settings.workspace(world.dimension)), settings, rate
