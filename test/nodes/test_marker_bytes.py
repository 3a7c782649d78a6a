import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray, UVCoordinate

from sphere_nav.drawing import sphere_shapes
from sphere_nav.nodes.messages import marker_bytes
from sphere_nav.nodes.messages.convert import header, to_markers, to_points
from sphere_nav.nodes.messages.marker_bytes import LISTS, decode, encode
from sphere_nav.nodes.obstacles import output
from sphere_nav.spheres import Spheres


def random_marker(rng):
    """Every field of variable length varies, so that what follows it falls on every alignment."""

    def text():
        return 'é' * rng.integers(2) + 'x' * rng.integers(8)

    marker = Marker(header=header(text(), 1.5), ns=text(), type=int(rng.integers(4, 9)))
    marker.points = to_points(rng.normal(size=(rng.integers(4), 3)))
    marker.colors = [ColorRGBA(r=0.5)] * rng.integers(3)
    marker.uv_coordinates = [UVCoordinate(u=0.5)] * rng.integers(3)
    marker.text, marker.texture_resource, marker.mesh_resource = text(), text(), text()
    marker.texture.header.frame_id, marker.texture.format = text(), text()
    marker.texture.data, marker.mesh_file.data = text().encode(), text().encode()
    marker.mesh_file.filename = text()
    return marker


def test_markers_are_read_and_written_as_rclpy_does():
    rng = np.random.default_rng(0)
    message = MarkerArray(markers=[random_marker(rng) for _ in range(100)])
    packed = decode(serialize_message(message))
    assert deserialize_message(encode(packed), MarkerArray) == message
    for sent, (_, points) in zip(message.markers, packed, strict=True):
        if sent.type in LISTS and sent.points:
            assert to_points(points) == sent.points
        else:
            assert points is None
    assert decode(encode([])) == []


@pytest.mark.parametrize('known', [True, False])
def test_spheres_go_out_as_plain_lists_whatever_the_layout(monkeypatch, known):
    for module in (marker_bytes, output):
        monkeypatch.setattr(module, 'KNOWN_LAYOUT', known)
    spheres = Spheres([(1, 2), (3, 4), (5, 6)], [0.1, 0.2, 0.1])
    data = encode(output.list_markers('lidar', spheres, 'odom', 2.0))
    plain = to_markers(sphere_shapes('lidar', spheres, output.COLOR), header('odom', 2.0))
    expected = deserialize_message(serialize_message(MarkerArray(markers=plain)), MarkerArray)
    assert deserialize_message(data, MarkerArray).markers[:-1] == expected.markers
    assert (decode(data)[0].points is not None) == known
