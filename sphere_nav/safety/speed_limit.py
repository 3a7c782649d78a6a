"""The speed limit holds for every point of the body, so the speed and the turn share it."""

import math

from sphere_nav.geometry import capped, norm
from sphere_nav.robot.motion_model import Twist
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick


def within_speed_limit(twist: Twist, target: Array, tick: Tick) -> tuple[Twist, Array]:
    """Return a twist, and the velocity that it is a step toward, slowed along the same curve.

    The two ramp apart, so each takes only what the other will leave of the limit in this tick.
    """
    limit, radius, model = tick.speed_limit, tick.footprint.outer_radius, tick.model
    if limit == math.inf or not radius:
        return twist, target
    rate = math.copysign(min(abs(twist.yaw_rate), tick.settings.max_yaw_rate), twist.yaw_rate)
    rate *= tick.share_within_limit(norm(target), rate)
    top = max(limit - radius * max(abs(rate), abs(model.reachable_rate(rate, limit / radius))), 0.0)
    top *= top >= tick.settings.min_speed
    velocity, target = capped(twist.velocity, top), capped(target, top)
    spare = max(limit - norm(model.reachable_velocity(velocity)), 0.0) / radius
    return Twist(velocity, model.reachable_rate(rate, spare)), target
