"""Worlds as CSV: `x,y[,z],radius`, in the forms that spreadsheets write."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sphere_nav.console import warn
from sphere_nav.files import FileError
from sphere_nav.files.text import TOO_MANY, number, plain
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres
from sphere_nav.worlds.world import World

DELIMITERS = '\t;,| '
TITLE_ROWS = 50  # The header is looked for in this many rows.
HEADER_LENGTH = 10_000  # The header is looked for in this many characters of a row.
MAX_ROW_LENGTH = 4 << 20  # A row may have 256 characters for each of a sheet's 16,384 columns.
NAMES = {'x': 'x', 'y': 'y', 'z': 'z', 'r': 'radius', 'radius': 'radius', 'diameter': 'diameter'}
METRES = {
    **dict.fromkeys(('m', 'metre', 'meter'), 1.0),
    **dict.fromkeys(('cm', 'centimetre', 'centimeter'), 0.01),
    **dict.fromkeys(('mm', 'millimetre', 'millimeter'), 0.001),
    'km': 1000.0,
    **dict.fromkeys(('ft', 'feet'), 0.3048),
    **dict.fromkeys(('in', 'inch', 'inche'), 0.0254),
}
HEADING = re.compile(r'#?\s*([a-z]+)\s*(?:[(\[]\s*(.*?)\s*[)\]]|[_/ ]\s*(?:in )?([a-z]+))?:?')
MAYBE_THOUSANDS = re.compile(r'[-+]?[1-9]\d{0,2}[.,]\d{3}')
SUMMARY_LABELS = {
    *('total', 'totals', 'subtotal', 'sum', 'average', 'mean', 'count', 'summe', 'gesamt'),
    *('ergebnis', 'gesamtergebnis', 'somme', 'suma', 'totale', 'totaal', 'итого', '合计', '合計'),
}
SUM_TOLERANCE = 0.01  # A total may be out by this share, as a spreadsheet sums before it rounds.

Row = tuple[int, list[str]]  # a line number and its cells


class Column(NamedTuple):
    name: str
    position: int
    scale: float | None  # the factor to metres; None where the header names no unit


class Layout(NamedTuple):
    delimiter: str
    header_line: int  # 0 without a header
    width: int
    columns: list[Column]  # x, y, perhaps z, then the size


def parse_csv(text: str, source: str) -> World:
    layout = _layout(text, source)
    rows: list[Row] = []
    labelled = set()
    for line, cells in _rows(text, layout.delimiter, source):
        if line <= layout.header_line or _is_comment(cells):
            continue
        if len(rows) == MAX_SPHERES:
            raise FileError(source, line, TOO_MANY)
        if plain(''.join(cells[layout.width :])):
            raise FileError(
                source,
                line,
                f'{len(cells)} values where {layout.width} are expected'
                ' (mixed dimensions, or decimal commas between commas?)',
            )
        if SUMMARY_LABELS.intersection(' '.join(cells).lower().replace(':', ' ').split()):
            labelled.add(line)
        cells += [''] * (layout.width - len(cells))
        rows.append((line, [cells[column.position] for column in layout.columns]))
    comma = _has_decimal_commas(rows, layout.delimiter, source)
    table, lines = np.empty((len(rows), len(layout.columns))), list[int]()
    scales = [column.scale or 1.0 for column in layout.columns]
    summed, total = 0, np.zeros(len(scales))
    for line, cells in rows:
        cells = [cell.replace(',', '.') for cell in cells] if comma else cells
        if line in labelled:
            group = (table[summed : len(lines)] / scales).sum(axis=0)
            total += group
            spans, summed = [(group, len(lines) - summed), (total, len(lines))], len(lines)
            if any(_sums_up(cells, sums, count) for sums, count in spans if count):
                continue
        try:
            table[len(lines)] = [
                number(cell, column.name, scale, signed=column is not layout.columns[-1])
                for cell, column, scale in zip(cells, layout.columns, scales, strict=True)
            ]
        except ValueError as error:
            raise FileError(source, line, str(error)) from None
        lines.append(line)
    if lines and lines[-1] in labelled:
        warn(f'{source}:{lines[-1]}: read as an obstacle, as it is no total of the rows above')
    table = table[: len(lines)]
    radii = table[:, -1] / (2 if layout.columns[-1].name == 'diameter' else 1)
    return World.around(Spheres(table[:, :-1], radii), source=source, lines=lines)


def _sums_up(cells: list[str], sums: Array, count: int) -> bool:
    """Tell whether each number in a row is, to its last digit, a column's sum, mean or count."""
    for cell, total in zip(map(plain, cells), sums, strict=True):
        if match := re.fullmatch(r'[-+]?(?=\.?\d)\d*\.?(\d*)([eE][-+]?\d+)?', cell):
            # Rounding moves a number by half of its last digit, and floats by a little more.
            value, rounding = float(cell), float(f'0.{"0" * len(match[1])}51{match[2] or ""}')
            error = min(abs(value - total) - SUM_TOLERANCE * abs(total), abs(value - total / count))
            if error > rounding and value != count:
                return False
    return True


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number and the empty lines after it, one copy at a time."""
    line = 1
    for match in re.finditer(r'.+\n*|\n+', text):
        yield line, match[0]
        line += match[0].count('\n')


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that are not empty. A row that is too long is refused before it is split."""
    line = length = 0

    def measured() -> Iterator[str]:
        nonlocal line, length
        for line, part in _lines(text):
            if (length := length + len(part.rstrip('\n'))) > MAX_ROW_LENGTH:
                cause = f'a row of more than {MAX_ROW_LENGTH:,} characters, which is the limit'
                raise FileError(source, line, cause)
            yield part

    try:
        for cells in csv.reader(
            measured(), delimiter=delimiter, skipinitialspace=True, strict=True
        ):
            length = 0
            if plain(''.join(cells)):
                yield line, cells
    except csv.Error as error:
        raise FileError(source, line, f'not valid CSV: {error}') from None


