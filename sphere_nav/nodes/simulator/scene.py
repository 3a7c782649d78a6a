"""What any simulation publishes of its world: the true obstacles, their frame, and the goal."""

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from sphere_nav import drawing
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.geometry.transform import in_3d
from sphere_nav.nodes.launching.arguments import CLICKED_GOAL
from sphere_nav.nodes.messages.convert import header, to_packed, to_pose, to_quaternion, to_vector
from sphere_nav.nodes.messages.marker_bytes import encode
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.sim.truth import WORLD_FRAME
from sphere_nav.spheres import Array, Spheres

FRAME, BASE = 'odom', 'base_link'
BACKDROP: drawing.Color = (0.8, 0.72, 0.58, 1.0)
BACKDROP_DEPTH = 0.003  # m; under a scan, and over the shadows
REPEAT_PERIOD = 5.0  # s between two pictures of the world, which RViz forgets on Reset


def publish_backdrop(node: BaseNode, spheres: Spheres, frame: str) -> None:
    """Show the true obstacles, pale and in 2D under the ground, where they hide no reading."""
    shapes = drawing.sphere_shapes('world', spheres, BACKDROP, height=0.002)
    markers = to_packed(shapes, header(frame, 0.0))
    for marker, _ in markers if spheres.dimension == 2 else ():
        marker.pose.position.z, marker.frame_locked = -BACKDROP_DEPTH, frame != FRAME
    publisher, picture = node.create_publisher(MarkerArray, 'world', LATCHED), encode(markers)
    publisher.publish(picture)
    node.every(REPEAT_PERIOD, lambda: publisher.publish(picture))


def publish_goals(node: BaseNode, first: Array, yaw: float) -> None:
    """Publish the world's goal, and pass on those that are clicked in RViz."""
    goal = in_3d(first)
    if len(first) == 3:
        goal[2] = goal[2] or 1e-9  # Exactly 0 would mean "at the present height".
    goals = node.create_publisher(PoseStamped, 'goal_pose', LATCHED)
    goals.publish(to_pose(goal, yaw, header(FRAME, 0.0)))
    # RViz's goals are not latched, so on `goal_pose` RViz would warn of incompatible QoS.
    node.create_subscription(PoseStamped, CLICKED_GOAL, lambda goal: goals.publish(goal), 1)


def drift(reported: PlanarTransform, true: PlanarTransform, head: Header) -> TransformStamped:
    """Return where the true world lies in the odometry's frame, from the robot's pose in each."""
    shift, turn = reported.after(true.inverse)
    message = TransformStamped(header=head, child_frame_id=WORLD_FRAME)
    message.transform.translation = to_vector(np.array([shift.real, shift.imag]))
    message.transform.rotation = to_quaternion(turn)
    return message
