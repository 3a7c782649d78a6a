"""The way that the law alone takes a point, worked out in long strides."""

from __future__ import annotations

import numpy as np

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.route import Work
from sphere_nav.motion.steering import steer
from sphere_nav.spheres import Array

ARC_STEP = 0.15  # rad
PATIENCE = 25  # strides without a new least distance to the goal


def roll_out(start: Array, goal: Array, space: FreeSpace, strides: int = 2000) -> Work[Array]:
    """Return the law's path. It ends at the goal only if the law arrives."""
    points, law = [start], None
    least, idle = np.inf, 0
    while len(points) <= strides and idle < PATIENCE:
        position = points[-1]
        law = steer(position, goal, space.spheres, law, noise=1e-3)
        if not law.links:
            return np.array([*points, goal])
        link = law.links[-1]
        stride = max(link.tangent / 2, ARC_STEP * link.radius)
        ahead = position + stride * law.vector
        free = space.nearest(ahead, toward=position)
        yield (60 + 40 * len(law.links) + 0.03 * len(space.spheres) + (0 if free is ahead else 700))
        if norm(free - ahead) > stride:  # the nearest way out is through the obstacle
            break
        points.append(free)
        distance = norm(goal - free)
        least, idle = (distance, 0) if distance < least - 0.1 * stride else (least, idle + 1)
    return np.array(points)
