"""Finding other ROS packages, which the wheels cannot."""

import os
from pathlib import Path


def package_prefix(package: str) -> Path | None:
    """Return where a package is installed, if it is."""
    for prefix in filter(None, os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)):
        if Path(prefix, 'share', 'ament_index', 'resource_index', 'packages', package).exists():
            return Path(prefix)
    return None


def program_path(package: str, program: str) -> str:
    """Return the file that `ros2 run` would start, of a package that is installed."""
    return str(Path(package_prefix(package) or '', 'lib', package, program))
