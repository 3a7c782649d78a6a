"""A prefix for RViz's command line, which makes the odometry's frame its fixed frame."""

import os
import sys
import time

import rclpy
from rclpy.signals import SignalHandlerOptions

from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.loop import stop_requests

ODOMETRY_WAIT = 8.0  # s that RViz waits for the odometry


def main(command: list[str]) -> None:
    """Listen with the command's own namespace and remappings, and then become that command."""
    stops, end = stop_requests(), time.monotonic() + ODOMETRY_WAIT
    rclpy.init(args=command, signal_handler_options=SignalHandlerOptions.NO)
    node = BaseNode('rviz_frame')
    states = OdometryInput(node).states
    while not states and not stops and time.monotonic() < end:
        rclpy.spin_once(node, timeout_sec=0.1)
    frame = states[-1].frame.lstrip('/') if states else ''
    if not frame and not stops:
        node.complain("no odometry has named its frame, so RViz's fixed frame is odom")
    node.destroy_node()
    rclpy.shutdown()
    if not stops:
        os.execvp(command[0], [command[0], '-f', frame or 'odom', *command[1:]])


if __name__ == '__main__':
    main(sys.argv[1:])
