"""Worlds as YAML: obstacles, and optionally movers, a workspace, a start and a goal."""

import numpy as np

from sphere_nav.files.yaml_tree import Item
from sphere_nav.spheres import Array, Ball, Spheres
from sphere_nav.worlds.movers import REPEAT_MODES, Mover
from sphere_nav.worlds.world import World


def world_from_yaml(root: Item) -> World:
    fields = root.fields('the world', ['obstacles'], ['workspace', 'start', 'goal', 'movers'])
    given = {key: item for key, item in fields.items() if item.value is not None}
    points = _Points()
    obstacles = given['obstacles'].items('obstacles') if 'obstacles' in given else []
    centers, radii = [], []
    for obstacle in obstacles:
        entry = obstacle.fields('an obstacle', ['center', 'radius'])
        centers.append(points.read(entry['center'], 'center'))
        radii.append(entry['radius'].number('radius', signed=False))
    start, goal = (
        np.array(points.read(given[key], key)) if key in given else None
        for key in ('start', 'goal')
    )
    scripts = given['movers'].items('movers') if 'movers' in given else []
    movers = tuple(_mover(item, points) for item in scripts)
    workspace = None
    if 'workspace' in given:
        entry = given['workspace'].fields('the workspace', ['radius'], ['center'])
        center: Array | list[float] = (
            points.read(entry['center'], 'center')
            if 'center' in entry
            else np.zeros(points.dimension or 2)
        )
        workspace = Ball(center, entry['radius'].number('radius', signed=False))
        if not workspace.radius:
            raise entry['radius'].error("the workspace's radius must be positive")
    world = World.around(
        Spheres(centers, radii).in_dimension(points.dimension or 2),
        start,
        goal,
        workspace,
        source=root.source,
        lines=[item.line for item in obstacles],
        movers=movers,
    )
    if start is not None:
        world.check_start(line=given['start'].line)
    return world


def world_to_yaml(world: World) -> str:
    def point(values: Array) -> str:
        return '[' + ', '.join(map(repr, values.tolist())) + ']'

    lines = [f'start: {point(world.start)}', f'goal: {point(world.goal)}']
    if world.workspace:
        lines.append(
            f'workspace: {{center: {point(world.workspace.center)}, '
            f'radius: {world.workspace.radius!r}}}'
        )
    lines.append('obstacles:' if len(world.spheres) else 'obstacles: []')
    lines += [
        f'  - {{center: {point(center)}, radius: {radius!r}}}'
        for center, radius in zip(world.spheres.centers, world.spheres.radii.tolist(), strict=True)
    ]
    if world.movers:
        lines.append('movers:')
    lines += [
        f'  - {{radius: {float(mover.radius)!r}, speed: {float(mover.speed)!r}, '
        f'repeat: {mover.repeat}, path: [{", ".join(map(point, mover.path))}]}}'
        for mover in world.movers
    ]
    return '\n'.join(lines) + '\n'


class _Points:
    """Reads points, and holds them all to the dimension of the first."""

    def __init__(self) -> None:
        self.dimension = self._line = 0

    def read(self, item: Item, name: str) -> list[float]:
        values = item.numbers(name)
        if len(values) < 2:
            raise item.error(f'{name} needs 2 or more coordinates, such as [1.0, 2.0]')
        if not self.dimension:
            self.dimension, self._line = len(values), item.line
        if len(values) != self.dimension:
            raise item.error(
                f'mixed dimensions: {name} has {len(values)} coordinates, but the '
                f'point on line {self._line} has {self.dimension}'
            )
        return values


def _mover(item: Item, points: _Points) -> Mover:
    entry = item.fields('a mover', ['radius', 'path', 'speed'], ['repeat'])
    corners = entry['path'].items('path')
    if len(corners) < 2 or not all(isinstance(corner.value, list) for corner in corners):
        raise entry['path'].error('path needs 2 or more points, such as [[0, 0], [4, 0]]')
    return Mover(
        entry['radius'].number('radius', signed=False),
        np.array([points.read(corner, 'a point of path') for corner in corners]),
        entry['speed'].number('speed', signed=False),
        entry['repeat'].choice('repeat', REPEAT_MODES) if 'repeat' in entry else Mover.repeat,
    )
