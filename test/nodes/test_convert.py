import numpy as np
import pytest
from geometry_msgs.msg import Point, Quaternion
from scipy.spatial.transform import Rotation

from sphere_nav.inputs.fields import read_pose


def test_a_quaternion_of_nearly_unit_length_is_read_as_its_rotation():
    for parts in np.random.default_rng(0).normal(size=(10, 4)):
        x, y, z, w = (1.03 * parts / np.linalg.norm(parts)).tolist()
        pose = read_pose(Point(), Quaternion(x=x, y=y, z=z, w=w), 'it')
        assert pose.rotation == pytest.approx(Rotation.from_quat(parts).as_matrix())
