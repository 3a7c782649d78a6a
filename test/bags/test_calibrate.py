"""A calibration errs to the cautious side, and leaves out what the drive did not show."""

import numpy as np
import pytest
from recordings import recorded, refusal

from sphere_nav import Settings, Spheres
from sphere_nav.bags.calibration import calibrate
from sphere_nav.bags.calibration.recording import Recording
from sphere_nav.cli import main
from sphere_nav.geometry import on_circle
from sphere_nav.robot.estimator.response import Bases, Trace
from sphere_nav.settings.nodes import ControllerSettings, SensorSettings
from sphere_nav.settings.parameter_file import read_group
from sphere_nav.sim.base import Base
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.wheels import Wheels
from sphere_nav_bench import calibration
from sphere_nav_bench.bag_writer import writing

STEPS = [(0, 0, 0), (0.6, 0, 0), (0, 0, 0), (0, 0, 1), (0, 0, 0), (-0.6, 0, 0), (0, 0, -1)]
SIDEWAYS = [(0, 0, 0), (0, 0.6, 0), (0, 0, 0), (0, -0.6, 0)]


def wheeled(drive='differential', **options):
    return Base(np.zeros(2), 0.0, 1.0, 0.15, max_yaw_accel=3.0, drive=drive, **options)


def by_hand(base, sticks, obeyed=lambda time, stick: stick, is_sent=lambda k: True):
    """Return the recording of a base that is given each stick's twist for 2 s."""
    commands, poses = [], []
    for k, stick in enumerate(np.repeat([*sticks, (0, 0, 0)], 40, axis=0).astype(float)):
        if is_sent(k):
            commands.append((base.time, *stick[:2], 0, stick[2]))
        taken = obeyed(base.time, stick)
        base.command(np.array(taken[:2]), taken[2], True)
        base.advance(0.05)
        poses.append((base.time, *base.odometry.position, 0, base.odometry.yaw))
    sent, passed = np.array(commands), np.array(poses)
    passed[:, 4] = np.unwrap(passed[:, 4])
    return Recording('a', Trace(sent[:, 0], sent[:, 1:]), Trace(passed[:, 0], passed[:, 1:]))


def test_the_model_moves_as_the_closed_forms_of_a_ramp_and_a_lag():
    bases = Bases(np.zeros(2), np.array([0, 0.4]), np.array([2, 1e9]), np.ones(2))
    moves = bases.follow(np.ones((10, 2, 1)), np.full(10, 0.2), np.zeros(1))[-1, :, 0]
    assert moves == pytest.approx([2 - 1 / 4, 2 - 0.4 * (1 - np.exp(-5))])


@pytest.mark.parametrize('seed', [0, 1, pytest.param(2, marks=pytest.mark.long)])
def test_a_random_base_is_measured_on_the_cautious_side(seed):
    errors, is_right = calibration.trial(seed)
    assert is_right and all(-0.1 < error < 0.4 for error in errors.values())


def test_what_was_not_driven_is_left_out_with_the_move_that_shows_it():
    result = calibrate(by_hand(wheeled(), [(0, 0, 0), (0.6, 0, 0)] * 2))
    assert not {'max_yaw_rate', 'min_speed', 'margin'} & result.values.keys()
    assert 'max_yaw_rate and max_yaw_accel: turn on the spot' in result.as_parameter_file()


def test_a_drive_that_never_brakes_gives_no_acceleration():
    source, commands, poses, *_ = by_hand(wheeled(), [(0, 0, 0), (0.3, 0, 0), (0.6, 0, 0)])
    values = calibrate(
        Recording(source, *(Trace(t[:118], x[:118]) for t, x in (commands, poses)))
    ).values
    assert 'max_speed' in values and not {'max_accel', 'max_decel'} & values.keys()


def test_a_base_that_ignores_the_side_is_differential():
    assert calibrate(by_hand(wheeled(), STEPS + SIDEWAYS)).values['drive'] == 'differential'


def test_the_slowest_direction_sets_the_speed():
    values = calibrate(
        by_hand(wheeled('holonomic'), (STEPS + SIDEWAYS) * 2, lambda _, s: s * (1, 0.5, 1))
    ).values
    assert values['drive'] == 'holonomic' and 0.22 < values['max_speed'] < 0.32


def test_a_base_that_will_not_back_is_not_asked_to():
    values = calibrate(by_hand(wheeled(), STEPS * 2, lambda _, s: (max(s[0], 0), *s[1:]))).values
    assert values['max_reverse_speed'] == 0


def test_an_emergency_stop_on_the_way_does_not_spoil_the_fit():
    values = calibrate(by_hand(wheeled(), STEPS * 3, lambda t, s: s * (not 15 < t < 21))).values
    assert 0.75 < values['max_accel'] <= 1 and 0.14 < values['latency'] < 0.25


