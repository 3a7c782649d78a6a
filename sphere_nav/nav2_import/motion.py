"""The drive, speeds and accelerations, from Nav2's controller plugin and its velocity smoother."""

from collections import defaultdict
from enum import Enum, auto

from sphere_nav.nav2_import.blocks import CONTROLLER, Block, Found, Nav2File


class Limit(Enum):
    FORWARD = auto()
    REVERSE = auto()
    SIDEWAYS = auto()
    TURN = auto()
    ACCEL = auto()
    DECEL = auto()
    SIDEWAYS_ACCEL = auto()
    SIDEWAYS_DECEL = auto()
    TURN_ACCEL = auto()


# For a word in a plugin's type: how it spells each limit, with its default if that is a limit.
SPELLINGS: dict[str, dict[Limit, dict[str, float | None]]] = {
    'mppi': {
        Limit.FORWARD: {'vx_max': 0.5},
        Limit.REVERSE: {'vx_min': -0.35},
        Limit.SIDEWAYS: {'vy_max': 0.5},
        Limit.TURN: {'wz_max': 1.9},
        Limit.ACCEL: {'ax_max': None},
        Limit.DECEL: {'ax_min': None},
        Limit.SIDEWAYS_ACCEL: {'ay_max': None},
        Limit.SIDEWAYS_DECEL: {'ay_min': None},
        Limit.TURN_ACCEL: {'az_max': None},
    },
    'dwb': {
        Limit.FORWARD: {'max_vel_x': None, 'max_speed_xy': None},
        Limit.REVERSE: {'min_vel_x': 0.0},
        Limit.SIDEWAYS: {'max_vel_y': None},
        Limit.TURN: {'max_vel_theta': None},
        Limit.ACCEL: {'acc_lim_x': None},
        Limit.DECEL: {'decel_lim_x': None},
        Limit.SIDEWAYS_ACCEL: {'acc_lim_y': None},
        Limit.SIDEWAYS_DECEL: {'decel_lim_y': None},
        Limit.TURN_ACCEL: {'acc_lim_theta': None, 'decel_lim_theta': None},
    },
    'purepursuit': {
        Limit.FORWARD: {'desired_linear_vel': None, 'max_linear_vel': None},
        Limit.REVERSE: {'min_linear_vel': None},
        Limit.TURN: {'rotate_to_heading_angular_vel': 1.8, 'max_angular_vel': None},
        Limit.ACCEL: {'max_linear_accel': None},
        Limit.DECEL: {'max_linear_decel': None},
        Limit.TURN_ACCEL: {'max_angular_accel': 3.2, 'max_angular_decel': None},
    },
    'graceful': {Limit.FORWARD: {'v_linear_max': 0.5}, Limit.TURN: {'v_angular_max': 1.0}},
}
MAY_REVERSE = {'purepursuit': 'allow_reversing', 'graceful': 'allow_backward'}
SMOOTHER = {  # the limit on x, on y and on the turn
    'max_velocity': (Limit.FORWARD, Limit.SIDEWAYS, Limit.TURN),
    'min_velocity': (Limit.REVERSE, Limit.SIDEWAYS, Limit.TURN),
    'max_accel': (Limit.ACCEL, Limit.SIDEWAYS_ACCEL, Limit.TURN_ACCEL),
    'max_decel': (Limit.DECEL, Limit.SIDEWAYS_DECEL, Limit.TURN_ACCEL),
}
SMOOTHER_DEFAULTS = {
    'max_velocity': [0.5, 0.0, 2.5],
    'min_velocity': [-0.5, 0.0, -2.5],
    'max_accel': [2.5, 0.0, 3.2],
    'max_decel': [-2.5, 0.0, -3.2],
}
SHIM = {'rotate_to_heading_angular_vel': Limit.TURN, 'max_angular_accel': Limit.TURN_ACCEL}
PURSUIT_SPEED = 0.5  # m/s; the default, under either of its names
CAUTIOUS = {
    'max_speed': 0.25,
    'max_accel': 0.5,
    'max_decel': 0.5,
    'max_yaw_rate': 0.75,
    'max_yaw_accel': 1.5,
}
# A higher limit than these is there never to act.
CREDIBLE = {'max_accel': 3.0, 'max_decel': 3.0, 'max_yaw_accel': 8.0}
RAMPS = (Limit.ACCEL, Limit.DECEL), (Limit.SIDEWAYS_ACCEL, Limit.SIDEWAYS_DECEL)
UNTOLD = 'a cautious default, since the file does not tell'
Limits = dict[Limit, list[Found]]


