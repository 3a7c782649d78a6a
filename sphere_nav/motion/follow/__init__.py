"""The follow stage: one follower turns the law's direction into a twist."""

from sphere_nav.motion.course import Course
from sphere_nav.motion.follow import differential, holonomic, poses
from sphere_nav.motion.request import Request
from sphere_nav.motion.station import Station
from sphere_nav.tick import Intent, Tick


def follow(
    course: Course, intent: Intent, last: Request | None, station: Station, tick: Tick
) -> Request:
    if course.passage:
        return poses.follow(course, course.passage, intent, last, tick)
    if tick.model.steers:
        return differential.follow(course, intent, last, tick)
    return holonomic.follow(course, intent, last, station, tick)
