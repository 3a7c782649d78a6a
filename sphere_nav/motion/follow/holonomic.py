"""The follower of a base that moves in any direction, and faces as `heading` says."""

from sphere_nav.motion.course import Course
from sphere_nav.motion.heading import Heading, rate_toward, wanted_yaw
from sphere_nav.motion.looking import look
from sphere_nav.motion.request import Request
from sphere_nav.motion.smoothing import smoothed
from sphere_nav.motion.speed import wanted_velocity
from sphere_nav.motion.station import ON_A_TRIP, Station
from sphere_nav.robot.motion_model import Twist
from sphere_nav.tick import Intent, Tick


def follow(
    course: Course, intent: Intent, last: Request | None, station: Station, tick: Tick
) -> Request:
    looked = look(wanted_velocity(course, intent, tick), course, last and last.look, tick)
    velocity, target = smoothed(looked.velocity, looked.is_held_back, tick), looked.velocity
    heading = (last.heading if last else Heading()).after(looked, tick)
    rate = rate_toward(wanted_yaw(velocity, looked, intent, course.remaining, heading, tick), tick)
    if target.any() or last and last.maneuver:
        station.leave()
    else:
        back = station.velocity(tick.measured, tick.stands, ON_A_TRIP, tick.settings, tick.dt)
        velocity, target = (velocity, target) if back is None else (back, back)
    return Request(Twist(velocity, rate), target, looked, (looked.explanation,), heading)
