"""`ambiguity="explicit"`: a forest as one tree, with an `_ambig` node over the readings of a place.

As in Lark, what several readings share is one object, and a reading that lies on a cycle is left
out. Each visit is a generator that yields the nodes it needs, so no depth overflows the stack.
"""

from bisect import bisect_right
from collections.abc import Callable, Generator, Sequence
from itertools import accumulate
from typing import Any

from lark import Token

from ._tables import Function, RuleRow, TerminalRow

Entry = tuple[int, int, int] | list[tuple[int, list[int]]]
"""A token's terminal, start and end, or a node's readings: each a rule and its children."""
Built = tuple[Any, int]
"""A value, and the summed priority of its best reading."""
Leaf = Callable[[int, int, int], Built]


def matched_tokens(text: str, terminals: Sequence[TerminalRow]) -> Leaf:
    """Makes the tokens of the dynamic lexer."""
    starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]

    def place(index: int) -> tuple[int, int]:
        line = bisect_right(starts, index)
        return line, index - starts[line - 1] + 1

    def leaf(terminal: int, start: int, end: int) -> Built:
        own, (line, column) = terminals[terminal], place(end - 1)
        token = Token(own.name, text[start:end], start, *place(start), line, column + 1, end)
        return token, own.priority

    return leaf


def build(
    entries: Sequence[Entry],
    leaf: Leaf,
    rules: Sequence[RuleRow],
    functions: Sequence[Function],
    tree_class: Callable[[str, list[Any]], Any],
) -> Any:
    built: dict[int, Built] = {}

    def visit(entry: Entry) -> Generator[int, Built | None, Built | None]:
        if isinstance(entry, tuple):
            return leaf(*entry)
        readings = []
        for rule, children in entry:
            values, priority = [], rules[rule].priority
            for child in children:
                found = built.get(child) or (yield child)
                if found is None:
                    break
                values.append(found[0])
                priority += found[1]
            else:
                rank = not children, -priority, rules[rule].order
                readings.append((rank, functions[rule](values)))
        if not readings:
            return None
        readings.sort(key=lambda reading: reading[0])
        trees: list[Any] = []
        for _, value in readings:
            trees += value.children if getattr(value, "data", None) == "_ambig" else [value]
        value = tree_class("_ambig", trees) if len(trees) > 1 else trees[0]
        return value, -min(rank[1] for rank, _ in readings)

    stack, path = [(0, visit(entries[0]))], {0}
    answer: Built | None = None
    while stack:
        index, visitor = stack[-1]
        try:
            wanted, answer = visitor.send(answer), None
        except StopIteration as done:
            answer = done.value
            path.remove(stack.pop()[0])
            if answer is not None:
                built[index] = answer
        else:
            if wanted not in path:
                path.add(wanted)
                stack.append((wanted, visit(entries[wanted])))
    return built[0][0]
