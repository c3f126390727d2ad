"""The paper's evaluation, on simulated histories."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median_low

from bench.plot import Panel, draw
from bench.report import NONE, Section, cost, count, ratio, seconds, table, times
from bench.runner import HINTS, Figure, Run, Runner

LIMIT_SECONDS = 4
OPERATIONS = 10_000
READ_RATIOS = (0.01, 0.33, 0.66, 0.99)
CLIENTS = (8, 12, 16, 20)
ERWIN_CLIENTS = (4, 6, 8, 10)
CHECKERS = ("Porcupine", "Porcupine, modified history", "Pine without hints", "Pine with hints")


@dataclass(frozen=True)
class Cell:
    reads: float
    clients: int
    porcupine: Run
    modified: Run
    plain: Run
    hinted: Run
    without_soft: Run | None

    @property
    def runs(self) -> tuple[Run, ...]:
        """In the order of CHECKERS."""
        return self.porcupine, self.modified, self.plain, self.hinted


def evaluation(runner: Runner) -> Section:
    runner = replace(runner, limit=min(runner.limit, LIMIT_SECONDS))
    etcd = [_cell(runner, "etcd", reads, clients) for reads in READ_RATIOS for clients in CLIENTS]
    erwin = [_cell(runner, "erwin", reads, clients) for reads in READ_RATIOS for clients in ERWIN_CLIENTS]
    tables = [
        _headlines(etcd, erwin),
        f"![Time against clients for each system and read ratio](paper.svg)\n\n"
        f"Every checker was stopped at {runner.limit:g} s.",
        "### Weaker levels",
        _weak_levels(runner),
    ]
    details = ["### etcd", _grid(etcd), "### Erwin", _grid(erwin), "### Erwin's soft edges", _soft_edges(erwin)]
    panels = [_panels("etcd", etcd), _panels("Erwin", erwin)]
    return Section(tables, plot=draw(panels, CHECKERS), details=details)


def _history_flags(system: str, reads: float, clients: int) -> str:
    return f"--system {system} --reads {reads} --clients {clients} --operations {OPERATIONS}"


def _cell(runner: Runner, system: str, reads: float, clients: int) -> Cell:
    model = "--model log" if system == "erwin" else "--model register"
    flags = f"{model} {_history_flags(system, reads, clients)}"
    hints = f"{model} {HINTS} --system {system}"
    path = runner.simulate(flags)
    return Cell(
        reads,
        clients,
        porcupine=runner.porcupine(path),
        modified=runner.porcupine(path, flags="--modified"),
        plain=runner.pine(path, flags=model),
        hinted=runner.pine(path, flags=hints),
        without_soft=runner.pine(runner.simulate(f"{flags} --no-leader"), flags=hints) if system == "erwin" else None,
    )


def _headlines(etcd: list[Cell], erwin: list[Cell]) -> str:
    def row(claim: str, paper: str, compare: Callable[[Cell], Figure | None]) -> list[str]:
        on_etcd, on_erwin = (_median_and_largest(list(map(compare, cells))) for cells in (etcd, erwin))
        return [claim, paper, *on_etcd, *on_erwin]

    rows = [
        row("Porcupine / Pine with hints", "up to 370x", lambda c: ratio(c.porcupine.time, c.hinted.time)),
        row("Modified history / Pine with hints", "183x", lambda c: ratio(c.modified.time, c.hinted.time)),
        row(
            "Without / with soft edges",
            "1.2x",
            lambda c: ratio(c.without_soft.time if c.without_soft else None, c.hinted.time),
        ),
        row("Porcupine / Pine without hints", "about 1x", lambda c: ratio(c.porcupine.time, c.plain.time)),
        row("Pine without / with hints", NONE, lambda c: ratio(c.plain.time, c.hinted.time)),
        row(
            "Peak memory, Porcupine / Pine with hints", "above 1x", lambda c: ratio(c.porcupine.memory, c.hinted.memory)
        ),
    ]
    return table(["Ratio", "The paper", "etcd, median", "etcd, largest", "Erwin, median", "Erwin, largest"], rows)


def _median_and_largest(ratios: list[Figure | None]) -> tuple[str, str]:
    known = [figure for figure in ratios if figure]
    # Leaving out the settings that Pine did not decide would flatter it.
    if len(known) < len(ratios):
        return NONE, NONE
    values = [figure.value for figure in known]
    middle = median_low(values)
    # A lower bound could truly be larger, and so raise any statistic that it does not already exceed.
    middle_is_bound = any(figure.at_least and figure.value <= middle for figure in known)
    return times(Figure(middle, middle_is_bound)), times(Figure(max(values), any(f.at_least for f in known)))


def _grid(cells: list[Cell]) -> str:
    rows = [[str(cell.reads), str(cell.clients), *map(cost, cell.runs)] for cell in cells]
    return table(["Reads", "Clients", *CHECKERS], rows)


def _soft_edges(cells: list[Cell]) -> str:
    def columns(run: Run) -> list[str]:
        return [cost(run), seconds(run.checking), count(run.stat("backtracks"))]

    rows = [
        [str(cell.reads), str(cell.clients), *columns(cell.hinted), *columns(cell.without_soft)]
        for cell in cells
        if cell.without_soft
    ]
    parts = ["Checking alone", "Backtracks"]
    return table(["Reads", "Clients", "With soft edges", *parts, "Without", *parts], rows)


def _weak_levels(runner: Runner) -> str:
    rows = []
    for system, level in (("zookeeper", "ordered-sequential"), ("gryff", "regular-sequential")):
        for clients in CLIENTS:
            path = runner.simulate(_history_flags(system, 0.33, clients))
            runs = runner.pine(path, flags=f"--consistency {level}"), runner.pine(path, flags=f"--system {system}")
            rows.append([system, level, str(clients), *map(cost, runs)])
    return table(["System", "Level", "Clients", *CHECKERS[2:]], rows)


def _panels(system: str, cells: list[Cell]) -> list[Panel]:
    return [
        Panel(
            f"{system}, {reads:.0%} reads",
            {cell.clients: [run.time for run in cell.runs] for cell in cells if cell.reads == reads},
        )
        for reads in READ_RATIOS
    ]
