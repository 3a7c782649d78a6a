"""The braking check against space that no sensor has seen, and when the robot may creep into it."""

import math

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.robot.motion_model import Twist
from sphere_nav.sensing.views import SAME_HEADING, SPACING, WITHIN_VIEW, Seen
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Tick

CREEP_SPEED = 0.15  # m/s; the most at which the robot enters space that it cannot turn to see
BEYOND_NEAR = 0.05  # m past the nearest that the sensor measures, from which a turn shows a place
FLATTEST_VIEW = 0.2  # sine; a view that is flatter than this never holds the body's whole height


def check_seen_space(velocity: Array, tick: Tick) -> tuple[Array, Explanation | None]:
    """Return `velocity` if the robot can stop in seen space or may creep; or else brake."""
    seen, speed, start = tick.seen, norm(velocity), tick.position
    if seen is None or not speed:
        return velocity, None
    if tick.station is not None and velocity.dot(tick.station - start) > 0:
        return velocity, None  # The drone goes back to where its body has just been.
    if not seen.recent:
        return tick.model.braking_velocity(), None
    if not len(unseen := unseen_in_braking(velocity, None, tick)):
        return velocity, None
    if _may_creep(unseen, velocity, tick) and turn_to_show(unseen, velocity, seen, tick) is None:
        return velocity, creeping(unseen, velocity, tick)
    return tick.model.braking_velocity(), None


def rate_in_seen_space(twist: Twist, tick: Tick) -> tuple[float, Explanation | None]:
    """Return the twist's rate, unless that takes the body into unseen space.

    An arc that does so is straightened, and a turn that swings a corner there creeps.
    """
    (velocity, rate), model, footprint = twist, tick.model, tick.footprint
    if tick.seen is None or not rate:
        return rate, None
    bends = model.steers and len(unseen := unseen_in_braking(velocity, rate, tick)) > 0
    if bends and not _may_creep(unseen, velocity, tick):
        return model.reachable_rate(0.0), None
    if not footprint.overhang:
        return rate, None
    sweep = model.sweep(velocity[None], tick.flight.points, rate)
    if not len(unseen := tick.polygon.unseen_in_turn(tick.seen, sweep)):
        return rate, None
    lever = min(float(norms(unseen - tick.position).max()), footprint.outer_radius)
    limit = max(creep_speed(tick) / lever, tick.settings.min_yaw_rate)
    reason = Reason.CREEPING if is_creep(velocity, tick) else Reason.UNSEEN_BESIDE
    return model.reachable_rate(rate, limit), held_back_by(unseen, reason)


def creep_speed(tick: Tick) -> float:
    return max(CREEP_SPEED, tick.model.slowest_speed)


def held_back_by(unseen: Array, reason: Reason) -> Explanation:
    return Explanation(reason, Spheres(unseen, np.zeros(len(unseen))))


def is_creep(velocity: Array, tick: Tick) -> bool:
    return norm(velocity) <= creep_speed(tick) * (1 + 1e-9)


def creeping(unseen: Array, velocity: Array, tick: Tick) -> Explanation:
    detail = 'creeping back along the way that it came' if tick.model.backs(velocity) else ''
    return held_back_by(unseen, Reason.CREEPING)._replace(detail=detail)


def may_turn_to_look(tick: Tick) -> bool:
    if tick.measured.yaw is None or tick.settings.heading == 'hold':
        return False
    return tick.footprint.has_room_to_spin(tick.position, tick.near)


def blind_radius(seen: Seen, tick: Tick) -> float:
    """Return the distance (m) from the robot within which no turn brings its way into view."""
    view = seen.widest
    unmeasured = norm((view.origin - tick.position)[:2]) + view.nearest_free + BEYOND_NEAR
    flattest = max(min(-view.rises[0], view.rises[1]), FLATTEST_VIEW)
    return max(unmeasured, tick.footprint.seen_radius / flattest)


def turn_to_show(points: Array, way: Array, seen: Seen, tick: Tick) -> float | None:
    """Return the least turn that puts one of the points in the middle of the view, if one helps."""
    if not len(points) or not may_turn_to_look(tick):
        return None
    if tick.model.steers and tick.footprint.overhang and _is_lined_up(way, tick):
        return None  # It is in the gear that its way needs, and a turn would undo that.
    if len(seen.layers) == 1:
        return _turn_of_layer(points, way, seen.layers[0], tick)
    turns = (
        _turn_of_layer(points[layer.unseen(points)], way, layer, tick) for layer in seen.layers
    )
    return next((turn for turn in turns if turn is not None), None)


def unseen_in_braking(velocity: Array, rate: float | None, tick: Tick) -> Array:
    """Return the unseen points that the body enters, if it brakes after a tick of this twist."""
    start, yaw, seen = tick.position, tick.measured.yaw, tick.seen
    if seen is None or not velocity.any():
        return start[None][:0]
    length = tick.model.braking_distance(norm(velocity)) + norm(tick.flight.points[-1] - start)
    for axis in tick.model.braking_axes(velocity, rate):
        _, unseen = tick.footprint.seen_ahead(seen, start, yaw, axis, max(length, SPACING))
        if len(unseen):
            break
    return unseen


def _may_creep(unseen: Array, velocity: Array, tick: Tick) -> bool:
    """Tell whether a velocity may enter unseen points: slowly, and in reverse only on the trail."""
    if not is_creep(velocity, tick):
        return False
    return not (tick.model.backs(velocity) and len(tick.off_the_trail(unseen)))


def _is_lined_up(way: Array, tick: Tick) -> bool:
    """Tell whether a way leads along the heading, ahead or astern."""
    return abs(math.sin(math.atan2(way[1], way[0]) - tick.model.turn.yaw)) < SAME_HEADING


def _turn_of_layer(points: Array, way: Array, seen: Seen, tick: Tick) -> float | None:
    view, offsets, blind = seen.widest, points - tick.position, blind_radius(seen, tick)
    # A polygon that turned to look at its flanks would swing through more than it got to see.
    aims = np.tile(way, (len(points), 1)) if tick.footprint.overhang else offsets
    bearings = np.arctan2(aims[:, 1], aims[:, 0])

    def turns_from(middle: float) -> Array:
        return (bearings - middle + math.pi) % math.tau - math.pi

    helps = norms(offsets) > blind
    if len(tick.position) == 3:
        rises = (points - view.origin)[:, 2] / np.maximum(norms(points - view.origin), 1e-9)
        helps &= (rises > WITHIN_VIEW * view.rises[0]) & (rises < WITHIN_VIEW * view.rises[1])
    for recent in seen.recent:
        helps &= ~recent.faces(points)
    here = blind - (view.nearest_free - view.near)  # The lowest rays do not widen this place.
    for old in (*seen.recent, *seen.older):  # A heading that was tried from here does not help.
        if helps.any() and norm(old.origin - tick.position) < here:
            helps &= np.abs(turns_from(old.sector[0])) > SAME_HEADING
    turns = turns_from(view.sector[0])[helps]
    return float(turns[np.abs(turns).argmin()]) if len(turns) else None
