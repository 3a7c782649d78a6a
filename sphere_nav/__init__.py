"""A local planner for holonomic robots among spheres. Nothing imported here needs ROS."""

from sphere_nav.law.feedback import feedback
from sphere_nav.navigator import Command, Navigator
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sensing.tracker import Tracker
from sphere_nav.settings import Settings
from sphere_nav.spheres import Spheres
from sphere_nav.status import Explanation, Reason, Status

__all__ = [
    'Command',
    'Explanation',
    'Navigator',
    'Reason',
    'ScanMap',
    'Settings',
    'Spheres',
    'Status',
    'Tracker',
    'feedback',
]
