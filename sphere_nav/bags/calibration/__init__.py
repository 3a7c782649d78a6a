"""From a drive by hand to a parameter file, in which each value errs to the cautious side."""

from textwrap import wrap
from typing import Any, NamedTuple

from sphere_nav.bags.calibration import entries
from sphere_nav.bags.calibration.drive import Drive, fit_drive
from sphere_nav.bags.calibration.entries import Entry
from sphere_nav.bags.calibration.limits import limits_of
from sphere_nav.bags.calibration.recording import Recording
from sphere_nav.bags.calibration.scans import odometry_errors
from sphere_nav.console import working

WIDTH = 100  # of a comment's line
INDENT = '    '


class Calibration(NamedTuple):
    source: str
    settings: list[Entry]
    fits: Drive

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name, value, _ in self.settings if value is not None}

    def as_parameter_file(self) -> str:
        title = (
            f'Measured by sphere-nav calibrate from {self.source!r}. Each value errs to the '
            'cautious side, for the floor and the load of that drive.'
        )
        found, left_out = (
            [*_comment(title, ''), '/**:', '  ros__parameters:'],
            _comment('Left out:'),
        )
        for name, value, comment in self.settings:
            if value is None:
                left_out += _comment(f'- {name}: {comment}', more='  ')
            else:
                found += [*_comment(comment), f'{INDENT}{name}: {str(value).lower()}']
        return '\n'.join([*found, '', *left_out, ''])


def calibrate(recording: Recording) -> Calibration:
    with working('fitting'):
        drive = fit_drive(recording)
        linear, turn = limits_of(drive.linear), limits_of(drive.turn)
    if not (linear or turn):
        raise ValueError(
            f'{recording.source}: odometry does not follow the commands. Were they blocked, or '
            'did something else drive? --cmd-vel chooses another topic'
        )
    steers, errors = not drive.moves_sideways, odometry_errors(recording.sweeps, recording.poses)
    settings = [
        *entries.of_kind(drive, recording.is_stamped),
        *entries.of_moves(drive, linear),
        *entries.of_turns(drive.turn, turn),
        entries.of_latency(linear, turn, drive.dimension == 3),
        *entries.of_scans(errors, recording.scan_problem, steers),
        Entry('robot_radius or footprint', None, 'no drive shows it. Measure it with a tape.'),
    ]
    return Calibration(recording.source, settings, drive)


def _comment(text: str, indent: str = INDENT, more: str = '') -> list[str]:
    return wrap(text, WIDTH, initial_indent=f'{indent}# ', subsequent_indent=f'{indent}# {more}')
