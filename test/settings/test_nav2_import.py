"""A robot's settings from its Nav2 file, and the changes that Nav2 gets."""

import copy

import pytest
import yaml

from sphere_nav.cli import main
from sphere_nav.nav2_import import import_nav2
from sphere_nav.nav2_import.blocks import Nav2File
from sphere_nav.nav2_import.rewriting import changed_copy
from sphere_nav.settings.parameter_file import read_controller_parameters

BOX = '[[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]'
MPPI = {'plugin': 'nav2_mppi_controller::MPPIController', 'vx_max': 0.9, 'vx_min': -0.7}
MPPI |= {'vy_max': 0.6, 'wz_max': 1.4, 'ax_max': 1.3, 'ax_min': -1.2, 'ay_max': 0.8, 'az_max': 2.2}
DWB = {'plugin': 'dwb_core::DWBLocalPlanner', 'max_vel_x': 0.7, 'max_vel_theta': 1.1}
DWB |= {'acc_lim_x': 1.5, 'decel_lim_x': -1.4, 'acc_lim_y': 0.0, 'acc_lim_theta': 2.5}
PURSUIT = {'plugin': 'nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController'}
PURSUIT |= {'desired_linear_vel': 0.6}
SHIM = 'nav2_rotation_shim_controller::RotationShimController'
LASER = {'topic': '<robot_namespace>/front/scan'}
CAMERA = {'topic': '/points', 'data_type': 'PointCloud2', 'min_obstacle_height': 0.15}
CAMERA |= {'max_obstacle_height': 1.1, 'obstacle_max_range': 3.0}
COSTMAP = {
    'robot_radius': 0.3,
    'rolling_window': True,
    'plugins': ['seen'],
    'seen': {'observation_sources': 'laser', 'laser': LASER},
}
WHOLE = {
    'plugins': ['map'],
    'map': {'plugin': 'nav2_costmap_2d::StaticLayer', 'map_topic': '/plan'},
}


def content(controller=MPPI, costmap=(), server=(), **nodes):
    nodes.setdefault('velocity_smoother', {'max_velocity': [2.0, 2.0, 4.0]})
    nodes = {'controller_server': {'FollowPath': controller, **dict(server)}, **nodes}
    blocks = {name: {'ros__parameters': values} for name, values in nodes.items()}
    for name, values in ('local_costmap', {**COSTMAP, **dict(costmap)}), ('global_costmap', WHOLE):
        blocks[name] = {name: {'ros__parameters': values}}
    return copy.deepcopy(blocks)


@pytest.fixture
def saved(tmp_path):
    def save(blocks):
        (path := tmp_path / 'nav2.yaml').write_text(yaml.safe_dump(blocks))
        return path

    return save


@pytest.fixture
def imported(saved):
    return lambda *arguments, **options: import_nav2(
        Nav2File(saved(content(*arguments, **options)))
    )


@pytest.mark.parametrize(
    'controller, expected',
    [
        (MPPI, ('differential', 0.9, 1.3, 1.4, 2.2, 0.7)),
        ({**MPPI, 'motion_model': 'Omni'}, ('holonomic', 0.6, 0.8, 1.4, 2.2, None)),
        (
            {**MPPI, 'motion_model': 'mine', 'mine': {'plugin': 'mppi::OmniMotionModel'}},
            ('holonomic', 0.6, 0.8, 1.4, 2.2, None),
        ),
        ({**MPPI, 'ax_max': 20, 'ax_min': -20}, ('differential', 0.9, 3.0, 1.4, 2.2, 0.7)),
        ({**DWB, 'vx_max': 0.1}, ('differential', 0.7, 1.5, 1.1, 2.5, 0.0)),
        ({**DWB, 'max_vel_y': 0.5, 'min_vel_x': -0.7}, ('holonomic', 0.5, 1.5, 1.1, 2.5, None)),
        ({**DWB, 'max_vel_y': 0.5}, ('differential', 0.7, 1.5, 1.1, 2.5, 0.0)),
        (PURSUIT, ('differential', 0.6, 0.5, 1.8, 3.2, 0.0)),
        (
            {**DWB, 'plugin': SHIM, 'primary_controller': DWB['plugin']},
            ('differential', 0.7, 1.5, 1.1, 2.5, 0.0),
        ),
        ({'plugin': SHIM, 'primary_controller': MPPI}, ('differential', 0.9, 1.3, 1.4, 2.2, 0.7)),
        ({'plugin': PURSUIT['plugin']}, ('differential', 0.5, 0.5, 1.8, 3.2, 0.0)),
        (
            {'plugin': SHIM, 'primary_controller': MPPI, 'max_angular_accel': 0.5},
            ('differential', 0.9, 1.3, 1.4, 0.5, 0.7),
        ),
        (
            {'plugin': 'Teb', 'max_vel_x': 0.4, 'max_vel_y': 0, 'max_vel_x_backwards': 0.05},
            ('differential', 0.4, 0.5, 4.0, 1.5, 0.05),
        ),
        ({'plugin': 'mine::Own'}, ('holonomic', 2.0, 0.5, 4.0, 1.5, None)),
    ],
)
def test_each_plugin_gives_its_drive_and_limits(imported, controller, expected):
    names = [
        'drive',
        'max_speed',
        'max_accel',
        'max_yaw_rate',
        'max_yaw_accel',
        'max_reverse_speed',
    ]
    assert tuple(map(imported(controller).parameters.get, names)) == expected


