"""Bags as users have them: in each format, cut short, with several topics, or no bag at all."""

from functools import partial

import numpy as np
import pytest
from recordings import LIDAR, drive, recorded, refusal, replayed
from rosbags import rosbag1, rosbag2
from rosbags.typesys import get_types_from_msg

from sphere_nav.cli import bag_commands
from sphere_nav_bench.bag_writer import writing

FORMATS = [('a', 'MCAP', 'a/a.mcap'), ('a', 'SQLITE3', 'a/a.db3'), ('a.bag', '', 'a.bag')]


@pytest.mark.parametrize(('name', 'storage', 'file'), FORMATS)
def test_a_folder_and_its_file_give_the_same(tmp_path, capsys, name, storage, file):
    whole = replayed(capsys, recorded(tmp_path / name, storage, duration=2))
    assert whole['distance'] == pytest.approx(0.95, abs=0.06) and whole['most_spheres'] > 100
    assert replayed(capsys, tmp_path / file)['most_spheres'] == whole['most_spheres']
    assert 'warning' not in whole['said']


@pytest.mark.parametrize(('name', 'storage', 'file'), FORMATS)
def test_a_bag_that_is_cut_short_is_read_as_far_as_it_goes(tmp_path, capsys, name, storage, file):
    recorded(tmp_path / name, storage)
    data = (tmp_path / file).read_bytes()
    (tmp_path / file).write_bytes(data[: len(data) * 2 // 3])
    (tmp_path / 'a' / 'metadata.yaml').unlink(missing_ok=True)
    result = replayed(capsys, tmp_path / name)
    assert 1.5 < result['duration'] < 3.2 and result['most_spheres'] > 100
    assert result['said'].count('as far as it goes') == 1


@pytest.mark.parametrize(
    ('name', 'file', 'options'),
    [
        (
            'a',
            'a/a.mcap',
            {'mode': rosbag2.CompressionMode.STORAGE, 'format': rosbag2.CompressionFormat.ZSTD},
        ),
        ('a.bag', 'a.bag', {'format': rosbag1.Writer.CompressionFormat.LZ4}),
    ],
)
def test_compressed_chunks_are_read_without_the_index(tmp_path, capsys, name, file, options):
    with writing(tmp_path / name, **options) as bag:
        drive(bag, 2)
    (tmp_path / file).write_bytes((tmp_path / file).read_bytes()[:-60])
    assert replayed(capsys, tmp_path / name)['duration'] == pytest.approx(1.95)


@pytest.mark.parametrize('name', ['notes.txt', 'a.mcap', 'a.db3', 'a.bag'])
@pytest.mark.parametrize('data', [b'', b'\xff\xfe no bag\n' * 9])
def test_a_file_that_is_no_bag_is_named_as_that(tmp_path, capsys, name, data):
    (tmp_path / name).write_bytes(data)
    assert f'{name}: not a ROS bag' in refusal(capsys, 'calibrate', tmp_path / name)


def test_a_missing_bag_and_a_missing_library_are_named(tmp_path, capsys, monkeypatch):
    assert 'no such file' in refusal(capsys, 'replay', tmp_path / 'a')
    monkeypatch.setattr(bag_commands, 'find_spec', lambda _: None)
    assert 'pip install' in refusal(capsys, 'replay', tmp_path)


def test_without_odometry_the_topics_are_listed_with_their_types(tmp_path, capsys):
    with writing(tmp_path / 'a') as bag:
        bag.store.register(get_types_from_msg('float64 x', 'acme/msg/Wheels'))
        bag.write('/wheels', 'acme/msg/Wheels', 0.0)
    said = refusal(capsys, 'replay', tmp_path / 'a')
    assert 'no nav_msgs/msg/Odometry' in said and '/wheels (acme/msg/Wheels)' in said
    said = refusal(capsys, 'replay', tmp_path / 'a', '--odom', 'wheels')
    assert '/wheels is a acme/msg/Wheels, not a nav_msgs/msg/Odometry' in said


def test_several_topics_of_a_type_are_listed_and_a_flag_chooses(tmp_path, capsys):
    def more(bag, time):
        bag.odometry(time, (0, 0, 0), (0, 0), '/wheel/odom')
        bag.scan(time, LIDAR.angles, 0 * LIDAR.angles, '/rear')

    path = recorded(tmp_path / 'a', duration=1.5, each=more)
    assert '--odom among /odom, /wheel/odom' in refusal(capsys, 'replay', path)
    assert '--scan among /rear, /scan' in refusal(capsys, 'replay', path, '--odom', '/odom')
    result = replayed(capsys, path, '--odom', 'odom', '--scan', 'scan')
    assert result['topics'] == ['/odom', '/scan', '/tf_static'] and not result['faults']


def test_a_part_of_a_bag_keeps_its_static_transforms(tmp_path, capsys):
    result = replayed(capsys, path := recorded(tmp_path / 'a'), '--start', 2, '--end', 3.5)
    assert result['duration'] == 1.5 and result['most_spheres'] and not result['faults']
    assert 'lasts 0.0 s' in refusal(capsys, 'replay', path, '--start', 9)


def test_stamps_of_a_simulated_clock_are_gone_by_and_told_of(tmp_path, capsys):
    with writing(tmp_path / 'a') as bag:
        bag.stamped_from = 10.0
        drive(bag, 2)
    result = replayed(capsys, tmp_path / 'a')
    assert not result['stops'] and "behind the recorder's clock" in result['warnings'][0]['reason']


def test_odometry_that_dies_for_good_is_a_stop(tmp_path, capsys):
    with writing(tmp_path / 'a') as bag:
        drive(bag, 2)
        bag.command(4.0, (0, 0))
    (stop,) = replayed(capsys, tmp_path / 'a')['stops']
    assert stop['status'] == 'no_odometry' and stop['duration'] > 1


def test_ros_1_topics_need_no_leading_slash_nor_the_file_its_usual_name(tmp_path, capsys):
    with writing(tmp_path / 'a.bag') as bag:
        bag.odometry = partial(bag.odometry, topic='odom')
        drive(bag, 2)
    result = replayed(capsys, (tmp_path / 'a.bag').rename(tmp_path / 'A.BAG'))
    assert result['most_spheres'] and not result['faults'] and 'warning' not in result['said']


def test_a_simulated_clock_may_begin_at_zero_and_be_reset(tmp_path, capsys):
    with writing(tmp_path / 'a') as bag:
        for time in np.arange(0, 9, 0.1):
            bag.stamped_from = -7.0 * (time > 7.05)
            bag.odometry(time, (0, 0, 0), (0, 0))
    result = replayed(capsys, tmp_path / 'a')
    assert result['duration'] == pytest.approx(7, abs=0.25) and 'starts again' in result['said']
