"""Builds the programs that the benchmark runs."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "target/bench"


@dataclass(frozen=True)
class Programs:
    pine: Path
    simulate: Path
    porcupine: Path
    porcupine_rs: Path
    typed: Path


def build(pine: Path | None) -> Programs:
    """Builds the simulator and the peers, and Pine too unless a binary is given."""
    if pine is None:
        pine = _cargo(ROOT, ROOT / "target", "pine")
    porcupine = WORK / "porcupine"
    subprocess.run(["go", "build", "-o", porcupine, "."], cwd=ROOT / "tools/bench/porcupine", check=True)
    return Programs(
        pine=pine.resolve(),
        simulate=_cargo(ROOT / "tools/simulator", ROOT / "target", "simulate"),
        porcupine=porcupine,
        porcupine_rs=_cargo(ROOT / "tools/bench/porcupine-rs", WORK / "porcupine-rs", "porcupine-rs-driver"),
        # It reuses the release's library. Optimising that again at link time would take minutes.
        typed=_cargo(ROOT / "tools/bench/typed", ROOT / "target", "typed-driver", "-Clto=off"),
    )


def _cargo(package: Path, target: Path, binary: str, *rustc_flags: str) -> Path:
    options = ["--release", "--locked", "--bin", binary, "--target-dir", str(target)]
    command = ["cargo", "rustc", *options, "--", *rustc_flags] if rustc_flags else ["cargo", "build", *options]
    subprocess.run(command, cwd=package, check=True)
    return target / "release" / binary
