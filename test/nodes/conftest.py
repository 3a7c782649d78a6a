import gc

import pytest
import rclpy
from rig import Rig


@pytest.fixture(scope='session')
def ros():
    rclpy.init(args=[])
    # The DDS participant goes with the last node, and Fast DDS can crash as it goes. Keep one.
    anchor = rclpy.create_node('anchor')
    gc.freeze()  # A full collection would silence the robot for longer than the nodes allow.
    yield
    anchor.destroy_node()
    rclpy.try_shutdown()


@pytest.fixture
def rig(ros, tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()
