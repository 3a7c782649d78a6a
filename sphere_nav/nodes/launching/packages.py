"""Finding other ROS packages, which the wheels cannot."""

import os
from pathlib import Path


def package_prefix(package: str) -> Path | None:
    """Return where a package is installed, if it is."""
    for prefix in filter(None, os.environ.get('AMENT_PREFIX_PATH', '').split(os.pathsep)):
        if Path(prefix, 'share', 'ament_index', 'resource_index', 'packages', package).exists():
            return Path(prefix)
    return None
