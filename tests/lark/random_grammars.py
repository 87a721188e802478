"""Seeded Lark grammars that use every construct, with colliding terminals, priorities and ambiguity."""

from __future__ import annotations

import random
from dataclasses import dataclass, field

# Each way to write a terminal, with some texts that it matches.
STRINGS = {
    '"a"': ["a"],
    '"b"': ["b"],
    '"c"': ["c"],
    '"ab"': ["ab"],
    '"aa"': ["aa"],
    '"+"': ["+"],
    '","': [","],
    '"1"': ["1"],
    '"a"i': ["a", "A"],
    '"ab"i': ["ab", "Ab"],
    '"a "': ["a "],
    '" "': [" "],
    r'"\n"': ["\n"],
    r'"\\"': ["\\"],
    r'"\u00e9"': ["é"],
}
PATTERNS = {
    "/a+/": ["a", "aa"],
    "/[ab]/": ["a", "b"],
    "/[a-c]+/": ["a", "ab", "cb"],
    "/[a-c]+/i": ["a", "Ab"],
    "/a|ab/": ["a"],
    "/a?b/": ["b", "ab"],
    "/a+?b?/": ["a", "ab"],
    "/a(?=b)/": ["a"],
    "/b(?!a)/": ["b"],
    "/(?<!a)b/": ["b"],
    r"/\w+/": ["a", "b1", "é"],
    r"/\d+/": ["1", "11"],
    r"/\bc/": ["c"],
    r"/a\s*/": ["a", "a "],
    "/b$/": ["b"],
    "/^a/m": ["a"],
    "/c./s": ["ca", "c\n"],
    "/a b # c\n/x": ["ab"],
    "/(a*|b)*c/": ["c", "abc"],
    "/(a?ab|a?a)c?/": ["aab", "a"],
    "/[^ab ]{,2}c/": ["c", "1c"],
    '"a".."c"': ["a", "b", "c"],
}
COMMON = {
    "INT": ["1", "11"],
    "NUMBER": ["1", "1.1"],
    "SIGNED_INT": ["+1", "1"],
    "CNAME": ["a", "ab", "b1"],
    "WORD": ["a", "ab"],
    "LETTER": ["a", "b"],
    "ESCAPED_STRING": ['"a"', r'"\""'],
    "NEWLINE": ["\n"],
}
IGNORES = ['%ignore " "', "%ignore / +/", "%import common.WS\n%ignore WS", '%ignore " " | ","', '%ignore "c"']
MODULE = """\
?item: WORD | "+" _inner -> signed
_inner: WORD ","?
pair{x}: x "," x
WORD: PART+
PART: "a" | "b"
%ignore "1"
"""

# A symbol is a name or a literal. Anything else is a tuple of its kind and its parts.
Expr = str | tuple


