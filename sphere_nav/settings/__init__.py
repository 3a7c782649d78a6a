"""Every setting of the planner: its default, range and description stand here alone."""

import math
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from sphere_nav.geometry.polygon import Polygon
from sphere_nav.settings.footprint import around_disc, footprint_text, parse_footprint
from sphere_nav.spheres import MAX_COORDINATE, Ball

MAX_LATENCY = 5  # s
MIN_ACCEL = 0.001  # m/s²
NO_LIMIT = 100_000.0  # m; a floor or a ceiling this far off is none
SEEN_SHARE = 0.75  # of the margin; with all of it, the robot could not see along what it grazes


def setting(
    default: Any,
    description: str,
    low: float = -MAX_COORDINATE,
    high: float = MAX_COORDINATE,
    choices: tuple[Any, ...] = (),
    fixed: bool = False,
) -> Any:
    """Declare a field of a `Validated`. A `fixed` one cannot change while a node runs."""
    rules = {'low': low, 'high': high, 'choices': choices, 'fixed': fixed}
    return field(default=default, metadata={'description': description, **rules})


@dataclass(frozen=True)
class Validated:
    """A frozen group of settings, each checked against its default's type and its range."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value = _checked(item.name, getattr(self, item.name), item.default, item.metadata)
            object.__setattr__(self, item.name, value)


def _checked(name: str, value: Any, default: Any, rules: Any) -> Any:
    if isinstance(default, tuple):
        if isinstance(value, (str, bytes, dict)) or not hasattr(value, '__iter__'):
            raise ValueError(f'{name} must be a list, got {value!r}')
        example = default[0] if default else 0.0
        return tuple(_checked(name, entry, example, rules) for entry in value)
    if isinstance(default, (bool, str)):
        if not isinstance(value, type(default)):
            kind = 'text' if isinstance(default, str) else 'true or false'
            raise ValueError(f'{name} must be {kind}, got {value!r}')
    else:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f'{name} must be a number, got {value!r}')
        if not rules['low'] <= value <= rules['high']:
            raise ValueError(
                f'{name} must be between {rules["low"]:g} and {rules["high"]:g}, got {value}'
            )
        if isinstance(default, Integral) and value != math.floor(value):
            raise ValueError(f'{name} must be a whole number, got {value}')
        value = type(default)(value)
    if rules['choices'] and value not in rules['choices']:
        raise ValueError(
            f'{name} must be one of {", ".join(map(str, rules["choices"]))}, got {value!r}'
        )
    return value


@dataclass(frozen=True)
class Settings(Validated):
    """What the planner must know of the robot. Metres, seconds and radians."""

    mode: str = setting(
        'guided',
        "paper: the law's own vector, with no promise. reactive: the law's direction, "
        'with speed limits and the braking check. guided: the same, along the shortest route.',
        choices=('paper', 'reactive', 'guided'),
    )
    robot_radius: float = setting(0.25, 'Radius of the ball that holds the robot (m).', 0, 100)
    margin: float = setting(
        0.05, 'Extra distance kept from obstacles; must exceed the pose error (m).', 0, 100
    )
    max_speed: float = setting(1.0, 'Limit on the norm of the velocity (m/s).', 0.001, 1000)
    max_accel: float = setting(
        1.0, 'Acceleration that the base achieves in every direction (m/s²).', MIN_ACCEL
    )
    latency: float = setting(
        0.1, 'Longest time from a command to the base acting on it (s).', 0, MAX_LATENCY
    )
    goal_tolerance: float = setting(0.1, 'The robot rests this near the goal (m).', 1e-6, 100)
    gain: float = setting(1.0, "The law's gain; it sets the speed in paper mode (1/s).", 1e-3, 1e3)
    heading: str = setting(
        'goal',
        "goal: turn to the goal's yaw. hold: do not turn. travel: face the way of travel.",
        choices=('goal', 'hold', 'travel'),
    )
    max_yaw_rate: float = setting(1.0, 'Limit on the rate of turn (rad/s).', 0.001, 100)
    max_yaw_accel: float = setting(2.0, 'Limit on the change of that rate (rad/s²).', 0.001)
    yaw_tolerance: float = setting(
        0.1, "The robot rests this near the goal's yaw (rad).", 0.001, math.pi
    )
    progress_timeout: float = setting(
        10.0, 'Time without getting nearer the goal before it gives up (s).', 0.1, 86400
    )
    obstacle_memory: float = setting(
        0.5, 'Time for which a sphere that vanishes still counts, against flicker (s).', 0, 60
    )
    workspace_radius: float = setting(
        0.0, 'Radius of a ball that the robot stays inside; 0 for none (m).', 0
    )
    workspace_center: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), 'Centre of that ball; missing coordinates are 0 (m).'
    )
    floor: float = setting(-NO_LIMIT, 'In 3D, the height of a floor that the body stays above (m).')
    ceiling: float = setting(NO_LIMIT, 'In 3D, the height of a ceiling that it stays below (m).')

    clearance: float = setting(
        0.0, 'Distance that the body keeps from obstacles where there is room (m).', 0, 100
    )
    min_speed: float = setting(0.0, 'The base ignores commands slower than this (m/s).', 0, 1000)
    min_yaw_rate: float = setting(0.0, 'The base ignores turns slower than this (rad/s).', 0, 100)
    footprint: str = setting(
        '', 'In 2D, the footprint in place of robot_radius, as in Nav2: "[[x, y], ...]" (m).'
    )
    drive: str = setting(
        'holonomic',
        'holonomic: the base moves sideways too. differential: it drives along its heading.',
        choices=('holonomic', 'differential'),
    )
    max_reverse_speed: float = setting(
        0.3, 'Limit on the speed at which a differential base backs; 0 for never (m/s).', 0, 1000
    )
    max_decel: float = setting(
        0.0, 'Deceleration that the base achieves when it brakes; 0 for max_accel (m/s²).', 0
    )
    axle_offset: float = setting(
        0.0, "How far ahead of the odometry's origin a differential base turns (m).", -10, 10
    )
    pin_goal: bool = setting(
        False,
        'Keep a goal where it lay in the world when given, as odometry drifts from the scans.',
    )
    start_clear_radius: float = setting(
        0.0, 'Radius around the first position that is known to be clear; 0 for none (m).', 0, 100
    )
    wheel_separation: float = setting(
        0.0,
        'For a differential base whose max_speed, max_accel and max_decel hold for each wheel, '
        'the distance between its wheels; 0 if they hold for the body (m).',
        0,
        100,
    )
    yaw_rate_gain: float = setting(
        1.0, 'How many times as fast as it is told the base turns, by its odometry.', 1, 2
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, 'footprint', footprint_text(self.footprint))
        super().__post_init__()
        for least, most in ('min_speed', 'max_speed'), ('min_yaw_rate', 'max_yaw_rate'):
            if getattr(self, least) > getattr(self, most):
                raise ValueError(f'{least} must not exceed {most}, got {getattr(self, least):g}')
        if 0 < self.max_decel < MIN_ACCEL:
            raise ValueError(f'max_decel must be 0 or at least {MIN_ACCEL}, got {self.max_decel:g}')
        for name, value in ('mode', 'paper'), ('heading', 'hold'):
            if self.drive == 'differential' and getattr(self, name) == value:
                raise ValueError(f'{name} cannot be {value}: a differential drive turns to steer')
        if self.drive == 'differential' and 0 < self.max_reverse_speed < self.min_speed:
            raise ValueError(
                f'max_reverse_speed must be 0 or at least min_speed, got {self.max_reverse_speed:g}'
            )
        if self.wheel_speed(self.min_speed, self.min_yaw_rate) > self.max_speed:
            raise ValueError(
                'with this wheel_separation, min_speed and min_yaw_rate together take a wheel '
                f'past max_speed, got {self.wheel_separation:g}'
            )
        if self.axle_offset and self.drive != 'differential':
            raise ValueError('axle_offset is for a differential drive; any other turns as told')
        if 0 < self.workspace_radius <= self.growth:
            raise ValueError(
                f'workspace_radius must be 0 or exceed robot_radius + margin '
                f'({self.growth:g}), got {self.workspace_radius:g}'
            )
        if self.ceiling - self.floor <= 2 * self.growth:
            raise ValueError(
                f'ceiling must be more than twice robot_radius + margin ({self.growth:g}) '
                f'above floor, got {self.ceiling:g} and {self.floor:g}'
            )
        self.about_axle()  # The body must fit the workspace as it turns, too.

    @property
    def polygon(self) -> Polygon | None:
        """The `footprint`, if there is one."""
        return parse_footprint(self.footprint)

    @property
    def outer_radius(self) -> float:
        """The radius of the ball around the odometry's origin that holds the robot (m)."""
        return polygon.outer_radius if (polygon := self.polygon) else self.robot_radius

    @property
    def growth(self) -> float:
        """How much each obstacle grows when the robot is taken as a point (m)."""
        return self.outer_radius + self.margin

    @property
    def seen_radius(self) -> float:
        """How far around its centre space must have been seen (m)."""
        return self.outer_radius + SEEN_SHARE * self.margin

    @property
    def decel(self) -> float:
        """The deceleration with which the base brakes (m/s²)."""
        return self.max_decel or self.max_accel

    @property
    def lateral_accel(self) -> float:
        """The acceleration across the way, for which some wheels gain and others lose (m/s²)."""
        return min(self.max_accel, self.decel)

    @property
    def peak_accel(self) -> float:
        """The largest acceleration in any direction (m/s²)."""
        return max(self.max_accel, self.decel)

    @property
    def reverse_speed(self) -> float:
        """The fastest that a differential base can back, within all its limits (m/s)."""
        return min(self.max_reverse_speed, self.max_speed)

    @property
    def half_track(self) -> float:
        """How far to each side a wheel is whose limits count (m); 0 if those of the body do."""
        return self.wheel_separation / 2 if self.drive == 'differential' else 0.0

    def wheel_speed(self, speed: float, rate: float) -> float:
        """Return the speed (m/s) that `max_speed` holds for, at this speed and rate of turn."""
        return abs(speed) + self.half_track * abs(rate)

    def decelerations(self, speed: float, rate: float) -> tuple[float, float]:
        """Return those of a speed and of a turn that brake together (m/s² and rad/s²)."""
        if not (self.half_track and speed and rate):
            return self.decel, self.max_yaw_accel
        time = max(self.wheel_speed(speed, rate) / self.decel, abs(rate) / self.max_yaw_accel)
        return abs(speed) / time, abs(rate) / time

    def within_wheel_limits(self) -> 'Settings':
        """Return the settings with no faster a turn on the spot than the wheels can make."""
        if not self.half_track:
            return self
        rate = max(self.max_speed / self.half_track, self.min_yaw_rate, MIN_ACCEL)
        accel = max(self.lateral_accel / self.half_track, MIN_ACCEL)
        return replace(
            self,
            max_yaw_rate=min(self.max_yaw_rate, rate),
            max_yaw_accel=min(self.max_yaw_accel, accel),
        )

    def about_axle(self) -> 'Settings':
        """Return the settings of the same robot, with its origin on the axle.

        A wrong yaw swings the true origin, so the last yaw matters, and takes some tolerance.
        """
        if not self.axle_offset:
            return self
        corners = polygon.vertices if (polygon := self.polygon) else around_disc(self.robot_radius)
        swing = max(self.goal_tolerance / 4 / abs(self.axle_offset), 0.001)
        return replace(
            self,
            footprint=footprint_text([(x.real, x.imag) for x in corners - self.axle_offset]),
            axle_offset=0.0,
            heading='goal',
            goal_tolerance=max(self.goal_tolerance * 3 / 4, 1e-6),
            yaw_tolerance=min(self.yaw_tolerance, swing),
            floor=-NO_LIMIT,
            ceiling=NO_LIMIT,
        )

    def check_dimension(self, dimension: int) -> None:
        if dimension != 2 and self.drive == 'differential':
            raise ValueError(f'a differential drive is for 2D, not {dimension}D')
        if dimension != 2 and self.polygon:
            raise ValueError(f'footprint is for 2D; in {dimension}D give robot_radius alone')

    def workspace(self, dimension: int) -> Ball | None:
        if not self.workspace_radius:
            return None
        return Ball((*self.workspace_center, *[0.0] * dimension)[:dimension], self.workspace_radius)
