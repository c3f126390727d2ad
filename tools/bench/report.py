"""Figures, tables and targets, as Markdown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import floor, log10

from bench.runner import Figure, Run

NONE = "n/a"


@dataclass(frozen=True)
class Target:
    claim: str
    measured: str
    met: bool


@dataclass(frozen=True)
class Section:
    tables: list[str]
    targets: list[Target] = field(default_factory=list)
    plot: str | None = None
    details: list[str] = field(default_factory=list)
    """Printed, but too long for the manual."""

    def for_the_manual(self) -> str:
        return "\n\n".join(self.tables)

    def markdown(self) -> str:
        rows = [[target.claim, target.measured, "met" if target.met else "**missed**"] for target in self.targets]
        targets = [table(["Target", "Measured", "Result"], rows)] if rows else []
        return "\n\n".join([*self.tables, *self.details, *targets])


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])

    def pad(line: Sequence[str]) -> list[str]:
        return [line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]

    return "\n".join(f"| {' | '.join(pad(line))} |" for line in lines)


def total(figures: Iterable[Figure]) -> Figure:
    figures = list(figures)
    return Figure(sum(figure.value for figure in figures), any(figure.at_least for figure in figures))


def ratio(slow: Figure | None, fast: Figure | None) -> Figure | None:
    """How many times larger the first is. Nothing can be said if the second is only a lower bound."""
    if slow is None or fast is None or fast.at_least:
        return None
    return Figure(slow.value / fast.value, slow.at_least)


def at_least(claim: str, measured: Figure | None, goal: float) -> Target:
    return Target(f"{claim}: at least {goal:g}x", times(measured), measured is not None and measured.value >= goal)


def at_most(claim: str, measured: Figure | None, goal: float) -> Target:
    met = measured is not None and not measured.at_least and measured.value <= goal
    return Target(f"{claim}: at most {goal:g}x", times(measured), met)


def seconds(figure: Figure | None) -> str:
    return _print(figure, 1e-3, " ms") if figure and figure.value < 1 else _print(figure, 1, " s")


def size(figure: Figure) -> str:
    return _print(figure, 1 << 20, " MiB")


def times(figure: Figure | None) -> str:
    return _print(figure, 1, "x")


def count(figure: Figure | None) -> str:
    return NONE if figure is None else f"{figure.value:,.0f}"


def cost(run: Run) -> str:
    return NONE if run.refused else f"{seconds(run.time)}, {size(run.memory)}"


def verdict(run: Run) -> str:
    if not run.decided:
        return "refused" if run.refused else "undecided"
    return "valid" if all(run.verdicts.values()) else "invalid"


def _print(figure: Figure | None, unit: float, suffix: str) -> str:
    """To three significant digits, or all the whole ones."""
    if figure is None:
        return NONE
    value = figure.value / unit
    decimals = max(0, 2 - floor(log10(value))) if value else 0
    return f"{'> ' if figure.at_least else ''}{value:,.{decimals}f}{suffix}"
