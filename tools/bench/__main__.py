"""Measures Pine beside Porcupine and porcupine-rs, and prints Markdown tables. Fails if any verdicts differ."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench import docs, programs
from bench.report import Section
from bench.runner import Runner
from bench.suites import folders, limits, models, paper, simulated, typed

Suite = Callable[[Runner], Section]

SIMULATED: dict[str, Suite] = {
    "hard": simulated.hard,
    "long": simulated.long,
    "systems": simulated.systems,
    "models": models.every_model,
    "typed": typed.own_model,
    "limits": limits.limits,
    "paper": paper.evaluation,
}
# Each with the option that names its folder.
SUPPLIED = {
    "etcd": (folders.etcd, "etcd"),
    "recordings": (folders.recordings, "recordings"),
    "hints": (folders.hints, "recordings"),
}


def parse_arguments() -> tuple[argparse.Namespace, dict[str, Suite]]:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    names = ", ".join([*SUPPLIED, *SIMULATED])
    add("suites", nargs="*", metavar="SUITE|FOLDER", help=f"{names}, or a folder of histories (default: every suite)")
    add("--etcd", type=Path, metavar="FOLDER", help="the histories of the suite etcd")
    add("--recordings", type=Path, metavar="FOLDER", help="the histories of the suites recordings and hints")
    add("--limit", type=float, default=10, metavar="SECONDS", help="stop a checker after this long (default: 10)")
    add("--pine", type=Path, metavar="BINARY", help="measure this binary (default: build a release)")
    add("--docs", action="store_true", help="write the suites' figures into docs/")
    options = parser.parse_args()
    if options.limit <= 0:
        parser.error("--limit must be above 0")

    available: dict[str, Suite] = {
        name: partial(suite, folder=folder.resolve())
        for name, (suite, option) in SUPPLIED.items()
        if (folder := getattr(options, option))
    }
    available |= SIMULATED
    chosen: dict[str, Suite] = {}
    for name in options.suites:
        if name in available:
            chosen[name] = available[name]
        elif name in SUPPLIED:
            parser.error(f"the suite {name} needs --{SUPPLIED[name][1]} FOLDER")
        elif Path(name).is_dir():
            chosen[name] = partial(folders.any_folder, folder=Path(name).resolve())
        else:
            parser.error(f"{name} is neither a folder nor one of {names}")
    return options, chosen or available


def main() -> int:
    options, suites = parse_arguments()
    runner = Runner(programs.build(options.pine), options.limit, measured={}, verdicts={}, disagreements=[])
    print(docs.provenance())
    missed = []
    for name, suite in suites.items():
        section = suite(runner)
        print(f"\n## {name}\n\n{section.markdown()}", flush=True)
        missed += [
            f"{name}: {target.claim}, measured {target.measured}" for target in section.targets if not target.met
        ]
        if options.docs and not runner.disagreements and (name in SIMULATED or name in SUPPLIED):
            docs.refresh(name, section)
    for target in missed:
        print(f"missed: {target}", file=sys.stderr)
    for disagreement in runner.disagreements:
        print(f"verdicts differ: {disagreement}", file=sys.stderr)
    return 1 if runner.disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
