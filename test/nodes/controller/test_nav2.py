import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from builders import wall
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rig import LATCHED, controlled, marker
from std_srvs.srv import Trigger

from sphere_nav.nodes.common.convert import header, to_path, to_pose

pytest.importorskip('nav2_msgs', reason='nav2_msgs needs a real ROS 2 install')
from nav2_msgs.action import FollowPath, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap

CLEAR = 'local_costmap/clear_entirely_local_costmap'


def line(start, end, frame='odom'):
    return to_path(np.linspace(start, end, 50), header(frame, 0.0), 50)


def sender(rig, action=FollowPath, name='follow_path'):
    client, feedback = ActionClient(rig.node, action, name), []
    rig.wait(client.server_is_ready)
    rig.wait_for('idle')
    rig.spin(0.5)

    def send(**fields):
        return rig.result(client.send_goal_async(action.Goal(**fields), feedback.append))

    return send, feedback


def navigation(rig):
    """Return a function that tells the status of bt_navigator's goal."""
    publisher = rig.node.create_publisher(
        GoalStatusArray, 'navigate_to_pose/_action/status', LATCHED
    )
    rig.wait(publisher.get_subscription_count)

    def tell(status):
        publisher.publish(GoalStatusArray(status_list=[GoalStatus(status=status)]))
        rig.spin(0.3)

    return tell


def test_follow_path_is_replaced_without_slowing_then_cancelled_then_succeeds(rig):
    robot = controlled(rig)
    send, feedback = sender(rig)
    first = send(path=line((0, 0), (200, 0)))
    rig.wait(lambda: robot.driving and robot.commands[-1][0] > 1.99 and len(feedback) > 20)
    assert 150 < feedback[-1].feedback.distance_to_goal < 200 and feedback[-1].feedback.speed > 1
    count, second = len(robot.commands), send(path=line(robot.base.position, (100, 0)))
    assert rig.result(first.get_result_async()).status == GoalStatus.STATUS_ABORTED
    rig.wait(lambda: len(robot.commands) > count + 10)
    assert np.array(robot.commands)[count:, 0].min() > 1.95

    for limit, speed in ((SpeedLimit(percentage=True, speed_limit=25.0), 0.5), (SpeedLimit(), 2)):
        rig.latch('speed_limit', limit)
        rig.wait(lambda speed=speed: robot.commands[-1][0] == pytest.approx(speed))
    second.cancel_goal_async()
    assert rig.result(second.get_result_async()).status == GoalStatus.STATUS_CANCELED
    robot.wait_until_stopped('idle')
    end = robot.base.position + (1, 1)
    result = rig.result(send(path=line(robot.base.position, end)).get_result_async())
    assert (result.status, result.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, 0)
    assert robot.base.position == pytest.approx(end, abs=0.1)