@pytest.mark.parametrize(
    'controller, nodes, expected',
    [
        (MPPI, {}, (1.3, 1.2)),
        ({**DWB, 'acc_lim_x': 0.2}, {}, (0.2, 1.4)),
        ({**MPPI, 'ax_min': -20}, {}, (1.3, 3.0)),
        ({**MPPI, 'motion_model': 'Omni'}, {}, (0.8, None)),  # Sideways it has only ay_max.
        ({**PURSUIT, 'max_linear_decel': -0.9}, {}, (0.9, None)),
        (MPPI, {'velocity_smoother': {'max_decel': [-0.6, 0.0, -3.0]}}, (1.3, 0.6)),
        ({**MPPI, 'ax_min': -2.5}, {'sphere_nav': {'max_accel': 0.7}}, (0.7, None)),
    ],
)
def test_braking_has_a_limit_of_its_own(imported, controller, nodes, expected):
    parameters = imported(controller, **nodes).parameters
    assert (parameters['max_accel'], parameters.get('max_decel')) == expected


def test_the_smoother_lets_the_hardest_braking_through(imported):
    result = imported({**MPPI, 'ax_max': 0.3, 'ax_min': -2.9})
    changes = {change.name: change.value for change in result.changes}
    assert changes['max_decel'][0] == -2.9 and 'max_accel' not in changes


def test_the_smoother_counts_where_it_is_lower_and_each_value_names_its_source(imported):
    smoother = {'max_velocity': [0.4, 0, 3], 'deadband_velocity': [0.03, 0, 0, 0, 0, 0.1]}
    values = imported(velocity_smoother=smoother).values
    assert values['max_speed'].value == 0.4 and values['min_yaw_rate'].value == 0.1
    assert values['max_speed'].source.startswith('velocity_smoother max_velocity, line ')
    assert values['max_yaw_rate'].source.startswith('controller_server FollowPath.wz_max')
    assert 'cautious' in values['latency'].source


@pytest.mark.parametrize(
    'controller, planner',
    [
        ({**MPPI, 'motion_model': 'Ackermann'}, 'Navfn'),
        ({'plugin': 'teb_local_planner::TebLocalPlannerROS', 'min_turning_radius': 0.8}, 'Navfn'),
        ({**PURSUIT, 'use_rotate_to_heading': False}, 'nav2_smac_planner::SmacPlannerHybrid'),
    ],
)
def test_a_car_is_refused_unless_our_block_names_the_drive(imported, controller, planner):
    planner = {'GridBased': {'plugin': planner}}
    with pytest.raises(ValueError, match='steers like a car .*FollowPath'):
        imported(controller, planner_server=planner)
    own = {'drive': 'differential'}
    assert imported(controller, planner_server=planner, sphere_nav=own).parameters['max_speed'] > 0


def test_the_outline_sensors_zones_and_topics_are_read(imported):
    off = {'topic': '/only_clears', 'marking': False}
    layer = {'observation_sources': 'a b c', 'a': LASER, 'b': CAMERA, 'c': off}
    zones = {'plugin': 'nav2_costmap_2d::KeepoutFilter', 'filter_info_topic': '/info'}
    costmap = {'footprint': BOX, 'footprint_padding': 0.08, 'robot_base_frame': 'chassis'}
    costmap |= {'seen': layer, 'filters': ['k'], 'k': {**zones, 'enabled': 'KEEPOUT_ZONE_ENABLED'}}
    costmap |= {'plugins': ['seen', 'sonar'], 'sonar': {'plugin': 'x::RangeSensorLayer'}}
    server = {'goal_checker_plugins': ['near'], 'near.xy_goal_tolerance': 0.12}
    server['enable_stamped_cmd_vel'] = True
    result = imported(MPPI, costmap, server, bt_navigator={'odom_topic': 'odom/filtered'})
    expected = {'footprint': BOX, 'margin': 0.08, 'robot_base_frame': 'chassis'}
    expected |= {'scan_topics': ['front/scan'], 'cloud_topics': ['/points'], 'cloud_range': 3.0}
    expected |= {'min_height': 0.15, 'max_height': 1.1, 'filter_info_topics': ['/info']}
    expected |= {'goal_tolerance': 0.12, 'enable_stamped_cmd_vel': True}
    assert {name: result.parameters[name] for name in expected} == expected
    assert result.topics['odom'].value == 'odom/filtered'
    assert len(result.warnings) == 1 and 'RangeSensorLayer' in result.warnings[0]


