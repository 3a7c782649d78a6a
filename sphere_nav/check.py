"""Which of the paper's assumptions a world breaks for a given robot, and what that means."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.law import assumptions
from sphere_nav.settings import Settings
from sphere_nav.worlds.world import World

MAX_LISTED = 1000  # faults of one assumption
MAX_TRACED = 2000  # obstacles whose half-lines are traced


class Finding(NamedTuple):
    name: str
    holds: bool | None  # None if it was not checked
    obstacles: list[list[int]]
    more: bool
    meaning: str


def check_world(world: World, settings: Settings) -> list[Finding]:
    free = FreeSpace(world.spheres, settings.workspace(world.dimension)).narrowed(settings.growth)
    grown, findings = free.spheres, []

    name = 'Assumption 1 (obstacles clear of the workspace edge)'
    if free.fence:
        faults = ([k] for k in assumptions.outside_workspace(grown, free.fence))
        meaning = (
            'The robot does not fit between these and the edge. Guided mode goes the other way '
            'round; reactive mode can stop there, and paper mode can leave the workspace.'
        )
        findings.append(_finding(name, faults, meaning))
    else:
        findings.append(Finding(name, True, [], False, 'There is no workspace.'))

    name = 'Assumption 2 (obstacles disjoint)'
    meaning = (
        'The robot does not fit between these. Guided mode goes around; reactive mode can stop '
        'in the corner that they make, and paper mode can collide there.'
    )
    findings.append(_finding(name, assumptions.overlapping_pairs(grown), meaning))

    name = 'Assumption 3 (no central half-line meets another obstacle)'
    if len(grown) > MAX_TRACED:
        meaning = f'Half-lines are traced for up to {MAX_TRACED:,} obstacles.'
        findings.append(Finding(name, None, [], False, meaning))
    else:
        pairs = assumptions.crossed_half_lines(world.goal, grown, free.fence or world.extent)
        meaning = (
            "The first one's half-line, for this goal, meets the second. Paper mode can stall "
            'there, and reactive mode can take a longer way. Guided mode is not affected.'
        )
        findings.append(_finding(name, pairs, meaning))

    for end, point, meaning in (
        ('start', world.start, 'The robot will first move out of the margin.'),
        ('goal', world.goal, 'The robot will stop at the nearest safe place.'),
    ):
        holds = free.gap(point) >= 0
        inside = [[int(k)] for k in (grown.gaps(point) < 0).nonzero()[0][:MAX_LISTED]]
        findings.append(
            Finding(f'The {end} is free', holds, inside, False, '' if holds else meaning)
        )
    return findings


def _finding(name: str, faults: Iterable[Iterable[int]], meaning: str) -> Finding:
    found = [list(fault) for fault in islice(faults, MAX_LISTED + 1)]
    return Finding(
        name, not found, found[:MAX_LISTED], len(found) > MAX_LISTED, meaning if found else ''
    )


def describe(finding: Finding, world: World, most: int = 10) -> str:
    verdict = {True: 'holds', False: 'FAILS', None: 'not checked'}[finding.holds]
    lines = [' and '.join(map(world.describe, fault)) for fault in finding.obstacles[:most]]
    if (rest := len(finding.obstacles) - most) > 0:
        lines.append(f'and {"over " * finding.more}{rest} more (--json lists them)')
    return '\n  '.join([f'{finding.name}: {verdict}', *lines, *filter(None, [finding.meaning])])
