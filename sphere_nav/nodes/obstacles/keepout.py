"""Nav2's keep-out zones: the masks that its filter info names, as maps."""

from typing import Any

from sphere_nav.nodes.obstacles.grid_input import GridInput
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.subscription import AnyQos
from sphere_nav.sensing.costmap import LETHAL
from sphere_nav.sensing.grid_kind import Layout, MapBorder
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Array

try:
    from nav2_msgs.msg import CostmapFilterInfo
except ImportError:
    CostmapFilterInfo = None

KEEPOUT = 0  # the type of such a filter


class MaskInput(GridInput):
    """Only lethal cells are zones, and the border is open. As in Nav2, a mask may never come."""

    def problem(self, now: float) -> str:
        return super().problem(now) if self.heard else self._error

    def warning(self) -> str:
        return super().warning() if self.heard else f'no keep-out mask yet on {self.topic}'

    def _blocked(self, layout: Layout) -> Array:
        return self._cells >= LETHAL


class KeepoutZones:
    def __init__(self, node: BaseNode, options: Parameters[SensorSettings]) -> None:
        self.masks: dict[str, MaskInput] = {}  # by topic
        self._node, self._options = node, options
        for topic in filter(None, options.value.filter_info_topics):
            if CostmapFilterInfo:
                AnyQos(node, CostmapFilterInfo, topic, self._on_info, depth=1)
            else:
                node.complain('keep-out zones are ignored, because nav2_msgs is not installed')

    def _on_info(self, info: Any) -> None:
        if info.type == KEEPOUT and (topic := info.filter_mask_topic) not in self.masks:
            self._node.get_logger().info(f'keeping out of the zones on {topic}')
            self.masks[topic] = MaskInput(self._node, topic, self._options, MapBorder())
