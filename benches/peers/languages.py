"""Whole languages: billhook's command on separate files, against parsers that are timed on parsing alone."""

import ast
import importlib
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

TREE_SITTER = [
    "tree-sitter==0.27.0",
    "tree-sitter-c==0.24.2",
    "tree-sitter-javascript==0.25.0",
    "tree-sitter-lua==0.5.0",
    "tree-sitter-python==0.25.0",
]
ACORN = "acorn@8"

Command = list[str | Path]
Parse = Callable[[bytes], object]


def install(cache: Path) -> None:
    """Fetches the peers that are not built from source."""
    if not (cache / "python").exists():
        pip: Command = [sys.executable, "-m", "pip", "install", "-q", "--target", cache / "python"]
        subprocess.check_call([*pip, *TREE_SITTER], stdout=sys.stderr)
    if not (cache / "node_modules").exists():
        subprocess.check_call(["npm", "install", "--silent", "--prefix", str(cache), ACORN])


def files_of(paths: Sequence[Path]) -> list[Path]:
    groups = (sorted(own for own in path.iterdir() if own.is_file()) if path.is_dir() else [path] for path in paths)
    return [file for group in groups for file in group]


def billhook(binary: Path, examples: Path, language: str, files: Sequence[Path]) -> Command:
    if language == "c":
        return [binary.parent / "examples" / "c11", *files]
    return [binary, "parse", examples / f"{language}.bh", "--format", "none", *files]


def tree_sitter(cache: Path, language: str) -> Parse:
    sys.path.insert(0, str(cache / "python"))
    library = importlib.import_module("tree_sitter")
    grammar = importlib.import_module(f"tree_sitter_{language}")
    parse: Parse = library.Parser(library.Language(grammar.language())).parse
    return parse


def parsing_alone(parse: Parse, files: Sequence[Path]) -> float:
    """Milliseconds, without reading the files or freeing the trees."""
    total = 0.0
    for file in files:
        text = file.read_bytes()
        start = time.process_time()
        tree = parse(text)
        total += time.process_time() - start
        del tree
    return total * 1e3


def rivals(
    cache: Path, language: str, files: Sequence[Path], whole_process: Callable[[Command], float]
) -> dict[str, Callable[[], float]]:
    """By name, what times each rival once."""
    parse = tree_sitter(cache, language)
    found = {"tree-sitter": lambda: parsing_alone(parse, files)}
    if language == "python":
        found["CPython's `ast.parse`"] = lambda: parsing_alone(ast.parse, files)
    if language == "javascript":
        acorn = cache / "node_modules" / ".bin" / "acorn"
        flags = ["--silent", "--ecma2022", "--allow-hash-bang"]
        found["acorn, whole process"] = lambda: whole_process([acorn, *flags, *files])
        found["oxc, whole process"] = lambda: whole_process([cache / "bin" / "oxc", *files])
    return found


def joined(files: Sequence[Path], times: int, path: Path) -> Path:
    """One file with all of them, so many times over. A `#!` line could only come first."""
    texts = (re.sub(rb"\A#!.*", b"", file.read_bytes()) for file in files)
    path.write_bytes(b"".join(text + b"\n" for text in texts) * times)
    return path
