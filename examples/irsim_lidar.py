"""Drive ir-sim's omnidirectional robot on its lidar alone. Add --show to watch."""

import sys
from pathlib import Path

import irsim
import numpy as np

from sphere_nav import Navigator, ScanMap, Settings, Status

show = '--show' in sys.argv
env = irsim.make(str(Path(__file__).with_suffix('.yaml')), display=show, disable_all_plot=not show)
robot, dt = env.robot, env.step_time
navigator = Navigator(Settings(robot_radius=robot.radius, max_speed=1, max_accel=1, latency=0))
navigator.set_goal(robot.goal[:2, 0])
memory = ScanMap()

for tick in range(2000):
    pose, scan = robot.state[:3, 0], env.get_lidar_scan()
    angles = np.linspace(scan['angle_min'], scan['angle_max'], len(scan['ranges']))
    # ir-sim gives about range_max for a beam with no return.
    memory.add_scan(pose, angles, scan['ranges'], 0.99 * scan['range_max'], stamp=tick * dt)
    navigator.set_obstacles(memory.spheres())
    command = navigator.step(pose[:2], robot.velocity_xy[:, 0], dt, yaw=pose[2])
    if command.status is not Status.MOVING or robot.collision:
        break
    env.step(command.body_velocity)
    if show:
        env.render()

print(f'{command.status} after {tick * dt:.1f} s, collision: {robot.collision}')
sys.exit(command.status is not Status.ARRIVED or robot.collision)
