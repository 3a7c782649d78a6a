"""What a program can rely on, as plain data. `python test/surface.py` prints it for a release."""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import re

import yaml

import sphere_nav
from sphere_nav.cli import main

DOCUMENTED = {  # by module; NAME:MEMBER stands for one member of a class, and () for its arguments
    'cli': 'main',
    'geometry.jump': 'Jump:()',
    'geometry.polygon': 'Polygon:at',
    'law.assumptions': '',
    'law.cone': 'enclosing_cone in_hat',
    'law.feedback': 'chain',
    'law.half_lines': 'half_line',
    'law.regions': 'in_shadow on_exit_set generations in_sub_shadow in_blind_set in_visible_set '
    'in_active_region',
    'sensing.clouds': 'Frustum:()',
    'sensing.terrain': 'Ground:()',
    'sensing.views': 'Sensed:of',
    'sim.floor': 'Floor:() Patch:()',
    'sim.glass': 'Glass:()',
    'spheres': 'Ball:()',
}
COMMANDS = 'run', 'plot', 'check', 'generate', 'import-nav2', 'bench'


def signature(function):
    """Return the arguments as text, with their defaults and without their types."""
    return [
        'keyword ' * (item.kind is item.KEYWORD_ONLY) + str(item.replace(annotation=item.empty))
        for item in inspect.signature(function).parameters.values()
    ]


def describe(value):
    """Return a function's arguments, or a class's members, or None for anything else."""
    if not inspect.isclass(value):
        return signature(value) if callable(value) and inspect.isroutine(value) else None
    if issubclass(value, enum.Enum):  # A reason's value holds its text, which is only for people.
        return {member.name: member.value if isinstance(member, str) else None for member in value}
    members = {
        name: describe(getattr(value, name))
        for base in value.__mro__
        if base.__module__.startswith('sphere_nav')
        for name in vars(base)
        if not name.startswith('_') or name in ('__call__', '__len__')
    }
    if dataclasses.is_dataclass(value):
        members.update({item.name: None for item in dataclasses.fields(value)})
    return {**members, '()': signature(value)}


def instances():
    """Return a new instance of each exported class that sets attributes as it is made."""
    names = 'Navigator', 'ScanMap', 'Spheres', 'Tracker'
    return {name: getattr(sphere_nav, name)() for name in names}


def attributes(instance):
    """Return an instance's public attributes, with the values of those that are numbers."""
    return {
        name: value if isinstance(value, (int, float)) else None
        for name, value in vars(instance).items()
        if not name.startswith('_')
    }


def python_names():
    """Describe the exported names in full, and of other names what the docs mention."""
    exported = {name: describe(getattr(sphere_nav, name)) for name in sphere_nav.__all__}
    found = {'sphere_nav': exported}
    for path, names in DOCUMENTED.items():
        module = importlib.import_module(f'sphere_nav.{path}')
        described = found[module.__name__] = {}
        for name, _, member in (word.partition(':') for word in names.split()):
            whole = describe(getattr(module, name))
            described[name] = {member: whole[member]} if member else whole
    return found


def flags(command):
    """Return the flags that a command's help lists, with their choices, and the suites."""
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, '--help'])
    listed = re.findall(r'(?<![\w-])(--?[a-z][a-z-]*)(?: \{(\S+)\})?', text.getvalue())
    return sorted(
        {f'{flag} {choice}'.strip() for flag, choices in listed for choice in choices.split(',')}
        | set(
            re.findall(r'^ +(?:SUITE +)?([a-z]+): ', text.getvalue(), re.M) * (command == 'bench')
        )
    )


if __name__ == '__main__':
    surface = {
        'python': python_names(),
        'attributes': {name: attributes(instance) for name, instance in instances().items()},
        'flags': {name: flags(name) for name in COMMANDS},
    }
    print(yaml.safe_dump(surface, default_flow_style=None, width=100), end='')