def motion_of(file: Nav2File, drive: Found | None) -> dict[str, Found]:
    """Return the least of all the limits that the file sets. A given `drive` is taken on trust."""
    plugin, kind = _controller_plugin(file)
    smoother, limits = file.node('velocity_smoother'), _limits(file, plugin, kind)
    drive = drive or _drive(file, plugin, kind, limits)
    is_holonomic = drive.value == 'holonomic'
    if not is_holonomic:
        limits[Limit.SIDEWAYS] = limits[Limit.SIDEWAYS_ACCEL] = limits[Limit.SIDEWAYS_DECEL] = []
    for gain, loss in RAMPS:  # Where the file gives an axis only one of the two, it is both.
        gains, losses = ([each for each in limits[kind] if each.value] for kind in (gain, loss))
        limits[gain], limits[loss] = gains or losses, losses or gains
    speeds = Limit.FORWARD, Limit.SIDEWAYS, *[Limit.REVERSE] * is_holonomic
    values = {'drive': drive}
    for name, kinds in (
        ('max_speed', speeds),
        ('max_accel', (Limit.ACCEL, Limit.SIDEWAYS_ACCEL)),
        ('max_decel', (Limit.DECEL, Limit.SIDEWAYS_DECEL)),
        ('max_yaw_rate', (Limit.TURN,)),
        ('max_yaw_accel', (Limit.TURN_ACCEL,)),
    ):
        given = (found for limit in kinds for found in limits[limit] if found.value)
        values[name] = min(given, default=Found(CAUTIOUS[name], UNTOLD))
    for name, most in CREDIBLE.items():
        if values[name].value > most:
            values[name] = Found(
                most, f'{values[name].source}, cut to what wheels can be trusted for'
            )
    if values['max_decel'].value == values['max_accel'].value:
        del values['max_decel']  # It then follows a max_accel that the user sets.
    if not is_holonomic:
        values['max_reverse_speed'] = min(limits[Limit.REVERSE], default=Found(0.0, UNTOLD))
    if any(deadband := axes(smoother, 'deadband_velocity')):
        least = max(deadband[0], deadband[1] * is_holonomic)
        values['min_speed'] = smoother.found('deadband_velocity', least)
        values['min_yaw_rate'] = smoother.found('deadband_velocity', deadband[2])
    return values


def axes(smoother: Block, name: str) -> list[float]:
    """Return a limit of the smoother for x, y and the turn; none if the file does not set it."""
    if name not in smoother:
        return []
    if len(values := smoother.item(name).numbers(name)) not in (3, 6):
        raise smoother.item(name).error(f'{name} must have 3 or 6 numbers')
    return [values[0], values[1], values[-1]]


def _follow_path(file: Nav2File) -> Block:
    """Return the controller plugin that the default trees use."""
    server = file.node(CONTROLLER)
    names = server.words('controller_plugins') or ['FollowPath']
    return server.under('FollowPath' if 'FollowPath' in names else names[0])


def _controller_plugin(file: Nav2File) -> tuple[Block, str]:
    """Return that plugin or the one behind it, and its key in SPELLINGS if it has one."""
    plugin = _follow_path(file)
    name = plugin.text('plugin', 'dwb')
    if 'RotationShim' in name:
        if 'primary_controller.plugin' in plugin:
            plugin = plugin.under('primary_controller')
        name = plugin.text('primary_controller', plugin.text('plugin'))
    return plugin, next((kind for kind in SPELLINGS if kind in name.lower()), '')


