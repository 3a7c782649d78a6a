"""The world's movers on a topic: sending them, and following what was sent."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from sphere_nav import drawing
from sphere_nav.inputs.fields import seconds, xyz
from sphere_nav.nodes.messages.convert import header, to_markers
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.spheres import Array, Spheres

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

NAMESPACE = 'movers'
COLOR: drawing.Color = (0.91, 0.44, 0.16, 1.0)
HEIGHT = 0.002  # m of a cylinder in RViz, where a taller one would hide the scan
QUEUE_DEPTH = 10  # messages, which is one second of the stream
# A map and a stream share `obstacles`, so a subscription that suits only one of them is no fault.
QUIET = SubscriptionEventCallbacks(use_default_callbacks=False)


class MoverOutput:
    """Streams the movers on `obstacles`. With a sensor they go on `world`, latched for RViz."""

    def __init__(self, node: Node, frame: str, sensed: bool) -> None:
        self._frame = frame
        self._publisher = node.create_publisher(
            MarkerArray,
            'world' if sensed else 'obstacles',
            LATCHED if sensed else QUEUE_DEPTH,
            event_callbacks=PublisherEventCallbacks(use_default_callbacks=False),
        )

    def publish(self, movers: Spheres, now: float) -> None:
        shapes = drawing.sphere_shapes(NAMESPACE, movers, COLOR, height=HEIGHT)
        self._publisher.publish(MarkerArray(markers=to_markers(shapes, header(self._frame, now))))


class MoverLog:
    """Keeps what a `MoverOutput` has sent, which lists the movers in one order throughout."""

    def __init__(self, node: Node, sensed: bool) -> None:
        self._stamps: list[float] = []
        self._places: list[list[Array]] = []
        self._radii: list[float] = []
        node.create_subscription(
            MarkerArray, 'world' if sensed else 'obstacles', self._keep, QUEUE_DEPTH
        )

    def clear(self) -> None:
        self._stamps, self._places = [], []

    def offsets(self, path: Array, stamps: ArrayLike) -> Iterator[tuple[Array, float]]:
        """Yield for each mover its offset from each point of `path` at its stamp, and its radius.

        The offset is infinite at a stamp that the log does not cover.
        """
        if not self._stamps:
            return
        for places, radius in zip(np.swapaxes(self._places, 0, 1), self._radii, strict=True):
            axes, times = places.T[: path.shape[1]], np.asarray(stamps)
            then = [np.interp(times, self._stamps, axis, np.inf, np.inf) for axis in axes]
            yield np.transpose(then) - path, radius

    def _keep(self, message: MarkerArray) -> None:
        markers = [marker for marker in message.markers if marker.ns == NAMESPACE]
        if markers:
            spots = [(m, point) for m in markers for point in m.points or [m.pose.position]]
            self._stamps.append(seconds(markers[0].header.stamp))
            self._places.append([xyz(point, 'a mover') for _, point in spots])
            self._radii = [marker.scale.x / 2 for marker, _ in spots]
