"""What trees and forests give out besides nodes, and what the native module asks of Python."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from ._errors import Error
from ._native import Tree


@dataclass(frozen=True)
class Comment:
    """Some text that a named `%skip` took."""

    label: str
    """The name of the skip."""
    text: str
    span: tuple[int, int]
    line: int
    column: int


class Recovered(NamedTuple):
    """A tree of a text that may have errors, and all of them in the order of the text."""

    tree: Tree
    errors: list[Error]


@dataclass(frozen=True)
class _Stretch:
    _source: str = field(repr=False)
    symbol: str
    """The name of its rule or its token."""
    label: str | None
    """Its label, or None for a part whose own readings have different ones."""
    span: tuple[int, int]

    @property
    def text(self) -> str:
        """The text that it covers."""
        return self._source[self.span[0] : self.span[1]]


@dataclass(frozen=True)
class Part(_Stretch):
    """What one symbol of a reading covers."""

    is_token: bool


@dataclass(frozen=True, eq=False)
class Reading(_Stretch):
    """One way to read some text as a rule. `reading["name"]` is the part with that field."""

    children: Sequence[Part]
    """A part for each symbol of its production. A list is one symbol."""
    fields: Mapping[str, Part] = field(repr=False)

    def __getitem__(self, key: str | int) -> Part:
        return self.fields[key] if isinstance(key, str) else self.children[key]


Chooser = Callable[[list[Reading]], Reading | Iterable[Reading] | None]


def kept(choose: Chooser, readings: list[Reading]) -> list[bool]:
    """Which of the readings `choose` keeps."""
    answer = choose(list(readings))
    if answer is None:
        return [True] * len(readings)
    chosen = list(answer) if isinstance(answer, Iterable) else [answer]
    identities = set(map(id, chosen))
    if not identities <= set(map(id, readings)):
        raise TypeError(f"the function must return readings that it was given, not {answer!r}")
    return [id(reading) in identities for reading in readings]


def number(digits: str | None) -> int | float:
    """A count of trees. `int` alone refuses more than 4,300 digits."""
    return math.inf if digits is None else int(Decimal(digits))
