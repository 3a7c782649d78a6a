"""A stream beside a map, where a latched subscription hears both, as under rmw_zenoh."""

import time

import pytest
from rclpy.qos import DurabilityPolicy
from rig import marker
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.obstacle_input import ObstacleInput
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.runtime import BaseNode, subscription
from sphere_nav.nodes.runtime.replay_probe import matches_durability
from sphere_nav.status import Fault


class Unmatched(BaseNode):
    """Each latched subscription is also given the live messages of the namespace `stream`."""

    def create_subscription(self, kind, topic, callback, qos, **options):
        made = super().create_subscription(kind, topic, callback, qos, **options)
        if kind is MarkerArray and qos.durability == DurabilityPolicy.TRANSIENT_LOCAL:

            def relay(data):
                if b'stream' in data and made in self.subscriptions:
                    callback(data)

            super().create_subscription(kind, topic, relay, 10, raw=True)
        return made


def test_dds_needs_no_probe(ros):
    assert matches_durability()


@pytest.mark.parametrize('map_first', [True, False])
def test_the_map_stays_and_only_the_streams_silence_is_a_fault(rig, monkeypatch, map_first):
    monkeypatch.setattr(subscription, 'matches_durability', lambda: False)
    wall = MarkerArray(markers=[marker((5, 0, 0), 1.0, ns='map')])
    if map_first:
        rig.latch('obstacles', wall)
    scan = [Marker(action=Marker.DELETEALL), marker((1, 0, 0), 1.0, ns='stream')]
    stream = rig.stream(MarkerArray, 'obstacles', lambda: MarkerArray(markers=scan))
    node = rig.add(Unmatched('n', rig.namespace))
    obstacles = ObstacleInput(node, Frames(node, OdometryInput(node)), 2)

    def state():
        places = sorted(obstacles.spheres('odom', time.time()).centers.ravel()[::2].tolist())
        try:
            obstacles.check(time.time(), 1.0)
        except Fault as fault:
            return places, fault.reason
        return places, ''

    if not map_first:
        rig.wait(lambda: state() == ([1], ''))
        rig.latch('obstacles', wall)
    rig.wait(lambda: state() == ([1, 5], ''), timeout=20)
    until = time.monotonic() + 1.0
    rig.wait(lambda: state()[0] != [1, 5] or time.monotonic() > until)
    assert state()[0] == [1, 5]
    stream.cancel()
    assert "'stream'" in rig.wait(lambda: state()[1]) and state()[0] == [1, 5]
