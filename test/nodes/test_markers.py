"""The marker node, against RViz 2's rules and against the law."""

import sys

import numpy as np
import pytest
from builders import cuts, wall
from rig import LATCHED, Robot, controlled
from rig import marker as ball
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav import Navigator, Spheres, feedback
from sphere_nav.drawing import OBSTACLE, chain_shapes, sphere_shapes
from sphere_nav.inputs.fields import xyz
from sphere_nav.law.feedback import chain
from sphere_nav.nodes.controller.reports import CauseReport
from sphere_nav.nodes.launching.layout import layout
from sphere_nav.nodes.messages.convert import header, to_markers
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world


def points(marker):
    return np.array([xyz(point, 'a marker') for point in marker.points])  # raises on NaN


def layers(message):
    """Check what RViz 2 would reject or warn of, and return what it would show, by namespace."""
    assert len({(marker.ns, marker.id) for marker in message.markers}) == len(message.markers)
    assert message.markers[0].action == Marker.DELETEALL and not message.markers[0].ns
    shown = {}
    for marker in message.markers:
        if marker.action == Marker.ADD:
            count, scale = len(points(marker)), xyz(marker.scale, 'the scale')
            assert marker.header.frame_id == 'odom' and marker.color.a > 0 and scale[0] > 0
            assert (
                marker.pose.orientation.w == 1 and np.isfinite(xyz(marker.pose.position, '')).all()
            )
            assert {
                Marker.LINE_LIST: count and count % 2 == 0,
                Marker.ARROW: count == 2,
                Marker.LINE_STRIP: count > 1,
                Marker.TRIANGLE_LIST: count and count % 3 == 0 and len(marker.colors) == count,
                Marker.TEXT_VIEW_FACING: marker.text.strip() and marker.text.isascii(),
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
        'heading',
        'status',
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

    late = rig.listen(MarkerArray, 'static_markers', LATCHED)
    rig.wait(lambda: late)
    assert 'shadows' in layers(late[-1])

    source.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL)]))
    rig.wait(lambda: set(layers(static[-1])) == {'workspace'})


def test_nothing_is_drawn_until_someone_listens(rig):
    robot = controlled(rig, [ball((2, 0), 0.5)])
    program = (
        'import runpy\n'
        'from sphere_nav.nodes.markers import marker_publisher\n'
        'encode = marker_publisher.encode\n'
        "marker_publisher.encode = lambda all: print('drawn', flush=True) or encode(all)\n"
        "runpy.run_module('sphere_nav.nodes.markers', run_name='__main__')"
    )
    rig.start('markers', [sys.executable, '-c', program])
    robot.go((500, 0))
    robot.wait_until_driving()
    rig.wait(lambda: rig.node.count_publishers('static_markers'))
    rig.spin(0.5)
    assert 'drawn' not in rig.log('markers')
    topics = {'markers': 'robot', 'obstacle_markers': 'solids', 'static_markers': 'obstacles'}
    heard = {layer: rig.listen(MarkerArray, topic, LATCHED) for topic, layer in topics.items()}
    rig.wait(lambda: all(late and name in layers(late[-1]) for name, late in heard.items()))
    assert 'drawn' in rig.log('markers')


def test_a_thousand_spheres_make_a_picture_of_bounded_size(rig):
    world = generate(2, 1000, 0.05, radius=30.0)
    world = type(world)(
        Spheres(world.spheres.centers, np.full(1000, 0.2)), world.start, world.goal, world.workspace
    )
    shown = layers(draw(rig, world)[2][-1])
    assert shown['obstacles']
    assert sum(len(marker.points) for layer in shown.values() for marker in layer) < 20_000


def test_a_stop_is_told_in_words_with_its_cause_marked_and_no_arrows(rig):
    room = wall((2, 0.3), (2, 2), (-2, 2), (-2, -2), (2, -2), (2, -0.3))
    shapes = sphere_shapes('room', room, OBSTACLE)
    rig.latch('obstacles', MarkerArray(markers=to_markers(shapes, header('odom', 0.0))))
    status = rig.latch('status', String(data='no_odometry: none on /odöm'))
    rig.start('markers')
    live, solids = (rig.listen(MarkerArray, t, LATCHED) for t in ('markers', 'obstacle_markers'))

    def told(text, *words):
        if text:
            status.publish(String(data=text))
        rig.wait(lambda: live and all(w in layers(live[-1])['status'][1].text for w in words))
        return layers(live[-1])

    assert set(told('', 'no_odometry', '/od?m')) == {'status'}
    robot = Robot(rig)
    report, navigator = CauseReport(rig.node), Navigator()
    navigator.set_obstacles(room)
    rig.wait(lambda: rig.node.count_subscribers(f'{rig.namespace}/causes'))

    def shown_for(goal, position, velocity, text, *words):
        """Publish the causes of a navigator whose robot is held in one state."""
        robot.go(goal)
        navigator.set_goal(goal)

        def tick():
            report.update(navigator.step(position, velocity, 0.05).explanations, 'odom', 0.0)

        timer = rig.node.create_timer(0.02, tick)
        shown = told(text, *words)
        timer.cancel()
        return shown

    shown = shown_for((5, 0), (0, 0), (0, 0), 'unreachable: no way', 'unreachable', 'needs 0.60 m')
    assert set(shown) == {'robot', 'heading', 'status', 'goal', 'narrow_gap'}
    assert np.allclose([xyz(m.pose.position, '')[0] for m in shown['narrow_gap'][::2]], 2)

    words = 'goal_blocked', 'the obstacle on the goal'
    shown = shown_for((1.95, 1), (1.59, 1), (0, 0), 'goal_blocked: too near', *words)
    assert shown['goal'][0].type == Marker.LINE_LIST
    assert xyz(shown['on_goal'][0].pose.position, '')[:2] == pytest.approx((2, 1), abs=0.1)

    navigator = Navigator()
    navigator.set_obstacles(Spheres([(1, 0.01)], [0.2]))
    assert 'chain' not in shown_for((9, 0), (0, 0), (1, 0), 'moving', 'brakes for')  # It stands.

    robot.go((1, 0), frame='nowhere')
    told('no_transform: the goal', 'no_transform')
    rig.node.destroy_publisher(status)
    assert 'robot' in told('', 'the controller has ended')
    rig.wait(lambda: len(solids) > 1 and solids[-1] == solids[-2])  # again, for RViz's Reset
    assert len(points(layers(solids[-1])['solids'][0])) == len(room)
    assert 'internal error' not in rig.log('markers')


def test_a_wall_of_overlapping_spheres_has_one_cone_and_the_last_arrow_is_the_command():
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    post = Spheres(np.c_[3 + np.cos(angles), 0.1 + np.sin(angles)], np.full(120, 0.33))
    found = chain(np.zeros(2), np.array([6.0, 0]), post)
    shapes = chain_shapes(np.zeros(2), found)
    assert len(found.links) > 2 and [shape.kind for shape in shapes].count('TRIANGLE_LIST') == 1
    tip = shapes[-1].points[1]
    assert tip / np.linalg.norm(tip) == pytest.approx(found.command / np.linalg.norm(found.command))


def test_the_camera_follows_its_own_robot_from_as_far_as_the_world_needs():
    near, far = (
        layout('/a/b', 2, load_world(name))['Visualization Manager']['Views']['Current']
        for name in ('trap', 'congested')
    )
    assert near['Target Frame'] == 'a/b/sphere_nav_focus' and near['Distance'] < far['Distance']
