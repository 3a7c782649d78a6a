"""The nodes keep the topics, services and parameters that they had in each release.

Each node starts once for all the releases, and the controller, obstacles and simulator nodes
again with the released parameter files.
"""

import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec

import pytest
import yaml
from builders import RELEASES, ROOT, released
from diagnostic_msgs.msg import DiagnosticArray
from rig import LATCHED, Robot, marker
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

ROS = released('ros.yaml')
WORDS = yaml.safe_load((RELEASES['d32fa1c'] / 'words.yaml').read_text())
ABSENT = {name for name in ('tf2_msgs', 'nav2_msgs') if not find_spec(name)}  # as on the wheels
AFTER_JAZZY = int(metadata.version('rclpy').partition('.')[0]) > 7


def graph(rig, name):
    """Return the type of each topic and service that a node has now."""
    rig.wait(lambda: (name, rig.namespace) in rig.node.get_node_names_and_namespaces())
    listings = {
        'publishes': rig.node.get_publisher_names_and_types_by_node,
        'subscribes': rig.node.get_subscriber_names_and_types_by_node,
        'serves': rig.node.get_service_names_and_types_by_node,
    }
    return {
        kind: {
            topic.removeprefix(rig.namespace + '/'): types[0]
            for topic, types in listing(name, rig.namespace)
        }
        for kind, listing in listings.items()
    }


def wait_for_graph(rig, name, old):
    """Wait until a node has all the recorded topics and services whose types are installed."""
    missing = {
        (kind, topic, type_name)
        for kind in ('publishes', 'subscribes', 'serves')
        for topic, type_name in old[kind].items()
        if type_name.partition('/')[0] not in ABSENT
    }

    def complete():
        for kind, now in graph(rig, name).items():
            missing.difference_update((kind, *entry) for entry in now.items())
        return not missing

    try:
        rig.wait(complete)
    except AssertionError as error:
        pytest.fail(f'{name} lacks {sorted(missing)}; {error}')


def check_defaults(rig, name):
    """Start a node, and compare it with each release that had it."""
    # The releases were recorded on Jazzy. Later distributions send TwistStamped by default.
    rig.start(name, **({'enable_stamped_cmd_vel': False} if AFTER_JAZZY else {}))
    for old in (ros['nodes'][name] for ros in ROS.values() if name in ros['nodes']):
        assert rig.parameters(name, old['parameters']) == old['parameters']
        wait_for_graph(rig, name, old)


@pytest.mark.parametrize('name', ['obstacles', 'simulator', 'tf_relay'])
def test_a_node_keeps_its_topics_services_and_defaults(rig, name):
    if name == 'tf_relay':
        pytest.importorskip('tf2_msgs', reason='tf2 needs a real ROS 2 install')
    check_defaults(rig, name)


def test_the_controller_keeps_its_interface_and_its_reports(rig):
    diagnostics = rig.listen(DiagnosticArray, '/diagnostics')
    check_defaults(rig, 'controller')
    rig.wait_for('no_odometry: ')
    rig.wait(
        lambda: any(
            value.key.startswith(WORDS['diagnostic_key'])
            for message in diagnostics
            for status in message.status
            for value in status.values
            if status.name.endswith(f'{rig.namespace}/controller')
        )
    )


def test_the_marker_node_keeps_its_interface_and_its_label(rig):
    Robot(rig).go((9, 0))
    rig.latch('obstacles', MarkerArray(markers=[marker((1, 0), 0.4)]))
    rig.latch('status', String(data='moving'))
    cause = marker((0, 0), 1.0, 'braking_for', kind=Marker.SPHERE_LIST)
    cause.points, cause.lifetime.sec = [marker((1, 0), 1.0).pose.position], 1
    rig.stream(MarkerArray, 'causes', lambda: MarkerArray(markers=[cause]))
    drawn = rig.listen(MarkerArray, 'markers', LATCHED)
    check_defaults(rig, 'markers')
    label = WORDS['braking_label']
    rig.wait(lambda: drawn and any(label in each.text for each in drawn[-1].markers))


@pytest.mark.parametrize('releases', [('88a73a3', 'd32fa1c'), ('659dbe1',)], ids='+'.join)
def test_the_released_parameter_files_reach_the_nodes_whole(rig, releases):
    """The files of the first two releases agree, so one set of nodes takes both."""
    files = [released('parameters.yaml')[name]['/**']['ros__parameters'] for name in releases]
    ros, on_jazzy = ROS[releases[-1]], {'enable_stamped_cmd_vel': False}
    given, taken = {key: value for file in files for key, value in file.items()}, {}
    names = 'controller', 'obstacles', 'simulator'
    for name in names:
        rig.start(name, **{**on_jazzy, **given})
    for name in names:
        declared = ros['nodes'][name]['parameters']
        taken.update(rig.parameters(name, given.keys() & declared.keys()))
    for file in files:
        assert file.items() <= taken.items()
    for name, old in ros['with_parameter_files'].items():
        if name != 'controller_actions' or 'nav2_msgs' not in ABSENT:
            wait_for_graph(rig, name, old)


def test_the_combined_process_has_both_nodes_with_their_parameters_outputs_and_services(rig):
    rig.start('combined', **({'enable_stamped_cmd_vel': False} if AFTER_JAZZY else {}))
    old = ROS['659dbe1']['nodes']
    for name in ('controller', 'obstacles'):
        assert rig.parameters(name, old[name]['parameters']) == old[name]['parameters']
    wait_for_graph(rig, 'controller', old['controller'])
    # The obstacles node reads the odometry and the transforms through the controller.
    scans = {'scan': old['obstacles']['subscribes']['scan']}
    wait_for_graph(rig, 'obstacles', {**old['obstacles'], 'subscribes': scans})


@pytest.mark.long
def test_the_demo_keeps_its_flags():
    command = [sys.executable, '-m', 'sphere_nav.nodes.demo', '--help']
    text = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert {flag for ros in ROS.values() for flag in ros['demo']} <= set(text.split())
