"""Builders of worlds for the tests, and the way to data that is not part of the project."""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml

from sphere_nav import Navigator, Settings, Spheres
from sphere_nav.geometry import directions
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World

ROOT = Path(__file__).parent.parent
RELEASES = {name: ROOT / 'test' / 'release' / name for name in ('88a73a3', 'd32fa1c', '659dbe1')}


def released(name):
    """Return what each release recorded in the YAML file of this name, if it has one."""
    files = {key: folder / name for key, folder in RELEASES.items()}
    return {key: yaml.safe_load(file.read_text()) for key, file in files.items() if file.exists()}


def data_path(name):
    path = Path(os.environ.get('SPHERE_NAV_DATA', ROOT.parent / 'shared' / 'data')) / name
    if not path.exists():
        pytest.skip(f'{name} is not part of the project; set SPHERE_NAV_DATA to its folder')
    return path


def disjoint(rng, dimension, count=12, size=5.0):
    """Disjoint spheres that leave the origin free."""
    centers, radii = [np.zeros(dimension)], [0.3]
    while len(radii) <= count:
        center = rng.normal(size=dimension)
        center *= size * rng.random() ** (1 / dimension) / np.linalg.norm(center)
        radius = rng.uniform(0.3, 0.5 * dimension)
        if (
            np.linalg.norm(np.array(centers) - center, axis=1) > np.add(radii, radius + 0.05)
        ).all():
            centers.append(center)
            radii.append(radius)
    return Spheres(centers[1:], radii[1:])


def free_points(rng, spheres, count, size=7.0):
    points = rng.uniform(-size, size, (4 * count + 20, spheres.dimension))
    free = [point for point in points if spheres.gaps(point).min() > 0]
    assert len(free) >= count, 'the spheres leave too little room'
    return np.array(free[:count])


def wall(*corners, radius=0.1, spacing=0.1):
    """Overlapping spheres along a polyline."""
    points = np.concatenate(
        [
            np.linspace(a, b, int(np.linalg.norm(np.subtract(b, a)) / spacing) + 2)
            for a, b in zip(corners[:-1], corners[1:], strict=True)
        ]
    )
    return Spheres(points, np.full(len(points), radius))


def cuts(start, end, center, radius):
    """Whether a segment enters a sphere, worked out apart from the package."""
    step = end - start
    share = np.clip(np.dot(center - start, step) / np.dot(step, step), 0, 1)
    return np.linalg.norm(start + share * step - center) < radius


def drive(
    spheres,
    start,
    goal,
    noise=0.0,
    yaw=0.0,
    each_tick=None,
    plan=None,
    timeout=120,
    goal_yaw=None,
    **settings,
):
    """Simulate a trip on a base that has just the acceleration and delay of the settings."""
    navigator = Navigator(settings := Settings(**settings))
    world = World(
        spheres.in_dimension(len(start)),
        np.array(start, float),
        np.array(goal, float),
        settings.workspace(len(start)),
    )
    base = Base.of(settings, world.start, yaw)
    base.noise = noise
    return simulate(
        world,
        navigator,
        base,
        timeout=timeout,
        plan=plan,
        goal_yaw=goal_yaw,
        each_tick=each_tick and (lambda base: each_tick(navigator, base)),
    )


def reversals(values, threshold):
    """How often a signal changes sign, leaving out what is smaller than the threshold."""
    return int((np.diff(np.sign(values[np.abs(values) > threshold])) != 0).sum())


def shell(count=400, radius=3.0):
    """Overlapping spheres that close a ball off."""
    return Spheres(directions(3, count) * radius, np.full(count, 0.3))
