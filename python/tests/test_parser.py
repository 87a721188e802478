import pickle
import subprocess
import sys

import pytest

import billhook
from billhook import AmbiguityError, GrammarError, LimitError, ParseError, Parser


def raised(kind, function, *arguments, **options):
    """The exception, after a trip through pickle."""
    with pytest.raises(kind) as caught:
        function(*arguments, **options)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), vars(copy)) == (kind, str(caught.value), vars(caught.value))
    return copy


def command(*arguments):
    line = [sys.executable, "-m", "billhook", *arguments]
    return subprocess.run(line, capture_output=True, encoding="utf8")


def test_errors_have_their_place_and_data(calc, sums):
    error = raised(ParseError, calc.parse, "é(1\n 2)", name="sheet")
    assert (error.line, error.column, error.span) == (2, 2, (5, 6))
    assert set(error.expected) == {'"+"', '"*"', '","', '")"'} and "sheet:2:2" in str(error)

    error = raised(AmbiguityError, sums.parse, "1+1+1")
    assert len(error.readings) == 2 and "%priority left(add) ;" in map(str, error.fixes)

    error = raised(GrammarError, Parser, 's : "é" t ;')
    assert (error.line, error.column, error.span) == (1, 9, (8, 9))
    raised(LimitError, Parser('s : "a"* ;', limits={"input": 3}).parse, "aaaa")


def test_the_message_is_the_commands(tmp_path):
    (tmp_path / "g.bh").write_text('s : "a" "b" ;')
    (tmp_path / "in").write_text("aa")
    done = command("parse", tmp_path / "g.bh", tmp_path / "in")
    parser = Parser.from_file(tmp_path / "g.bh")
    error = raised(ParseError, parser.parse, "aa", name=str(tmp_path / "in"))
    assert (done.returncode, done.stderr.strip()) == (1, str(error))
    assert command("--version").stdout == f"billhook {billhook.__version__}\n"


def test_bad_arguments(calc, tmp_path):
    with pytest.raises(UnicodeEncodeError):
        calc.parse("1\ud800")
    with pytest.raises(TypeError):
        calc.parse(b"1")
    with pytest.raises(ValueError, match="timeout"):
        calc.parse("1", timeout=-1)
    with pytest.raises(ValueError, match="engine is one of 'glr'"):
        Parser('s : "a" ;', engine="earley")
    with pytest.raises(FileNotFoundError):
        Parser.from_file(tmp_path / "none.bh")


@pytest.mark.parametrize(
    ("files", "options", "tree"),
    [
        ({"g.bh": '%import "t.bh" ; s : A ;', "t.bh": "%token A /a+/ ;"}, {}, '(s "aa")'),
        ({"g.y": "%token A\n%%\ns : A ;"}, {"lexer": "%token A /a+/ ;"}, '(s "aa")'),
        ({"g.lark": "%import .t.A\ns: A", "t.lark": "A: /a+/"}, {"start": "s"}, '(s "aa")'),
        ({"g.txt": "start: A A\nA: /a/"}, {"notation": "lark", "engine": "lr"}, '(start "a" "a")'),
    ],
)
def test_every_notation_pickles_without_its_files(tmp_path, files, options, tree):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    parser = Parser.from_file(tmp_path / next(iter(files)), **options)
    for name in files:
        (tmp_path / name).unlink()
    assert str(parser.parse("aa")) == str(pickle.loads(pickle.dumps(parser)).parse("aa")) == tree


def test_a_source_opens_no_file(tmp_path, monkeypatch):
    (tmp_path / "t.bh").write_text("%token A /a/ ;")
    monkeypatch.chdir(tmp_path)
    raised(GrammarError, Parser, '%import "t.bh" ; s : A ;')


def test_recover(calc):
    tree, [error] = calc.recover("é((1 + 2)")
    assert (str(error.repairs[0]), error.repairs[0].span) == ("insert `)`", (9, 9))
    assert [node.label for node in tree.walk() if node.is_missing] == [")"]
    assert calc.recover("1") == (calc.parse("1"), [])


def test_check(calc, sums):
    report = sums.check()
    assert report.has_faults and report.classes["LALR(1)"] is False
    assert report.ambiguities[0].fixes and report.ambiguities[0].input in str(report)
    assert not calc.check().has_faults
    report = Parser('%token T /t/ ; s : "a" ;').check(prove=True)
    assert [finding.kind for finding in report.findings] == ["unused_token"]
    assert report.proof.status == "proved"


def test_diff(calc):
    palindromes = Parser('s : "a" s "a" | %empty ;')
    for report in palindromes.diff(), palindromes.diff(exhaustive=4):
        assert [(one.kind, one.input) for one in report.differences] == [("lost", "aa")]
    assert not calc.diff(generate=20, invalid=20, against=calc.parse).differences
    report = calc.diff(["1", "1 + 2 * 3"], against=lambda text: "*" not in text)
    assert report.checked == 2 and "*" in report.differences[0].input


def test_sentences(calc):
    assert calc.sentences(seed=1) == calc.sentences(10, seed=1) != calc.sentences(seed=2)
    assert all(calc.parse(text) for text in calc.sentences() + calc.sentences(kind="cover"))
    assert all(calc.recover(text).errors for text in calc.sentences(3, kind="invalid"))
    nested = Parser('s : "(" s ")" s | %empty ;')
    assert nested.sentences(kind="exhaustive", size=4) == ["", "()", "(())", "()()"]
