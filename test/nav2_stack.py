"""The installed Nav2 under nav2.launch.py, with the simulator as its robot."""

import os
import signal
from pathlib import Path

import numpy as np
import yaml
from action_msgs.msg import GoalStatus
from ament_index_python.packages import get_package_share_directory
from nav2_msgs.action import NavigateToPose
from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.action import ActionClient
from rig import LATCHED
from std_msgs.msg import String

from sphere_nav.inputs.fields import read_pose, xyz
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.worlds.yaml_world import world_to_yaml

COSTMAPS = 'local_costmap', 'global_costmap'


def stock_parameters():
    share = Path(get_package_share_directory('nav2_bringup'))
    return yaml.safe_load((share / 'params' / 'nav2_params.yaml').read_text())


def as_mecanum(blocks, footprint):
    """Change what the owner of a mecanum base would."""
    blocks['controller_server']['ros__parameters']['FollowPath'].update(
        motion_model='Omni', vx_min=-0.5
    )
    blocks['amcl']['ros__parameters']['robot_model_type'] = 'nav2_amcl::OmniMotionModel'
    for limit in 'max_velocity', 'min_velocity', 'max_accel', 'max_decel':
        values = blocks['velocity_smoother']['ros__parameters'][limit]
        values[1] = values[0]
    for name in COSTMAPS:
        blocks[name][name]['ros__parameters']['footprint'] = footprint


def with_zones(blocks):
    keepout = {'plugin': 'nav2_costmap_2d::KeepoutFilter', 'filter_info_topic': '/keepout_info'}
    speed = {'plugin': 'nav2_costmap_2d::SpeedFilter', 'filter_info_topic': '/speed_info'}
    filters = {'keepout': keepout, 'speed': {**speed, 'speed_limit_topic': '/speed_limit'}}
    whole = blocks['global_costmap']['global_costmap']['ros__parameters']
    whole.update(filters, filters=list(filters))


def at(x, y, yaw=0.0):
    return to_pose(np.array([x, y], float), yaw, header('map', 0.0))


class Stack:
    def __init__(self, rig, blocks, world, *arguments):
        """`world` is a World, or None if the arguments name a map."""
        self.rig, self.file = rig, rig.folder / 'nav2_params.yaml'
        self.file.write_text(yaml.safe_dump(blocks))
        if world:
            (rig.folder / 'world.yaml').write_text(world_to_yaml(world))
            arguments = f'world:={rig.folder / "world.yaml"}', *arguments
        self.states, self._clients = [], {}  # x, y, yaw and speed
        rig.node.create_subscription(Odometry, '/odom', self._on_odometry, 50)
        self.statuses = rig.listen(String, '/status', LATCHED)
        command = ['ros2', 'launch', 'sphere_nav', 'nav2.launch.py', f'params_file:={self.file}']
        self.process = rig.spawn('launch', [*command, 'simulator:=true', *arguments])

    def wait_until_active(self):
        self.rig.wait(lambda: self.log.count('Managed nodes are active') >= 2, timeout=120)
        self.rig.wait(lambda: self.states and self.is_idle)

    @property
    def is_idle(self):
        return bool(self.statuses) and self.statuses[-1].data.startswith('idle')

    @property
    def log(self):
        return self.rig.log('launch')

    def zone(self, name, kind, low, high, value):
        """Send a rectangle as the mask of the filter `name`, as Nav2's servers of them do."""
        cells = np.full(np.rint(np.subtract(high, low)[::-1] / 0.05).astype(int), value)
        cells = np.pad(cells, 400)  # The speed filter wants the robot on its mask.
        mask = OccupancyGrid(header=header('map', 0.0), data=cells.ravel().tolist())
        (mask.info.height, mask.info.width), mask.info.resolution = cells.shape, 0.05
        mask.info.origin.position.x, mask.info.origin.position.y = np.subtract(low, 20.0).tolist()
        self.rig.latch(f'/{name}_mask', mask)
        info = CostmapFilterInfo(type=kind, filter_mask_topic=f'/{name}_mask', multiplier=1.0)
        self.rig.latch(f'/{name}_info', info)

    def send(self, action, name, **fields):
        if name not in self._clients:
            self._clients[name] = ActionClient(self.rig.node, action, f'/{name}')
            self.rig.wait(self._clients[name].server_is_ready)
            self.rig.spin(0.5)
        return self.rig.result(self._clients[name].send_goal_async(action.Goal(**fields)))

    def succeeds(self, handle, timeout=120):
        """Return whether an action succeeds, and the states (k, 4) from now until it has ended."""
        first, result = len(self.states), handle.get_result_async()
        self.rig.wait(result.done, timeout)
        return result.result().status == GoalStatus.STATUS_SUCCEEDED, np.array(
            self.states[first - 1 :]
        )

    def navigate(self, *pose):
        return self.send(NavigateToPose, 'navigate_to_pose', pose=at(*pose))

    def stop(self):
        os.killpg(self.process.pid, signal.SIGINT)
        self.process.wait(60)

    def _on_odometry(self, message):
        pose = read_pose(message.pose.pose.position, message.pose.pose.orientation, '')
        speed = np.linalg.norm(xyz(message.twist.twist.linear, ''))
        self.states.append((*pose.translation[:2], pose.yaw, speed))
