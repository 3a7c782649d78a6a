"""The marker node, against RViz 2's rules and against the law."""

import numpy as np
import pytest
from builders import cuts
from rig import LATCHED, Robot
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav import Spheres, feedback
from sphere_nav.drawing import OBSTACLE, sphere_shapes
from sphere_nav.nodes.common.convert import header, to_markers, xyz
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world


def points(marker):
    return np.array([xyz(point, 'a marker') for point in marker.points])  # raises on NaN


def layers(message):
    """Check what RViz 2 would reject or warn of, and return what it would show, by namespace."""
    assert len({(marker.ns, marker.id) for marker in message.markers}) == len(message.markers)
    shown = {}
    for marker in message.markers:
        if marker.action == Marker.ADD:
            count, scale = len(points(marker)), xyz(marker.scale, 'the scale')
            assert marker.header.frame_id == 'odom' and marker.color.a > 0 and scale[0] > 0
            assert marker.pose.orientation.w == 1 and xyz(marker.pose.position, '').shape
            assert {
                Marker.LINE_LIST: count and count % 2 == 0,
                Marker.ARROW: count == 2,
                Marker.LINE_STRIP: count > 1,
                Marker.TRIANGLE_LIST: count and count % 3 == 0 and scale.all(),
            }.get(marker.type, scale.all())
            shown.setdefault(marker.ns, []).append(marker)
    return shown


def draw(rig, world, **parameters):
    Robot(rig, world.start).go(world.goal)
    source = rig.latch(
        'obstacles',
        MarkerArray(
            markers=to_markers(
                sphere_shapes('world', world.spheres, OBSTACLE, height=1.0), header('odom', 0.0)
            )
        ),
    )
    rig.start(
        'markers',
        dimension=world.dimension,
        keep_altitude=False,
        **world.workspace_settings(),
        **parameters,
    )
    live, static = (
        rig.listen(MarkerArray, topic, LATCHED) for topic in ('markers', 'static_markers')
    )
    rig.wait(
        lambda: static and 'shadows' in layers(static[-1]) and live and 'cones' in layers(live[-1])
    )
    return source, live, static


@pytest.mark.parametrize('name', ['paper_2d', 'paper_3d'])
def test_what_is_drawn_is_valid_true_kept_for_latecomers_and_deleted_when_gone(rig, name):
    world = load_world(name)
    n, grown = world.dimension, world.spheres.grown(0.3)
    source, live, static = draw(rig, world)
    shown = {**layers(live[-1]), **layers(static[-1])}
    assert set(shown) == {
        'robot',
        'goal',
        'destination',
        'cones',
        'chain',
        'obstacles',
        'workspace',
        'shadows',
        'half_lines',
    }
    for point in np.vstack([points(marker) for marker in shown['half_lines']])[:, :n]:
        assert np.linalg.norm(feedback(point, world.goal, grown)) < 1e-6
    corners = np.vstack([points(marker) for marker in shown['shadows']])[:, :n]
    assert np.linalg.norm(corners, axis=1).max() == pytest.approx(world.workspace.radius)
    for point in corners.reshape(-1, 3, n).mean(axis=1)[::3]:
        assert any(
            cuts(point, world.goal, *ball) for ball in zip(grown.centers, grown.radii, strict=True)
        )
    assert len({marker.color.r for marker in shown['shadows']}) > 1
    arrow, law = (
        np.diff(points(shown['chain'][-1]), axis=0)[0, :n],
        feedback(world.start, world.goal, grown),
    )
    assert arrow / np.linalg.norm(arrow) == pytest.approx(law / np.linalg.norm(law))

    count, ticks, late = len(static), len(live), rig.listen(MarkerArray, 'static_markers', LATCHED)
    rig.wait(lambda: late and len(live) > ticks + 10)
    assert len(static) == count and late[-1] == static[-1]

    source.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL)]))
    rig.wait(lambda: set(layers(static[-1])) == {'workspace'})
    assert {(m.ns, m.id) for m in static[-1].markers if m.action == Marker.DELETE} >= {
        (m.ns, m.id) for ns in ('obstacles', 'shadows', 'half_lines') for m in shown[ns]
    }


def test_a_thousand_spheres_make_a_picture_of_bounded_size(rig):
    world = generate(2, 1000, 0.05, radius=30.0)
    world = type(world)(
        Spheres(world.spheres.centers, np.full(1000, 0.2)), world.start, world.goal, world.workspace
    )
    shown = layers(draw(rig, world)[2][-1])
    assert shown['obstacles']
    assert sum(len(marker.points) for layer in shown.values() for marker in layer) < 20_000
