"""Pine beside its peers on histories that the user supplies."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from bench.report import Section, at_least, cost, ratio, seconds, table, times, total, verdict
from bench.runner import HINTS, Figure, Run, Runner

ETCD_ROUNDS = 9

Round = dict[str, Run]


@dataclass(frozen=True)
class Race:
    name: str
    pine: Run
    porcupine: Run
    porcupine_rs: Run

    def lead(self) -> Figure | None:
        """How many times faster Pine is than the faster peer."""
        peers = [run.time for run in (self.porcupine, self.porcupine_rs) if not run.refused]
        if not peers:
            return None
        return ratio(min(peers, key=lambda time: time.value), self.pine.time)


def any_folder(runner: Runner, folder: Path) -> Section:
    return Section(_race_tables(_races(runner, folder)))


def recordings(runner: Runner, folder: Path) -> Section:
    races = _races(runner, folder)
    overall = ratio(total(race.porcupine.time for race in races), total(race.pine.time for race in races))
    smallest = min((race.lead() for race in races), key=lambda lead: lead.value if lead else 0)
    targets = [
        at_least(f"Porcupine's total over Pine's on the {len(races)} files", overall, 100),
        at_least("The faster peer over Pine, on the file where that is least", smallest, 1),
    ]
    return Section(_race_tables(races), targets)


def hints(runner: Runner, folder: Path) -> Section:
    """The recordings of 5,000 operations from 20 or 125 clients, which their names tell."""
    paths = [path for path in _histories(folder) if re.search(r"-c(20|125)-.*-n5000$", path.stem)]
    if not paths:
        raise SystemExit(f"{folder} has no history named like *-c20-*-n5000.edn")
    runs = [(path, runner.pine(path, flags=HINTS), runner.porcupine(path)) for path in paths]
    rows = [
        [path.stem, verdict(pine), cost(pine), cost(porcupine), times(ratio(porcupine.time, pine.time))]
        for path, pine, porcupine in runs
    ]
    ours, theirs = total(pine.time for _, pine, _ in runs), total(porcupine.time for _, _, porcupine in runs)
    overall = ratio(theirs, ours)
    rows.append(["Total", "", seconds(ours), seconds(theirs), times(overall)])
    return Section(
        [table(["History", "Verdict", "Pine with hints", "Porcupine", "Ratio"], rows)],
        [at_least(f"Porcupine's total over Pine's on the {len(paths)} files", overall, 370)],
    )


def etcd(runner: Runner, folder: Path) -> Section:
    """Many small files in one call. Checking alone is timed one file at a time, so that files do not compete."""
    paths = _histories(folder)
    # A machine's speed drifts by more than these figures can bear, so the checkers take turns.
    rounds = [_one_round(replace(runner, measured={}), paths) for _ in range(ETCD_ROUNDS)]
    whole = _median_round([on_all for on_all, _ in rounds], lambda run: run.time)
    on_one = _median_round([on_one for _, on_one in rounds], lambda run: run.checking)
    alone = {name: run.checking for name, run in on_one.items()}
    whole_ratio = {name: ratio(run.time, whole["Pine"].time) for name, run in whole.items()}
    alone_ratio = {name: ratio(time, alone["Pine"]) for name, time in alone.items()}
    rows = [
        [name, cost(run), times(whole_ratio[name]), seconds(alone[name]), times(alone_ratio[name])]
        for name, run in whole.items()
    ]
    targets = [
        at_least(f"Porcupine over Pine on the {len(paths)} files, whole process", whole_ratio["Porcupine"], 20),
        at_least("Porcupine over Pine, checking alone", alone_ratio["Porcupine"], 100),
    ]
    header = ["Checker", "Whole process", "Ratio", "Checking alone", "Ratio"]
    return Section([table(header, rows)], targets)


def _one_round(runner: Runner, paths: list[Path]) -> tuple[Round, Round]:
    """Each checker on all cores, and then each on one."""
    checkers = {"Pine": runner.pine, "Porcupine": runner.porcupine, "porcupine-rs": runner.porcupine_rs}
    on_all = {name: check(*paths) for name, check in checkers.items()}
    return on_all, {name: check(*paths, flags="--jobs 1") for name, check in checkers.items()}


def _median_round(rounds: list[Round], figure: Callable[[Run], Figure | None]) -> Round:
    """By Pine's lead over Porcupine, so that both sides of a ratio were measured together."""

    def lead(runs: Round) -> float:
        times_faster = ratio(figure(runs["Porcupine"]), figure(runs["Pine"]))
        return times_faster.value if times_faster else 0

    return sorted(rounds, key=lead)[len(rounds) // 2]


def _histories(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.rglob("*.edn") if path.name != "results.edn")
    if not paths:
        raise SystemExit(f"{folder} has no .edn file")
    return paths


def _races(runner: Runner, folder: Path) -> list[Race]:
    return [
        Race(
            str(path.relative_to(folder).with_suffix("")),
            runner.pine(path),
            runner.porcupine(path),
            runner.porcupine_rs(path),
        )
        for path in _histories(folder)
    ]


def _race_tables(races: list[Race]) -> list[str]:
    whole = [
        [race.name, verdict(race.pine), *map(cost, (race.pine, race.porcupine, race.porcupine_rs)), times(race.lead())]
        for race in races
    ]
    sums = [
        *_totals("Porcupine", [(race.pine, race.porcupine) for race in races]),
        *_totals("porcupine-rs", [(race.pine, race.porcupine_rs) for race in races]),
    ]
    return [
        table(["History", "Verdict", "Pine", "Porcupine", "porcupine-rs", "Faster peer / Pine"], whole),
        table(["Total", "Files", "Pine", "The peer", "Ratio"], sums),
    ]


def _totals(peer_name: str, pairs: list[tuple[Run, Run]]) -> Iterator[list[str]]:
    whole = [(pine.time, peer.time) for pine, peer in pairs if not (pine.refused or peer.refused)]
    alone = [(pine.checking, peer.checking) for pine, peer in pairs if pine.checking and peer.checking]
    for label, figures in (("whole process", whole), ("checking alone, where both decide", alone)):
        if figures:
            ours, theirs = map(total, zip(*figures, strict=True))
            yield [
                f"{peer_name}, {label}",
                str(len(figures)),
                seconds(ours),
                seconds(theirs),
                times(ratio(theirs, ours)),
            ]
