"""Whether Pine keeps to its time limit and its memory limit."""

import gzip
import shutil
import sys
from dataclasses import replace
from pathlib import Path

from bench.measure import measure
from bench.report import Section, Target, seconds, size, table, verdict
from bench.runner import Figure, Runner
from bench.suites.simulated import PATIENT_SECONDS

# Made as an unordered queue, and checked as a FIFO one.
UNDECIDABLE = "--model unordered-queue --values 100 --clients 20 --reads 0.5 --operations 20000"
AS_FIFO = "--model fifo-queue --consistency sequential"

MEBIBYTES = 200
MEMORY_LIMIT = f"--memory-limit {MEBIBYTES}M"
MOST_BYTES = (MEBIBYTES << 20) * 5 // 4


def limits(runner: Runner) -> Section:
    """A limit counts as kept only if it was put to the test, so each case names the answer that it must get."""
    runner = replace(runner, limit=PATIENT_SECONDS)
    path = runner.simulate(UNDECIDABLE)
    timed = runner.pine(path, flags=f"{AS_FIFO} --time-limit 2s")
    time = Figure(timed.time.value)
    timed_out = bool(timed.results) and verdict(timed) == "undecided"
    rows = [["`--time-limit 2s`", "a search that cannot end", "unknown", seconds(time)]]
    targets = [Target("`--time-limit 2s` ends within 2.5 s", seconds(time), timed_out and time.value <= 2.5)]

    too_long = runner.simulate("--operations 1500000")
    keyed = runner.simulate("--operations 600000 --keys 100000")
    check = f'"$0" check {MEMORY_LIMIT}'
    # Near its memory limit a search may forget what it has tried and go on, so it needs a time limit too.
    for name, script, history, answer in [
        ("a search that cannot end", f'{check} "$1" {AS_FIFO} --time-limit 15s', path, "unknown"),
        ("1,500,000 operations through a pipe", f'cat "$1" | {check} -', too_long, "unknown"),
        ("the same as a gzip file", f'{check} "$1"', _compressed(too_long), "unknown"),
        ("`--show-order` of 600,000", f'{check} "$1" --show-order', runner.simulate("--operations 600000"), "valid"),
        ("JSON for 100,000 keys", f'{check} "$1" --format json', keyed, "valid"),
    ]:
        print(f"  pine {MEMORY_LIMIT}: {name}", file=sys.stderr)
        command = ["sh", "-c", f"{script} > /dev/null; echo $?", str(runner.programs.pine), str(history)]
        run = measure(command, runner.limit)
        found = {"0\n": "valid", "2\n": "unknown"}.get(run.outputs[0], "other") if run.outputs else "stopped"
        peak = size(Figure(run.peak_bytes))
        rows.append([f"`{MEMORY_LIMIT}`", name, found, peak])
        claim = f"`{MEMORY_LIMIT}` peaks under {MOST_BYTES >> 20} MiB, {name}"
        targets.append(Target(claim, peak, found == answer and run.peak_bytes < MOST_BYTES))
    return Section([table(["Limit", "Case", "Verdict", "Used"], rows)], targets)


def _compressed(path: Path) -> Path:
    packed = path.with_name(f"{path.name}.gz")
    with path.open("rb") as plain, gzip.open(packed, "wb", compresslevel=1) as output:
        shutil.copyfileobj(plain, output)
    return packed
