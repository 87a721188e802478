"""`billhook.lark.Lark`."""

import os
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, TypeVar

from lark.exceptions import ConfigurationError, UnexpectedInput
from lark.lexer import PatternRE, PatternStr, TerminalDef
from lark.load_grammar import FromPackageLoader

from lark import Token, Tree

from .._errors import Error
from .._native import LarkGrammar, LarkParser
from . import _explicit
from ._errors import Stuck, refuse, translated
from ._imports import Imports
from ._options import checked
from ._tables import RuleRow, native_indenter, rules_of, shape_of, terminals_of

L = TypeVar("L", bound="Lark")


class Lark:
    """In place of `lark.Lark`, with its arguments, its trees and its exceptions.

    An option or a method that it does not have raises NotSupported.
    """

    __module__ = "billhook.lark"

    def __init__(self, grammar: str | IO[str], **options: Any) -> None:
        """Reads a grammar, from its text or from an open file."""
        self.options = checked(options)
        self.source_path = self.options.source_path or getattr(grammar, "name", "<string>")
        text = grammar.read() if hasattr(grammar, "read") else grammar
        if not isinstance(text, str):
            refuse(f"a grammar of type {type(text).__name__}")
        self.source_grammar = text
        self._given = {**options, "source_path": self.source_path}
        self._is_lalr = self.options.parser == "lalr"
        self._postlex = self.options.postlex
        self._callbacks = dict(self.options.lexer_callbacks or {})
        self._indenter = native_indenter(self._postlex)
        self._lexes_alone = not self._callbacks and (not self._postlex or bool(self._indenter))
        self._grammar = self._read(str(self.options.lexer))
        self._shape = shape_of(self._grammar, self.options)
        self._parsers: dict[str | None, LarkParser] = {}
        # Only LALR can find a fault with a further start rule: a conflict.
        for start in self.options.start[: None if self._is_lalr else 1]:
            self._parser(start)

    @classmethod
    def open(cls: type[L], grammar_filename: str, rel_to: str | None = None, **options: Any) -> L:
        """Reads a file, whose path starts at the folder of the file `rel_to` if that is given."""
        path = os.path.join(os.path.dirname(rel_to or ""), grammar_filename)
        with open(path, encoding="utf8") as file:
            return cls(file, **options)

    @classmethod
    def open_from_package(
        cls: type[L],
        package: str,
        grammar_path: str,
        search_paths: Sequence[str] = ("",),
        **options: Any,
    ) -> L:
        """Reads a file of a package, which may be zipped. Imports are looked for there too."""
        loader = FromPackageLoader(package, search_paths)
        source_path, text = loader(None, grammar_path)
        import_paths = [*options.get("import_paths", ()), loader]
        return cls(text, **{"source_path": source_path, **options, "import_paths": import_paths})

    def parse(self, text: str, start: str | None = None, on_error: None = None) -> Any:
        """The tree of `text`, or what the transformer makes of it. It raises UnexpectedInput."""
        if on_error is not None:
            refuse("on_error")
        if not isinstance(text, str):
            refuse(f"an input of type {type(text).__name__}")
        parser = self._parsers.get(start) or self._parser(start)
        try:
            if not self._is_lalr:
                return self._by_earley(parser, text)
            if not self._lexes_alone:
                return self._token_by_token(parser, text, is_built=True)
            done = parser.lalr(text, self._shape)
            if done is None:
                # A transformer sees all that comes before the error.
                return self._token_by_token(parser, text, is_built=self._shape.has_functions)
            return done[0]
        except UnexpectedInput as error:
            if self._is_lalr and error._terminals_by_name is None:
                error._terminals_by_name = self._terminals_by_name  # type: ignore[assignment]
            raise

    def lex(self, text: str, dont_ignore: bool = False) -> Iterator[Token]:
        """The tokens of the basic lexer, after any postlexer. It can keep those of `%ignore`."""
        return self._postlexed(self._basic_lexer.stream(text, self._callbacks, dont_ignore))

    @property
    def terminals(self) -> list[TerminalDef]:
        """The terminals that have a pattern."""
        return list(self._terminals_by_name.values())

    def get_terminal(self, name: str) -> TerminalDef:
        """The terminal of this name."""
        return self._terminals_by_name[name]

    def __repr__(self) -> str:
        parser, lexer = self.options.parser, self.options.lexer
        return f"Lark(open({self.source_path!r}), parser={parser!r}, lexer={lexer!r}, ...)"

    def __getstate__(self) -> tuple[str, dict[str, Any]]:
        return self.source_grammar, self._given

    def __setstate__(self, state: tuple[str, dict[str, Any]]) -> None:
        Lark.__init__(self, state[0], **state[1])

    @classmethod
    def load(cls, f: object) -> None:
        """Not supported: use pickle."""
        refuse("Lark.load")

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            refuse(f"Lark.{name}")

    def _read(self, lexer: str) -> LarkGrammar:
        options = self.options
        imports = Imports(self.source_grammar, self.source_path, options.import_paths)
        settings = {
            "name": imports.name,
            "starts": list(options.start),
            "keep_all_tokens": options.keep_all_tokens,
            "priority": str(options.priority),
            "regex_flags": options.g_regex_flags,
            "lexer": lexer,
            "always_accept": list(self._postlex.always_accept) if self._postlex else [],
            "import_paths": imports.folders,
            "read": imports.read,
        }
        try:
            grammar = LarkGrammar(self.source_grammar, settings)
        except Error as error:
            raise imports.failure or translated(error) from None
        if imports.failure:
            raise imports.failure
        return grammar

    def _build(self, grammar: LarkGrammar, start: str, mode: str) -> LarkParser:
        try:
            return LarkParser(grammar, start, mode, self._indenter)
        except Error as error:
            raise translated(error) from None

    def _parser(self, start: str | None) -> LarkParser:
        starts = self.options.start
        if start not in starts:
            raise ConfigurationError(f"start is one of {starts}, not {start!r}")
        mode = "lalr" if self._is_lalr else self.options.ambiguity
        parser = self._parsers[start] = self._build(self._grammar, str(start), mode)
        if len(starts) == 1:
            self._parsers[None] = parser
        return parser

    @cached_property
    def _basic_lexer(self) -> LarkParser:
        return self._build(self._read("basic"), self.options.start[0], "resolve")

    @cached_property
    def _terminals_by_name(self) -> dict[str, TerminalDef]:
        terminals = {}
        for name, regexp, string, priority, _ in terminals_of(self._grammar):
            if regexp is not None:
                pattern: PatternStr | PatternRE = PatternRE(regexp, raw=f"/{regexp}/")
                if string is not None:
                    flags = "i" if regexp.startswith("(?i:") else ""
                    pattern = PatternStr(string, flags, raw=f'"{string}"{flags}')
                terminals[name] = TerminalDef(name, pattern, priority)
        return terminals

    def _postlexed(self, tokens: Iterator[Token]) -> Iterator[Token]:
        return self._postlex.process(tokens) if self._postlex else tokens

    def _token_by_token(self, parser: LarkParser, text: str, is_built: bool) -> Any:
        stream = parser.stream(text, self._callbacks, False)
        return stream.parse(self._postlexed(stream), self._shape if is_built else None)

    def _by_earley(self, parser: LarkParser, text: str) -> Any:
        tokens: list[Token] | None = None
        failure = None
        if self.options.lexer == "basic":
            tokens = []
            try:
                tokens.extend(self._postlexed(parser.stream(text, self._callbacks, False)))
            except Exception as error:
                failure = error
        try:
            tree = self._earley_tree(parser, text, tokens)
        except Stuck as stuck:
            # Lark lexes as it parses, so the error that comes first in the text wins.
            if failure is None or stuck.index is not None:
                failure = stuck.in_lark(text, tokens)
        except Error as error:
            failure = translated(error)
        if failure is not None:
            raise failure
        return tree

    def _earley_tree(self, parser: LarkParser, text: str, tokens: list[Token] | None) -> Any:
        source = text if tokens is None else [str(token.type) for token in tokens]
        if self.options.ambiguity == "resolve":
            return parser.earley(source, tokens or [], self._shape)
        leaf: _explicit.Leaf = (
            _explicit.matched_tokens(text, terminals_of(self._grammar))
            if tokens is None
            else lambda _terminal, start, _end: (tokens[start], 0)
        )
        functions, tree_class = self._shape.rules or [], self.options.tree_class or Tree
        return _explicit.build(parser.forest(source), leaf, self._rules, functions, tree_class)

    @cached_property
    def _rules(self) -> list[RuleRow]:
        return rules_of(self._grammar)
