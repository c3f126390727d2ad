"""Every built-in model at every level, on simulated histories."""

from dataclasses import replace

from bench.report import NONE, Section, Target, seconds, table
from bench.runner import Run, Runner

LOAD = "--operations 10000 --clients 25 --crashes 0.03"
LIMIT_SECONDS = 3
LAG = 2

# Pine's flags and the simulator's. A lagging read keeps every level here but the two that order it after writes.
LEVELS = {
    "linearizable": ("", ""),
    "bounded-staleness": (f"--staleness {LAG + 1}", f"--lag {LAG}"),
    "regular-sequential": ("", ""),
    "ordered-sequential": ("", f"--lag {LAG}"),
    "sequential": ("", f"--lag {LAG}"),
}

# The flags that both take, the simulator's own, and a bug that breaks linearizability if the simulator has one.
MODELS = [
    ("register", "", "stale-read"),
    ("cas-register", "--values 5", "stale-read"),
    ("versioned-register", "--values 5", "stale-read"),
    ("multi-register", "", None),
    ("multi-register", "--values 5", None),
    ("mutex", "", None),
    ("owned-mutex", "", "double-grant"),
    ("reentrant-mutex --capacity 2", "", "double-grant"),
    ("semaphore --capacity 2", "", "double-grant"),
    ("counter", "--values 5", None),
    ("set", "--reads 0.01", "stale-read"),
    ("fifo-queue", "--reads 0.5", None),
    ("fifo-queue", "--reads 0.5 --values 5", None),
    ("unordered-queue", "--reads 0.5", None),
    ("unordered-queue", "--reads 0.5 --values 5", None),
    ("log", "", None),
    ("kv", "", "stale-read"),
]


def every_model(runner: Runner) -> Section:
    runner = replace(runner, limit=2 * LIMIT_SECONDS)
    rows, runs = [], []
    for model, workload, bug in MODELS:
        history, flags = f"--model {model} {workload} {LOAD}", f"--model {model} --time-limit {LIMIT_SECONDS}s"
        row = [
            runner.pine(runner.simulate(f"{history} {lag}"), flags=f"{flags} --consistency {level} {options}")
            for level, (options, lag) in LEVELS.items()
        ]
        faulty = [runner.pine(runner.simulate(f"{history} --bug {bug}"), flags=flags)] if bug else []
        name = model.split()[0] + (", 5 values" if "--values" in workload else "")
        rows.append([name, *map(_time, row), *(map(_time, faulty) if faulty else [NONE])])
        runs += row + faulty
    undecided = sum(not run.decided for run in runs)
    return Section(
        [table(["Model", *LEVELS, "With a fault"], rows)],
        [Target(f"Undecided of {len(runs)}: none", str(undecided), undecided == 0)],
    )


def _time(run: Run) -> str:
    return seconds(run.time) if run.decided else "undecided"
