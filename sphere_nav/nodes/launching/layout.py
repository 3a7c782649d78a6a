"""RViz's configuration, with its camera fitted to the robot's namespace and to the world."""

import posixpath
from typing import Any

import yaml

from sphere_nav.files import shipped
from sphere_nav.geometry import bounding_ball, norm
from sphere_nav.worlds.world import World

MAX_VIEW_RADIUS = 11.0  # m; in a wider view the status is illegible
MIN_VIEW_RADIUS = 7.0  # m; the status must fit beside the robot
MAX_FOCUS_OFFSET = 4.0  # m from the robot to the middle of the view, at the most
DISTANCE_PER_RADIUS = 2.7  # the camera's distance over the view's radius, with some to spare
PITCH_3D = 0.55  # rad


def focus_frame(namespace: str) -> str:
    """Return the frame that the marker node moves for the camera."""
    return posixpath.join(namespace.strip('/'), 'sphere_nav_focus')


def layout(namespace: str, dimension: int, world: World | None = None) -> dict[str, Any]:
    config: dict[str, Any] = yaml.safe_load(shipped('rviz', 'sphere_nav.rviz').read_text())
    views = config['Visualization Manager']['Views']
    current = views['Current']
    for view in (current, *views['Saved']):
        if view.get('Target Frame') == focus_frame(''):
            view['Target Frame'] = focus_frame(namespace)
    if dimension == 3:
        current['Pitch'] = PITCH_3D
    if world:
        whole = world.workspace or bounding_ball(world.spheres, world.start, world.goal, padding=1)
        radius = whole.radius + max(norm(whole.center - world.start) - MAX_FOCUS_OFFSET, 0.0)
        current['Distance'] = DISTANCE_PER_RADIUS * min(
            max(float(radius), MIN_VIEW_RADIUS), MAX_VIEW_RADIUS
        )
        overview = next(view for view in views['Saved'] if view['Name'] == 'Whole world')
        overview['Focal Point'] = dict(zip('XYZ', [*whole.center.tolist(), 0.0], strict=False))
        overview['Distance'] = DISTANCE_PER_RADIUS * max(whole.radius, MIN_VIEW_RADIUS)
        overview['Pitch'] = current['Pitch']
    return config
