"""The obstacles node's memory across a jump of odometry, on a clock that the test turns."""

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from readings import AROUND, full_scan
from rig import NUMBERS

from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.messages.convert import to_odometry
from sphere_nav.nodes.obstacles.sensor_input import sensor_memory
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.sim.base import Base

PERIOD = 0.1  # s between scans, and between poses
AHEAD = np.abs(np.sin(AROUND / 2)) < 0.05  # the beams that meet a post, at 2 m
UNMEASURED = -1.0  # a range that says nothing


def remembered(rig, poses, share, sweep):
    """Return where the memory has the post, and how many scans it has refused.

    Each scan begins at `share` of a gap between two poses. Only the first three look at the post,
    so no later one can put its place right.
    """
    node, refused = rig.add(BaseNode(f'n{next(NUMBERS)}', rig.namespace)), 0
    odometry, options = OdometryInput(node), Parameters(node, SensorSettings)
    memory = sensor_memory(node, Frames(node, odometry), options, 2)
    for k, (*position, yaw) in enumerate(poses):
        now = 100 + k * PERIOD
        node.now = lambda now=now: now
        odometry._receive(serialize_message(to_odometry(Base(np.array(position), yaw), now)))
        scan = full_scan(np.where(AHEAD, 2.0 if k < 5 else UNMEASURED, np.inf))
        scan.time_increment = sweep / 359
        try:
            if k >= 2:
                memory.add('scan', scan, now, now - (2 - share) * PERIOD)
        except ValueError:
            refused += 1
    return memory.spheres(now).centers.mean(axis=0), refused


@pytest.mark.parametrize('sweep', [0.0, 0.099], ids=['at once', 'swept'])
@pytest.mark.parametrize(
    'later, post',
    [
        ([(0, 0.6, 0)] * 5, (2, 0.6)),
        ([(0, 0, np.pi / 2)] * 5, (0, 2)),
        ([(0, 0.6, 0)] + [(0, 0, 0)] * 5, (2, 0)),
    ],
    ids=['shift', 'turn', 'one stray pose'],
)
def test_the_whole_jump_is_followed_whenever_in_it_a_scan_is_taken(rig, later, post, sweep):
    for share in (0.0, 0.1, 0.5, 0.8, 0.9):
        place, refused = remembered(rig, np.r_[np.zeros((8, 3)), later], share, sweep)
        assert place == pytest.approx(post, abs=0.03) and 1 <= refused <= 3


def test_noisy_poses_with_a_twist_of_zero_cost_hardly_a_scan(rig):
    poses = np.outer(np.arange(60), (-PERIOD, 0, 0))
    poses += np.random.default_rng(0).normal(0, 0.01, poses.shape)
    assert remembered(rig, poses, 0.5, 0.099)[1] <= 1
