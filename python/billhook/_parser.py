"""`billhook.Parser`."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

from . import _native
from ._native import Forest, Node, Tree
from ._records import Recovered
from ._reports import CheckReport, DiffReport

Notation = Literal["bh", "yacc", "lark"]
StrPath = str | os.PathLike[str]
P = TypeVar("P", bound="Parser")


@dataclass(frozen=True)
class Recipe:
    """All that a parser is built from. `Parser` and the native module explain the fields."""

    source: str | None
    name: str
    notation: str | None = None
    lexer: str | None = None
    import_paths: Sequence[StrPath] = ()
    start: str | None = None
    engine: str = "glr"
    table: str | None = None
    declarations: bool = True
    pick: bool = False
    limits: Mapping[str, int] = field(default_factory=dict)
    files: Mapping[Path, str] | None = None


class Parser:
    """The lexer and the tables of a grammar. Build it once; any number of threads can use it.

    It pickles with the text of its grammar and of all that this imports.
    """

    __module__ = "billhook"

    def __init__(
        self,
        source: str,
        *,
        name: str = "grammar",
        notation: Notation = "bh",
        lexer: str | None = None,
        import_paths: Sequence[StrPath] = (),
        start: str | None = None,
        engine: Literal["glr", "lr", "ll", "ascent"] = "glr",
        table: Literal["lr0", "slr", "lalr", "ielr", "lr1"] | None = None,
        declarations: bool = True,
        pick: bool = False,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        """Reads a grammar, or raises GrammarError. It opens no file outside `import_paths`.

        Args:
            source: The grammar's text.
            name: What messages call it.
            notation: billhook's own, Yacc's or Lark's.
            lexer: For Yacc, the text of the `%token` and `%skip` lines.
            import_paths: For Lark, the folders where `%import` looks.
            start: The rule to start from, in place of the grammar's start symbol.
            engine: `glr` finds every tree; the others are deterministic.
            table: The kind of table, in place of LALR(1).
            declarations: With False, priorities and other declarations are ignored.
            pick: For Lark, take the tree that Lark would, where there are several.
            limits: New values for `memory`, `input`, `nesting`, `lexer`, `table` or `backtracking`.
        """
        if not isinstance(source, str):
            raise TypeError(f"the grammar is a str, not {type(source).__name__}; see from_file")
        files: dict[Path, str] | None = None if import_paths else {}
        options = start, engine, table, declarations, pick, dict(limits or {})
        self.__setstate__(Recipe(source, name, notation, lexer, import_paths, *options, files))

    @classmethod
    def from_file(cls: type[P], path: StrPath, **options: Any) -> P:
        """Reads a file, in the notation that its ending says, with the options of `Parser`."""
        with open(path, "rb"):  # For Python's own OSError.
            pass
        parser = cls.__new__(cls)
        options["limits"] = dict(options.get("limits") or {})
        parser.__setstate__(Recipe(None, os.fspath(path), **options))
        return parser

    def __getstate__(self) -> Recipe:
        source, notation, files = self._native.inputs
        return replace(self._recipe, source=source, notation=notation, files=files)

    def __setstate__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._native = _native.Parser(recipe)

    def __repr__(self) -> str:
        return f"<Parser of {self._recipe.name!r}>"

    @property
    def warnings(self) -> list[str]:
        """What the reader let pass, such as a Yacc directive that it does not know."""
        return self._native.warnings()

    def parse(self, text: str, *, name: str = "input", timeout: float | None = None) -> Tree:
        """The one tree of `text`, which messages call `name`.

        Raises:
            ParseError: It has none.
            AmbiguityError: It has several.
            LimitError: A limit was passed.
            TimeoutError: It took more than `timeout` seconds.
        """
        return self._native.parse(text, name, timeout)

    def forest(self, text: str, *, name: str = "input", timeout: float | None = None) -> Forest:
        """Like `parse`, but gives every tree that the declarations leave."""
        return self._native.forest(text, name, timeout)

    def recover(self, text: str, *, name: str = "input", timeout: float | None = None) -> Recovered:
        """Like `parse`, but gives a tree whatever the text, and every error with its repairs."""
        return Recovered(*self._native.recover(text, name, timeout))

    def check(
        self, *, prove: bool = False, effort: int = 1, timeout: float | None = None
    ) -> CheckReport:
        """Finds the grammar's faults, its classes and ambiguous sentences.

        Args:
            prove: Also try to prove that a deterministic parser loses no sentence.
            effort: Multiplies the budgets of the searches.
            timeout: After so many seconds, report what was found until then.
        """
        return self._native.check(prove, effort, timeout)

    def diff(
        self,
        inputs: Iterable[str] = (),
        *,
        against: Callable[[str], object] | None = None,
        generate: int | None = None,
        invalid: int | None = None,
        exhaustive: int | None = None,
        cover: bool = False,
        seed: int = 0,
        size: int = 12,
        timeout: float | None = None,
    ) -> DiffReport:
        """Finds inputs on which a deterministic parser, or one of yours, differs from GLR.

        With no inputs named, it takes the same mix as `billhook diff`.

        Args:
            inputs: Texts of your own to check.
            against: Your parser. It rejects a text by raising an exception or returning False. If
                it returns a Tree or a Node, the trees are compared too.
            generate: How many random sentences to check.
            invalid: How many near misses to check.
            exhaustive: Check every sentence of at most this many tokens.
            cover: Check sentences that use every production and meet every conflict.
            seed: The seed of the random inputs.
            size: Their average number of tokens.
            timeout: After so many seconds, report what was found until then.
        """
        options = {
            "inputs": [inputs] if isinstance(inputs, str) else list(inputs),
            "against": None if against is None else partial(verdict, against),
            "generate": generate,
            "invalid": invalid,
            "exhaustive": exhaustive,
            "cover": cover,
            "seed": seed,
            "size": size,
            "timeout": timeout,
        }
        return self._native.diff(options)

    def sentences(
        self,
        count: int | None = None,
        *,
        kind: Literal["random", "invalid", "exhaustive", "cover"] = "random",
        seed: int = 0,
        size: int = 12,
    ) -> list[str]:
        """Sentences of the grammar. The same arguments give the same sentences.

        Args:
            count: The most to give. The default is 10 of the random kinds, and all of the others.
            kind: `random` ones; `invalid` near misses; `exhaustive` for all of at most `size`
                tokens; or a small set that `cover`s every production and conflict.
            seed: The seed of the random kinds.
            size: The number of tokens to aim at.
        """
        if count is None:
            count = 10 if kind in ("random", "invalid") else sys.maxsize
        return self._native.sentences(kind, count, seed, size)


def verdict(parse: Callable[[str], object], text: str) -> tuple[bool, str | None]:
    """Whether `parse` accepts the text, and its tree or its message."""
    try:
        result = parse(text)
    except Exception as error:
        return False, str(error)
    return result is not False, str(result) if isinstance(result, Tree | Node) else None
