"""One model of a user's own, written for Pine's library and for each peer's."""

from dataclasses import replace

from bench.report import Section, at_least, ratio, seconds, table, times, verdict
from bench.runner import Figure, Run, Runner

PEER_SECONDS = 2.0

REGISTER = "--model cas-register --values 5"
HISTORIES = [
    ("5 values with cas, 5 clients", 5000, f"{REGISTER} --clients 5"),
    ("5 values with cas, 20 clients on 50 keys", 20000, f"{REGISTER} --clients 20 --keys 50"),
    ("5 values with cas, 25 clients, 5% crashes", 5000, f"{REGISTER} --clients 25 --crashes 0.05"),
    ("unique values, 5 clients, one stale read", 5000, "--model register --clients 5 --bug stale-read"),
    ("unique values, 50 clients", 5000, "--model register --clients 50"),
    ("a counter, 5 clients", 5000, "--model counter --values 5 --clients 5"),
    ("a counter, 10 clients", 2000, "--model counter --values 5 --clients 10"),
]


def own_model(runner: Runner) -> Section:
    runner = replace(runner, limit=min(runner.limit, PEER_SECONDS))
    rows, leads = [], []
    for name, operations, flags in HISTORIES:
        path = runner.simulate(f"{flags} --operations {operations}")
        model = "--counter" if "counter" in flags else ""
        pine = runner.typed(path, flags=model)
        peers = [_checking(runner.porcupine(path, flags=model)), _checking(runner.porcupine_rs(path, flags=model))]
        lead = ratio(min(peers, key=lambda peer: peer.value), _checking(pine))
        explaining = pine.stat("explain-seconds") if verdict(pine) == "invalid" else None
        figures = [*map(seconds, [_checking(pine), *peers]), times(lead), seconds(explaining)]
        rows.append([name, f"{operations:,}", verdict(pine), *figures])
        leads.append(lead)
    least = min(leads, key=lambda lead: lead.value if lead else 0)
    header = ["History", "Operations", "Verdict", "Pine", "Porcupine", "porcupine-rs", "Faster peer / Pine", "Proof"]
    return Section([table(header, rows)], [at_least("The faster peer over Pine, where that is least", least, 1)])


def _checking(run: Run) -> Figure:
    """A checker that was stopped had spent next to none of its time reading."""
    return run.checking or run.time
