import math
from itertools import islice

import pytest

from billhook import AmbiguityError, ParseError, Parser


def test_count_and_list(sums):
    forest = sums.forest("1+1+1+1")
    assert forest.is_ambiguous and forest.count() == len(set(forest)) == 5
    assert sums.forest("+".join("1" * 41)).count() == math.comb(80, 40) // 41
    endless = Parser('s : s | "a" ;').forest("a")
    assert endless.count() == math.inf and len(set(islice(endless, 20))) == 20


def test_a_count_may_have_any_number_of_digits():
    parser = Parser('s : x* ; x : "a" -> one | "a" -> other ;')
    assert parser.forest("a" * 15_000).count() == 2**15_000


def test_choose(sums):
    forest = sums.forest("é+1+1")
    left = forest.choose(lambda readings: max(readings, key=lambda r: r["left"].span[1]))
    assert left.tree()["left"].text == "é+1"
    right = forest.choose(lambda readings: [r for r in readings if r[0].text == "é"])
    assert right.tree()["right"].text == "1+1"
    assert forest.choose(lambda readings: None).count() == forest.count() == 2
    with pytest.raises(AmbiguityError):
        forest.tree()
    with pytest.raises(TypeError, match="readings that it was given"):
        forest.choose(lambda readings: 0)
    with pytest.raises(ZeroDivisionError):
        forest.choose(lambda readings: 1 / 0)


def test_exclude(sums):
    def nests_right(reading):
        return reading.label == "add" and reading["right"].label == "add"

    def anything(reading):
        return True

    forest = sums.forest("1+1+1+1")
    assert forest.exclude(nests_right).tree()["left"].text == "1+1+1"
    empty = forest.exclude(anything)
    assert not empty and empty.count() == 0 and list(empty) == []
    with pytest.raises(ParseError, match="anything"):
        empty.tree()
