"""The yardstick of `sphere-nav bench processor`: a plain rclpy node that does no work.

It takes the scans and the odometry without decoding them, and publishes at the tick's rate.
"""

import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan

PERIOD = 0.05  # s


def main() -> None:
    rclpy.init()
    node = rclpy.create_node('bare')
    for kind, topic in (LaserScan, 'scan'), (Odometry, 'odom'):
        node.create_subscription(kind, topic, lambda _: None, qos_profile_sensor_data, raw=True)
    publisher = node.create_publisher(Twist, 'bare_cmd_vel', 1)
    node.create_timer(PERIOD, lambda: publisher.publish(Twist()))
    try:
        rclpy.spin(node, SingleThreadedExecutor())
    except (KeyboardInterrupt, ExternalShutdownException):
        node.destroy_node()
    except RuntimeError:  # A signal has ended the context in the middle of a call.
        if rclpy.ok():
            raise


if __name__ == '__main__':
    main()
