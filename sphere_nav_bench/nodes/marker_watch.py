"""Times the marker node during a simulated trip on a map, for `sphere-nav bench controller`."""

import json
import sys
import time
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PointStamped
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.launching.arguments import DRIVING, simulation_nodes, simulation_parameters
from sphere_nav.nodes.launching.observer import Observer
from sphere_nav.nodes.launching.processes import private_namespace, started
from sphere_nav.nodes.launching.usage import usage
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.spheres import Array

MAX_WARM_UP = 90.0  # s for the first picture to come, and then the first destination
LAST = 3.0  # s at the end, whose destinations are not timed since their shadows may yet come
ON_LINE = 1e-7  # m²; twice the area of three points that count as in line


class Watch(Observer):
    """Notes when each destination and each static picture comes. Pictures are read afterwards."""

    def __init__(self, namespace: str) -> None:
        super().__init__('watch', namespace)
        self.destinations: list[tuple[float, Array]] = []
        self.pictures: list[tuple[float, bytes]] = []
        self.node.create_subscription(PointStamped, 'destination', self._on_destination, LATCHED)
        self.node.create_subscription(
            MarkerArray, 'static_markers', self._on_picture, LATCHED, raw=True
        )

    def _on_destination(self, message: PointStamped) -> None:
        self.destinations.append((time.monotonic(), xyz(message.point, 'the destination')[:2]))

    def _on_picture(self, data: Any) -> None:
        self.pictures.append((time.monotonic(), data))

    def delays(self, ended: float) -> list[float]:
        """Return the seconds from each destination until its shadows, or those of a later one.

        One that never got any counts with the time until `ended`.
        """
        times, points = map(np.array, zip(*self.destinations, strict=True))
        shown = np.full(len(times), ended)
        for when, data in self.pictures:
            casting = _casting(deserialize_message(data, MarkerArray), points[times < when])
            shown[: casting + 1] = np.minimum(shown[: casting + 1], when)
        return list((shown - times)[times < ended - LAST].tolist())


def _casting(picture: MarkerArray, destinations: Array) -> int:
    """Return the last destination at which the edges of the shadows aim, or -1."""
    corners = [(p.x, p.y) for m in picture.markers if m.ns == 'shadows' for p in m.points]
    if not corners or not len(destinations):
        return -1
    near, far = np.array(corners)[0::3], np.array(corners)[1::3]
    rays, offsets = far - near, destinations[:, None] - near
    aims = (np.abs(rays[:, 0] * offsets[..., 1] - rays[:, 1] * offsets[..., 0]) < ON_LINE).sum(1)
    return int((aims == aims.max()).nonzero()[0][-1]) if aims.max() else -1


def main() -> None:
    """Take the map, the sensor and the duration (s) as arguments, and print the record as JSON."""
    namespace, (world, sensor, duration) = private_namespace('watch'), sys.argv[1:4]
    rclpy.init(args=[])
    watch, parameters = Watch(namespace), simulation_parameters(world=world, sensor=sensor)
    driving = [name for name in simulation_nodes(sensor) if name in DRIVING]
    names = [name for name in simulation_nodes(sensor) if name not in DRIVING]
    with started(names, namespace, parameters) as processes:
        markers = processes[names.index('markers')].pid
        drew = watch.spin(MAX_WARM_UP, lambda: watch.pictures)
        with started(driving, namespace, parameters):
            if not (drew and watch.spin(MAX_WARM_UP, lambda: watch.destinations)):
                sys.exit('the nodes did not start')
            before, began, drawn = usage(markers).processor, time.monotonic(), len(watch.pictures)
            watch.spin(float(duration))
            used, ended = usage(markers).processor - before, time.monotonic()
    result = {
        'delays': watch.delays(ended),
        'cpu': used / (ended - began),
        'pictures': (len(watch.pictures) - drawn) / (ended - began),
    }
    print(json.dumps(result))


if __name__ == '__main__':
    main()
