import _thread
import gc
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from billhook import ParseError

# Its forest has some 10**10 readings.
ENDLESS = "+".join("1" * 4000)


@pytest.mark.parametrize("method", ["parse", "forest", "recover"])
def test_ctrl_c_stops_a_parse(sums, method):
    # The timer's thread can only run if the parse has released the interpreter.
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, _thread.interrupt_main).start()
        getattr(sums, method)(ENDLESS)
    assert str(sums.parse("1")) == '(one "1")'


def test_timeout(sums):
    with pytest.raises(TimeoutError):
        sums.parse(ENDLESS, timeout=0.05)
    assert sums.parse("1", timeout=float("inf")) == sums.parse("1", timeout=60)


def test_threads_share_a_parser(calc):
    def total(count):
        tree = calc.parse("+".join("1" * count))
        return tree.fold(num=lambda node: 1, add=lambda node, a, b: a + b)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(total, range(1, 200))) == list(range(1, 200))


def test_parses_leave_no_objects_behind(calc):
    def blocks_after_parses():
        for _ in range(1000):
            list(calc.parse("f(1, 2)").walk())
            with pytest.raises(ParseError):
                calc.parse("f(")
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after_parses()
    assert blocks_after_parses() - before < 100
