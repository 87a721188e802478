"""Holds `billhook.lark.Lark` against Lark itself."""

import gc
import pickle
import random
import re
import sys

import pytest
from lark.indenter import Indenter, PythonIndenter

import lark
from billhook.lark import Lark, NotSupported
from lark import Token, Transformer, Tree, v_args

PLACES = "start_pos", "end_pos", "line", "column", "end_line", "end_column"

LANGUAGE = r"""
start: _statement*
_statement: let | call ";" | block
let: "let" NAME [":" NAME] ["=" sum] ";"
block: "{" _statement* "}" nothing
nothing:
call: NAME "(" [_list{sum}] ")"
?sum: atom | sum sign atom -> operation
!sign: "+" | "-"
?atom: NUMBER | STRING | "(" sum ")" | call | "<" [NAME] ">" | "[" _one "]"
_one: sum
_list{x}: x ("," x)*
NAME: /[a-zé]+/
NUMBER: /\d+/
STRING: /"[^"]*"/
COMMENT: /#.*\n/
%ignore COMMENT
%ignore /\s+/
"""
PROGRAMS = [
    "",
    'let é = (1 + "🙂\n") - f(); # é\n{ g((f(2)), <>, <a>, [3], [(f())]); {} }',
    "let a;\nlet b: c;\r\n  let d: e = ((1));",
]

BLOCKS = r"""
start: (_NL | item)*
item: NAME ["(" NAME* ")"] _NL [_INDENT item+ _DEDENT]
NAME: /\w+/
_NL: /(\n[\t ]*)+/
%ignore " "
%declare _INDENT _DEDENT
"""
OUTLINES = ["a\n  b (c\n d)\n\te\n  f\ng\n", "a\n b\n  c\n ", "a\n  b\n c\n", "a\n b"]


class Blocks(Indenter):
    NL_type, INDENT_type, DEDENT_type = "_NL", "_INDENT", "_DEDENT"
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)
    tab_len = 8


class ChangedBlocks(Blocks):
    def handle_NL(self, token):
        yield from super().handle_NL(token.update(value=token.replace("\t", " ")))


class PlusZero:
    """Adds tokens that have no place."""

    always_accept = ("NAME",)

    def process(self, stream):
        for token in stream:
            yield token
            if token.type == "NUMBER" and token == "3":
                yield Token("PLUS", "+")
                yield Token("NUMBER", "0")


class Evaluate(Transformer):
    NUMBER = int

    @v_args(inline=True)
    def operation(self, left, sign, right):
        return left, sign.children[0], right

    def block(self, children):
        return children


class Everything(Transformer):
    def __default__(self, data, children, meta):
        return Tree(data, children if data.startswith("_") else children[::-1])


class OwnTree(Tree):
    pass


def view(value):
    if isinstance(value, Tree):
        return type(value), repr(value.data), vars(value.meta), view(value.children)
    if isinstance(value, Token):
        return value.type, value.value, [getattr(value, place) for place in PLACES]
    return [view(item) for item in value] if isinstance(value, list | tuple) else value


def outcome(parser, text, **options):
    try:
        return view(parser.parse(text, **options))
    except (lark.LarkError, AssertionError) as error:
        data = [getattr(error, name, None) for name in ("line", "column", "pos_in_stream", "token")]
        return type(error), view(data), getattr(error, "accepts", None)


def damaged(texts, count=40):
    rng = random.Random(0)
    for text in rng.choices([text for text in texts if text], k=count):
        at = rng.randrange(len(text))
        yield (
            text[:at] + rng.choice(["", "", "$", ")", "let ", "\n"]) + text[at + rng.randrange(3) :]
        )


def assert_same(grammar, texts, **options):
    ours, theirs = Lark(grammar, **options), lark.Lark(grammar, **options)
    for text in texts:
        assert outcome(ours, text) == outcome(theirs, text), text


def upper(token):
    return token.update(value=token.upper()) if token != "b" else Token("NUMBER", "0")


