"""The exceptions. Their data are plain attributes, so they pickle as any exception does."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Fix:
    """A declaration that settles an ambiguity. `str` gives the line to add to the grammar."""

    declaration: str
    readings: Sequence[int]
    """The indices of the readings that it keeps."""
    lost_sentence: str | None
    """A sentence that would have no tree with it, if one was found."""

    def __str__(self) -> str:
        return self.declaration


@dataclass(frozen=True)
class Repair:
    """A change to the text that gets the parser past an error. `str` gives it in words."""

    description: str
    span: tuple[int, int]
    """The characters to remove."""
    inserted: Sequence[str]
    """The tokens to put there, as the grammar writes them."""

    def __str__(self) -> str:
        return self.description


class Error(Exception):
    """Any error of billhook's. `str` gives the message as the command prints it."""

    __module__ = "billhook"

    message: str = ""
    """What went wrong, on one line and without the place."""
    span: tuple[int, int] | None = None
    """The start and end of the place, as indices of the text or of the grammar."""
    line: int | None = None
    """The line where the place starts, from 1."""
    column: int | None = None
    """The column where the place starts, from 1."""
    helps: Sequence[str] = ()
    """Each piece of advice."""


class GrammarError(Error):
    """The grammar is wrong, or does not suit what was asked of it."""

    __module__ = "billhook"


class ParseError(Error):
    """The text has no tree."""

    __module__ = "billhook"

    expected: Sequence[str] = ()
    """The tokens that could have stood there, as the grammar writes them. The end is `%end`."""
    repairs: Sequence[Repair] = ()
    """From `Parser.recover`, the likeliest repairs. The first is the one that was made."""


class AmbiguityError(Error):
    """The text has several trees."""

    __module__ = "billhook"

    readings: Sequence[str] = ()
    """The readings of the first ambiguous place, with brackets."""
    fixes: Sequence[Fix] = ()
    """The declarations that choose among them."""


class LimitError(Error):
    """One of the parser's limits was passed."""

    __module__ = "billhook"
