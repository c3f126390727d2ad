"""Puts a suite's figures into the manual, between the two comments that bear the suite's name."""

import os
import re
import subprocess
from pathlib import Path

from bench.programs import ROOT
from bench.report import Section

DOCS = ROOT / "docs"


def provenance() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=ROOT, text=True).strip()
    cores = len(os.sched_getaffinity(0))
    return f"Measured at commit {commit} on {cores} cores of {processor[1] if processor else os.uname().machine}."


def refresh(name: str, section: Section) -> None:
    page = DOCS / ("paper.md" if name == "paper" else "benchmarks.md")
    opening, closing = f"<!-- scripts/bench {name} -->", f"<!-- end of {name} -->"
    before, rest = page.read_text().split(opening)
    _, after = rest.split(closing)
    page.write_text(f"{before}{opening}\n\n{section.for_the_manual()}\n\n{provenance()}\n\n{closing}{after}")
    if section.plot:
        (DOCS / f"{name}.svg").write_text(section.plot)
