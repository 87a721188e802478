#!/usr/bin/env python3
"""Builds billhook and its peers, times them side by side, and prints the tables of docs/performance.md.

Needs cargo, gcc, bison, flex and GNU time. The peers and the inputs go to $PEERS_CACHE.
A time is the least user+sys of the whole process over interleaved runs; memory is the peak resident size.
Huge pages are off for everyone, except in the columns that say otherwise.
"""
import argparse
import ctypes
import os
import subprocess
import sys
from pathlib import Path

import languages
import plot

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
CACHE = Path(os.environ.get("PEERS_CACHE") or Path(os.environ.get("TMPDIR") or "/tmp") / "peers-cache")
BILLHOOK = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target") / "release" / "billhook"
LANGUAGES = ["lua", "python", "javascript", "c"]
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


def huge_pages(allowed):
    """For this process and those that it starts from now on."""
    pr_set_thp_disable = 41
    if sys.platform == "linux" and ctypes.CDLL(None).prctl(pr_set_thp_disable, int(not allowed), 0, 0, 0):
        sys.exit("this kernel cannot turn huge pages off for a process")


def with_huge_pages(runs, *commands):
    huge_pages(True)
    measured = measure(runs, *commands)
    huge_pages(False)
    return measured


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
    table("input", "billhook", "Bison LALR", "LALRPOP", "tree-sitter", "time against the faster", "memory", "time with huge pages")
    inputs = [(f"`{name}`, 10 MB", name, generated(name, 10**7)) for name in ("json", "expr")]
    for title, name, path in inputs + [(f"`{path.name}`", "json", path) for path in real_json]:
        peers = [peer(f"{tool}-{name}", path) for tool in ("bison-lalr", "lalrpop")]
        ours, *theirs = measure(runs, billhook(name, path), *peers)
        ratios = [f"{ours[i] / min(other[i] for other in theirs):.2f}×" for i in (0, 1)]
        own, *others = with_huge_pages(runs, billhook(name, path), *peers)
        ratios.append(f"{own[0] / min(others)[0]:.2f}×")
        row(title, *map(figure, [ours, *theirs, *measure(3, peer(f"treesitter-{name}", path))]), *ratios)


def forests(runs):
    table("input", "billhook", "rustemo", "times faster", "share of its memory", "times faster with huge pages")
    for title, name, size, flags, rival in [
        ("`chain`, 200 operands", "chain", 200, WHOLE_FOREST, "chain"),
        ("`sss`, 50 letters", "sss", 50, WHOLE_FOREST, "sss"),
        ("`expr`, 500 kB, `--post-hoc`", "expr", 500_000, ["--post-hoc"], "expramb"),
    ]:
        path = generated(name, size)
        both = billhook(name, path, *flags), peer(f"rustemo-{rival}", path)
        (ours, theirs), (own, other) = measure(runs, *both), with_huge_pages(runs, *both)
        ratios = f"{theirs[0] / ours[0]:.0f}", f"1/{theirs[1] / ours[1]:.0f}", f"{other[0] / own[0]:.0f}"
        row(title, figure(ours), figure(theirs), *ratios)


def pairs(runs, yacc_files, sets):
    table("this", "takes", "against", "which takes", "time", "memory")
    forks, sized = generated("forks", 10**7), lambda name, size, *flags: billhook(name, generated(name, size), *flags)
    cases = [(f"`{name}`, 100 MB", sized(name, 10**8), "10 MB", sized(name, 10**7)) for name in ("json", "expr")]
    cases += [
        ("`sss`, 300 letters", sized("sss", 300, *WHOLE_FOREST), "150", sized("sss", 150, *WHOLE_FOREST)),
        ("a fork in each statement, 10 MB", billhook("forks", forks), "no forks", billhook("no-forks", forks)),
        ("the same, 10 MB", billhook("forks", forks), "1 MB", sized("forks", 10**6)),
        ("an ambiguity in each statement", billhook("preferred", forks), "no forks", billhook("no-forks", forks)),
    ]
    for language in sorted(sets.keys() & {"python", "javascript"}):
        some = sets[language][::5]
        one, ten = (languages.joined(some, times, CACHE / "inputs" / f"{language}-x{times}") for times in (1, 10))
        small, large = (languages.billhook(BILLHOOK, ROOT / "examples", language, [path]) for path in (one, ten))
        cases.append((f"`{language}.bh`, {ten.stat().st_size / 1e6:.0f} MB", large, "a tenth", small))
    for path in yacc_files:
        bison = ["bison", "-o", CACHE / "table.c", path]
        cases.append((f"`table {path.name} --json`", [BILLHOOK, "table", path, "--json"], "Bison", bison))
    for title, command, other_title, other in cases:
        one, two = measure(runs, command, other)
        row(title, figure(one), other_title, figure(two), *(f"{one[i] / two[i]:.2f}×" for i in (0, 1)))


def whole_languages(runs, sets):
    table("input", "billhook", "MB/s", "rival", "which takes", "times faster", "with huge pages")
    for language, files in sets.items():
        size = sum(file.stat().st_size for file in files) / 1e6
        command = languages.billhook(BILLHOOK, ROOT / "examples", language, files)
        rivals = languages.rivals(CACHE, language, files, lambda own: run(own)[0])
        least = []
        for allowed in (True, False):
            huge_pages(allowed)
            rounds = [[run(command)[0], *(rival() for rival in rivals.values())] for _ in range(runs)]
            least.append([min(own) for own in zip(*rounds)])
        (huge, *huge_others), (ours, *others) = least
        first = [f"`{language}`, {len(files):,} file{'s' * (len(files) > 1)}, {size:.1f} MB", f"{ours:,.0f} ms", f"{size / ours * 1e3:.0f}"]
        for name, theirs, other in zip(rivals, others, huge_others):
            row(*first, name, f"{theirs:,.0f} ms", f"{theirs / ours:.1f}", f"{other / huge:.1f}")
            first = ["", "", ""]


def small_objects():
    table("200,000 JSON objects of 44 bytes", "takes", "against the first")
    printed = subprocess.check_output(["cargo", "bench", "-q", "--locked", "--bench", "objects"], cwd=ROOT, text=True)
    for name, ms, ratio in (line.split("\t") for line in printed.splitlines()):
        row(name, f"{ms} ms", f"{ratio}×")


def start_up():
    table("one line with", "takes")
    for grammar, line in [("calc.bh", "1 + 2 * 3"), *((f"{name}.bh", "print(1 + 2)") for name in ("lua", "python", "javascript"))]:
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
    for language in LANGUAGES:
        cli.add_argument(f"--{language}", type=Path, action="append", help="a file in this language to time, or a folder of them")
    cli.add_argument("--plot", type=Path, help="write the plot of growth to this SVG file")
    cli.add_argument("--no-build", action="store_true", help="use the binaries that are there")
    args = cli.parse_args()
    sets = {language: languages.files_of(paths) for language in LANGUAGES if (paths := getattr(args, language))}
    if sets:
        languages.install(CACHE)
    if not args.no_build:
        subprocess.check_call([HERE / "build.sh"], stdout=sys.stderr)
        subprocess.check_call(["cargo", "build", "--release", "--locked", "--bins", "--example", "c11"], cwd=ROOT)
    huge_pages(False)
    deterministic(args.runs, args.json)
    forests(args.runs // 4 + 1)
    pairs(args.runs // 4 + 1, args.yacc, sets)
    if sets:
        whole_languages(args.runs // 4 + 1, sets)
    small_objects()
    start_up()
    if args.plot:
        growth(args.plot)


if __name__ == "__main__":
    main()
