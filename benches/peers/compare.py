#!/usr/bin/env python3
"""Builds billhook and its peers, times them side by side, and prints the tables of docs/performance.md.

Needs cargo, gcc, bison, flex and GNU time. The peers and the inputs go to $PEERS_CACHE.
A time is the least user+sys of the whole process over interleaved runs; memory is the peak resident size.
"""
import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import plot

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
CACHE = Path(os.environ.get("PEERS_CACHE") or Path(os.environ.get("TMPDIR") or "/tmp") / "peers-cache")
BILLHOOK = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target") / "release" / "billhook"
WHOLE_FOREST = ["--all", "--limit", "1"]


def generated(workload, size):
    path = CACHE / "inputs" / f"{workload}-{size}"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(subprocess.check_output([sys.executable, HERE / "gen.py", workload, str(size)]))
    return path


def billhook(grammar, path, *flags):
    return [BILLHOOK, "parse", HERE / "grammars" / f"{grammar}.bh", "--format", "none", *flags, path]


def peer(name, path):
    return [CACHE / "bin" / name, path]


def run(command):
    """Milliseconds and megabytes. GNU time reads the memory: a direct child would count this interpreter's."""
    child = subprocess.Popen(["time", "-f", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    said = child.stderr.read().decode()
    _, status, use = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{said}")
    return (use.ru_utime + use.ru_stime) * 1e3, int(said.split()[-1]) * 1024 / 1e6


def measure(runs, *commands):
    rounds = [[run(command) for command in commands] for _ in range(runs)]
    return [(min(ms for ms, _ in own), max(mb for _, mb in own)) for own in zip(*rounds)]


def figure(measured):
    ms, mb = measured
    return f"{ms:,.{int(ms < 20)}f} ms, {mb:,.0f} MB"


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def table(*headings):
    print()
    row(*headings)
    print("|---" * len(headings) + "|")


def deterministic(runs, real_json):
    table("input", "billhook", "Bison LALR", "LALRPOP", "tree-sitter", "time against the faster", "memory")
    inputs = [(f"`{name}`, 10 MB", name, generated(name, 10**7)) for name in ("json", "expr")]
    for title, name, path in inputs + [(f"`{path.name}`", "json", path) for path in real_json]:
        peers = [peer(f"{tool}-{name}", path) for tool in ("bison-lalr", "lalrpop")]
        ours, *theirs = measure(runs, billhook(name, path), *peers)
        ratios = [f"{ours[i] / min(other[i] for other in theirs):.2f}×" for i in (0, 1)]
        row(title, *map(figure, [ours, *theirs, *measure(3, peer(f"treesitter-{name}", path))]), *ratios)


def forests(runs):
    table("input", "billhook", "rustemo", "times faster", "share of its memory")
    for title, name, size, flags, rival in [
        ("`chain`, 200 operands", "chain", 200, WHOLE_FOREST, "chain"),
        ("`sss`, 50 letters", "sss", 50, WHOLE_FOREST, "sss"),
        ("`expr`, 500 kB, `--post-hoc`", "expr", 500_000, ["--post-hoc"], "expramb"),
    ]:
        path = generated(name, size)
        ours, theirs = measure(runs, billhook(name, path, *flags), peer(f"rustemo-{rival}", path))
        row(title, figure(ours), figure(theirs), f"{theirs[0] / ours[0]:.0f}", f"1/{theirs[1] / ours[1]:.0f}")


def pairs(runs, yacc_files):
    table("this", "takes", "against", "which takes", "time", "memory")
    forks, sized = generated("forks", 10**7), lambda name, size, *flags: billhook(name, generated(name, size), *flags)
    cases = [(f"`{name}`, 100 MB", sized(name, 10**8), "10 MB", sized(name, 10**7)) for name in ("json", "expr")]
    cases += [
        ("`sss`, 300 letters", sized("sss", 300, *WHOLE_FOREST), "150", sized("sss", 150, *WHOLE_FOREST)),
        ("a fork in each statement, 10 MB", billhook("forks", forks), "no forks", billhook("no-forks", forks)),
        ("the same, 10 MB", billhook("forks", forks), "1 MB", sized("forks", 10**6)),
        ("an ambiguity in each statement", billhook("preferred", forks), "no forks", billhook("no-forks", forks)),
    ]
    for path in yacc_files:
        bison = ["bison", "-o", CACHE / "table.c", path]
        cases.append((f"`table {path.name} --json`", [BILLHOOK, "table", path, "--json"], "Bison", bison))
    for title, command, other_title, other in cases:
        one, two = measure(runs, command, other)
        row(title, figure(one), other_title, figure(two), *(f"{one[i] / two[i]:.2f}×" for i in (0, 1)))


def joined_lua(files):
    """One file with each of them as a function, since luac 5.4.4 crashes when it is given several."""
    path = CACHE / "inputs" / "joined.lua"
    bodies = (re.sub(rb"\A#.*", b"", file.read_bytes()) for file in files)
    path.write_bytes(b"".join(b"f = function(...)\n" + body + b"\nend\n" for body in bodies))
    return path


def languages(runs, lua_folder, c_files):
    table("input", "parser", "takes", "MB/s", "time against billhook's")
    groups = []
    if lua_folder:
        files = sorted(path for path in lua_folder.iterdir() if path.is_file())
        groups.append((f"{len(files):,} Lua files", joined_lua(files), {
            "billhook": [BILLHOOK, "parse", ROOT / "examples" / "lua.bh", "--format", "none"],
            "`luac5.4 -p`": ["luac5.4", "-p"],
            "tree-sitter": [CACHE / "bin" / "treesitter-lua"],
        }))
    for path in c_files:
        groups.append((f"`{path.name}`", path, {
            "billhook": [BILLHOOK.parent / "examples" / "c11"],
            "`gcc -fsyntax-only`": ["gcc", "-fsyntax-only", "-w"],
        }))
    for title, path, parsers in groups:
        size = path.stat().st_size / 1e6
        times = measure(runs, *([*command, path] for command in parsers.values()))
        for name, own in zip(parsers, times):
            row(f"{title}, {size:.1f} MB", name, figure(own), f"{size / own[0] * 1e3:.1f}", f"{own[0] / times[0][0]:.1f}×")


def start_up():
    table("one line with", "takes")
    for grammar, line in [("calc.bh", "1 + 2 * 3"), ("lua.bh", "print(1 + 2)")]:
        (measured,) = measure(21, [BILLHOOK, "parse", ROOT / "examples" / grammar, "-e", line])
        row(f"`examples/{grammar}`", figure(measured))


def growth(path):
    def curve(command, name, sizes):
        return [(size, measure(3, command(generated(name, size)))[0][0]) for size in sizes]

    panels = {}
    for title, name, ours, theirs in [
        ("chain: operands", "chain", [25, 50, 100, 200, 400, 800], [25, 50, 100, 200]),
        ("sss: letters", "sss", [12, 25, 50, 100, 200, 400], [12, 25, 50, 70]),
    ]:
        panels[title] = {
            "billhook": curve(lambda file: billhook(name, file, *WHOLE_FOREST), name, ours),
            "rustemo": curve(lambda file: peer(f"rustemo-{name}", file), name, theirs),
        }
    path.write_text(plot.svg(panels))


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--runs", type=int, default=21, help="runs of each quick command; slow ones get a quarter")
    cli.add_argument("--json", type=Path, action="append", default=[], help="a JSON file of your own to time too")
    cli.add_argument("--yacc", type=Path, action="append", default=[], help="a Yacc file to build the table of")
    cli.add_argument("--lua", type=Path, help="a folder of Lua files to time; it needs luac5.4")
    cli.add_argument("--c", type=Path, action="append", default=[], help="a preprocessed C file to time")
    cli.add_argument("--plot", type=Path, help="write the plot of growth to this SVG file")
    cli.add_argument("--no-build", action="store_true", help="use the binaries that are there")
    args = cli.parse_args()
    if not args.no_build:
        subprocess.check_call([HERE / "build.sh"], stdout=sys.stderr)
        subprocess.check_call(["cargo", "build", "--release", "--locked", "--bins", "--example", "c11"], cwd=ROOT)
    deterministic(args.runs, args.json)
    forests(args.runs // 4 + 1)
    pairs(args.runs // 4 + 1, args.yacc)
    if args.lua or args.c:
        languages(args.runs // 4 + 1, args.lua, args.c)
    start_up()
    if args.plot:
        growth(args.plot)


if __name__ == "__main__":
    main()
