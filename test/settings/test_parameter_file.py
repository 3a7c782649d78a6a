"""A parameter file gives the command line what it gives the node."""

import pytest

from sphere_nav.settings.parameter_file import read_controller_parameters


def block(owner, values):
    return f'{owner}:\n  ros__parameters: {{{values}}}\n'


def gains(*pairs):
    return ''.join(block(owner, f'gain: {value}') for owner, value in pairs)


# A file, the controller's namespace, and the gain that it gets.
CASES = [
    (block('/**', 'gain: 2.0, gain: 3.0'), '/', 3),
    (block('/**', 'gain: 2.5, gain: 3'), '/', 3),
    (block('/**', 'gain: 2, gain: 3.5'), '/', 2),
    (block('/**', 'gain: 2.0') + block('/**', 'margin: 0.1'), '/', 2),
    (gains(('/**', 2), ('/**', 3)), '/', 3),
    (gains(('/**', 2)) + '---\n' + gains(('/**', 3)), '/', 3),
    (gains(('controller', 2), ('/**', 3)), '/', 3),
    (gains(('/**', 2), ('controller', 3), ('/**', 4)), '/', 3),
    (gains(('controller', 2), ('/controller', 3), ('controller', 4)), '/', 3),
    (gains(('/**', '010')), '/', 8),
    (gains(('/**', '0x10')), '/', 16),
    (gains(('/**', 2), ('controller', 3), ('/*', 4)), '/a', 2),
    (gains(('/a/controller', 2), ('/b/controller', 3)), '/a', 2),
    (gains(('/**/controller', 2), ('/*/controller', 3)), '/a/b', 2),
    (gains(('/a/**', 2), ('/ab/**', 3), ('/a/*', 4)), '/a/b', 2),
    (gains(('/a/controller', 2)) + '/a:\n  controller:\n    ros__parameters: {gain: 3}', '/a', 3),
    (block('other', 'a: {b: 1}, a: {c: 2}') + gains(('/**', 2)), '/', 2),
]


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / 'p.yaml').write_text(text)
        return str(tmp_path / 'p.yaml')

    return save


def gain_in_rclpy(namespace, *files):
    rclpy = pytest.importorskip('rclpy')
    context = rclpy.Context()
    options = [word for file in files for word in ('--params-file', file)]
    rclpy.init(args=['--ros-args', *options], context=context)
    node = rclpy.create_node(
        'controller',
        namespace=namespace,
        context=context,
        automatically_declare_parameters_from_overrides=True,
    )
    try:
        return node.get_parameter('gain').value
    finally:
        node.destroy_node()
        context.shutdown()


@pytest.mark.parametrize('text, namespace, gain', CASES)
def test_blocks_and_repeated_keys_are_read_as_ros_reads_them(save, text, namespace, gain):
    assert read_controller_parameters(save(text), namespace)['gain'] == gain


@pytest.mark.parametrize('text, namespace, gain', CASES)
def test_rclpy_agrees_and_lets_launch_arguments_outrank_the_file(save, text, namespace, gain):
    from sphere_nav.nodes.launching.arguments import overrides_file

    assert gain_in_rclpy(namespace, save(text)) == gain
    assert gain_in_rclpy(namespace, save(text), overrides_file({'gain': 1e-05})) == 1e-05


@pytest.mark.parametrize('owner', ['/a/controller', 'a/b/controller', '/a/**', '/*/controller'])
def test_a_file_for_one_robot_needs_no_namespace(save, capsys, owner):
    file = save(gains(('/**', 2), (owner, 3)) + block('/camera/**', 'exposure: 1'))
    assert read_controller_parameters(file) == {'gain': 3}
    assert 'is read as for' in capsys.readouterr().err


def test_a_file_for_several_robots_needs_one(save):
    with pytest.raises(ValueError, match='/a/controller and /b/controller.*--namespace'):
        read_controller_parameters(save(gains(('/a/controller', 2), ('/b/**', 3))))


def test_a_file_with_no_block_for_the_controller_is_refused_with_its_blocks(save):
    with pytest.raises(ValueError, match='its blocks are controler, /a/amcl'):
        read_controller_parameters(save(gains(('controler', 2), ('/a/amcl', 3))))


@pytest.mark.parametrize('namespace', [None, '/a'])
def test_a_file_that_gives_the_controller_no_setting_gets_a_warning(save, capsys, namespace):
    file = save(block('/**', 'use_sim_time: true') + gains(('planner', 2)))
    assert read_controller_parameters(file, namespace) == {}
    assert 'its blocks are /**, planner' in capsys.readouterr().err


def test_aliases_and_quoted_numbers_still_open(save):
    file = save(block('/**', 'gain: &g "2", max_speed: *g, workspace_center: [1, 2.5]'))
    values = {'gain': 2, 'max_speed': 2, 'workspace_center': [1, 2.5]}
    assert read_controller_parameters(file) == values


@pytest.mark.parametrize(
    'values',
    [
        {'axle_offset': 0.1, 'drive': 'differential'},
        {'min_speed': 1.5, 'max_speed': 3.0},
        {'min_yaw_rate': 1.2, 'max_yaw_rate': 2.0},
        {'floor': 0.0, 'ceiling': 0.5, 'robot_radius': 0.05},
    ],
)
def test_a_value_that_is_right_only_beside_another_is_read(tmp_path, values):
    (path := tmp_path / 'robot.yaml').write_text(f'/**:\n  ros__parameters: {values}')
    assert read_controller_parameters(str(path)) == values
