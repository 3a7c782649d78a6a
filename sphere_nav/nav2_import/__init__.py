"""A robot's settings, taken from the Nav2 parameter file that it already has. Needs no ROS."""

import json
import re
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from sphere_nav.files.text import suggestion
from sphere_nav.nav2_import.blocks import CONTROLLER, OWN_BLOCK, Block, Found, Nav2File
from sphere_nav.nav2_import.changes import Change, changes_for
from sphere_nav.nav2_import.costmap import costmap_warnings, footprint_of, sensors_of, zones_of
from sphere_nav.nav2_import.motion import UNTOLD, axes, motion_of
from sphere_nav.nav2_import.server import server_settings_of, topics_of
from sphere_nav.settings import Settings, Validated
from sphere_nav.settings.nodes import DEFAULTS, ControllerSettings, SensorSettings

SENSORS = 'scan_topics', 'cloud_topics', 'grid_topics'
V = TypeVar('V', bound=Validated)
UNDER_NAV2 = {
    'latency': Found(0.25, f'{UNTOLD}; measure it'),
    'margin': Found(Settings.margin, 'our default'),
    'clearance': Found(0.2, "so that Nav2's collision monitor seldom steps in"),
    'use_goal_pose': Found(False, "that topic is bt_navigator's"),
    'use_plan': Found(False, "that topic is planner_server's"),
    'lifecycle_nodes': Found(
        [CONTROLLER, 'velocity_smoother', 'collision_monitor'], 'to stop when Nav2 is paused'
    ),
}


@dataclass
class Imported:
    values: dict[str, Found]  # our parameters
    topics: dict[str, Found]  # our remappings
    changes: list[Change]  # to Nav2's parameters
    warnings: list[str]

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: found.value for name, found in self.values.items()}

    def as_parameter_file(self) -> str:
        """Return our parameters, with the source of each and all the rest in comments."""
        lines = ['/**:', '  ros__parameters:']
        lines += [
            f'    {n}: {json.dumps(v)}  {_comment(why)}' for n, (v, why) in self.values.items()
        ]
        if (name := 'enable_stamped_cmd_vel') not in self.values:
            lines.append(f"    # {name} is the distribution's default: true after Jazzy")
        notes = ['', 'Topics:']
        notes += [f'  {name}:={topic}  ({why})' for name, (topic, why) in self.topics.items()]
        notes += ['', "Changes that nav2.launch.py makes in a copy of Nav2's parameters:"]
        notes += [f'  {c.node} {c.name}: {json.dumps(c.value)}  ({c.why})' for c in self.changes]
        notes += [line for warning in self.warnings for line in ('', f'Warning: {warning}')]
        return '\n'.join([*lines, *map(_comment, notes)]) + '\n'


def import_nav2(file: Nav2File, namespace: str = '') -> Imported:
    """Raise a ValueError with the cause, if the robot is one that cannot be driven."""
    own = _own_values(file)
    values = {**motion_of(file, own.get('drive')), **UNDER_NAV2, **footprint_of(file, namespace)}
    values |= {**server_settings_of(file), **sensors_of(file), **zones_of(file)}
    if 'robot_radius' in own:
        values.pop('footprint', None)
    if 'max_accel' in own:  # It was measured, and so outranks the file for braking too.
        values.pop('max_decel', None)
    values |= own
    if not values.keys() & {'robot_radius', 'footprint'}:
        raise file.error('neither costmap has a robot_radius or a footprint')
    if not any(any(values[name].value) for name in SENSORS if name in values):
        raise file.error(f'no sensor marks a costmap; set scan_topics in a {OWN_BLOCK} block')
    robot = _checked(file, values)
    changes = changes_for(file, robot, namespace)
    warnings = list(costmap_warnings(file))
    limits = axes(file.node('velocity_smoother'), 'max_velocity')
    if robot.drive == 'holonomic' and not (limits and limits[1]):
        warnings.append(
            'the velocity smoother has so far let no sideways command through; if the base cannot '
            f'move sideways, set drive to differential in a {OWN_BLOCK} block'
        )
    return Imported(values, topics_of(file), changes, warnings)


def settings_from(group: type[V], values: dict[str, Found]) -> V:
    return group(**{f.name: values[f.name].value for f in fields(group) if f.name in values})


def _own_values(file: Nav2File) -> dict[str, Found]:
    block, values = file.node(OWN_BLOCK, wildcards=False), {}
    for name in block:
        if name in DEFAULTS:
            values[name] = block.found(name, _typed(block, name))
        elif name != 'use_sim_time':
            cause = suggestion(name, DEFAULTS).partition('expected')[0] or 'see docs/ros.md'
            raise block.item(name).error(f'unknown parameter {name[:40]!r}; {cause}')
    if not list(block) and re.search(rf'^[^#\n]*\b{OWN_BLOCK}["\']?\s*:(\s|$)', file.text, re.M):
        raise file.error(f'{OWN_BLOCK} must stand beside {CONTROLLER}, and hold ros__parameters')
    return values


def _typed(block: Block, name: str) -> Any:
    default = DEFAULTS[name]
    if isinstance(default, tuple):
        is_text = default and isinstance(default[0], str)
        return block.words(name) or [''] if is_text else block.item(name).numbers(name)
    if isinstance(default, bool):
        return block.flag(name, default)
    if isinstance(default, str):
        return block.text(name)
    return int(x) if (x := block.number(name)).is_integer() and isinstance(default, int) else x


def _checked(file: Nav2File, values: dict[str, Found]) -> Settings:
    """Return the robot, if every node would take the values."""
    try:
        robot = settings_from(Settings, values)
        settings_from(ControllerSettings, values).check_robot(robot)
        settings_from(SensorSettings, values)
    except ValueError as error:
        found = values.get(str(error).split()[0])
        raise file.error(f'{error} ({found.source})' if found else str(error)) from None
    return robot


def _comment(text: str) -> str:
    """Return one line, whatever the user's names hold."""
    return ('# ' + ''.join(char if char.isprintable() else ' ' for char in text)).rstrip()
