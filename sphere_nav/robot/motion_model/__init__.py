"""The robot's wheels: all that the planner may ask about them. They are of two kinds."""

from sphere_nav.robot.motion_model.differential import DifferentialModel
from sphere_nav.robot.motion_model.holonomic import HolonomicModel
from sphere_nav.robot.motion_model.maneuvers import Maneuver, Maneuvers, Rollout
from sphere_nav.robot.motion_model.model import MotionModel, Turn, Twist
from sphere_nav.robot.motion_model.wheel_limited import WheelLimitedModel
from sphere_nav.settings import Settings

MODELS: dict[str, type[MotionModel]] = {
    'holonomic': HolonomicModel,
    'differential': DifferentialModel,
}


def model_of(settings: Settings) -> type[MotionModel]:
    return WheelLimitedModel if settings.half_track else MODELS[settings.drive]


__all__ = [
    'MODELS',
    'DifferentialModel',
    'HolonomicModel',
    'Maneuver',
    'Maneuvers',
    'MotionModel',
    'Rollout',
    'Turn',
    'Twist',
    'model_of',
]
