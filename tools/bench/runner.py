"""Runs the checkers on histories, and notes every verdict that another contradicts."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from bench.measure import Measurement, measure
from bench.programs import WORK, Programs

Result = dict[str, Any]
HINTS = "--consistency linearizable-hints"


@dataclass(frozen=True)
class Figure:
    value: float
    at_least: bool = False


@dataclass(frozen=True)
class Run:
    """One checker's measured call on some histories."""

    measurement: Measurement
    results: list[list[Result]]
    """For each repeat, a result for each history."""

    @property
    def verdicts(self) -> dict[str, bool]:
        return {r["path"]: r["valid"] for repeat in self.results for r in repeat if isinstance(r.get("valid"), bool)}

    @property
    def refused(self) -> bool:
        return any("error" in result for repeat in self.results for result in repeat)

    @property
    def decided(self) -> bool:
        return bool(self.results) and len(self.verdicts) == len(self.results[0])

    @property
    def time(self) -> Figure:
        """The time that it takes to decide."""
        return Figure(self.measurement.seconds, at_least=not self.decided)

    @property
    def memory(self) -> Figure:
        return Figure(self.measurement.peak_bytes, at_least=not self.decided)

    @property
    def checking(self) -> Figure | None:
        return self.stat("check-seconds")

    def stat(self, name: str) -> Figure | None:
        """The sum of a statistic over the histories, in the median repeat."""
        if not self.decided:
            return None
        return Figure(median(sum(result["stats"][name] for result in repeat) for repeat in self.results))


@dataclass(frozen=True)
class Runner:
    programs: Programs
    limit: float
    """The seconds after which a checker is stopped."""
    measured: dict[tuple[float, tuple[str, ...]], Run]
    """Suites share runs, because a peer's time-outs are most of the benchmark's time."""
    verdicts: dict[str, tuple[bool, str]]
    """For each history, the first verdict and who gave it."""
    disagreements: list[str]

    def simulate(self, flags: str) -> Path:
        """A simulated history, whose verdict is known: valid, unless it has a bug."""
        path = WORK / "histories" / ("-".join(flags.replace("--", "").split()) + ".edn")
        if str(path) not in self.verdicts:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("w") as history:
                subprocess.run([self.programs.simulate, *flags.split()], stdout=history, check=True)
                # Otherwise the kernel writes it out during the measurement.
                os.fsync(history)
            self.verdicts[str(path)] = ("--bug" not in flags, "the simulator")
        return path

    def pine(self, *paths: Path, flags: str = "") -> Run:
        return self._check(self.programs.pine, f"check --format json {flags}", paths)

    def porcupine(self, *paths: Path, flags: str = "") -> Run:
        return self._check(self.programs.porcupine, flags, paths)

    def porcupine_rs(self, *paths: Path, flags: str = "") -> Run:
        return self._check(self.programs.porcupine_rs, flags, paths)

    def typed(self, path: Path, flags: str = "") -> Run:
        """Pine as a library, with a model written as a user would write it."""
        return self._check(self.programs.typed, flags, [path])

    def _check(self, program: Path, flags: str, paths: Sequence[Path]) -> Run:
        command = (str(program), *flags.split(), *map(str, paths))
        if (self.limit, command) not in self.measured:
            checker = f"{program.name} {flags}".strip()
            subject = paths[0].name if len(paths) == 1 else f"{len(paths)} files"
            print(f"  {checker} {subject}", file=sys.stderr)
            measurement = measure(command, self.limit)
            run = Run(measurement, [list(map(json.loads, output.splitlines())) for output in measurement.outputs])
            self._compare(checker, run)
            self.measured[self.limit, command] = run
        return self.measured[self.limit, command]

    def _compare(self, checker: str, run: Run) -> None:
        for path, valid in run.verdicts.items():
            expected, source = self.verdicts.setdefault(path, (valid, checker))
            if valid != expected:
                self.disagreements.append(f"{path}: {checker} says {valid}, {source} says {expected}")