ANY_PARSER = [
    {},
    {"lexer": "basic"},
    {"propagate_positions": True},
    {"propagate_positions": True, "maybe_placeholders": False},
    {"propagate_positions": True, "keep_all_tokens": True},
    {"propagate_positions": lambda child: not isinstance(child, Token)},
    {"tree_class": OwnTree},
    {"tree_class": OwnTree, "propagate_positions": True},
    {"g_regex_flags": re.IGNORECASE, "regex": True, "debug": False, "priority": None},
    {"postlex": PlusZero(), "propagate_positions": True},
    {"lexer": "basic", "lexer_callbacks": {"NAME": upper}, "propagate_positions": True},
    {"start": "_statement", "propagate_positions": True},
]


@pytest.mark.parametrize("parser", ["lalr", "earley"])
@pytest.mark.parametrize("options", ANY_PARSER, ids="-".join)
def test_options(parser, options):
    assert_same(LANGUAGE, [*PROGRAMS, "LET a;", *damaged(PROGRAMS)], parser=parser, **options)


@pytest.mark.parametrize("transformer", [Evaluate(), Everything()])
@pytest.mark.parametrize("positions", [False, True])
def test_transformers(transformer, positions):
    options = {"transformer": transformer, "propagate_positions": positions}
    assert_same(LANGUAGE, [*PROGRAMS, *damaged(PROGRAMS)], parser="lalr", **options)


def test_callbacks_run_once_and_in_order_even_before_an_error():
    def calls(library, text, with_lexer):
        seen = []

        class Note(Transformer):
            def let(self, children):
                seen.append(children[0])

        callbacks = {"COMMENT": seen.append} if with_lexer else {}
        outcome(
            library(LANGUAGE, parser="lalr", transformer=Note(), lexer_callbacks=callbacks), text
        )
        return seen

    for text in "let a; # b\nlet c; # d\n", "let a; # b\nlet c; let $":
        for with_lexer in False, True:
            assert calls(Lark, text, with_lexer) == calls(lark.Lark, text, with_lexer) != []


@pytest.mark.parametrize("parser", ["lalr", "earley"])
@pytest.mark.parametrize("postlex", [Blocks(), ChangedBlocks()])
def test_indenters(parser, postlex):
    options = {"propagate_positions": True, "keep_all_tokens": True, "postlex": postlex}
    assert_same(BLOCKS, [*OUTLINES, *damaged(OUTLINES)], parser=parser, **options)


def test_an_indenter_runs_natively():
    postlex = Blocks()
    postlex.indent_level = "untouched"
    Lark(BLOCKS, parser="lalr", postlex=postlex).parse(OUTLINES[0])
    assert postlex.indent_level == "untouched"


@pytest.mark.parametrize("priority", ["normal", "invert", None])
def test_priorities(priority):
    assert_same('start: a | b\na.1: "x"\nb.2: "x"', ["x"], priority=priority)


@pytest.mark.parametrize("lexer", ["dynamic", "basic", "dynamic_complete"])
@pytest.mark.parametrize(
    ("grammar", "text"),
    [
        ('?start: start "+" start | A\nA: "a"', "a+a+a+a"),
        ('start: _x+\n_x: one | two\none: A\ntwo: A A\nA: "a"', "aaaa"),
        ('!start: x x\nx: "a" | "a" "a" | y\ny.2: "a"', "aaa"),
        ('start: start | A\nA: "a"', "a"),
        ('start: W+\nW: /a+/\n%ignore "\\n"', "aa\na"),
    ],
)
def test_explicit_ambiguity(grammar, text, lexer):
    def unordered(tree):
        if not isinstance(tree, Tree):
            return repr(view(tree))
        children = [unordered(child) for child in tree.children]
        return repr((tree.data, sorted(children) if tree.data == "_ambig" else children))

    trees = [
        own(grammar, ambiguity="explicit", lexer=lexer).parse(text) for own in (Lark, lark.Lark)
    ]
    assert unordered(trees[0]) == unordered(trees[1])


