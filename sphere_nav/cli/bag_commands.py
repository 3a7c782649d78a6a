"""The commands that read a bag. They need the `rosbags` library, which is an extra."""

import json
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from sphere_nav.console import warn
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings, SensorSettings
from sphere_nav.settings.parameter_file import read_group

if TYPE_CHECKING:
    from sphere_nav.bags.bag import Bag

NEEDED = 'max_speed', 'max_accel', 'max_yaw_rate', 'max_yaw_accel'
GOAL_NAMES = 'plan', 'goal_pose', 'goal'  # Other poses and paths are mostly reports.


def replay(arguments: Namespace) -> bool:
    with ExitStack() as stack:
        bag = _opened(arguments, stack, '.gif')
        from sphere_nav.bags.replay import Replay
        from sphere_nav.bags.replay.picture import Album
        from sphere_nav.bags.replay.sensors import Topics

        file = arguments.params_file, arguments.namespace
        robot, options = read_group(Settings, *file), read_group(ControllerSettings, *file)
        sensing = _sensing(arguments)
        scans = bag.chosen('scan', arguments.scan or _in_bag(bag, 'scan', sensing.scan_topics))
        asked = arguments.cloud or _in_bag(bag, 'cloud', sensing.cloud_topics)
        clouds = bag.chosen('cloud', asked) if asked or not scans else []
        if not scans + clouds:
            warn('no scan or cloud is read, so the planner sees no obstacle')
        topics = Topics(scans, clouds, bag.chosen('goal', arguments.goal, _goal_topics(bag)))
        album = Album(arguments.plot, robot, bag.end - bag.start) if arguments.plot else None
        journal = Replay(bag, topics, robot, options, sensing).run(album)
    print(json.dumps(journal.as_json()) if arguments.json else journal.summary())
    if album:
        album.save(journal)
    return True


def calibrate(arguments: Namespace) -> bool:
    with ExitStack() as stack:
        bag = _opened(arguments, stack)
        from sphere_nav.bags import calibration
        from sphere_nav.bags.calibration.picture import plot_fit
        from sphere_nav.bags.calibration.recording import record

        sensing, commands = _sensing(arguments), bag.required('cmd-vel', arguments.cmd_vel)
        scans = bag.chosen('scan', arguments.scan or _in_bag(bag, 'scan', sensing.scan_topics))
        if scans[1:]:
            warn(f'only {scans[0]} is used, since one lidar is enough')
        recording = record(bag, commands, scans[0] if scans else None, sensing.mounts)
    result = calibration.calibrate(recording)
    print(result.as_parameter_file(), end='')
    if missing := [name for name in NEEDED if name not in result.values]:
        warn(f'the drive did not show {", ".join(missing)}, and the defaults may not be safe')
    if arguments.plot:
        plot_fit(result.fits, arguments.plot)
    return True


def _opened(arguments: Namespace, stack: ExitStack, *more_formats: str) -> 'Bag':
    if not find_spec('rosbags'):
        raise ValueError("reading a bag needs the rosbags library: pip install 'rosbags>=0.11'")
    from sphere_nav.bags.bag import Bag
    from sphere_nav.plots import check_format

    if arguments.plot:
        check_format(arguments.plot, *more_formats)
    return Bag(arguments.bag.expanduser(), stack, arguments.odom, arguments.start, arguments.end)


def _sensing(arguments: Namespace) -> SensorSettings:
    sensing = read_group(SensorSettings, arguments.params_file, arguments.namespace, 'obstacles')
    return replace(sensing, mounts=(*sensing.mounts, *arguments.mount))


def _in_bag(bag: 'Bag', kind: str, names: tuple[str, ...]) -> list[str]:
    """Return those of a parameter file's topics that the bag has, unless they are the default."""
    if names == getattr(SensorSettings, f'{kind}_topics'):
        return []
    found = []
    for name in filter(None, names):
        topics = [t for t in bag.of_kind(kind) if f'/{t}'.endswith('/' + name.lstrip('/'))]
        if not topics:
            warn(
                f'{name} is among {kind}_topics, but not in the bag; without it a robot would stand'
            )
        found += topics
    return found if any(names) else ['none']


def _goal_topics(bag: 'Bag') -> list[str]:
    """Return those with the first of the usual names that the bag has."""
    by_name = ([t for t in bag.of_kind('goal') if t.split('/')[-1] == name] for name in GOAL_NAMES)
    return next(filter(None, by_name), [])
