"""Hard, long and undecidable histories from the simulator."""

from dataclasses import replace

from bench.measure import measure
from bench.report import Section, Target, at_most, cost, count, ratio, seconds, size, table, times, verdict
from bench.runner import HINTS, Figure, Runner

# Suites that run Pine alone let it finish, however soon the peers are stopped.
PATIENT_SECONDS = 30

HARD = [
    ("125 clients, unique values", "register", "--clients 125"),
    ("125 clients, unique values, one stale read", "register", "--clients 125 --bug stale-read"),
    ("50 clients, unique values, 5% crashes", "register", "--clients 50 --crashes 0.05"),
    (
        "50 clients, unique values, 5% crashes, one stale read",
        "register",
        "--clients 50 --crashes 0.05 --bug stale-read",
    ),
    ("50 clients, 5 values with cas", "cas-register", "--clients 50 --values 5"),
    ("25 clients, 5 values with cas, 5% crashes", "cas-register", "--clients 25 --values 5 --crashes 0.05"),
    ("20 clients, FIFO queue of unique values", "fifo-queue", "--clients 20 --reads 0.5"),
]
HARD_GOAL_SECONDS = 5


def hard(runner: Runner) -> Section:
    rows, pine_times = [], []
    for name, model, flags in HARD:
        path = runner.simulate(f"--model {model} --operations 20000 {flags}")
        pine = replace(runner, limit=PATIENT_SECONDS).pine(path, flags=f"--model {model}")
        porcupine = runner.porcupine(path)
        lead = times(ratio(porcupine.time, pine.time))
        rows.append([name, verdict(pine), cost(pine), seconds(pine.checking), cost(porcupine), lead])
        pine_times.append(pine.time)
    slowest = max(pine_times, key=lambda time: (time.at_least, time.value))
    met = not slowest.at_least and slowest.value < HARD_GOAL_SECONDS
    return Section(
        [table(["History", "Verdict", "Pine", "Checking alone", "Porcupine", "Ratio"], rows)],
        [Target(f"Pine's slowest: under {HARD_GOAL_SECONDS} s", seconds(slowest), met)],
    )


def long(runner: Runner) -> Section:
    runner = replace(runner, limit=PATIENT_SECONDS)
    rows, pine_times = [], []
    for operations in (10_000, 100_000, 1_000_000):
        path = runner.simulate(f"--system etcd --clients 20 --operations {operations}")
        pine = runner.pine(path, flags=HINTS)
        file_size = Figure(path.stat().st_size)
        counting = Figure(measure(["wc", "-l", str(path)], runner.limit).seconds)
        parts = [seconds(pine.stat("read-seconds")), seconds(pine.checking)]
        rows.append([f"{operations:,}", size(file_size), seconds(counting), cost(pine), *parts])
        pine_times.append(pine.time)
    return Section(
        [table(["Operations", "File", "`wc -l`", "Pine with hints", "Reading", "Checking"], rows)],
        [
            at_most("A million operations, time over `wc -l`", ratio(pine.time, counting), 20),
            at_most("A million operations, peak memory over file size", ratio(pine.memory, file_size), 2),
            at_most("Time for 100,000 operations over 10,000", ratio(pine_times[1], pine_times[0]), 15),
            at_most("Time for 1,000,000 operations over 100,000", ratio(pine_times[2], pine_times[1]), 15),
        ],
    )


def systems(runner: Runner) -> Section:
    runner = replace(runner, limit=PATIENT_SECONDS)
    runs = {}
    for system in ("etcd", "epaxos", "erwin", "skyros"):
        flags = f"--system {system} --model {'log' if system == 'erwin' else 'register'}"
        runs[system] = runner.pine(runner.simulate(f"{flags} --clients 20 --operations 100000 --views 5"), flags=flags)
    rows = [[name, cost(run), seconds(run.checking), count(run.stat("backtracks"))] for name, run in runs.items()]
    etcd = runs.pop("etcd")
    return Section(
        [table(["Hints", "Pine", "Checking alone", "Backtracks"], rows)],
        [at_most(f"Time with {name} over etcd", ratio(run.time, etcd.time), 10) for name, run in runs.items()],
    )