def test_with_no_smoother_in_the_file_its_default_holds_and_a_holonomic_base_is_warned_of(imported):
    result = imported({**MPPI, 'motion_model': 'Omni'}, velocity_smoother={})
    assert result.parameters['max_speed'] == 0.5 and 'sideways' in result.warnings[0]


def test_a_misplaced_block_of_ours_is_refused(saved):
    with pytest.raises(ValueError, match='hold ros__parameters'):
        import_nav2(Nav2File(saved({**content(), 'sphere_nav': {'max_speed': 0.1}})))


def test_our_block_outranks_the_rest_and_the_smoother_makes_way(imported):
    own = {'robot_radius': 0.5, 'max_speed': 2.5, 'latency': 0.1, 'scan_topics': ['a', 'b']}
    result = imported(costmap={'footprint': BOX}, sphere_nav=own)
    assert {name: result.parameters[name] for name in own} == own
    assert 'footprint' not in result.parameters
    assert ('max_velocity', [2.5, 2.0, 4.0]) in [change[1:3] for change in result.changes]


@pytest.mark.parametrize(
    'options, cause',
    [
        ({'sphere_nav': {'latencey': 0.1}}, "did you mean 'latency'"),
        ({'sphere_nav': {'latency': -1}}, r'latency must be between.*sphere_nav latency, line \d+'),
        ({'controller': {**MPPI, 'vx_max': 'fast'}}, 'vx_max is not a number'),
        ({'controller': {**MPPI, 'vx_max': '$(var speed)'}}, 'only the launch file'),
        ({'costmap': {'footprint': '[[0, 0], [1, 1]]'}}, 'at least 3'),
        ({'costmap': {'robot_radius': None}}, 'neither costmap has a robot_radius'),
        ({'costmap': {'plugins': []}}, 'no sensor marks'),
        ({'velocity_smoother': {'max_accel': [1, 2]}}, '3 or 6 numbers'),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(imported, options, cause):
    with pytest.raises(ValueError, match=cause):
        imported(**options)


@pytest.mark.parametrize('root', ['', 'robot1', '/robot1'])
def test_the_copy_differs_only_by_the_changes(saved, root):
    blocks = content(
        {**MPPI, 'motion_model': 'Omni'},
        amcl={'map': '$(var map)'},
        velocity_smoother={},
        sphere_nav={'max_speed': 0.6},
    )
    path = saved({root: blocks} if root else blocks)
    text, file = path.read_text(), Nav2File(path)
    saved_copy = path.with_name('copy.yaml')
    saved_copy.write_text(changed_copy(file, import_nav2(file, 'robot1').changes))
    changed = Nav2File(saved_copy)
    local, smoother = changed.node('local_costmap/local_costmap'), changed.node('velocity_smoother')
    assert path.read_text() == text and changed.node('amcl').spelling('map') == '$(var map)'
    assert local.words('plugins') == ['seen', 'sphere_nav_memory', 'sphere_nav_map']
    assert local.text('sphere_nav_memory.map_topic') == '/robot1/sensed_grid'
    assert local.text('sphere_nav_map.map_topic') == '/plan' and local.number('robot_radius') == 0.3
    assert smoother.item('max_velocity').numbers('') == [0.6, 0.6, 2.5]
    assert smoother.flag('scale_velocities', False)
    assert changed.node('bt_navigator').number('default_server_timeout') == 1000


def test_the_command_prints_a_file_that_we_read_whatever_the_names_hold(saved, capsys):
    name = 'Path\nmax_speed: 9 #'
    blocks = content(server={'controller_plugins': [name], name: DWB}, costmap={'footprint': BOX})
    assert main(['import-nav2', str(path := saved(blocks))]) == 0
    path.write_text(capsys.readouterr().out)
    ours = read_controller_parameters(str(path))
    assert (ours['max_speed'], ours['footprint'], ours['drive']) == (0.7, BOX, 'differential')
    assert main(['import-nav2', str(path)]) == 2
    assert 'not a Nav2 parameter file' in capsys.readouterr().err
