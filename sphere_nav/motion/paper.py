"""`paper` mode: the law's own vector, capped in norm, is sent as to a point with no inertia."""

from sphere_nav.geometry import capped, norm
from sphere_nav.law.feedback import chain
from sphere_nav.motion.heading import Heading, rate_toward, wanted_yaw
from sphere_nav.motion.looking import Look
from sphere_nav.motion.request import Request
from sphere_nav.robot.motion_model import Twist
from sphere_nav.spheres import Array
from sphere_nav.tick import Intent, Tick


def as_in_paper(
    target: Array, remaining: float, intent: Intent, last: Request | None, tick: Tick
) -> Request:
    """Return the twist to send, with the velocity that it gives as its `target`."""
    law = chain(tick.position, target, tick.free.spheres, tick.settings.gain)
    look = Look(velocity := capped(law.command, min(intent.speed_limit, tick.top_speed)))
    heading = (last.heading if last else Heading()).after(look, tick)
    rate = rate_toward(wanted_yaw(velocity, look, intent, remaining, heading, tick), tick)
    share = tick.share_within_limit(norm(velocity), rate)
    velocity, rate = share * velocity, tick.model.reachable_rate(share * rate)
    twist = Twist(tick.model.commands_for(velocity[None])[0], rate)
    return Request(twist, velocity, look, heading=heading)
