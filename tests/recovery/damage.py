"""Damages real files in three ways, and counts the errors that `--recover` reports for each.

A damaged file that is still a sentence is not counted. The exit status is 1 if a bound is passed.
"""

import argparse
import json
import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

HALF_TYPED = {
    "lua": ["if x ==", "local y = f(a,", "t = { a = g(", "for i = 1,", "self."],
    "c11": ["for(i=0; i<", "if( x ==", "y = f(a,", "if( x ){ y = g(", "p->"],
    "python": ["if x ==", "y = f(a,", "t = { 1: g(", "for i in", "self."],
    "javascript": ["if (x ==", "for(i=0; i<", "t = { a: g(", "const y = f(a,", "this."],
}
# The most errors on average, and in one file.
BOUNDS = {"half-typed line": (1.3, 3), "merge conflict": (3.0, 4)}
LIMITS = ["--max-memory", "1G", "--timeout", "20"]

Spans = list[tuple[int, int]]
Damage = Callable[[bytes, Spans, random.Random], bytes]


def parse(command: list[str], text: bytes, *flags: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([*command, "-", *LIMITS, *flags], input=text, capture_output=True, check=False)


def token_spans(tree: dict[str, Any]) -> Spans:
    spans, todo = [], [tree]
    while todo:
        node = todo.pop()
        todo += node.get("children", [])
        if "token" in node:
            spans.append((node["span"][0], node["span"][1]))
    return sorted(spans)


def some_line(text: bytes, tokens: Spans, rng: random.Random) -> tuple[int, int]:
    """Where a line begins that has a token first, and where that token does."""
    starts = ((text.rfind(b"\n", 0, start) + 1, start) for start, _ in tokens)
    return rng.choice([(line, start) for line, start in starts if not text[line:start].strip()])


def half_typed(lines: list[str]) -> Damage:
    def damage(text: bytes, tokens: Spans, rng: random.Random) -> bytes:
        line, start = some_line(text, tokens, rng)
        return text[:start] + rng.choice(lines).encode() + b"\n" + text[line:]

    return damage


def merge_conflict(text: bytes, tokens: Spans, rng: random.Random) -> bytes:
    """One side has up to four lines of the file. The other has the same, fewer or none."""
    line, _ = some_line(text, tokens, rng)
    rest = text[line:].splitlines(keepends=True)
    ours = rest[: rng.randint(1, 4)]
    sides = [b"".join(ours), b"".join(ours[: rng.randint(0, len(ours))])]
    rng.shuffle(sides)
    conflict = b"<<<<<<< HEAD\n" + sides[0] + b"=======\n" + sides[1] + b">>>>>>> topic\n"
    return text[:line] + conflict + b"".join(rest[len(ours) :])


def deleted_token(text: bytes, tokens: Spans, rng: random.Random) -> bytes:
    start, end = rng.choice(tokens)
    return text[:start] + text[end:]


def sound_files(command: list[str], folder: Path, rng: random.Random) -> Iterator[tuple[Path, bytes, Spans]]:
    paths = sorted(path for path in folder.iterdir() if 2_000 < path.stat().st_size < 200_000)
    rng.shuffle(paths)
    for path in paths:
        text = path.read_bytes().removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").rstrip() + b"\n"
        ran = parse(command, text, "--recover", "--format", "json")
        if ran.returncode in (0, 3) and len(tokens := token_spans(json.loads(ran.stdout))) > 100:
            yield path, text, tokens


def count_errors(command: list[str], text: bytes) -> int:
    ran = parse(command, text, "--recover", "--format", "none")
    if ran.returncode not in (0, 1, 3):
        sys.exit(f"recovery stopped: {ran.stderr[-500:].decode(errors='replace')}")
    return sum(line.startswith(b"error:") for line in ran.stderr.splitlines()) if ran.returncode == 1 else 0


def main() -> int:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("billhook")
    options.add_argument("grammar", type=Path, help="one of examples/{" + ",".join(HALF_TYPED) + "}.bh")
    options.add_argument("folder", type=Path, help="files in its language")
    options.add_argument("--files", type=int, default=40)
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--keep", type=Path, help="a folder for the damaged files")
    given = options.parse_args()
    sys.setrecursionlimit(20_000)

    command = [given.billhook, "parse", str(given.grammar)]
    damages = {
        "half-typed line": half_typed(HALF_TYPED[given.grammar.stem]),
        "merge conflict": merge_conflict,
        "deleted token": deleted_token,
    }
    counts: dict[str, list[int]] = {name: [] for name in damages}
    files = sound_files(command, given.folder, random.Random(given.seed))
    for _, (path, text, tokens) in zip(range(given.files), files):
        for name, damage in damages.items():
            rng = random.Random(f"{given.seed} {path.name} {name}")
            for damaged in (damage(text, tokens, rng) for _ in range(20)):
                if errors := count_errors(command, damaged):
                    counts[name].append(errors)
                    if given.keep:
                        (given.keep / f"{name.split()[0]}-{errors}-{given.seed}-{path.name}").write_bytes(damaged)
                    break

    is_within = True
    for name, own in counts.items():
        if not own:
            sys.exit(f"no file of {given.folder} is a sentence that could be damaged")
        mean = sum(own) / len(own)
        print(f"{name}: {len(own)} files, {own.count(1)} with one error, {mean:.2f} on average, {max(own)} at most")
        most_mean, most = BOUNDS.get(name, (mean, max(own)))
        is_within &= mean <= most_mean and max(own) <= most
    return int(not is_within)


if __name__ == "__main__":
    sys.exit(main())
