"""YAML as a tree that knows its line numbers, read within limits of depth and size."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import reduce
from typing import Any, NamedTuple

import yaml

from sphere_nav.files import FileError
from sphere_nav.files.text import TOO_MANY, number, plain, suggestion
from sphere_nav.spheres import MAX_SPHERES

TRUE, FALSE = ('true', 'yes', 'on', 'y'), ('false', 'no', 'off', 'n')
MAX_DEPTH = 16
MAX_VALUES = 12 * MAX_SPHERES  # counting what aliases stand for


class Item(NamedTuple):
    """A scalar (its text, or None for null), a list of items or a dict of them."""

    value: Any
    source: str
    line: int

    def error(self, cause: str) -> FileError:
        return FileError(self.source, self.line, cause)

    def number(self, name: str, signed: bool = True) -> float:
        if isinstance(self.value, (list, dict)):
            raise self.error(f'{name} must be one number')
        try:
            return number(self.value or '', name, signed=signed)
        except ValueError as error:
            raise self.error(str(error)) from None

    def flag(self, name: str) -> bool:
        word = plain(self.value) if isinstance(self.value, str) else ''
        if word not in TRUE + FALSE:
            raise self.error(f'{name} must be true or false')
        return word in TRUE

    def choice(self, name: str, known: Collection[str]) -> str:
        word = plain(self.value) if isinstance(self.value, str) else ''
        if word not in known:
            raise self.error(f'{name} cannot be {word[:40]!r}; {suggestion(word, known)}')
        return word

    def items(self, name: str) -> list[Item]:
        if not isinstance(self.value, list):
            raise self.error(f'{name} must be a list')
        return self.value

    def numbers(self, name: str) -> list[float]:
        return [item.number(name) for item in self.items(name)]

    def fields(
        self, name: str, required: Collection[str], optional: Collection[str] | None = ()
    ) -> dict[str, Item]:
        """Return a mapping's entries. With `optional` None, any other key is allowed."""
        if not isinstance(self.value, dict):
            raise self.error(f'{name} must be a mapping with {", ".join(required) or "keys"}')
        for key, item in self.value.items():
            if optional is not None and key not in required and key not in optional:
                raise item.error(
                    f'unknown key {key[:40]!r} in {name}; '
                    + suggestion(key, [*required, *optional])
                )
        for key in required:
            if key not in self.value:
                raise self.error(f'{name} has no {key}')
        return self.value


Merge = Callable[[Item, Item], Item]


def parse_yaml(text: str, source: str, merge: Merge | None = None) -> Item:
    """Read a file. A repeated key or a second document is an error, unless `merge` joins them."""
    events = yaml.parse(
        text.replace('\xa0', ' '), Loader=getattr(yaml, 'CSafeLoader', yaml.SafeLoader)
    )
    try:
        builder = _Builder(events, source, merge)
        documents = [
            builder.build(next(events), 0)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 0
        hint = ' (indent with spaces, not tabs)' if '\n\t' in text else ''
        raise FileError(source, line, f'not valid YAML: {error.problem}{hint}') from None
    except yaml.YAMLError as error:
        raise FileError(source, 0, f'not valid YAML: {str(error).splitlines()[0]}') from None
    documents = [document for document in documents if document.value is not None]
    if not documents:
        raise FileError(source, 1, 'the file is empty')
    if len(documents) > 1 and not merge:
        raise documents[1].error('a second YAML document; only one is read')
    return reduce(merge, documents) if merge else documents[0]


class _Builder:
    """Builds from parser events, so that a file past a limit is refused as soon as that shows."""

    def __init__(self, events: Iterator[Any], source: str, merge: Merge | None) -> None:
        self._events, self._source, self._merge = events, source, merge
        self._anchors: dict[str, tuple[Item, int]] = {}
        self._values = 0

    def build(self, event: Any, depth: int) -> Item:
        line, before = event.start_mark.line + 1, self._values
        if depth > MAX_DEPTH:
            raise FileError(self._source, line, f'nested deeper than {MAX_DEPTH} levels')
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise FileError(self._source, line, f'alias *{event.anchor} is not defined above')
            item, size = self._anchors[event.anchor]
            self._count(size, line)
            return item._replace(line=line)
        self._count(1, line)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            null = not event.style and event.value in ('', '~', 'null', 'Null', 'NULL')
            value = None if null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = list(self._children(depth))
        else:
            value = self._mapping(self._children(depth))
        item = Item(value, self._source, line)
        if event.anchor:
            self._anchors[event.anchor] = item, self._values - before
        return item

    def _children(self, depth: int) -> Iterator[Item]:
        for count, event in enumerate(self._events):
            if isinstance(event, yaml.CollectionEndEvent):
                return
            if count == MAX_SPHERES:
                raise FileError(self._source, event.start_mark.line + 1, TOO_MANY)
            yield self.build(event, depth + 1)

    def _mapping(self, children: Iterator[Item]) -> dict[str, Item]:
        entries: dict[str, Item] = {}
        for key in children:
            if not isinstance(key.value, str):
                raise key.error('a key must be a word')
            name, item = plain(key.value), next(children)._replace(line=key.line)
            if first := entries.get(name):
                if not self._merge:
                    raise key.error(
                        f'the key {name[:40]!r} is repeated (first on line {first.line})'
                    )
                item = self._merge(first, item)
            entries[name] = item
        if merged := entries.pop('<<', None):
            for base in merged.value if isinstance(merged.value, list) else [merged]:
                entries = {**base.fields('<<', (), None), **entries}
        return entries

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise FileError(
                self._source,
                line,
                f'more than {MAX_VALUES:,} values once aliases '
                f'are expanded; the limit is {MAX_SPHERES:,} spheres',
            )
