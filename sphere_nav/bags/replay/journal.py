"""What the planner said in a replay, with the ticks that said the same joined into episodes."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from sphere_nav.navigator import Command
from sphere_nav.spheres import Array
from sphere_nav.status import Reason, Status

JOINED = 1.0  # s; the same words after no longer a pause are of the same episode
SETTLING = 1.0  # s at the start, in which the inputs may still be on their way
LISTED = 8  # times for each reason in the summary
GOING = Status.IDLE, Status.MOVING, Status.ARRIVED
SLOWS_FOR = (
    Reason.GIVING_WAY,
    Reason.TURNING_TO_LOOK,
    Reason.CREEPING,
    Reason.UNSEEN_BESIDE,
    Reason.UNSEEN_BEHIND,
    Reason.DROP_OFF,
    Reason.SEARCHING,
)
STOP, FAULT, WARNING = 'stops', 'faults', 'warnings'


@dataclass
class Episode:
    kind: str
    status: str
    reason: str
    start: float  # s since the bag's first odometry
    end: float
    place: Array | None  # in the frame of the picture

    def as_json(self) -> dict[str, Any]:
        times = {'time': round(self.start, 2), 'duration': round(self.end - self.start, 2)}
        return {**times, **({'status': self.status} if self.status else {}), 'reason': self.reason}


class Journal:
    def __init__(self, start: float, period: float) -> None:
        self.episodes: list[Episode] = []
        self.totals: dict[str, Any] = {}
        self._settled, self._period = start + SETTLING, period
        self._slowed: Counter[Reason] = Counter()  # ticks
        self._latest: dict[tuple[str, str], Episode] = {}

    def note_command(self, command: Command, time: float, place: Array | None) -> None:
        reasons = {each.reason for each in command.explanations}
        self._slowed.update(reasons.intersection(SLOWS_FOR))
        words = str(command.explanations[0]) if command.explanations else command.reason
        if command.status not in GOING or Reason.WAY_CLOSED in reasons:
            self.note(STOP, str(command.status), words, time, place)

    def note(self, kind: str, status: str, reason: str, time: float, place: Array | None) -> None:
        """The figures in a reason may change within one episode, which keeps the last."""
        if time < self._settled:
            return
        key = kind, _subject(reason)
        episode = self._latest.get(key)
        if not episode or kind != WARNING and time - episode.end > JOINED:
            episode = self._latest[key] = Episode(kind, status, reason, time, time, place)
            self.episodes.append(episode)
        episode.reason, episode.end = reason, time + self._period

    def of_kind(self, kind: str) -> list[Episode]:
        return [episode for episode in self.episodes if episode.kind == kind]

    def as_json(self) -> dict[str, Any]:
        lists = {kind: [e.as_json() for e in self.of_kind(kind)] for kind in (STOP, FAULT, WARNING)}
        slowed = {why.text: round(n * self._period, 1) for why, n in self._slowed.most_common()}
        return {**self.totals, **lists, 'slowed': slowed}

    def summary(self) -> str:
        result = self.as_json()
        lines = [
            '{bag}: {duration:.0f} s, {distance:.1f} m driven'.format(**result),
            'read      ' + ', '.join(result['topics']),
            'followed  {followed}; {time_without_goal:.0f} s with nowhere to go'.format(**result),
            'saw       up to {most_spheres} spheres; movers in {time_with_movers:.0f} s, '
            'and up to {most_movers} at once'.format(**result),
        ]
        for kind in STOP, FAULT, WARNING:
            lines.append(f'{kind:10}{len(result[kind]) or "none"}')
            by_subject: dict[str, list[Episode]] = {}
            for episode in self.of_kind(kind):
                by_subject.setdefault(_subject(episode.reason), []).append(episode)
            for episodes in by_subject.values():
                lines += _in_words(episodes)
        lines.append('slowed    ' + ('' if result['slowed'] else 'never'))
        lines += [f'  for {time:6.1f} s  {why}' for why, time in result['slowed'].items()]
        return '\n'.join(line.rstrip() for line in lines)


def _subject(reason: str) -> str:
    return re.sub(r'(?<= )-?\d[\d.]*', '', reason)


def _in_words(episodes: list[Episode]) -> list[str]:
    first, lasted = episodes[0], sum(each.end - each.start for each in episodes)
    times = ', '.join(f'{each.start:.1f}' for each in episodes[:LISTED])
    more = f' and {len(episodes) - LISTED} more times' * (len(episodes) > LISTED)
    words = ': '.join(filter(None, (first.status, first.reason)))
    return [
        f'  {words}',
        f'    at {times} s{more}, for {lasted:.1f} s' + ' in all' * (len(episodes) > 1),
    ]