@pytest.mark.parametrize('timeout', [0.5, 9])
def test_a_keyboard_sends_each_command_once_and_the_base_may_time_out(timeout):
    def obeyed(time, stick):
        return stick * ((time + 1e-6) % 2 < timeout)

    values = calibrate(by_hand(wheeled(), STEPS * 2, obeyed, lambda k: not k % 40)).values
    assert 0.7 < values['max_decel'] <= 1 and 0.14 < values['latency'] < 0.22


def test_a_jump_of_odometry_does_not_spoil_the_fit():
    recording = by_hand(wheeled(), STEPS * 2)
    recording.poses.values[90:, 0] += 5
    assert 0.75 < calibrate(recording).values['max_decel'] <= 1


def test_a_slower_reverse_leaves_the_forward_limits_as_they_are():
    values = calibrate(by_hand(wheeled(), STEPS * 2, lambda _, s: (max(s[0], -0.2), *s[1:]))).values
    assert 0.17 < values['max_reverse_speed'] <= 0.2 and 0.55 < values['max_speed'] <= 0.6
    assert 0.75 < values['max_decel'] <= 1


def test_odometry_that_turns_against_the_command_is_named():
    with pytest.raises(ValueError, match='turns against its commands'):
        calibrate(by_hand(wheeled(), STEPS * 2, lambda _, s: s * (1, 1, -1)))


def test_a_robot_whose_clock_is_behind_the_recorders_gets_no_shorter_latency(tmp_path, capsys):
    _, commands, poses, *_ = by_hand(wheeled(), STEPS)
    with writing(tmp_path / 'a') as bag:
        bag.stamped_from -= 0.12
        for sent, twist, time, pose in zip(*commands, *poses, strict=True):
            bag.command(sent, twist)
            bag.odometry(time, pose, (0, 0))
    assert main(['calibrate', str(tmp_path / 'a')]) == 0
    text, said = capsys.readouterr()
    assert float(text.split('latency: ')[1].split()[0]) > 0.12 and 'another clock' in said


def test_commands_that_moved_nothing_are_named(tmp_path, capsys):
    path = recorded(tmp_path / 'a', x=lambda t: 0, each=lambda bag, t: bag.command(t, (t > 2, 0)))
    assert 'odometry does not follow the commands' in refusal(capsys, 'calibrate', path)
    path = recorded(tmp_path / 'b', each=lambda bag, t: bag.command(t, (0, 0)))
    assert 'no command on /cmd_vel moves' in refusal(capsys, 'calibrate', path)
    assert 'no geometry_msgs/msg/Twist' in refusal(capsys, 'calibrate', recorded(tmp_path / 'c'))


@pytest.mark.parametrize(
    ('delay', 'order', 'sticks'), [(0.0, 1, STEPS + SIDEWAYS + STEPS), (0.12, -1, STEPS * 2)]
)
def test_scans_show_the_skid_the_yaws_error_and_their_own_timing(
    tmp_path, capsys, delay, order, sticks
):
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    room = Spheres(on_circle(angles) * (3 + 0.6 * np.sin(3 * angles))[:, None], np.full(120, 0.5))
    base, lidar = wheeled('holonomic', wheels=Wheels(1.25, 0.12)), Lidar(room, 240, 6.25)
    track = [(0.0, 0.0, 0.0, 0.0)]
    with writing(tmp_path / 'a\nb: c.bag') as bag:
        bag.transform(0.0, 'base_link', 'laser', (0, 0, 0), '/tf_static')
        for k, stick in enumerate(np.repeat(sticks, 40, axis=0).astype(float)):
            bag.command(base.time, stick, is_stamped=True)
            base.command(stick[:2], stick[2], True)
            base.advance(0.05)
            track.append((base.time, *base.position, base.yaw))
            bag.odometry(base.time, (*base.odometry.position, base.odometry.yaw), (0, 0))
            if k % 4 == 3:
                times, *columns = np.array(track[-9:]).T
                beams = base.time + np.linspace(-0.15, 0, 240)[::order]
                x, y, yaws = (np.interp(beams, times, np.unwrap(each)) for each in columns)
                head = {
                    'header': bag.header('laser', base.time - 0.15 + delay),
                    'time_increment': 0.15 / 239,
                }
                bag.scan(base.time, lidar.angles, lidar.scan(np.c_[x, y], yaws), **head)
    assert (
        main(['calibrate', str(tmp_path / 'a\nb: c.bag'), '--plot', str(tmp_path / 'a.png')]) == 0
    )
    (file := tmp_path / 'robot.yaml').write_text(text := capsys.readouterr().out, 'utf-8')
    robot, sensing = read_group(Settings, str(file)), read_group(SensorSettings, str(file))
    assert robot.axle_offset == pytest.approx(0.12 * (robot.drive == 'differential'), abs=0.02)
    assert 'turning 1.2' in text
    assert sensing.scan_delay == pytest.approx(delay, abs=0.025)
    assert sensing.scan_reversed == (order < 0) and 0.05 <= robot.margin < 0.12
    assert read_group(ControllerSettings, str(file)).enable_stamped_cmd_vel
    assert (tmp_path / 'a.png').stat().st_size
