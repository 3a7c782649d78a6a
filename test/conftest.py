import os
from importlib.util import find_spec

os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
os.environ['ROS_PYTHON_CHECK_FIELDS'] = '1'
# A domain for each worker, away from 0, since /tf, /clock and /diagnostics have no namespace.
os.environ['ROS_DOMAIN_ID'] = str(20 + os.getpid() % 80)
if os.environ.get('ROS_DISTRO') == 'humble':
    os.environ['ROS_LOCALHOST_ONLY'] = '1'

collect_ignore = [] if find_spec('rclpy') else ['nodes']


def pytest_report_header():
    return 'rclpy is not installed, so test/nodes is left out' if collect_ignore else None