def _is_comment(cells: list[str]) -> bool:
    """Tell a comment from a row that begins with a spreadsheet's #N/A, or with a label like #7."""
    first = cells[0].lstrip()
    return first == '#' or first.startswith('# ') or first[:1] == '#' and len(cells) == 1


def _layout(text: str, source: str) -> Layout:
    """Find the delimiter and the header: the first row that names x and y, or is all numbers."""
    heads = ((line, row[:HEADER_LENGTH].rstrip()) for line, row in _lines(text))
    top = list(islice(((line, row) for line, row in heads if row.strip(DELIMITERS)), TITLE_ROWS))
    splits = [
        (line, delimiter, next(csv.reader([row], delimiter=delimiter, skipinitialspace=True)))
        for line, row in top
        for delimiter in DELIMITERS
    ]
    # A space is the least likely delimiter, and a comment the least likely header.
    for line, delimiter, cells in sorted(splits, key=lambda s: (s[1] == ' ', s[2][0][:1] == '#')):
        found = [
            (position, match)
            for position, cell in enumerate(cells)
            if (match := HEADING.fullmatch(plain(cell).lower()))
            and match[1] in NAMES
            and (not match[3] or _metres(match[3]))
        ]
        if {'x', 'y'} <= {match[1] for _, match in found}:
            try:
                return Layout(delimiter, line, len(cells), _columns(found, cells))
            except ValueError as error:
                raise FileError(source, line, str(error)) from None
    first_row = [s for s in splits if not ''.join(s[2]).startswith('#')][: len(DELIMITERS)]
    for _, delimiter, cells in first_row:
        if len(cells) in (3, 4) and all(re.fullmatch(r'[-+.,\deE]+', plain(c)) for c in cells):
            names = [*'xyz'[: len(cells) - 1], 'radius']
            columns = [Column(name, position, 1.0) for position, name in enumerate(names)]
            return Layout(delimiter, 0, len(cells), columns)
    line = top[0][0] if top else 1
    raise FileError(source, line, 'no header row with the columns x, y and radius (or diameter)')


def _metres(unit: str) -> float | None:
    return METRES.get(unit) or METRES.get(unit.removesuffix('s') if len(unit) > 3 else unit)


def _columns(found: list[tuple[int, re.Match[str]]], cells: list[str]) -> list[Column]:
    columns: dict[str, Column] = {}
    for position, match in found:
        name, unit = NAMES[match[1]], match[2] or match[3]
        role = name if name in 'xyz' else 'size'
        if role in columns:
            raise ValueError(
                f'two columns give the {role}: '
                f'{cells[columns[role].position]!r} and {cells[position]!r}'
            )
        if unit and not _metres(unit):
            raise ValueError(f'unknown unit in {cells[position]!r}; use m, cm, mm, km, ft or in')
        columns[role] = Column(name, position, _metres(unit) if unit else None)
    if 'size' not in columns:
        raise ValueError(f'no radius, r or diameter column among {", ".join(cells)[:200]}')
    ordered = [columns[role] for role in ('x', 'y', 'z', 'size') if role in columns]
    bare = [column.name for column in ordered if column.scale is None]
    if bare and any(column.scale not in (None, 1.0) for column in ordered[:-1]):
        raise ValueError(f'a coordinate is not in metres, so {bare[0]} needs a unit too')
    return ordered


def _has_decimal_commas(rows: list[Row], delimiter: str, source: str) -> bool:
    """Tell which decimal mark the file uses, and refuse a file that leaves the mark in doubt."""
    commas = [(line, cell) for line, cells in rows for cell in cells if ',' in cell]
    if not commas:
        return False
    dot = next(((line, cell) for line, cells in rows for cell in cells if '.' in cell), None)
    line, cell = commas[0]
    if dot:
        raise FileError(
            source,
            max(line, dot[0]),
            f'{cell!r} and {dot[1]!r} leave the decimal '
            'mark in doubt; use one mark and no thousands separators',
        )
    if delimiter != ';' and all(MAYBE_THOUSANDS.fullmatch(plain(cell)) for _, cell in commas):
        raise FileError(
            source,
            line,
            f'the comma in {cell!r} may mark decimals or thousands; '
            'use a decimal point and no thousands separators',
        )
    return True
