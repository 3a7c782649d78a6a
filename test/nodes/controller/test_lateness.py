import pytest

from sphere_nav.nodes.controller.lateness import Lateness


def test_a_late_command_counts_for_five_seconds_and_jitter_or_a_pause_does_not():
    lateness, now, worst = Lateness(), 1.0, []
    for gap in [0.05, 0.06, 3.0, 0.16, *[0.05] * 101]:
        lateness.record(now := now + gap, 0.05, 0.5)
        worst.append(lateness.worst)
    assert worst[:4] == pytest.approx([0, 0, 0, 0.1]) and (worst[-3], worst[-1]) == (0.1, 0)