def test_failures_have_nav2s_codes(rig):
    room = wall((2, -1), (4, -1), (4, 1), (2, 1), (2, -1), spacing=0.3)
    robot = controlled(
        rig, [marker(c, 0.2, number=k) for k, c in enumerate(room.centers)], progress_timeout=1.5
    )
    send, _ = sender(rig)
    for path, code in (
        (Path(), 103),
        (line((0, 0), (1, 0), 'moon'), 102),
        (line((0, 0), (3, 0)), 106),
        (line((0, 0), (-9, 0)), 105),
    ):
        robot.base.max_accel = 1e-6 if code == 105 else 8.0
        result = rig.result(send(path=path).get_result_async())
        assert (result.status, result.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert result.result.error_msg
        robot.wait_until_stopped('idle')


def test_clearing_the_local_costmap_clears_the_obstacles_node(rig):
    calls = []
    rig.node.create_service(
        Trigger, 'clear_obstacles', lambda request, response: calls.append(request) or response
    )
    controlled(rig)
    rig.wait_for('idle')
    rig.spin(1.0)  # The controller must have discovered the service.
    assert not calls
    rig.call(ClearEntireCostmap, CLEAR)
    assert len(rig.wait(lambda: calls)) == 1


@pytest.mark.skipif(
    'success' not in ClearEntireCostmap.Response.get_fields_and_field_types(),
    reason='ClearEntireCostmap has no success field in this distribution',
)
def test_clearing_the_local_costmap_reports_success(rig):
    controlled(rig)
    assert rig.call(ClearEntireCostmap, CLEAR).success


def test_serves_navigate_to_pose_when_asked(rig):
    controlled(rig, serve_navigate_to_pose=True)
    send, feedback = sender(rig, NavigateToPose, 'navigate_to_pose')
    handle = send(pose=to_pose(np.array([2.0, 0]), 0.0, header('odom', 0.0)))
    assert rig.result(handle.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    assert feedback[-1].feedback.current_pose.pose.position.x > 1.5


def test_a_plain_client_need_not_ask_for_the_result_and_may_cancel_the_goal_before(rig):
    robot = controlled(rig)
    send, _ = sender(rig)
    navigation(rig)(GoalStatus.STATUS_SUCCEEDED)
    first = send(path=line((0, 0), (200, 0)))
    robot.wait_until_driving()
    send(path=line((0, 0), (-200, 0)))
    first.cancel_goal_async()
    rig.wait(lambda: robot.base.velocity[0] < -0.5)


def test_a_goal_that_a_tree_has_given_up_moves_nothing(rig):
    robot = controlled(rig)
    send, _ = sender(rig)
    tell = navigation(rig)
    for status in (GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_ABORTED):
        tell(status)
        rig.spin(1.5)  # as if the goal had been lost, and sent again
        handle = send(path=line((0, 0), (200, 0)))
        rig.wait(lambda handle=handle: handle.status == GoalStatus.STATUS_ABORTED)
        assert rig.result(handle.get_result_async()).result.error_code == 107
    assert not np.any(robot.commands)


def test_a_trees_goal_is_replaced_without_slowing_and_never_outlives_the_tree(rig):
    robot = controlled(rig)
    send, _ = sender(rig)
    tell, path = navigation(rig), line((0, 0), (200, 0))
    tell(GoalStatus.STATUS_EXECUTING)

    def drive():
        handle = send(path=path)
        result = handle.get_result_async()
        rig.wait(lambda: robot.driving and robot.commands[-1][0] > 1.99)
        return handle, result

    _, result = drive()
    count, (handle, _) = len(robot.commands), drive()
    assert rig.result(result).status == GoalStatus.STATUS_ABORTED
    assert np.array(robot.commands)[count:, 0].min() > 1.95

    drive()
    handle.cancel_goal_async()  # as a tree does that is halted before the acknowledgement
    robot.wait_until_stopped('idle')

    _, result = drive()
    send(path=path)
    assert rig.result(result).result.error_code == 107
    robot.wait_until_stopped('idle')

    _, result = drive()
    tell(GoalStatus.STATUS_CANCELED)
    assert 'has ended' in rig.result(result).result.error_msg
    robot.wait_until_stopped('idle')


@pytest.mark.parametrize(('end', 'code'), [((1, 0), 106), ((-9, 0), 105)])
def test_a_path_sent_again_does_not_put_off_the_abort(rig, end, code):
    robot = controlled(rig, [marker((1, 0), 1.0)], progress_timeout=1.5)
    robot.base.max_accel = 1e-6 if code == 105 else 8.0
    send, _ = sender(rig)
    navigation(rig)(GoalStatus.STATUS_EXECUTING)
    for _ in range(40):
        result = send(path=line((0, 0), end)).get_result_async()
        rig.spin(0.4)
        if result.done():
            break
    assert result.done() and result.result().result.error_code == code


def test_an_action_that_is_running_at_shutdown_gets_its_abort(rig):
    robot = controlled(rig)
    send, _ = sender(rig)
    result = send(path=line((0, 0), (200, 0))).get_result_async()
    robot.wait_until_driving()
    robot.controller.send_signal(signal.SIGINT)
    assert rig.result(result).status == GoalStatus.STATUS_ABORTED
    assert 'shutting down' in result.result().result.error_msg
    assert robot.controller.wait(10) == 0
    rig.wait(lambda: not robot.driving)
