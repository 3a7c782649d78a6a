"""The other methods, each as a function from a position to the next one, `stride` away at most.

All drive a massless disc of `radius` that knows the whole world, as they were made to.
"""

import math
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.optimize import nnls

from sphere_nav.geometry import capped, directions, norm, unit, units
from sphere_nav.spheres import Array, Ball, Spheres

Stepper = Callable[[Array], Array]

KAPPA_PER_OBSTACLE = 4.0  # κ must grow with the obstacles, or the function has local minima
ORCA_HORIZON = 4  # strides
ORCA_SIDES, FENCE_SIDES = 48, 256  # of the polygons that stand for circles
ORCA_NUDGE = 0.02  # of the preferred speed
ORCA_DISCS = 30  # given to it at a time: its set-up is quadratic in the number of edges


def navigation_function(
    spheres: Spheres, fence: Ball, radius: float, goal: Array, stride: float
) -> Stepper:
    """Koditschek and Rimon (1990): descend γ / (γ^κ + β)^(1/κ).

    Only the gradient's direction is used, as its size underflows. Near a surface the stride
    shrinks to half the clearance, because the field is stiff there.
    """
    kappa = KAPPA_PER_OBSTACLE * (len(spheres) + 1)
    centers = np.vstack([spheres.centers, fence.center])
    radii = np.r_[spheres.radii + radius, fence.radius - radius]

    def step(position: Array) -> Array:
        offsets, to_goal = position - centers, goal - position
        squared = (offsets * offsets).sum(axis=1)
        descent = kappa * to_goal / to_goal.dot(to_goal) + (1 / (squared - radii**2)) @ offsets
        return position + unit(descent) * min(stride, np.abs(np.sqrt(squared) - radii).min() / 2)

    return step


def separating_hyperplanes(
    spheres: Spheres, fence: Ball, radius: float, goal: Array, stride: float
) -> Stepper:
    """Arslan and Koditschek (2019): head for the goal's projection on the local free cell."""
    target = np.eye(len(goal) + 1)[-1]

    def step(position: Array) -> Array:
        normals = units(np.vstack([spheres.centers - position, position - fence.center]))
        room = (np.r_[spheres.gaps(position), fence.gap(position)] - radius) / 2
        # Lawson and Hanson's least-distance problem, for the offset from the goal.
        system = np.vstack([-normals.T, normals @ (goal - position) - room])
        residual = system @ nnls(system, target)[0] - target
        return position + capped(goal - residual[:-1] / residual[-1] - position, stride)

    return step


def orca(spheres: Spheres, fence: Ball, radius: float, goal: Array, stride: float) -> Stepper:
    """Van den Berg and others (2011), through pyrvo, with each disc as a polygon around it.

    The preferred velocity is nudged at random, as that library advises against deadlock.
    """
    import pyrvo

    rng = np.random.default_rng(0)
    ring = directions(2, ORCA_SIDES) / math.cos(math.pi / ORCA_SIDES)

    def build(position: Array) -> tuple[Any, Array, float]:
        """Return a simulator with the nearest discs, and where and how far that holds."""
        simulator, gaps = pyrvo.RVOSimulator(), spheres.gaps(position)
        simulator.set_time_step(1.0)
        order = gaps.argsort()
        polygons = [spheres.centers[k] + spheres.radii[k] * ring for k in order[:ORCA_DISCS]]
        for polygon in (*polygons, fence.center + fence.radius * directions(2, FENCE_SIDES)[::-1]):
            simulator.add_obstacle(list(map(tuple, polygon)))
        simulator.process_obstacles()
        simulator.add_agent(tuple(position), 1.0, 0, 1.0, ORCA_HORIZON, max(radius, 1e-3), stride)
        nearest_left_out = gaps[order[ORCA_DISCS:]].min(initial=np.inf)
        return simulator, position, max(nearest_left_out - radius - stride, 0.0)

    simulator, built_at, reach = build(goal)

    def step(position: Array) -> Array:
        nonlocal simulator, built_at, reach
        if norm(position - built_at) > reach:
            simulator, built_at, reach = build(position)
        wanted = capped(goal - position, stride)
        simulator.set_agent_position(0, tuple(position))
        simulator.set_agent_pref_velocity(
            0, tuple(wanted + ORCA_NUDGE * norm(wanted) * rng.normal(size=2))
        )
        simulator.do_step()
        moved = simulator.get_agent_position(0)
        return np.array([moved.x, moved.y])

    return step


PEERS = {
    'navigation function': navigation_function,
    'separating hyperplanes': separating_hyperplanes,
    **({'ORCA': orca} if find_spec('pyrvo') else {}),
}
ABSENT = [] if 'ORCA' in PEERS else ['ORCA (pip install pyrvo)']
