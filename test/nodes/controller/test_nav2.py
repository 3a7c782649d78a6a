import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from builders import wall
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rig import controlled, marker

from sphere_nav.nodes.common.convert import header, to_path, to_pose

pytest.importorskip('nav2_msgs', reason='nav2_msgs needs a real ROS 2 install')
from nav2_msgs.action import FollowPath, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap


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
    assert rig.call(ClearEntireCostmap, 'local_costmap/clear_entirely_local_costmap')


def test_serves_navigate_to_pose_when_asked(rig):
    controlled(rig, serve_navigate_to_pose=True)
    send, feedback = sender(rig, NavigateToPose, 'navigate_to_pose')
    handle = send(pose=to_pose(np.array([2.0, 0]), 0.0, header('odom', 0.0)))
    assert rig.result(handle.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED
    assert feedback[-1].feedback.current_pose.pose.position.x > 1.5
