"""Runs the Python of the README and the manual."""

import doctest
import re
from pathlib import Path

import pytest

import billhook

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_every_example_prints_what_its_page_says(page, monkeypatch):
    """A `python` block is run, and a `pycon` block is a doctest."""
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"(?ms)^```(python|pycon)\n(.*?)^```", Path(page).read_text("utf8"))
    assert blocks
    names = {}
    for kind, code in blocks:
        if kind == "python":
            exec(code, names)
            continue
        test = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
        assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
        names = test.globs


def test_the_packages_own_example():
    assert tuple(doctest.testmod(billhook)) == (0, 3)


def test_all_that_is_exported_has_a_docstring():
    for name in set(billhook.__all__) - {"__version__"}:
        assert getattr(billhook, name).__doc__
    for kind in billhook.Parser, billhook.Tree, billhook.Node, billhook.Forest:
        public = [name for name in vars(kind) if not name.startswith("_")]
        assert [name for name in public if not getattr(kind, name).__doc__] == []
