"""The time and peak memory of one command."""

import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

# Porcupine's cache can grow by a gigabyte a second.
MEMORY_CAP = min(8 << 30, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2)
OUT_OF_MEMORY = ("out of memory", "cannot allocate memory", "memory allocation of")
KILLED = 137

LONG_SECONDS = 1.0
REPEAT_FOR_SECONDS = 0.5
FEWEST_REPEATS = 5


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_bytes: int
    stopped: bool
    """It reached the time limit or the memory cap, so both figures are lower bounds."""
    outputs: list[str]
    """What each timed run printed."""


def measure(command: Sequence[str], limit: float) -> Measurement:
    """Runs a command once under supervision. A short one is then repeated bare, and the median counts."""
    first = _supervised(command, limit)
    if first.stopped or first.seconds >= LONG_SECONDS:
        return first
    times: list[float] = []
    outputs: list[str] = []
    while len(times) < FEWEST_REPEATS or sum(times) < REPEAT_FOR_SECONDS:
        seconds, output = _bare(command)
        times.append(seconds)
        outputs.append(output)
    return Measurement(median(times), first.peak_bytes, stopped=False, outputs=outputs)


def _supervised(command: Sequence[str], limit: float) -> Measurement:
    # A child inherits its parent's peak memory, so GNU time, which is small, has to be the parent.
    with tempfile.NamedTemporaryFile("r") as peak:
        supervisors = [
            *("time", "--quiet", "--format=%M", f"--output={peak.name}"),
            *("timeout", "--foreground", "--signal=KILL", str(limit)),
            *("prlimit", f"--data={MEMORY_CAP}", "--core=0"),
        ]
        started = time.perf_counter()
        process = subprocess.run([*supervisors, *command], capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - started
        peak_bytes = int(peak.read()) * 1024
    stopped = process.returncode == KILLED or any(message in process.stderr for message in OUT_OF_MEMORY)
    if not stopped and not process.stdout:
        raise SystemExit(f"{' '.join(command)} exited with {process.returncode}:\n{process.stderr}")
    return Measurement(min(seconds, limit), peak_bytes, stopped, [] if stopped else [process.stdout])


def _bare(command: Sequence[str]) -> tuple[float, str]:
    with tempfile.TemporaryFile("w+") as output:
        redirections = [(os.POSIX_SPAWN_DUP2, output.fileno(), 1), (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
        environment = dict(os.environ)
        started = time.perf_counter()
        os.waitpid(os.posix_spawnp(command[0], list(command), environment, file_actions=redirections), 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        return seconds, output.read()
