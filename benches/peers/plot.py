"""Draws times against sizes as SVG, on logarithmic axes."""
from math import log10

COLOURS = ["#1a7f37", "#bc4c00"]
WIDTH, HEIGHT, LEFT, TOP = 290, 200, 60, 20
TIMES = [(1, "1 ms"), (10, "10 ms"), (100, "100 ms"), (1000, "1 s"), (10000, "10 s")]


def text(x, y, words, anchor="middle", colour="#333"):
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def panel(left, title, curves):
    sizes = [size for size, _ in max(curves.values(), key=len)]

    def x(size):
        return left + WIDTH * log10(size / sizes[0]) / log10(sizes[-1] / sizes[0])

    def y(ms):
        return TOP + HEIGHT * (1 - log10(max(ms, 1)) / log10(TIMES[-1][0]))

    for ms, words in TIMES:
        yield f'<path d="M{left} {y(ms):.0f}h{WIDTH}" stroke="#ddd"/>' + text(left - 8, y(ms) + 4, words, "end")
    yield from (text(x(size), TOP + HEIGHT + 18, size) for size in sizes)
    yield text(left + WIDTH / 2, TOP + HEIGHT + 38, title)
    for number, (colour, (name, points)) in enumerate(zip(COLOURS, curves.items())):
        line = " ".join(f"{x(size):.0f},{y(ms):.0f}" for size, ms in points)
        yield f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield from (f'<circle cx="{x(size):.0f}" cy="{y(ms):.0f}" r="3" fill="{colour}"/>' for size, ms in points)
        yield text(left + 4, TOP + 32 - 16 * number, name, "start", colour)


def svg(panels):
    """`panels` maps each title to its curves, and those map a name to (size, milliseconds) pairs."""
    step = LEFT + WIDTH + 30
    parts = [part for i, item in enumerate(panels.items()) for part in panel(LEFT + i * step, *item)]
    size = f'width="{step * len(panels)}" height="{TOP + HEIGHT + 50}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