def _limits(file: Nav2File, plugin: Block, kind: str) -> Limits:
    """Return the size of each limit. An unknown plugin is searched for every spelling."""
    limits: Limits = defaultdict(list)
    smoother = file.node('velocity_smoother')

    def add(limit: Limit, block: Block, name: str, value: float) -> None:
        size = max(-value, 0.0) + 0.0 if limit is Limit.REVERSE else abs(value)
        limits[limit].append(block.found(name, size))

    for spelling in [SPELLINGS[kind]] if kind else SPELLINGS.values():
        for limit, names in spelling.items():
            for name, default in names.items():
                if name in plugin or kind and default is not None:
                    add(limit, plugin, name, plugin.number(name, default or 0.0))
    if kind in MAY_REVERSE and not plugin.flag(MAY_REVERSE[kind], False):
        add(Limit.REVERSE, plugin, MAY_REVERSE[kind], 0.0)
    if kind == 'purepursuit' and not limits[Limit.FORWARD]:
        add(Limit.FORWARD, plugin, 'desired_linear_vel', PURSUIT_SPEED)
    if not kind and (name := 'max_vel_x_backwards') in plugin:
        add(Limit.REVERSE, plugin, name, -plugin.number(name))
    if 'RotationShim' in (outer := _follow_path(file)).text('plugin'):
        for name in SHIM.keys() & set(outer):
            add(SHIM[name], outer, name, outer.number(name))
    if (name := 'max_velocity') not in smoother:  # Nav2's launch files start it even so.
        add(Limit.FORWARD, smoother, name, SMOOTHER_DEFAULTS[name][0])
    for name, kinds in SMOOTHER.items():
        for limit, value in zip(kinds, axes(smoother, name), strict=False):
            add(limit, smoother, name, value)
    return limits


def _drive(file: Nav2File, plugin: Block, kind: str, limits: Limits) -> Found:
    model = plugin.text('motion_model', 'DiffDrive')
    model = plugin.text(f'{model}.plugin', model).lower()  # After Kilted, the model is a plugin.
    if car := _sign_of_a_car(file, plugin, kind, model):
        raise file.error(
            f'this robot steers like a car ({plugin.source(car)}), and '
            'sphere_nav needs one that can turn on the spot. If it can, set drive in a '
            'sphere_nav block'
        )
    if kind == 'mppi':
        slides = plugin.found('motion_model', 'omni' in model)
    elif kind in MAY_REVERSE:
        slides = plugin.found('plugin', False)
    elif kind or 'max_vel_y' in plugin:
        slides = plugin.found('max_vel_y', plugin.number('max_vel_y') > 0)
    else:
        slides = min(limits[Limit.SIDEWAYS], default=Found(False, UNTOLD))
    if slides.value and not (reverse := min(limits[Limit.REVERSE], default=slides)).value:
        return Found('differential', f'{reverse.source}: a holonomic drive would back too')
    return Found('holonomic' if slides.value else 'differential', slides.source)


def _sign_of_a_car(file: Nav2File, plugin: Block, kind: str, model: str) -> str:
    """Return the plugin's parameter that shows that the robot cannot turn on the spot, if any."""
    if kind in ('mppi', '') and 'ackermann' in model:
        return 'motion_model'
    spins = plugin.flag('use_rotate_to_heading', kind == 'purepursuit')
    if not (kind or spins) and plugin.number('min_turning_radius') > 0:
        return 'min_turning_radius'
    planners = file.node('planner_server').plugins('planner_plugins', 'GridBased')
    has_least_radius = any(
        'Hybrid' in each.text('plugin') or 'ackermann' in each.spelling('lattice_filepath')
        for each in planners
    )
    never_spins = kind == 'purepursuit' and not spins
    return 'use_rotate_to_heading' if never_spins and has_least_radius else ''
