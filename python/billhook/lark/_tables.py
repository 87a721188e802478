"""What the native builder is to make of each rule and token.

It shapes and builds plain trees itself, and calls a transformer's methods with their children.
Where user code could see or change the work in between, Lark's own tree builder does all of it.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from lark.grammar import NonTerminal, Rule, RuleOptions, Symbol, Terminal
from lark.indenter import Indenter
from lark.lark import LarkOptions
from lark.parse_tree_builder import ParseTreeBuilder

from lark import Transformer, Tree

from .._native import LarkGrammar

Function = Callable[[Any], Any]


class TerminalRow(NamedTuple):
    name: str
    regexp: str | None
    string: str | None
    priority: int
    is_ignored: bool


class RuleRow(NamedTuple):
    label: str
    is_spliced: bool
    inlines_single_child: bool
    keeps_all_tokens: bool
    kept: Sequence[bool]
    spliced: Sequence[bool]
    placeholders: Sequence[int]
    order: int
    priority: int


class Shape(NamedTuple):
    has_placeholders: bool
    has_positions: bool
    is_raw: bool = False
    """Whether the functions for rules take the value of every symbol, and do all the shaping."""
    rules: list[Any] | None = None
    """By rule, a function of the children, or None for a plain tree."""
    terminals: list[Function | None] | None = None
    """By terminal, a function of the token, or None."""

    @property
    def has_functions(self) -> bool:
        return self.rules is not None or self.terminals is not None


def terminals_of(grammar: LarkGrammar) -> list[TerminalRow]:
    return [TerminalRow(*row) for row in grammar.terminals()]


def rules_of(grammar: LarkGrammar) -> list[RuleRow]:
    rows = [RuleRow(*row) for row in grammar.rules()]
    # A repeat's label is its text. A transformer's `__default__` knows it by Lark's underscores.
    return [
        row._replace(label=f"__{row.label}") if row.is_spliced and row.label[0] != "_" else row
        for row in rows
    ]


def shape_of(grammar: LarkGrammar, options: LarkOptions) -> Shape:
    transformer, tree_class = options.transformer, options.tree_class or Tree
    positions, is_explicit = options.propagate_positions, options.ambiguity == "explicit"
    is_plain = transformer is None and tree_class is Tree
    is_native = isinstance(positions, bool) and not is_explicit
    if is_plain and is_native:
        return Shape(options.maybe_placeholders, bool(positions))

    rows = rules_of(grammar)
    terminals = [
        None if own.regexp is None else getattr(transformer, own.name, None)
        for own in terminals_of(grammar)
    ]
    default = getattr(transformer, "__default__", None)
    has_default = default and getattr(default, "__func__", None) is not Transformer.__default__
    sees_splices = any(hasattr(transformer, row.label) for row in rows if row.is_spliced)
    sees_splices |= any(start.startswith("_") for start in options.start)
    if not is_native or positions or has_default or sees_splices:
        rules = [lark_rule(number, row) for number, row in enumerate(rows)]
        placeholders = options.maybe_placeholders
        builder = ParseTreeBuilder(rules, tree_class, positions, is_explicit, placeholders)
        functions = list(builder.create_callback(transformer).values())
        return Shape(False, False, True, functions, terminals)

    # Rules with no symbols get the transformer's methods with nothing around them.
    bare = [Rule(NonTerminal(str(n)), [], alias=row.label) for n, row in enumerate(rows)]
    methods = ParseTreeBuilder(bare, tree_class).create_callback(transformer).values()
    makes_trees = default or tree_class is Tree
    functions = [
        None if makes_trees and not hasattr(transformer, row.label) else method
        for row, method in zip(rows, methods, strict=True)
    ]
    return Shape(options.maybe_placeholders, False, False, functions, terminals)


def lark_rule(number: int, row: RuleRow) -> Rule:
    """A rule with all that Lark's tree builder looks at."""
    symbols: list[Symbol] = [
        NonTerminal("_rule") if is_spliced else Terminal("SYMBOL", filter_out=not is_kept)
        for is_kept, is_spliced in zip(row.kept, row.spliced, strict=True)
    ]
    gaps = [is_gap for count in row.placeholders for is_gap in [True] * count + [False]][:-1]
    options = RuleOptions(
        keep_all_tokens=row.keeps_all_tokens,
        expand1=row.inlines_single_child,
        template_source=row.label,
        empty_indices=tuple(gaps) if any(gaps) else (),
    )
    return Rule(NonTerminal(str(number)), symbols, options=options)


IndenterNames = tuple[str, str, str, list[str], list[str], int]


def native_indenter(postlex: object) -> IndenterNames | None:
    """The settings of a postlexer that is an Indenter with none of its methods changed."""
    if not isinstance(postlex, Indenter):
        return None
    for name in ("process", "_process", "handle_NL"):
        if getattr(getattr(postlex, name), "__func__", None) is not getattr(Indenter, name):
            return None
    brackets = postlex.OPEN_PAREN_types, postlex.CLOSE_PAREN_types
    if any(isinstance(names, str) for names in brackets):
        return None
    tokens = postlex.NL_type, postlex.INDENT_type, postlex.DEDENT_type
    return *tokens, list(brackets[0]), list(brackets[1]), postlex.tab_len
