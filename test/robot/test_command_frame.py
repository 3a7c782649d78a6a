"""A base that takes its commands in another frame is stopped and named, and no other is."""

import numpy as np
import pytest
from numpy.linalg import norm

from sphere_nav import Navigator, Reason, Settings, Spheres, Status
from sphere_nav.geometry import rotated
from sphere_nav.sim.base import Base
from sphere_nav.sim.multirotor import Multirotor

DT = 0.05
DRONE = Settings(robot_radius=0.35, margin=0.25, max_speed=1.5, max_accel=1.5, latency=0.25)


class Trip:
    """A robot that `sends` commands in one frame, to a base that `takes` them in one."""

    def __init__(self, base, sends='body', takes='body', settings=None, goal=(5, 1)):
        self.base, self.sends, self.takes = base, sends, takes
        self.navigator, self.farthest = Navigator(settings or Settings()), 0.0
        self.navigator.set_obstacles(Spheres())
        self.navigator.set_goal((*goal, 0)[: len(base.position)])

    def drive(self, seconds, disturb=lambda base, velocity: velocity):
        base = self.base
        for _ in range(round(seconds / DT)):
            command = self.navigator.step(base.measured_position(), base.velocity, DT, base.yaw)
            velocity = command.body_velocity if self.sends == 'body' else command.velocity
            base.command(disturb(base, velocity), command.yaw_rate, self.takes == 'body')
            base.advance(DT)
            self.farthest = max(self.farthest, norm(base.position))
        return command


def ground(yaw, **options):
    return Base(np.zeros(2), yaw, 1.0, 0.05, 0.002, time_constant=0.05, **options)


@pytest.mark.parametrize('sends, takes', [('world', 'body'), ('body', 'world')])
@pytest.mark.parametrize('yaw', [-2.2, 1.0, 1.6])
@pytest.mark.parametrize('flies', [False, True], ids=['on the ground', 'a drone'])
def test_a_wrong_frame_stops_the_robot_early_and_names_the_cure(sends, takes, yaw, flies):
    base = Multirotor(np.zeros(3), yaw, noise=0.002) if flies else ground(yaw)
    trip = Trip(base, sends, takes, DRONE if flies else None)
    command = trip.drive(4)
    assert command.status is Status.BAD_INPUT and f'set cmd_vel_frame to {takes}' in command.reason
    assert trip.farthest < (0.4 if flies else 0.25) and not command.velocity.any()
    assert Reason.WRONG_FRAME in [why.reason for why in trip.navigator.warnings]


def test_facing_backward_it_cannot_tell_which_frame_is_right():
    assert 'from body to world, or back' in Trip(ground(np.pi), 'world').drive(3).reason


def test_a_fault_that_shows_only_as_the_robot_turns_is_found_then():
    trip = Trip(ground(0.0), 'world', settings=Settings(heading='travel'), goal=(0, 5))
    assert trip.drive(6).status is Status.BAD_INPUT and trip.farthest < 1


def test_it_stands_through_new_goals_and_goes_on_once_the_frame_is_changed():
    trip = Trip(ground(1.6), 'world')
    trip.drive(3)
    trip.navigator.set_goal((1, 0))
    assert trip.drive(0.5).status is Status.BAD_INPUT and not trip.base.velocity.any()
    trip.sends = 'body'
    trip.navigator.recheck_command_frame()
    assert trip.drive(4).status is Status.ARRIVED and not trip.navigator.warnings


def test_a_drone_with_a_wrong_frame_is_not_steered_back_to_its_place():
    trip = Trip(Multirotor(np.zeros(3), 2.5), 'world', settings=DRONE)
    trip.drive(4)
    trip.base.drift = np.array([0.1, 0, 0])
    assert not trip.drive(3).velocity.any()


def pushed(begins, ends, speed):
    """Push the base just as a wrong frame would take it, at a yaw of a quarter turn."""

    def disturb(base, velocity):
        base.drift = speed * np.array([-1.2, 0.8]) * (begins <= base.time < ends)
        return velocity

    return disturb


HARMLESS = {
    'slip': lambda base, velocity: rotated(velocity, -0.3),
    'a stall': lambda base, velocity: velocity * (not 0.4 < base.time < 1.5),
    'wind': pushed(0.0, np.inf, 0.2),
    'a short push': pushed(0.1, 0.6, 0.5),
    'a long push': pushed(0.5, 2.5, 0.7),
}


@pytest.mark.parametrize('disturb', HARMLESS.values(), ids=HARMLESS)
@pytest.mark.parametrize('yaw', [0.05, 0.55, np.pi / 2])
def test_this_is_no_wrong_frame(disturb, yaw):
    trip = Trip(ground(yaw))
    assert trip.drive(4.5, disturb).status is Status.MOVING and trip.base.velocity.any()


@pytest.mark.parametrize('yaw', [0.55, 0.8])
def test_a_base_that_cannot_move_sideways_has_another_fault(yaw):
    trip = Trip(ground(yaw, drive='differential'), goal=(5, 0))
    assert 'set drive to differential' in trip.drive(5).reason


@pytest.mark.parametrize('has_pilot', [True, False])
def test_a_drone_that_wanders_as_it_hovers_has_no_wrong_frame(has_pilot):
    navigator = Navigator(Settings(max_speed=1.5, max_accel=1.5, latency=0.25, margin=0.25))
    base = Multirotor(np.array([0, 0, 1.5]), 1.57, noise=0.002, seed=1, time_constant=0.25)
    rng, wander = np.random.default_rng(1), np.zeros(3)
    navigator.set_obstacles(Spheres())
    for _ in range(800):
        wander = 0.975 * wander + 0.034 * rng.normal(size=3) * (1, 1, 0)
        command = navigator.step(base.measured_position(), base.velocity, 0.05, base.yaw)
        base.drift = wander
        base.command(command.body_velocity * (not has_pilot), 0.0, in_body_frame=True)
        base.advance(0.05)
    navigator.set_goal((5, 0, 1.5))
    assert navigator.step(base.position, base.velocity, 0.05, base.yaw).status is Status.MOVING
