"""What a program can rely on, as plain data. `python test/surface.py` prints it for a release."""

import ast
import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import re
from pathlib import Path

import yaml

import sphere_nav
from sphere_nav.cli import main

PUBLIC = 'navigator|settings|spheres|status|check|drawing|plots|law|sensing|sim|worlds'
COMMANDS = 'run', 'plot', 'check', 'generate', 'bench'
PACKAGE = Path(sphere_nav.__file__).parent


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
    if issubclass(value, enum.Enum):
        return {member.name: member.value for member in value}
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


def defined_in(path):
    """Return the public names that a file defines, as opposed to those that it only imports."""
    names = []
    for node in ast.parse(path.read_text()).body:
        targets = getattr(node, 'targets', [getattr(node, 'target', node)])
        names += [getattr(target, 'id', getattr(target, 'name', '_')) for target in targets]
    return [name for name in names if not name.startswith('_')]


def python_names():
    found = {'sphere_nav': dict.fromkeys(sphere_nav.__all__), 'sphere_nav.cli': {'main': None}}
    for path in sorted(PACKAGE.rglob('*.py')):
        parts = path.relative_to(PACKAGE).with_suffix('').parts
        if re.fullmatch(PUBLIC, parts[0]):
            name = '.'.join(['sphere_nav', *parts]).removesuffix('.__init__')
            module = importlib.import_module(name)
            found[name] = {key: describe(getattr(module, key)) for key in defined_in(path)}
    found['sphere_nav.cli']['main'] = signature(main)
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
    surface = {'python': python_names(), 'flags': {name: flags(name) for name in COMMANDS}}
    print(yaml.safe_dump(surface, default_flow_style=None, width=100), end='')
