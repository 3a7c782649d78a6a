"""When the static layers are drawn, on a clock that the test turns."""

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

from sphere_nav import Settings, Spheres, feedback
from sphere_nav.nodes.markers import static
from sphere_nav.nodes.messages.marker_bytes import Packed, encode

TICK = 0.1  # s
DISCS = Spheres([(2, 0), (0, 4), (-6, 0)], [0.5, 0.5, 0.5])


class Stage:
    """Stands for the publisher and the clocks. Each look at the processor's clock costs `step`."""

    has_subscribers = True

    def __init__(self):
        self.pictures, self.now, self.used, self.step = [], 0.0, 0.0, 0.0

    def monotonic(self):
        return self.now

    def thread_time(self):
        self.used += self.step
        return self.used

    def show(self, markers):
        data = encode([m if isinstance(m, Packed) else Packed(m) for m in markers])
        picture = {}
        for marker in deserialize_message(data, MarkerArray).markers:
            picture.setdefault(marker.ns, []).append(np.array([(p.x, p.y) for p in marker.points]))
        self.pictures.append(picture)

    def tick(self, destination, spheres=DISCS, position=(0.0, -1.0)):
        self.now += TICK
        scene = static.Scene('odom', Settings(), spheres, destination)
        self.layers.update(scene, np.array(position))


@pytest.fixture
def stage(monkeypatch):
    stage = Stage()
    monkeypatch.setattr(static, 'time', stage)
    monkeypatch.setattr(static, 'MarkerPublisher', lambda *_: stage)
    stage.layers = static.StaticLayers(None, 2)
    return stage


def test_shadows_do_not_wait_for_half_lines_which_come_nearest_first_within_the_share(stage):
    stage.step = 0.004
    for _ in range(80):
        stage.tick((0.0, 0.0))
    assert set(stage.pictures[0]) == {'obstacles', 'shadows'}
    starts = [np.linalg.norm(line[0]) for line in stage.pictures[-1]['half_lines']]
    assert starts == pytest.approx([2.8, 4.8, 6.8], abs=0.01)
    count, stage.used = len(stage.pictures), 0.0
    for k in range(50):
        stage.tick((0.0, 0.01 * k))
    assert len(stage.pictures) > count and stage.used < 2 * static.CPU_SHARE * 50 * TICK


def test_a_sliding_destination_is_drawn_once_a_second_and_at_last_where_it_stops(stage):
    for k in range(45):
        stage.tick((0.0, 0.05 * min(k, 25)))
    assert len(stage.pictures) == 4
    for point in np.vstack(stage.pictures[-1]['half_lines']):
        assert np.linalg.norm(feedback(point, (0.0, 1.25), DISCS.grown(0.3))) < 1e-7


def test_half_lines_of_an_earlier_destination_go_with_its_shadows(stage):
    stage.tick((0.0, 0.0))
    stage.step, stage.now = 0.02, 2.0
    stage.tick((1.0, 1.0))
    assert ['half_lines' in picture for picture in stage.pictures] == [True, False]


def test_obstacles_that_change_at_every_tick_starve_no_layer_and_none_blinks(stage):
    stage.step = 0.002
    for k in range(70):
        stage.tick((0.0, 0.0), Spheres.join([DISCS, Spheres([(0, -5 - 0.001 * k)], [0.5])]))
    shown = ['half_lines' in picture for picture in stage.pictures]
    assert all('shadows' in picture for picture in stage.pictures) and 3 <= len(shown) <= 10
    assert shown[-1] and shown == sorted(shown)


def test_the_grown_obstacles_follow_the_robot(stage):
    row = Spheres(np.outer(np.arange(0, 200, 5), [1, 0]), np.full(40, 0.5))
    for x in (0.0, 1.0, 150.0):
        stage.now += 2.0
        stage.tick(None, row, (x, 2.0))
    first, last = (np.vstack(picture['obstacles'])[:, 0] for picture in stage.pictures)
    assert first.max() < 31 and 119 < last.min() < 150 < last.max()