@dataclass
class RandomGrammar:
    """A grammar, and what is needed to make its sentences."""

    rng: random.Random
    lines: list[str] = field(default_factory=list)
    texts: dict[str, list[str]] = field(default_factory=dict)
    rules: dict[str, list[Expr]] = field(default_factory=dict)
    templates: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        rng = self.rng
        self.rules = {name: [] for name in ["start", *rng.sample(["x", "y", "z", "_h", "_k"], rng.randint(0, 3))]}
        self.own = list(self.rules)
        self.add_imports()
        self.add_terminals()
        self.literals = rng.sample(sorted(STRINGS), 2) + rng.sample(['"a"', '"b"', *PATTERNS], self.one_in(2) + 1)
        self.symbols = [*self.texts, *self.literals] * 2 + list(self.rules) * 2
        self.texts |= STRINGS | PATTERNS
        if self.one_in(5):
            self.templates.append(rng.choice(["two", "_two"]))
            self.lines.append(f'{self.modifiers(self.templates[-1])}{{p}}{self.priority()}: p | p "," p')
        for name in self.own:
            self.add_rule(name)
        self.lines += rng.sample(IGNORES, rng.choice([0, 1, 1, 2]))

    def one_in(self, count: int) -> bool:
        return self.rng.randrange(count) == 0

    def priority(self) -> str:
        return f".{self.rng.choice([-1, 1, 2])}" if self.one_in(5) else ""

    def modifiers(self, name: str) -> str:
        return self.rng.choice(["", "", "", "!"] + ([] if name[0] == "_" else ["?", "?", "!?"])) + name

    def add_imports(self) -> None:
        if self.one_in(4):
            name = self.rng.choice(sorted(COMMON))
            alias = self.rng.choice([name, "_IMPORTED"])
            self.lines.append(f"%import common ({name})" if alias == name else f"%import common.{name} -> {alias}")
            self.texts[alias] = COMMON[name]
        if self.one_in(8):
            dot = self.rng.choice(["", "."])
            self.lines.append(f"%import {dot}module (item, pair, PART)")
            self.lines += self.rng.choice([[], ['%extend PART: "c"'], ['%override PART: "c"'], ['%extend item: "1"']])
            self.texts["item"] = ["a", "ab", "+a", "+b,", "c"]
            self.templates.append("pair")
        if self.one_in(20):
            self.lines.append("%declare NEVER")
            self.texts["NEVER"] = [""]

    def add_terminals(self) -> None:
        rng, literals = self.rng, STRINGS | PATTERNS
        for name in rng.sample(["A", "B", "AB", "_C", "PLUS"], rng.randint(0, 3)):
            known = literals | {own: texts for own, texts in self.texts.items() if own.isupper() and own != "NEVER"}
            one, other = rng.choice(sorted(known)), rng.choice(sorted(known))
            first, second = known[one], known[other]
            both = [left + right for left in first for right in second]
            written, self.texts[name] = rng.choice(
                [(one, first)] * 5
                + [
                    (f"{one} | {other}", first + second),
                    (f"{one} {other}", both),
                    (f"{one} [{other}]", first + both),
                    (f"({one} | {other})+", first + both),
                    (f"{one}~1..2", [*first, first[0] * 2]),
                ]
            )
            self.lines.append(f"{name}{self.priority()}: {written}")

    def add_rule(self, name: str) -> None:
        def written(alternatives: list[Expr]) -> str:
            aliases = [f" -> n{index}" if name[0] != "_" and self.one_in(4) else "" for index in range(9)]
            return self.rng.choice([" | ", "\n  | "]).join(map(str.__add__, map(notation, alternatives), aliases))

        alternatives = [self.sequence(2) for _ in range(self.rng.randint(1, 2))]
        # Without this one, a rule may derive nothing.
        if name == "start" or not self.one_in(4):
            alternatives.append(self.rng.choice(self.literals))
        self.rng.shuffle(alternatives)
        self.lines.append(f"{self.modifiers(name)}{self.priority()}: {written(alternatives)}")
        if self.one_in(12):
            more = [self.sequence(1)]
            self.lines.append(f"%extend {name}: {written(more)}")
            alternatives += more
        elif self.one_in(20):
            alternatives = [self.sequence(1), self.rng.choice(self.literals)]
            self.lines.append(f"%override {self.modifiers(name)}: {written(alternatives)}")
        self.rules[name] = alternatives

    def sequence(self, depth: int) -> Expr:
        return ("sequence", *(self.item(depth) for _ in range(self.rng.choice([0] + [1, 2, 2, 3] * 4))))

    def item(self, depth: int) -> Expr:
        rng = self.rng
        atom: Expr = rng.choice(self.symbols)
        if self.templates and self.one_in(6):
            atom = ("template", rng.choice(self.templates), atom)
        elif depth and self.one_in(7):
            atom = (rng.choice(["()", "[]"]), *(self.sequence(depth - 1) for _ in range(rng.randint(1, 2))))
        if self.one_in(150):
            return ("repeat", atom, *rng.choice([("~2..53", 2, 7), ("~50", 50, 50)]))
        repeats = [("?", 0, 1), ("*", 0, 3), ("+", 1, 3), ("~2", 2, 2), ("~0..2", 0, 2)]
        return ("repeat", atom, *rng.choice(repeats)) if self.one_in(4) else atom

    def words(self, expr: Expr, depth: int) -> list[str]:
        rng = self.rng
        match expr:
            case str() if expr in self.rules:
                return self.words(rng.choice(self.rules[expr]), depth - 1) if depth else []
            case str():
                return [rng.choice(self.texts[expr])]
            case ("template", name, argument):
                parts = [argument] if name != "pair" and self.one_in(2) else [argument, '","', argument]
            case ("repeat", atom, _, least, most):
                parts = [atom] * rng.randint(least, most if depth else least)
            case ("sequence", *parts):
                pass
            case (brackets, *choices):
                parts = [] if brackets == "[]" and self.one_in(2) else [rng.choice(choices)]
        return [word for part in parts for word in self.words(part, depth if len(parts) < 50 else 0)]

    def inputs(self, count: int) -> list[str]:
        """Short texts, most of them sentences, and some of those damaged."""
        rng, found = self.rng, set()
        gaps = ["", " ", " "] if any("ignore" in line for line in self.lines) else [""]
        for _ in range(count):
            words = self.words("start", rng.randint(1, 4))
            text = "".join(word + rng.choice(gaps) for word in words[: 52 if len(words) in range(50, 53) else 7])
            at = rng.randint(0, len(text))
            found.add(text[:at] + rng.choice(["", "a", "b", " "]) + text[at + 1 :] if self.one_in(6) else text)
        return sorted(found)

    def source(self) -> str:
        return "\n".join(self.lines) + "\n"


def notation(expr: Expr) -> str:
    match expr:
        case str():
            return expr
        case ("template", name, argument):
            return f"{name}{{{argument}}}"
        case ("repeat", atom, operator, _, _):
            return notation(atom) + operator
        case ("sequence", *parts):
            return " ".join(map(notation, parts))
    return expr[0][0] + " | ".join(map(notation, expr[1:])) + expr[0][1]
