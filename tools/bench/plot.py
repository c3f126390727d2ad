"""A grid of small line charts, time against clients on one logarithmic scale, as SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from math import log10

from bench.runner import Figure

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#d55e00", "#e69f00", "#56b4e9", "#0072b2")
TICKS = {"1 ms": 0.001, "10 ms": 0.01, "100 ms": 0.1, "1 s": 1.0, "10 s": 10.0}
WIDTH, HEIGHT = 190, 170
GAP_X, GAP_Y = 20, 70
LEFT, TOP = 60, 70
INSET = 15


@dataclass(frozen=True)
class Panel:
    title: str
    times: dict[int, list[Figure]]
    """For each number of clients, a time for each series."""


def draw(rows: Sequence[Sequence[Panel]], series: Sequence[str]) -> str:
    width, height = LEFT + len(rows[0]) * (WIDTH + GAP_X), TOP + len(rows) * (HEIGHT + GAP_Y) - GAP_X
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}"',
        ' font-family="sans-serif" font-size="12">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        *_legend(series),
    ]
    for row, panels in enumerate(rows):
        for column, panel in enumerate(panels):
            parts.append(f'<g transform="translate({LEFT + column * (WIDTH + GAP_X)} {TOP + row * (HEIGHT + GAP_Y)})">')
            parts.extend(_panel(panel, labelled=column == 0))
            parts.append("</g>")
    return "\n".join([*parts, "</svg>\n"])


def _legend(series: Sequence[str]) -> Iterator[str]:
    x = LEFT
    for name, colour in [*zip(series, COLOURS, strict=True), ("stopped", "black")]:
        yield _marker(x, 20, colour, stopped=name == "stopped")
        yield _text(x + 10, 24, name, "start")
        x += 40 + 7 * len(name)


def _panel(panel: Panel, *, labelled: bool) -> Iterator[str]:
    yield _text(WIDTH / 2, -12, panel.title, "middle")
    yield _text(WIDTH / 2, HEIGHT + 32, "clients", "middle")
    for label, seconds in TICKS.items():
        yield f'<path d="M0 {_y(seconds):.1f}h{WIDTH}" stroke="#ddd"/>'
        if labelled:
            yield _text(-6, _y(seconds) + 4, label, "end")
    step = (WIDTH - 2 * INSET) / (len(panel.times) - 1)
    xs = [INSET + step * place for place in range(len(panel.times))]
    for x, clients in zip(xs, panel.times, strict=True):
        yield _text(x, HEIGHT + 16, str(clients), "middle")
    for colour, line in zip(COLOURS, zip(*panel.times.values(), strict=True), strict=True):
        points = " ".join(f"{x:.1f},{_y(time.value):.1f}" for x, time in zip(xs, line, strict=True))
        yield f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        for x, time in zip(xs, line, strict=True):
            yield _marker(x, _y(time.value), colour, stopped=time.at_least)


def _y(seconds: float) -> float:
    low, high = min(TICKS.values()), max(TICKS.values())
    return HEIGHT * log10(high / seconds) / log10(high / low)


def _marker(x: float, y: float, colour: str, *, stopped: bool) -> str:
    if stopped:
        return f'<path d="M{x - 5:.1f} {y - 5:.1f}l10 10m0 -10l-10 10" stroke="{colour}" stroke-width="2"/>'
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
