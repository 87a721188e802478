"""The answers of `Parser.check` and `Parser.diff`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ._errors import Fix


@dataclass(frozen=True)
class _Printed:
    _text: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self._text.rstrip("\n")


@dataclass(frozen=True)
class Finding:
    """A fault in a grammar, or something worth knowing about it."""

    kind: str
    """As in `billhook check --json`: `unreachable`, `conflict`, `unused_token` and so on."""
    is_fault: bool
    message: str
    span: tuple[int, int]
    """Its place in the grammar."""


def finding(kind: str, is_fault: bool, message: str, span: tuple[int, int]) -> Finding:
    """A finding whose kind is spelled as in Rust."""
    return Finding(re.sub(r"\B(?=[A-Z])", "_", kind).lower(), is_fault, message, span)


@dataclass(frozen=True)
class Ambiguity:
    """A sentence that keeps several trees, with its readings and the fixes for it."""

    input: str
    readings: Sequence[str]
    fixes: Sequence[Fix]


@dataclass(frozen=True)
class Proof:
    """Whether a deterministic parser finds a tree for every sentence."""

    status: Literal["proved", "incomplete", "unknown"]
    detail: str
    """By the status: the `%rewrite` lines, a sentence that is lost, or the reason."""


@dataclass(frozen=True)
class CheckReport(_Printed):
    """What a check found. `str` gives what `billhook check` prints."""

    has_faults: bool
    is_complete: bool
    """Whether it ended before its timeout."""
    findings: Sequence[Finding]
    classes: Mapping[str, bool | None]
    """Whether the grammar is `LALR(1)`, `LL(1)` and so on, or None if that is too costly to say."""
    ambiguities: Sequence[Ambiguity]
    proof: Proof | None


@dataclass(frozen=True)
class Difference(_Printed):
    """One cause for which two parsers differ. `str` explains it."""

    kind: str
    """As in `billhook diff --json`, such as `lost`."""
    input: str
    """The shortest input found that shows it."""
    count: int
    """How many of the checked inputs show it."""
    expected_tree: str | None
    found_tree: str | None


@dataclass(frozen=True)
class DiffReport(_Printed):
    """What a comparison found. `str` gives what `billhook diff` prints."""

    is_complete: bool
    """Whether the parsers were compared on every input."""
    checked: int
    """How many inputs were checked."""
    differences: Sequence[Difference]
