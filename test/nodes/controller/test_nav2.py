import signal
from types import SimpleNamespace

import numpy as np
import pytest
from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from builders import wall
from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.action import ActionClient
from rig import LATCHED, Robot, SimulatedClock, controlled, marker
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sphere_nav.nodes.controller.actions import Server
from sphere_nav.nodes.controller.feedback import Feedback
from sphere_nav.nodes.messages.convert import header, to_path, to_pose

pytest.importorskip('nav2_msgs', reason='nav2_msgs needs a real ROS 2 install')
from lifecycle_msgs.msg import State, TransitionEvent
from nav2_msgs.action import FollowPath, NavigateToPose
from nav2_msgs.msg import CostmapFilterInfo, SpeedLimit
from nav2_msgs.srv import ClearCostmapAroundRobot, ClearCostmapExceptRegion, ClearEntireCostmap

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


@pytest.mark.parametrize(
    'kind, name',
    [
        (ClearEntireCostmap, 'clear_entirely_local_costmap'),
        (ClearCostmapAroundRobot, 'clear_around_local_costmap'),
        (ClearCostmapExceptRegion, 'clear_except_local_costmap'),
    ],
)
def test_clearing_reaches_the_obstacles_node_and_the_stock_costmap(rig, kind, name):
    calls = set()
    for each in (Trigger, 'clear_obstacles'), (kind, f'local_costmap/stock/{name}'):
        rig.node.create_service(*each, lambda asked, answer: calls.add(type(asked)) or answer)
    controlled(rig)
    rig.wait_for('idle')
    rig.spin(1.0)  # The controller must have discovered the services.
    assert not calls
    rig.call(kind, f'local_costmap/{name}')
    rig.wait(lambda: calls == {Trigger.Request, kind.Request})


def test_a_pause_of_the_lifecycle_stops_the_robot_until_a_goal_after_the_resumption(rig):
    events = rig.node.create_publisher(TransitionEvent, 'server/transition_event', 10)
    robot = controlled(rig, lifecycle_nodes=['server'])
    to_base = rig.listen(Twist, 'base_cmd_vel')
    send, _ = sender(rig)
    rig.wait(events.get_subscription_count)
    goal = send(path=line((0, 0), (200, 0)))
    robot.wait_until_driving()
    active, leaving = (
        State(id=State.PRIMARY_STATE_ACTIVE),
        State(id=State.TRANSITION_STATE_DEACTIVATING),
    )
    assert not to_base
    events.publish(TransitionEvent(start_state=active, goal_state=leaving))
    assert rig.wait(lambda: to_base)[0] == Twist()
    for handle in goal, None:
        result = rig.result((handle or send(path=line((0, 0), (9, 0)))).get_result_async())
        assert result.status == GoalStatus.STATUS_ABORTED
    robot.wait_until_stopped('idle')
    events.publish(TransitionEvent(goal_state=active))
    rig.spin(0.5)
    assert not robot.driving
    send(path=line(robot.base.position, (200, 0)))
    robot.wait_until_driving()


def test_a_keep_out_zone_on_the_path_is_not_entered(rig):
    cells = np.zeros((20, 30), int)
    cells[:, :10], cells[:, 10:20], cells[:, 20:] = -1, 100, 80
    mask = OccupancyGrid(header=header('odom', 0.0), data=cells.ravel().tolist())
    mask.info.resolution, mask.info.height, mask.info.width = 0.1, 20, 30
    mask.info.origin.position.x, mask.info.origin.position.y = 0.5, -1.0
    rig.latch('zones', mask)
    rig.latch('info', CostmapFilterInfo(type=0, filter_mask_topic=f'{rig.namespace}/zones'))
    robot = controlled(rig, None, Robot(rig, (0.8, 0)), 'combined', filter_info_topics=['info'])
    zones = rig.listen(MarkerArray, 'obstacles', LATCHED)
    send, _ = sender(rig)
    rig.wait(lambda: zones)
    rig.spin(0.5)
    result = rig.result(send(path=line((0.8, 0), (3.2, 0))).get_result_async())
    outside = np.maximum(np.abs(np.array(robot.path) - (2, 0)) - (0.5, 1), 0)
    assert result.status == GoalStatus.STATUS_SUCCEEDED
    assert np.linalg.norm(outside, axis=1).min() > 0.25


def test_a_goal_that_expires_as_it_ends_still_sends_its_result(rig):
    """Humble counts the result's timeout from the acceptance, so a long goal expires at once."""
    goals = []
    server = Server(rig.node, FollowPath, 'follow_path', goals.append, lambda: None)
    client = ActionClient(rig.node, FollowPath, 'follow_path')
    rig.wait(client.server_is_ready)
    handle = rig.result(client.send_goal_async(FollowPath.Goal()))
    rig.wait(lambda: goals)[0].succeed()
    expiry = server.execute({'expired': [GoalInfo(goal_id=handle.goal_id)]})
    with pytest.raises(StopIteration):
        expiry.send(None)
    assert rig.result(handle.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED


def test_the_feedback_has_the_tracking_errors_where_it_has_fields_for_them():
    names = 'position_tracking_error', 'heading_tracking_error', 'current_path_index'
    fields = SimpleNamespace(**dict.fromkeys(names))
    action = SimpleNamespace(Feedback=lambda: SimpleNamespace(tracking_feedback=fields))
    pose = SimpleNamespace(translation=np.array([1.5, 0.2, 0]), yaw=0.1)
    state, path = SimpleNamespace(pose=pose, velocity=np.zeros(3)), np.outer(range(4), (1.0, 0))
    Feedback(action, 0.0).message(state, 1.5, path, 0.0)
    assert [getattr(fields, name) for name in names] == pytest.approx([0.2, -0.1, 1])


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


def test_a_clock_that_starts_again_aborts_the_action_even_while_paused(rig):
    clock = SimulatedClock(rig)
    robot = controlled(rig, robot=Robot(rig, clock=clock), use_sim_time=True)
    send, _ = sender(rig)
    result = send(path=line((0, 0), (200, 0))).get_result_async()
    robot.wait_until_driving()
    clock.set(0.0, speed=0.0)
    ended = rig.result(result)
    assert ended.status == GoalStatus.STATUS_ABORTED and ended.result.error_code == 102
    assert 'the clock started again' in ended.result.error_msg
    robot.wait_until_stopped('clock_jump')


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
