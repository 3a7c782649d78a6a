"""One of our worlds as a Gazebo world, with a robot at its start."""

import math
from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from sphere_nav.gazebo.model import Model
from sphere_nav.gazebo.walls import wall_mesh
from sphere_nav.geometry import norms
from sphere_nav.sim.truth import TRUTH_TOPIC, WORLD_FRAME
from sphere_nav.spheres import Array
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.world import World

WORLD_NAME = 'sphere_nav'
STEP = 0.002  # s of the physics
MOVER_HEIGHT = 1.7  # m, in 2D
WAYPOINT_PERIOD, MAX_WAYPOINTS = 0.1, 2000  # Gazebo lays a spline through a mover's waypoints.
MAX_SHAPES = 2000  # spheres of a 3D world
MAX_COLUMNS = 20_000  # discs of a 2D world
FLOOR_COLOR, OBSTACLE_COLOR, MOVER_COLOR = '0.85 0.85 0.85', '0.8 0.72 0.58', '0.91 0.44 0.16'

TEMPLATE = """<?xml version="1.0"?>
<sdf version="1.9">
<world name="{name}">
<physics name="physics" type="ignored">
<max_step_size>{step}</max_step_size><real_time_factor>{real_time_factor}</real_time_factor>
</physics>
<plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
<plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
<plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
<plugin filename="gz-sim-imu-system" name="gz::sim::systems::Imu"/>
<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
<render_engine>ogre2</render_engine>
</plugin>
<light name="sun" type="directional"><direction>-0.5 0.3 -0.9</direction></light>
<model name="scene"><static>true</static><link name="scene">
{scenery}
</link></model>
{movers}
<include>
<uri>{robot}</uri><name>robot</name><pose>{position} 0 0 {yaw}</pose>
<plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
<dimensions>3</dimensions><odom_topic>{truth}</odom_topic>
<odom_frame>{frame}</odom_frame><robot_base_frame>base_link</robot_base_frame>
</plugin>
</include>
</world>
</sdf>
"""


def write_world(
    folder: Path, world: World, model: Model, yaw: float, height: float, real_time_factor: float
) -> Path:
    """Write the world into a folder, and return its SDF file.

    A 2D world stands on a floor, with obstacles of that `height` (m). A 3D one has no floor.
    """
    limit = MAX_SHAPES if world.dimension == 3 else MAX_COLUMNS
    if not world.occupancy and len(world.spheres) > limit:
        raise ValueError(f'{world.source} has over {limit:,} obstacles, the limit for Gazebo')
    if world.dimension == 3:
        position, scenery = world.start, _spheres(world)
    else:
        position, scenery = np.append(world.start, model.height), _ground(folder, world, height)
    text = TEMPLATE.format(
        name=WORLD_NAME,
        step=STEP,
        real_time_factor=real_time_factor,
        scenery='\n'.join(scenery),
        movers='\n'.join(_actor(f'mover_{k}', mover) for k, mover in enumerate(world.movers)),
        robot=escape(str(model.path)),
        position=_numbers(position),
        yaw=yaw,
        truth=TRUTH_TOPIC,
        frame=WORLD_FRAME,
    )
    (path := folder / 'world.sdf').write_text(text, encoding='utf-8')
    return path


def _spheres(world: World) -> list[str]:
    pairs = zip(world.spheres.centers, world.spheres.radii, strict=True)
    return [
        _solid(f'sphere_{k}', _ball(radius), center) for k, (center, radius) in enumerate(pairs)
    ]


def _ground(folder: Path, world: World, height: float) -> list[str]:
    side = 2 * world.extent.radius + 100
    plane = f'<plane><normal>0 0 1</normal><size>{side} {side}</size></plane>'
    floor = _solid('floor', plane, np.append(world.extent.center, 0.0), FLOOR_COLOR)
    if not len(world.spheres):
        return [floor]
    (mesh := folder / 'walls.stl').write_bytes(wall_mesh(world, height))
    return [floor, _solid('walls', f'<mesh><uri>{escape(str(mesh))}</uri></mesh>', np.zeros(3))]


def _actor(name: str, mover: Mover) -> str:
    """Return a mover that sensors see. Gazebo's actors have no body to collide with."""
    length = float(norms(np.diff(mover.lap, axis=0)).sum())
    duration = length / mover.speed if length and mover.speed else WAYPOINT_PERIOD
    times = np.linspace(0, duration, min(math.ceil(duration / WAYPOINT_PERIOD), MAX_WAYPOINTS) + 1)
    places, shape = mover.positions(times), _ball(mover.radius)
    if places.shape[1] == 2:
        places = np.column_stack([places, np.full(len(times), MOVER_HEIGHT / 2)])
        size = f'<radius>{mover.radius}</radius><length>{MOVER_HEIGHT}</length>'
        shape = f'<cylinder>{size}</cylinder>'
    waypoints = ''.join(
        f'<waypoint><time>{time:.6f}</time><pose>{_numbers(place)} 0 0 0</pose></waypoint>'
        for time, place in zip(times, places, strict=True)
    )
    return (
        f'<actor name="{name}"><link name="body"><visual name="body"><geometry>{shape}</geometry>'
        f'{_material(MOVER_COLOR)}</visual></link>'
        f'<script><loop>{int(mover.repeat != "once")}</loop>'
        f'<trajectory id="0" type="walk">{waypoints}</trajectory></script></actor>'
    )


def _solid(name: str, shape: str, center: Array, color: str = OBSTACLE_COLOR) -> str:
    body = f'<pose>{_numbers(center)} 0 0 0</pose><geometry>{shape}</geometry>'
    visual = f'<visual name="{name}">{body}{_material(color)}</visual>'
    return f'<collision name="{name}">{body}</collision>{visual}'


def _ball(radius: float) -> str:
    return f'<sphere><radius>{radius}</radius></sphere>'


def _material(color: str) -> str:
    return f'<material><ambient>{color} 1</ambient><diffuse>{color} 1</diffuse></material>'


def _numbers(values: Iterable[float]) -> str:
    return ' '.join(f'{value:.6f}' for value in values)
