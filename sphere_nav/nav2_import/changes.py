"""What must change in Nav2's own parameters."""

from collections.abc import Iterator
from posixpath import join
from typing import Any, NamedTuple

from sphere_nav.nav2_import.blocks import GLOBAL_COSTMAP, LOCAL_COSTMAP, Nav2File
from sphere_nav.nav2_import.costmap import static_layer, takes_layers
from sphere_nav.nav2_import.motion import SMOOTHER_DEFAULTS
from sphere_nav.nav2_import.remapping import SENSED_GRID
from sphere_nav.settings import Settings

TIMEOUTS = {  # ms
    'default_server_timeout': (1000, 'a path takes Python longer to acknowledge'),
    'default_cancel_timeout': (1000, 'and so does a cancel'),
    'wait_for_service_timeout': (30_000, 'Python starts more slowly'),
}
STATIC_LAYER = 'nav2_costmap_2d::StaticLayer'


class Change(NamedTuple):
    node: str
    name: str
    value: Any
    why: str


def changes_for(file: Nav2File, robot: Settings, namespace: str) -> list[Change]:
    navigator = file.node('bt_navigator')
    timeouts = [
        Change('bt_navigator', name, least, why)
        for name, (least, why) in TIMEOUTS.items()
        if navigator.number(name) < least
    ]
    return [*timeouts, *_smoother(file, robot), *_local_costmap(file, namespace)]


def _smoother(file: Nav2File, robot: Settings) -> Iterator[Change]:
    """Keep the smoother from bending a command, or from braking later than the check allows.

    A holonomic base must brake along its line, so its axes are scaled together. The slowest axis
    then sets the pace, and so each gets room to spare.
    """
    node, smoother = 'velocity_smoother', file.node('velocity_smoother')
    slides = robot.drive == 'holonomic'
    speed, spare = robot.max_speed, 2 if slides else 1
    accels, decels = (
        (spare * accel, spare * accel * slides, spare * robot.max_yaw_accel)
        for accel in (robot.max_accel, robot.decel)
    )
    for name, sign, needed in (
        ('max_velocity', 1, (speed, speed * slides, robot.max_yaw_rate)),
        (
            'min_velocity',
            -1,
            (speed if slides else robot.reverse_speed, speed * slides, robot.max_yaw_rate),
        ),
        ('max_accel', 1, accels),
        ('max_decel', -1, decels),
    ):
        old = smoother.item(name).numbers(name) if name in smoother else SMOOTHER_DEFAULTS[name]
        new = list(old)
        for axis, least in zip((0, 1, -1), needed, strict=True):
            new[axis] = sign * max(abs(old[axis]), least) + 0.0
        if new != old:
            yield Change(node, name, new, f'{old} would bend the commands')
    if smoother.flag('scale_velocities', False) != slides:
        why = 'the base must brake along its line' if slides else 'a turn must not delay braking'
        yield Change(node, 'scale_velocities', slides, why)
    if smoother.text('feedback', 'OPEN_LOOP') != 'OPEN_LOOP':
        yield Change(node, 'feedback', 'OPEN_LOOP', "the odometry's lag would slow the braking")


def _local_costmap(file: Nav2File, namespace: str) -> Iterator[Change]:
    """Show the behaviours the map and our memory, since a sensor may not see behind the robot."""
    local, whole = file.node(LOCAL_COSTMAP), file.node(GLOBAL_COSTMAP)
    if not takes_layers(local):
        return
    memory = {'plugin': STATIC_LAYER, 'map_topic': join('/', namespace, SENSED_GRID)}
    layers: dict[str, Any] = {'sphere_nav_memory': memory}
    if (known := static_layer(whole)) and not static_layer(local):
        topic = known.text('map_topic') or whole.text('map_topic')
        layers['sphere_nav_map'] = {
            'plugin': STATIC_LAYER,
            'map_subscribe_transient_local': known.flag('map_subscribe_transient_local', True),
            **({'map_topic': topic} if topic else {}),
        }
    for name, layer in layers.items():
        what = 'what our sensors have seen' if layer is memory else 'the map'
        yield Change(LOCAL_COSTMAP, name, layer, f'BackUp and Spin must know {what}')
    names = local.words('plugins')
    inflating = (k for k, name in enumerate(names) if 'Inflation' in local.text(f'{name}.plugin'))
    at = next(inflating, len(names))  # An earlier place would let a layer overwrite them.
    yield Change(
        LOCAL_COSTMAP, 'plugins', [*names[:at], *layers, *names[at:]], 'to add those layers'
    )
    if not local.flag('use_maximum', False):
        yield Change(LOCAL_COSTMAP, 'use_maximum', True, 'one layer must not erase another')
