"""What the sensors have seen, from `seen`, and how far they see, from `sensor_range`."""

import math
import time

from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float32

from sphere_nav.inputs.fields import same_frame, seconds
from sphere_nav.inputs.odometry import Heard, check_fresh
from sphere_nav.inputs.sensor_queue import Sighting
from sphere_nav.nodes.inputs.handover import Handover
from sphere_nav.nodes.inputs.obstacle_input import ObstacleInput
from sphere_nav.nodes.messages.view_message import read_view, read_view_correction
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import AnyQos
from sphere_nav.sensing.views import Seen, Sensed
from sphere_nav.spheres import Spheres
from sphere_nav.status import Fault, Status

RANGE_HOLD = 0.3  # s that a range holds, so that another publisher's longer one cannot hide it


class SightInput:
    def __init__(self, node: BaseNode, obstacles: ObstacleInput, dimension: int) -> None:
        self._node, self._obstacles, self._dimension = node, obstacles, dimension
        self._frame: str | None = None  # the odometry's
        self.views = AnyQos(node, PointCloud2, 'seen', self._on_view)
        AnyQos(node, Float32, 'sensor_range', lambda message: self._set_range(message.data))
        node.on_rewind.append(self.forget_views)
        self.forget()

    @property
    def range(self) -> float:
        return self._least if time.monotonic() < self._least_until else self._range

    def forget(self) -> None:
        """Drop all that is known of the sensors, as if none had ever spoken."""
        self._range = self._least = math.inf  # the latest that was heard, and the least of late
        self._least_until = -math.inf
        self._required = False
        self.views.nodes_ever.clear()
        self.forget_views()

    def forget_views(self) -> None:
        """Drop what has been seen, and wait for the sensors to show it again."""
        self._seen = Seen()  # in the frame that scan matching holds still
        self._is_corrected = False  # whether that frame differed from the odometry's at last
        self._heard: Heard | None = None
        self._fault: Fault | None = None  # of the last message
        self._viewed_at = self._untold_at = -math.inf
        self._last: tuple[Spheres, set[str], Sensed] | None = None  # from which, and the result

    def take(self, handover: Handover) -> None:
        for sighting in handover.sightings:
            self._add(sighting, self._node.now())
        if handover.range is not None:
            self._set_range(handover.range)

    def applied_to(self, spheres: Spheres, frame: str, now: float, timeout: float) -> Spheres:
        """Return `spheres` with what has been seen: the same object until either changes.

        Where nothing tells what has been seen, they come back plain: all else is free.
        """
        topic, status = self.views.topic, Status.NO_OBSTACLE_DATA
        if frame != self._frame:
            self._frame = frame
            self.forget_views()
        if not self._required and not self._node.count_publishers(topic):
            return spheres
        if self._fault:
            raise Fault(self._fault.status, self._fault.reason)
        if self._heard:
            check_fresh(topic, now, *self._heard, timeout, status)
        if self._untold_at > self._viewed_at + timeout:
            return spheres
        if not self._seen.recent and self.range:  # A blind sensor has a reason of its own.
            raise Fault(status, f'no view yet on {topic}: the sensors have shown no free space')
        return self._sensed(spheres, now)

    def _sensed(self, spheres: Spheres, now: float) -> Sensed:
        """A node's own name is the namespace of the spheres that its sensors gave."""
        names, last = self.views.nodes_ever, self._last
        if last and last[0] is spheres and last[1] == names:
            if last[2].views is self._seen:
                return last[2]
            remembered = last[2].remembered
        else:
            remembered = self._obstacles.streamed_in(names)
        # The navigator takes the movers of any new object to be where they are now.
        present = self._obstacles.carried_on(spheres, now)
        sensed = Sensed.of(present, self._seen, remembered, self._obstacles.correction)
        self._last = spheres, set(names), sensed
        return self._last[2]

    def _on_view(self, message: PointCloud2) -> None:
        received = self._node.received()
        stamp = seconds(message.header.stamp) or received
        if self._node.is_outdated(stamp):
            return
        try:
            view = read_view(message, self._dimension, stamp)
            correction = read_view_correction(message)
        except ValueError as error:
            cause = f'a message on {self.views.topic} cannot be used: {error}'
            self._required, self._fault = True, Fault(Status.BAD_INPUT, cause)
            return
        is_blind = view is None and bool(message.fields)
        self._add(Sighting(message.header.frame_id, stamp, view, is_blind, correction), received)

    def _add(self, sighting: Sighting, received: float) -> None:
        topic, frame = self.views.topic, sighting.frame
        self._required, self._fault = True, None
        if self._frame is None:
            return
        if not same_frame(frame, self._frame):
            cause = f"{topic} is in frame {frame!r}, and must be in the odometry's, {self._frame!r}"
            self._fault = Fault(Status.NO_TRANSFORM, cause)
            return
        self._heard = Heard(received, sighting.stamp)
        if sighting.view and sighting.view.reach.any():
            if self._is_corrected and not sighting.correction:  # Matching has begun anew.
                self._seen = Seen()
            self._is_corrected = bool(sighting.correction)
            view = sighting.view.moved(sighting.correction)
            self._seen, self._viewed_at = self._seen.plus(view), received
        elif not sighting.view and not sighting.is_blind:
            self._untold_at = received

    def _set_range(self, reach: float) -> None:
        held, self._range = self.range, reach if reach > 0 else 0.0
        if self._range <= held or time.monotonic() >= self._least_until:
            self._least, self._least_until = self._range, time.monotonic() + RANGE_HOLD
