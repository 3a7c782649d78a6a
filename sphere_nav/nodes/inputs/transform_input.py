"""Transforms from the namespace's `tf` and `tf_static`, and from the global topics (needs tf2)."""

from collections.abc import Callable
from functools import partial

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from sphere_nav.nodes.runtime import BaseNode

MOVING_QOS = QoSProfile(depth=100)
STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TransformInput:
    """Calls `on_transforms(transforms, static)` for the namespace's topics and the global ones.

    If one pair of topics is remapped to the other, only that pair is read.

    Another robot may use the same frame names on the global topics. So the namespace owns each
    frame that it places or fixes another to, and a global pose for such a frame is dropped.
    `on_retraction()` is called if such a pose has been passed on already.
    """

    def __init__(
        self,
        node: BaseNode,
        on_transforms: Callable[[list[TransformStamped], bool], None],
        on_retraction: Callable[[], None] = lambda: None,
    ) -> None:
        self.static: dict[str, TransformStamped] = {}  # by child frame
        self.parents: dict[str, str] = {}  # of every frame that has been placed
        self._on_transforms, self._on_retraction = on_transforms, on_retraction
        self._owned: set[str] = set()
        self._from_global: set[str] = set()  # the frames that the global topics have placed
        for topic, static, qos in (('tf', False, MOVING_QOS), ('tf_static', True, STATIC_QOS)):
            node.create_subscription(TFMessage, topic, partial(self._on_own, static), qos)
            if node.resolve_topic_name(topic) != node.resolve_topic_name(f'/{topic}'):
                on_global = partial(self._on_global, static)
                node.create_subscription(TFMessage, f'/{topic}', on_global, qos)

    def _on_own(self, static: bool, message: TFMessage) -> None:
        self._owned.update(map(_child, message.transforms))
        if static:
            self._owned.update(map(_parent, message.transforms))
        if retracted := self._from_global & self._owned:
            self._from_global -= retracted
            self.static = {k: link for k, link in self.static.items() if k not in retracted}
            self.parents = {k: up for k, up in self.parents.items() if k not in retracted}
            self._on_retraction()
        self._pass_on(message.transforms, static)

    def _on_global(self, static: bool, message: TFMessage) -> None:
        if transforms := [link for link in message.transforms if _child(link) not in self._owned]:
            self._from_global.update(map(_child, transforms))
            self._pass_on(transforms, static)

    def _pass_on(self, transforms: list[TransformStamped], static: bool) -> None:
        self.parents.update({_child(link): _parent(link) for link in transforms})
        if static:
            self.static.update({_child(link): link for link in transforms})
        self._on_transforms(transforms, static)


def _child(transform: TransformStamped) -> str:
    return str(transform.child_frame_id).lstrip('/')


def _parent(transform: TransformStamped) -> str:
    return str(transform.header.frame_id).lstrip('/')
