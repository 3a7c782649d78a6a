"""RViz's configuration, with its camera fitted to the robot's namespace and to the world."""

import posixpath
from typing import Any

import yaml

from sphere_nav.files import shipped
from sphere_nav.geometry import bounding_ball, norm
from sphere_nav.worlds.world import World

WIDEST = 11.0  # m from the middle of the view to its edge; any wider, and the status is illegible
NARROWEST = 7.0  # m; the status must fit beside the robot
LEAD = 4.0  # m from the robot to the middle of the view, at the most
DISTANCE = 2.7  # of the camera, over the radius that it then shows with a little to spare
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
        radius = whole.radius + max(norm(whole.center - world.start) - LEAD, 0.0)
        current['Distance'] = DISTANCE * min(max(float(radius), NARROWEST), WIDEST)
        overview = next(view for view in views['Saved'] if view['Name'] == 'Whole world')
        overview['Focal Point'] = dict(zip('XYZ', [*whole.center.tolist(), 0.0], strict=False))
        overview['Distance'] = DISTANCE * max(whole.radius, NARROWEST)
        overview['Pitch'] = current['Pitch']
    return config
