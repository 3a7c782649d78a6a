"""Worlds as CSV: `x,y[,z],radius`, in the forms that spreadsheets write."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sphere_nav.spheres import MAX_SPHERES, Spheres
from sphere_nav.worlds.text import TOO_MANY, number, plain
from sphere_nav.worlds.world import World, WorldError

DELIMITERS = '\t;,| '
TITLE_ROWS = 50  # the header is looked for this far down
NAMES = {'x': 'x', 'y': 'y', 'z': 'z', 'r': 'radius', 'radius': 'radius', 'diameter': 'diameter'}
METRES = {
    'm': 1.0,
    'metre': 1.0,
    'meter': 1.0,
    'cm': 0.01,
    'centimetre': 0.01,
    'centimeter': 0.01,
    'mm': 0.001,
    'millimetre': 0.001,
    'millimeter': 0.001,
    'km': 1000.0,
    'ft': 0.3048,
    'feet': 0.3048,
    'in': 0.0254,
    'inch': 0.0254,
    'inche': 0.0254,
}
HEADING = re.compile(r'#?\s*([a-z]+)\s*(?:[(\[]\s*(.*?)\s*[)\]]|[_/ ]\s*(?:in )?([a-z]+))?:?')
MAYBE_THOUSANDS = re.compile(r'[-+]?[1-9]\d{0,2}[.,]\d{3}')

Row = tuple[int, list[str]]  # a line number and its cells


class Column(NamedTuple):
    name: str
    position: int
    scale: float | None  # to metres; None where the header names no unit


class Layout(NamedTuple):
    delimiter: str
    header_line: int  # 0 without a header
    width: int
    columns: list[Column]  # x, y, perhaps z, then the size


def parse_csv(text: str, source: str) -> World:
    layout = _layout(text, source)
    rows: list[Row] = []
    for line, cells in _rows(text, layout.delimiter, source):
        if line <= layout.header_line or _is_comment(cells):
            continue
        if len(rows) == MAX_SPHERES:
            raise WorldError(source, line, TOO_MANY)
        if any(map(plain, cells[layout.width :])):
            raise WorldError(
                source,
                line,
                f'{len(cells)} values where {layout.width} are expected'
                ' (mixed dimensions, or decimal commas between commas?)',
            )
        cells += [''] * (layout.width - len(cells))
        rows.append((line, [cells[column.position] for column in layout.columns]))
    comma = _has_decimal_commas(rows, layout.delimiter, source)
    table = np.empty((len(rows), len(layout.columns)))
    for index, (line, cells) in enumerate(rows):
        try:
            table[index] = [
                number(
                    cell.replace(',', '.') if comma else cell,
                    column.name,
                    column.scale or 1.0,
                    signed=column is not layout.columns[-1],
                )
                for cell, column in zip(cells, layout.columns, strict=True)
            ]
        except ValueError as error:
            raise WorldError(source, line, str(error)) from None
    radii = table[:, -1] / (2 if layout.columns[-1].name == 'diameter' else 1)
    return World.around(
        Spheres(table[:, :-1], radii), source=source, lines=[line for line, _ in rows]
    )


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    """Yield the rows that are not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if any(map(plain, cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        raise WorldError(source, reader.line_num, f'not valid CSV: {error}') from None


def _is_comment(cells: list[str]) -> bool:
    """Tell a comment from a row that begins with a spreadsheet's #N/A, or with a label like #7."""
    first = cells[0].lstrip()
    return first == '#' or first.startswith('# ') or first[:1] == '#' and len(cells) == 1


def _layout(text: str, source: str) -> Layout:
    """Find the delimiter and the header: the first row that names x and y, or is all numbers."""
    top = list(
        islice(
            (
                (line, row)
                for line, row in enumerate(io.StringIO(text), 1)
                if row.strip(DELIMITERS + '\n')
            ),
            TITLE_ROWS,
        )
    )
    splits = [
        (
            line,
            delimiter,
            next(
                csv.reader([row[:10_000].rstrip()], delimiter=delimiter, skipinitialspace=True), []
            ),
        )
        for line, row in top
        for delimiter in DELIMITERS
    ]
    for line, delimiter, cells in sorted(
        splits,
        key=lambda split: (split[1] == ' ', split[2][:1] > [''] and split[2][0].startswith('#')),
    ):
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
                raise WorldError(source, line, str(error)) from None
    for _, delimiter, cells in [s for s in splits if not ''.join(s[2]).startswith('#')][:5]:
        if len(cells) in (3, 4) and all(re.fullmatch(r'[-+.,\deE]+', plain(c)) for c in cells):
            names = [*'xyz'[: len(cells) - 1], 'radius']
            return Layout(
                delimiter,
                0,
                len(cells),
                [Column(name, position, 1.0) for position, name in enumerate(names)],
            )
    raise WorldError(
        source,
        top[0][0] if top else 1,
        'no header row with the columns x, y and radius (or diameter)',
    )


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
    """Tell which decimal mark the file uses, and refuse one that leaves it in doubt."""
    commas = [(line, cell) for line, cells in rows for cell in cells if ',' in cell]
    if not commas:
        return False
    dot = next(((line, cell) for line, cells in rows for cell in cells if '.' in cell), None)
    line, cell = commas[0]
    if dot:
        raise WorldError(
            source,
            max(line, dot[0]),
            f'{cell!r} and {dot[1]!r} leave the decimal '
            'mark in doubt; use one mark and no thousands separators',
        )
    if delimiter != ';' and all(MAYBE_THOUSANDS.fullmatch(plain(cell)) for _, cell in commas):
        raise WorldError(
            source,
            line,
            f'the comma in {cell!r} may mark decimals or thousands; '
            'use a decimal point and no thousands separators',
        )
    return True
