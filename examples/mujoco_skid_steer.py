"""Drive a skid-steered robot in MuJoCo, on its wheel odometry and range finders.

python examples/mujoco_skid_steer.py WORLD [START GOAL] [--gyro]
The robot is first measured as docs/bringup.md says. With --gyro, its odometry's yaw is true.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import mujoco
import numpy as np

from sphere_nav import Navigator, ScanMap, Settings, Status
from sphere_nav.files.text import parse_point
from sphere_nav.worlds.load import load_world

DT, STEP, WHEEL, TRACK = 0.05, 0.005, 0.098, 0.392  # s, s, m and m
FOOTPRINT = [[0.254, 0.216], [-0.254, 0.216], [-0.254, -0.216], [0.254, -0.216]]
RAMPS = np.array([2.0, 4.0])  # m/s² and rad/s², of the base's driver
BEAMS = np.radians(np.linspace(-135, 135, 541))


class Base:
    """The body, with a driver that ramps speed and turn apart and sums up the wheels' motion."""

    def __init__(self, discs=(), pose=(0.0, 0.0, 0.0), track=TRACK, gyro=False):
        post = '<geom class="world" type="cylinder" size="{} 0.5" pos="{} {} 0.5"/>'
        site = '<site name="{}" pos="0 0 0.2" zaxis="{} {} 0"/>'
        xml = Path(__file__).with_suffix('.xml').read_text().format(
            obstacles=''.join(post.format(radius, *center) for center, radius in discs),
            sites=''.join(site.format(k, math.cos(a), math.sin(a)) for k, a in enumerate(BEAMS)),
            range_finders=''.join(f'<rangefinder site="{k}"/>' for k in range(len(BEAMS))),
            x=pose[0], y=pose[1], degrees=math.degrees(pose[2]),
        )  # fmt: skip
        self.model = mujoco.MjModel.from_xml_string(xml)
        self.data, self.track, self.gyro = mujoco.MjData(self.model), track, gyro
        self.odometry, self.twist, self.ramped = np.array(pose), np.zeros(2), np.zeros(2)
        self.touched = False

    def true_twist(self):
        return np.array([math.hypot(*self.data.qvel[:2]), self.data.qvel[5]])

    def drive(self, command, seconds):
        """Follow a speed and a rate of turn, and return the true twist after each step."""
        self.model.opt.disableflags, twists = mujoco.mjtDisableBit.mjDSBL_SENSOR, []
        for _ in range(round(seconds / STEP)):
            self.ramped += np.clip(command - self.ramped, -RAMPS * STEP, RAMPS * STEP)
            sides = self.ramped[0] + self.ramped[1] * self.track / 2 * np.array([-1, -1, 1, 1])
            self.data.ctrl = sides / WHEEL
            mujoco.mj_step(self.model, self.data)
            twists.append(self.true_twist())
            left, right = WHEEL * self.data.qvel[6:].reshape(2, 2).mean(axis=1)
            rate = twists[-1][1] if self.gyro else (right - left) / self.track
            self.twist = np.array([(left + right) / 2, rate])
            self.odometry += STEP * np.array([*self.velocity(), rate])
            self.touched |= bool(self.data.contact.geom.min(axis=1).any())  # The floor is 0.
        return np.array(twists)

    def velocity(self):
        return self.twist[0] * np.array([math.cos(self.odometry[2]), math.sin(self.odometry[2])])

    def scan(self):
        self.model.opt.disableflags = 0
        mujoco.mj_forward(self.model, self.data)
        return np.where(self.data.sensordata < 0, np.inf, self.data.sensordata)


def bring_up(top=(1.0, 1.5)):
    """Return the track that makes a turn on the spot come out right, and the settings."""
    base = Base()
    track = TRACK * top[1] / base.drive(np.array([0, top[1]]), 4)[-400:, 1].mean()
    accels, latency = [], 0.0
    for k, command in enumerate(np.diag(top)):
        base = Base(track=track)
        held = base.drive(command, 3)[-200:, k].mean()
        speeds = base.drive(0 * command, 3)[:, k]
        delay = (speeds < 0.9 * held).argmax()
        accels.append(0.8 * (0.9 * held) ** 2 / (2 * STEP * speeds[delay:].sum()))
        latency = max(latency, delay * STEP + DT)
    limits = {'max_speed': top[0], 'max_yaw_rate': top[1], 'latency': latency}
    limits |= {'max_accel': accels[0], 'max_yaw_accel': accels[1]}
    print(f'track {track:.2f} m,', ', '.join(f'{name} {x:.2f}' for name, x in limits.items()))
    return track, Settings(drive='differential', footprint=FOOTPRINT, **limits)


name, *ends = (word for word in sys.argv[1:] if word != '--gyro')
world = load_world(name).with_trip(*(parse_point(end, 'a point') for end in ends))
track, settings = bring_up()
discs = zip(world.spheres.centers, world.spheres.radii, strict=True)
base = Base(discs, (*world.start, world.goal_bearing), track, '--gyro' in sys.argv)
navigator, memory = Navigator(replace(settings, **world.workspace_settings())), ScanMap()
navigator.set_goal(world.goal)

for tick in range(2000):
    if tick % 2 == 0:
        memory.add_scan(base.odometry.copy(), BEAMS, base.scan(), 10.0, stamp=tick * DT)
        navigator.set_obstacles(memory.spheres())
    command = navigator.step(base.odometry[:2], base.velocity(), DT, yaw=base.odometry[2])
    if command.status is not Status.MOVING or base.touched:
        break
    base.drive(np.array([command.body_velocity[0], command.yaw_rate]), DT)

miss = math.dist(base.data.qpos[:2], world.goal)
print(f'{command.status} after {tick * DT:.1f} s, {miss:.2f} m off, contact: {base.touched}')
if command.reason:
    print(command.reason)
sys.exit(command.status is not Status.ARRIVED or base.touched)
