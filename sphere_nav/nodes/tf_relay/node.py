"""RViz listens to one pair of transform topics, so this node joins two pairs into one."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from sphere_nav.nodes.inputs.transform_input import MOVING_QOS, TransformInput
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import LATCHED


class RelayNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('tf_relay')
        self._moving = self.create_publisher(TFMessage, 'tf_relay/tf', MOVING_QOS)
        self._static = self.create_publisher(TFMessage, 'tf_relay/tf_static', LATCHED)
        self._input = TransformInput(self, self._relay)

    def wakes_for(self, subscription: Any) -> bool:
        return True

    def _relay(self, transforms: list[TransformStamped], static: bool) -> None:
        if static:  # A late listener gets only the last message, so each holds all the links.
            self._static.publish(TFMessage(transforms=list(self._input.static.values())))
        else:
            self._moving.publish(TFMessage(transforms=transforms))
