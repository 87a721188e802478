"""Holds billhook against Lark itself on seeded random grammars: verdicts and trees, under both engines."""

from __future__ import annotations

import argparse
import json
import random
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import lark

from random_grammars import MODULE, RandomGrammar

INPUTS = 8
# Lark takes exponential time over some cycles.
LARK_SECONDS = 1.0
REFUSED = "the grammar is refused"
NO_ANSWER = "Lark gives no answer"


class OutOfTime(BaseException):
    """Lark has used up its time."""


def stop(*_: object) -> None:
    raise OutOfTime


def shape(tree: object) -> object:
    if isinstance(tree, dict):
        return [tree["label"], *map(shape, tree["children"])] if "children" in tree else tree["text"]
    return [str(tree.data), *map(shape, tree.children)] if isinstance(tree, lark.Tree) else tree and str(tree)


def by_lark(path: Path, texts: list[str], options: dict) -> list[object]:
    def parse(text: str) -> object:
        signal.setitimer(signal.ITIMER_VIRTUAL, LARK_SECONDS)
        try:
            return shape(parser.parse(text)) or NO_ANSWER
        except lark.UnexpectedInput:
            return None
        # Its dynamic lexer fails on a terminal that is only declared, and on two sentences at once.
        except (OutOfTime, KeyError, RuntimeError):
            return NO_ANSWER
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)

    try:
        parser = lark.Lark.open(str(path), maybe_placeholders=False, import_paths=[str(path.parent)], **options)
    except lark.LarkError:
        return [REFUSED] * len(texts)
    return [parse(text) for text in texts]


def by_billhook(billhook: str, path: Path, texts: list[str], options: dict) -> list[object]:
    flags = ["--engine", "lr"] if options["parser"] == "lalr" else ["--pick"]
    flags += ["--lark-lexer", options["lexer"]] if "lexer" in options else []
    flags += ["--keep-all-tokens"] if options.get("keep_all_tokens") else []
    files = [path.with_name(f"input{number}") for number in range(len(texts))]
    for file, text in zip(files, texts):
        file.write_bytes(text.encode())
    command = [billhook, "parse", path, "--import-path", path.parent, "--verbatim", "--json", *flags, *files]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    records = done.stdout.split("\n")[:-1]
    if not records and done.returncode == 2 and done.stderr.startswith("error"):
        return [REFUSED] * len(texts)
    assert len(records) == len(texts), f"{path.read_text()}\n{texts}\n{done.stderr}"
    return [shape(json.loads(record)["tree"]) for record in records]


def compare(billhook: str, seed: int, folder: Path, tally: Counter) -> None:
    rng = random.Random(seed)
    grammar = RandomGrammar(rng)
    path, texts = folder / "grammar.lark", grammar.inputs(INPUTS)
    path.write_text(grammar.source(), encoding="utf-8")
    others = [
        {"parser": "earley", "lexer": "basic"},
        {"parser": "earley", "lexer": "dynamic_complete"},
        {"parser": "earley", "keep_all_tokens": True},
        {"parser": "lalr", "lexer": "basic"},
    ]
    for options in [{"parser": "earley"}, {"parser": "lalr"}, *(rng.sample(others, 1) if seed % 4 == 0 else [])]:
        wrong = []
        for text, theirs, ours in zip(
            texts, by_lark(path, texts, options), by_billhook(billhook, path, texts, options)
        ):
            verdict = theirs if theirs in (REFUSED, NO_ANSWER) else "trees" if theirs else "rejected"
            tally[f"{options['parser']}: {verdict}"] += 1
            if theirs not in (ours, NO_ANSWER):
                wrong.append((len(text), f"input:    {text!r}\nLark:     {theirs}\nbillhook: {ours}"))
        if wrong:
            tally["differences"] += len(wrong)
            print(f"seed {seed}, {options}\n{grammar.source()}{min(wrong)[1]}\n", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("billhook", help="the command to test")
    parser.add_argument("--grammars", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments, tally = parser.parse_args(), Counter(differences=0)
    signal.signal(signal.SIGVTALRM, stop)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.lark").write_text(MODULE)
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.grammars):
            compare(arguments.billhook, seed, Path(folder), tally)
    print(*(f"{count:7} {what}" for what, count in sorted(tally.items())), sep="\n")
    return int(tally["differences"] > 0 or not (tally["earley: trees"] and tally["lalr: trees"]))


if __name__ == "__main__":
    sys.exit(main())
