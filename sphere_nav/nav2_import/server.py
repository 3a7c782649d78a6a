"""The tolerances, the rate and the topics, from Nav2's controller_server."""

import math

from sphere_nav.nav2_import.blocks import CONTROLLER, Found, Nav2File
from sphere_nav.nav2_import.costmap import topic_name

LEAST_RATE = 10.0  # Hz
ODOMETRY_READERS = CONTROLLER, 'bt_navigator', 'velocity_smoother'


def server_settings_of(file: Nav2File) -> dict[str, Found]:
    server = file.node(CONTROLLER)

    def first(kind: str) -> str:
        """Return the name of the first such plugin. Older files name only one."""
        return (server.words(f'{kind}_plugins') or [server.text(f'{kind}_plugin', kind)])[0]

    goal, progress = server.under(first('goal_checker')), server.under(first('progress_checker'))
    values = {
        name: block.found(theirs, min(max(block.number(theirs, default), least), most))
        for name, block, theirs, default, least, most in (
            ('goal_tolerance', goal, 'xy_goal_tolerance', 0.25, -math.inf, math.inf),
            ('yaw_tolerance', goal, 'yaw_goal_tolerance', 0.25, -math.inf, math.pi),
            ('progress_timeout', progress, 'movement_time_allowance', 10.0, -math.inf, 86400.0),
            ('rate', server, 'controller_frequency', 20.0, LEAST_RATE, math.inf),
        )
    }
    if 'PositionGoalChecker' in goal.text('plugin'):
        values['yaw_tolerance'] = goal.found('plugin', math.pi)
    if (name := 'enable_stamped_cmd_vel') in server:
        values[name] = server.found(name, server.flag(name, False))
    return values


def topics_of(file: Nav2File) -> dict[str, Found]:
    """Return where our topics go. Many files name the odometry for only one of its readers."""
    server, odometry = file.node(CONTROLLER), file.node(CONTROLLER).found('odom_topic', 'odom')
    for reader in map(file.node, reversed(ODOMETRY_READERS)):
        if (topic := topic_name(reader.text('odom_topic', 'odom'))).lstrip('/') != 'odom':
            odometry = reader.found('odom_topic', topic)
    speed_limit = topic_name(server.text('speed_limit_topic', 'speed_limit'))
    monitor = file.node('collision_monitor')
    to_base = topic_name(monitor.text('cmd_vel_out_topic', 'cmd_vel'))
    return {
        'odom': odometry,
        'speed_limit': server.found('speed_limit_topic', speed_limit),
        'cmd_vel': Found('cmd_vel_nav', "where Nav2's launch files send their controller's"),
        'base_cmd_vel': monitor.found('cmd_vel_out_topic', to_base),
    }
