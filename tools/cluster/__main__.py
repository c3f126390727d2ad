"""Runs three-node clusters on loopback under faults, records their histories, and checks them with Pine."""

import argparse
import signal
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cluster import nodes
from cluster.etcd import Etcd
from cluster.system import System
from cluster.workload import Load, Recorder
from cluster.zookeeper import ZooKeeper

ROOT = Path(__file__).resolve().parents[2]
VALID, INVALID = 0, 1
CHECK_LIMIT = "60s"


@dataclass(frozen=True)
class Scenario:
    system: Callable[[], System]
    keys: int
    checks: dict[str, int]
    """The exit code that Pine should give with each set of flags."""


SCENARIOS = {
    "etcd": Scenario(
        lambda: Etcd(serializable=False),
        keys=1,
        checks={"--consistency linearizable-hints": VALID, "--consistency linearizable": VALID},
    ),
    "etcd-serializable": Scenario(
        lambda: Etcd(serializable=True),
        keys=1,
        checks={"--consistency linearizable": INVALID, "--consistency ordered-sequential-hints": VALID},
    ),
    "zookeeper": Scenario(
        ZooKeeper,
        keys=3,
        checks={"--system zookeeper": VALID, "--consistency ordered-sequential": VALID},
    ),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/record-cluster", description=__doc__)
    add = parser.add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help=f"{', '.join(SCENARIOS)} (default: all)")
    add("--seconds", type=float, default=25, help="how long each scenario's clients run (default: 25)")
    add("--clients", type=int, default=12, help="how many run at once (default: 12)")
    add("--interval", type=float, default=0.1, help="the seconds between bursts of operations (default: 0.1)")
    add("--output", type=Path, default=ROOT / "target/recorded", help="a folder (default: target/recorded)")
    add("--pine", type=Path, default=ROOT / "scripts/pine", help="the checker to run (default: scripts/pine)")
    options = parser.parse_args()
    if unknown := set(options.scenarios) - set(SCENARIOS):
        parser.error(f"no scenario {', '.join(sorted(unknown))}: choose from {', '.join(SCENARIOS)}")
    if min(options.seconds, options.clients, options.interval) <= 0:
        parser.error("--seconds, --clients and --interval must be above 0")
    return options


def record(system: System, load: Load, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "history.edn"
    with nodes.running(system, load.keys, folder) as cluster, path.open("w") as history:
        recorder = Recorder(system, load, history)
        recorder.run(cluster)
    print(f"{path}: " + ", ".join(f"{recorder.counts[kind]} :{kind}" for kind in ("ok", "fail", "info")), flush=True)
    if not recorder.counts["ok"]:
        raise SystemExit("no operation succeeded, so the history shows nothing")
    return path


def main() -> int:
    options = parse_arguments()
    # Unwinding stops the nodes and deletes their data.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    surprises = []
    for name in options.scenarios or SCENARIOS:
        print(f"\n== {name}", flush=True)
        scenario = SCENARIOS[name]
        load = Load(options.clients, scenario.keys, options.seconds, options.interval)
        history = record(scenario.system(), load, options.output / name)
        for flags, expected in scenario.checks.items():
            print(f"\n$ pine check {flags}", flush=True)
            command = [options.pine.resolve(), "check", history, "--time-limit", CHECK_LIMIT, *flags.split()]
            if (code := subprocess.run(command, check=False).returncode) != expected:
                surprises.append(f"{name}: pine check {flags} exited with {code}, not {expected}")
    print("\n" + ("\n".join(surprises) or "Every verdict is the expected one."))
    return 1 if surprises else 0


if __name__ == "__main__":
    sys.exit(main())
