"""The nodes keep the topics, services and parameters that they had in a release."""

import subprocess
import sys

import pytest
import yaml
from builders import RELEASE, ROOT
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter

ROS = yaml.safe_load((RELEASE / 'ros.yaml').read_text())


def values(rig, node, names):
    found = rig.call(GetParameters, f'{node}/get_parameters', names=list(names)).values
    plain = [Parameter.from_parameter_msg(ParameterMessage(value=value)).value for value in found]
    return {
        name: value if isinstance(value, (str, int, float)) else list(value)
        for name, value in zip(names, plain, strict=True)
    }


@pytest.mark.parametrize('name', ROS['nodes'])
def test_a_node_keeps_its_topics_services_and_defaults(rig, name):
    old, node = ROS['nodes'][name], rig.node
    rig.start(name, enable_stamped_cmd_vel=False)
    assert values(rig, name, old['parameters']) == old['parameters']

    def holds(kind, listing):
        now = {
            topic.removeprefix(rig.namespace + '/'): types[0]
            for topic, types in listing(name, rig.namespace)
        }
        return old[kind].items() <= now.items()

    rig.wait(lambda: name in node.get_node_names())
    assert rig.wait(lambda: holds('publishes', node.get_publisher_names_and_types_by_node))
    assert rig.wait(lambda: holds('subscribes', node.get_subscriber_names_and_types_by_node))
    assert rig.wait(lambda: holds('serves', node.get_service_names_and_types_by_node))


def test_a_released_parameter_file_reaches_the_nodes_whole(rig):
    given = yaml.safe_load((RELEASE / 'parameters.yaml').read_text())['/**']['ros__parameters']
    taken = {}
    for name in ('controller', 'obstacles'):
        rig.start(name, **given)
        taken.update(values(rig, name, given.keys() & ROS['nodes'][name]['parameters'].keys()))
    assert taken == given


def test_the_demo_keeps_its_flags():
    command = [sys.executable, '-m', 'sphere_nav.nodes.demo', '--help']
    text = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert set(ROS['demo']) <= set(text.split())