def test_several_starts():
    ours, theirs = (own(LANGUAGE, parser="lalr", start=["sum", "let"]) for own in (Lark, lark.Lark))
    for start in "sum", "let", "call", None:
        assert outcome(ours, "1+2", start=start) == outcome(theirs, "1+2", start=start)


def test_imports(tmp_path, monkeypatch):
    package = tmp_path / "grammar_package"
    (package / "lib").mkdir(parents=True)
    files = {
        "__init__.py": "",
        "main.lark": "%import .python.A\n%import lib.b.B\n%import common.INT\nstart: A B INT",
        "python.lark": 'A: "a"',
        "lib/b.lark": "%import .c.C\nB: C",
        "lib/c.lark": 'C: "c"',
    }
    for name, text in files.items():
        (package / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    for parser in (
        Lark.open("main.lark", rel_to=package / "__init__.py", import_paths=[package]),
        Lark.open_from_package("grammar_package", "main.lark"),
    ):
        assert parser.parse("ac1").children == ["a", "c", "1"]
    assert_same("%import python.NAME\nstart: NAME", ["a1", "1"])
    assert_same("%import x.A\nstart: A", ["a"], import_paths=[lambda base, path: (path, 'A: "a"')])
    with pytest.raises(ZeroDivisionError):
        Lark("%import x.A\nstart: A", import_paths=[lambda base, path: 1 / 0])


def test_larks_python_grammar():
    options = {"parser": "lalr", "postlex": PythonIndenter(), "start": "file_input"}
    text = "def f(a, *b):\n    return [x for x in b\n  if x]  # é\n"
    trees = [
        own.open_from_package("lark", "python.lark", ["grammars"], **options).parse(text)
        for own in (Lark, lark.Lark)
    ]
    assert view(trees[0]) == view(trees[1])


def test_the_rest_of_the_interface():
    ours, theirs = (own(LANGUAGE, parser="lalr") for own in (Lark, lark.Lark))
    for keeps in False, True:
        assert view([*ours.lex(PROGRAMS[1], keeps)]) == view([*theirs.lex(PROGRAMS[1], keeps)])
    assert {own.name: own.pattern.to_regexp() for own in ours.terminals} == {
        own.name: own.pattern.to_regexp() for own in theirs.terminals
    }
    assert pickle.loads(pickle.dumps(ours)).parse(PROGRAMS[1]) == theirs.parse(PROGRAMS[1])
    with pytest.raises(lark.UnexpectedToken, match=r"\* NAME") as caught:
        ours.parse("let ;")
    examples = {"no value": ["let a = ;"], "no name": ["let 1;"]}
    assert caught.value.match_examples(ours.parse, examples) == "no name"
    with pytest.raises(lark.GrammarError, match="missing"):
        Lark("start: missing")


@pytest.mark.parametrize(
    "options",
    [
        {"use_bytes": True},
        {"edit_terminals": print},
        {"strict": True},
        {"parser": "cyk"},
        {"ambiguity": "forest"},
        {"lexer": lark.lexer.BasicLexer},
    ],
)
def test_other_options_are_refused_by_name(options):
    with pytest.raises(NotSupported, match=next(iter(options))):
        Lark(LANGUAGE, **options)


def test_other_methods_are_refused_by_name():
    parser = Lark(LANGUAGE, parser="lalr", cache=True, strict=False)
    for name in "parse_interactive", "save", "rules":
        with pytest.raises(NotSupported, match=name):
            getattr(parser, name)
    with pytest.raises(NotSupported, match="on_error"):
        parser.parse("", on_error=print)


@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_depth_and_memory(parser):
    parser = Lark(LANGUAGE, parser=parser, propagate_positions=True)
    assert parser.parse("{" * 20_000 + "}" * 20_000).meta.end_pos == 40_000
    assert gc.isenabled()

    def blocks_after_parses():
        for _ in range(200):
            outcome(parser, PROGRAMS[1]), outcome(parser, "let ;")
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after_parses()
    assert blocks_after_parses() - before < 100
