"""A frame for RViz's camera to follow, since a robot need not put its own pose on `tf`."""

from geometry_msgs.msg import TransformStamped

from sphere_nav.geometry import bounding_ball, capped, norm
from sphere_nav.nodes.launching.layout import MAX_FOCUS_OFFSET, focus_frame
from sphere_nav.nodes.messages.convert import header, to_vector
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.spheres import Array, Ball, Spheres

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class CameraFocus:
    """The focus starts toward the middle of the world, and joins the robot as the robot moves."""

    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(TFMessage, 'tf', 10) if TFMessage else None
        self._name = focus_frame(node.get_namespace())
        self._last: tuple[Array, Array] | None = None  # the robot's position and the focus's offset

    def aim(self, position: Array, workspace: Ball | None, still: Spheres) -> None:
        """Set the first offset from the first world that is known. Later calls do nothing."""
        if self._last is None and (workspace or len(still)):
            whole = workspace or bounding_ball(still, position)
            self._last = position, capped(whole.center - position, MAX_FOCUS_OFFSET)

    def follow(self, frame: str, now: float, position: Array) -> None:
        offset = 0 * position
        if self._last:
            before, offset = self._last
            offset = capped(offset, max(norm(offset) - norm(position - before), 0.0))
            self._last = position, offset
        if self._publisher and frame:
            link = TransformStamped(header=header(frame, now), child_frame_id=self._name)
            link.transform.translation = to_vector(position + offset)
            self._publisher.publish(TFMessage(transforms=[link]))
