"""The follower of a list of poses, such as a passage, where speed and turn go together."""

import math

import numpy as np

from sphere_nav.geometry import norm, unit
from sphere_nav.motion.course import Course
from sphere_nav.motion.heading import Heading, rate_toward
from sphere_nav.motion.looking import look
from sphere_nav.motion.request import Request
from sphere_nav.motion.smoothing import smoothed
from sphere_nav.motion.speed import usable_speed
from sphere_nav.robot.motion_model import Rollout, Twist
from sphere_nav.safety.seen_space import held_back_by
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Intent, PassageState, Tick

JUST_BEHIND = 0.15  # m within which unseen space is told of, as what keeps the robot from backing
SPIN_RADIUS = 0.05  # m; a tighter arc is a turn on the spot, and has no gear


def follow(
    course: Course, passage: PassageState, intent: Intent, last: Request | None, tick: Tick
) -> Request:
    wanted = course.law.vector * usable_speed(min(passage.speed, intent.speed_limit), tick)
    looked = look(wanted, course, last and last.look, tick)
    target = tick.model.drivable(looked.velocity)
    velocity = smoothed(target, looked.is_held_back, tick)
    if looked.toward is not None:
        rate = rate_toward(looked.toward, tick)
    elif intent.speed_limit:  # The turn is slowed as much as the speed has been.
        step = tick.model.max_step
        rate = passage.rate * min((norm(velocity) + step) / (passage.speed + step), 1.0)
    else:
        final_yaw = passage.poses[-1, 2] / tick.footprint.outer_radius
        rate = rate_toward(final_yaw if intent.arriving else None, tick)
    why = _unseen_behind(course.law.vector, passage, tick) or looked.explanation
    heading = (last.heading if last else Heading()).after(looked, tick)
    return Request(Twist(velocity, rate), target, looked, (why,), heading)


def roll_out(
    passage: PassageState, shares: Array, holds: Array, top: float, times: Array, tick: Tick
) -> Rollout:
    """Return the drives along the poses that keep to a share of the speed for a time (s)."""
    settings, radius = tick.settings, tick.footprint.outer_radius
    speeds = np.full(len(shares), math.hypot(tick.speed, tick.model.turn.rate * radius))
    marks = np.zeros((len(shares), len(times)))
    for k, step in enumerate(np.diff(times).tolist()):
        planned = np.minimum(np.interp(marks[:, k], passage.marks, passage.speeds), top)
        wanted = planned * np.where(holds > times[k] + step / 2, shares, 1.0)
        change = np.clip(wanted - speeds, -settings.decel * step, settings.max_accel * step)
        marks[:, k + 1], speeds = marks[:, k] + (speeds + change / 2) * step, speeds + change
    poses = np.stack([np.interp(marks, passage.marks, axis) for axis in passage.poses.T], axis=-1)
    beyond = np.maximum(marks - passage.marks[-1], 0.0)[..., None] * bool(passage.speeds[-1])
    moves = poses[..., :2] + beyond * unit(passage.poses[-1, :2] - passage.poses[0, :2])
    return Rollout(moves - moves[:, :1], poses[..., 2] / radius)


def _unseen_behind(way: Array, passage: PassageState, tick: Tick) -> Explanation | None:
    if not (tick.model.backs(way) and passage.speed > SPIN_RADIUS * abs(passage.rate)):
        return None
    unseen = tick.off_the_trail(tick.unseen_behind(JUST_BEHIND))
    return held_back_by(unseen, Reason.UNSEEN_BEHIND) if len(unseen) else None
