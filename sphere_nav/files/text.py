"""Text and numbers as people's editors and spreadsheets save them."""

import codecs
import difflib
import json
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sphere_nav.files import FileError
from sphere_nav.spheres import MAX_COORDINATE, MAX_SPHERES

MAX_BYTES = 64 << 20
TOO_MANY = f'more than {MAX_SPHERES:,} spheres, which is the limit'


def _as_cp1252(error: Any) -> tuple[str, int]:
    """Read bytes that are not Unicode as Excel saves them, with its no-break spaces."""
    return error.object[error.start : error.end].decode('cp1252', 'replace'), error.end


codecs.register_error('as_cp1252', _as_cp1252)


def read_text(path: Path) -> str:
    """Return a file's text with plain newlines, whatever its encoding."""
    try:
        with path.open('rb') as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FileError(path, 0, error.strerror or str(error)) from None
    if len(data) > MAX_BYTES:
        raise FileError(path, 0, f'larger than {MAX_BYTES >> 20} MiB, which is the limit')
    text = data.decode(json.detect_encoding(data), errors='as_cp1252')
    if '\0' in text:
        raise FileError(path, 0, 'not a text file; save it as CSV or YAML')
    return text.replace('\r\n', '\n').replace('\r', '\n').rstrip('\x1a')


def plain(text: str) -> str:
    """Return `text` without padding, invisible marks and typographic forms."""
    if not text.isascii():
        text = ''.join(
            char
            for char in unicodedata.normalize('NFKC', text.replace('−', '-'))
            if unicodedata.category(char) != 'Cf'
        )
    return text.strip()


def number(text: str, name: str, scale: float = 1.0, signed: bool = True) -> float:
    """Return the finite number that `text` spells, or raise a ValueError that names it."""
    if not (text := plain(text)):
        raise ValueError(f'{name} is missing')
    try:
        value = float(text.replace('_', '?')) * scale
    except ValueError:
        raise ValueError(f'{name} is not a number: {text[:40]!r}') from None
    if not abs(value) <= MAX_COORDINATE:
        raise ValueError(f'{name} must be finite and within {MAX_COORDINATE:g}, got {text[:40]}')
    if value < 0 and not signed:
        raise ValueError(f'{name} must not be negative, got {text[:40]}')
    return value


def parse_point(text: str, name: str) -> list[float] | None:
    """Read `1,2`, `1 2` or `[1, 2]`. Empty text gives None."""
    words = re.split(r'[\s,]+', text.strip(' []()'))
    return [number(word, name) for word in words] if any(words) else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word."""
    known = list(known)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f'did you mean {close[0]!r}?' if close else f'expected one of {", ".join(known)}'
