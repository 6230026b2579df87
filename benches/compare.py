"""Measure spinscope against its peers and its own targets, side by side: `python3 benches/compare.py`.

It builds spinscope, installs the peers into target/peers, and needs Linux to pin a core. The frame times also
need xvfb-run, and are left out without it.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
SPINSCOPE = str(TARGET / "release" / "spinscope")
PEERS = ["peapods==0.2.0", "thrml==0.1.4"]
ROUNDS = 5
CORES = sorted(os.sched_getaffinity(0))
CRITICAL = 2.269185

Measure = Callable[[], float]


@dataclass(frozen=True)
class Comparison:
    """A target on the ratio of two measurements, for which less is better."""

    name: str
    above: Measure
    below: Measure
    bound: float
    at_least: bool


def pinned(command: list[str], cores: int = 1) -> str:
    def pin() -> None:
        os.sched_setaffinity(0, CORES[:cores])

    return subprocess.run(command, check=True, capture_output=True, text=True, preexec_fn=pin).stdout


def scene_file(folder: Path, side: int, q: int = 7, temperature: float = 1.0) -> str:
    path = folder / f"{side}-{q}-{temperature}.ron"
    model = f"Clock(size: {side}, q: {q}, temperature: {temperature})"
    path.write_text(f"(model: {model}, samplers: [HeatBath], run: (chains: 1), view: (pace: 60))")
    return str(path)


def ours(scene: str, sampler: str, updates: float, chains: int = 1, threads: int = 1) -> Measure:
    """Nanoseconds a site update in `spinscope run`, which records the energy and its diagnostics at every step."""
    sites = int(Path(scene).name.split("-")[0]) ** 2 * chains
    draws = round(updates / sites)
    flags = f"--sampler {sampler} --chains {chains} --threads {threads} --draws {draws} --burn-in {min(draws, 2000)}"

    def measure() -> float:
        report = json.loads(pinned([SPINSCOPE, "run", scene, "--json", *flags.split()], threads))
        return 1e9 * float(report["samplers"][0]["seconds"]) / (draws * sites)

    return measure


def peer(workload: str) -> Measure:
    python = TARGET / "peers" / "bin" / "python"
    if not python.exists():
        venv.create(TARGET / "peers", with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *PEERS], check=True)
    return lambda: float(pinned([str(python), str(ROOT / "benches" / "peers.py"), workload]))


def comparisons(folder: Path) -> list[Comparison]:
    paper, ising = scene_file(folder, 20), scene_file(folder, 256, 2, CRITICAL)
    small, medium, large, huge = (scene_file(folder, side) for side in (64, 128, 1024, 2048))
    vanilla = ours(paper, "v-pdhams:delta=15.5,epsilon=0.85,phi=0.04", 4e7)
    relaxed = ours(paper, "o-pdhams:delta=15,epsilon=0.85,phi=0.04,beta=0.1", 4e7)
    metropolis, tiled = peer("peapods-metropolis"), "ncg:delta=0.35"

    def threads(name: str, scene: str, sampler: str, updates: float, chains: int) -> Comparison:
        one, two = (ours(scene, sampler, updates, chains, count) for count in (1, 2))
        return Comparison(f"one thread / two: {name}", one, two, 1.7, True)

    def size(sampler: str, updates: float) -> Comparison:
        return Comparison(
            f"2048² / 64²: {sampler}", ours(huge, sampler, updates), ours(small, sampler, updates), 2, False
        )

    return [
        Comparison("peapods Metropolis / V-PDHAMS, 20²", metropolis, vanilla, 1, True),
        Comparison("O-PDHAMS / V-PDHAMS, 20²", relaxed, vanilla, 2, False),
        Comparison("thrml / heat-bath, q = 7, 128²", peer("thrml"), ours(medium, "heat-bath", 3e8), 50, True),
        Comparison("peapods Metropolis / heat-bath, q = 2", metropolis, ours(ising, "heat-bath", 6e8), 10, True),
        Comparison(
            "peapods / Swendsen-Wang, q = 2", peer("peapods-swendsen-wang"), ours(ising, "swendsen-wang", 4e7), 4, True
        ),
        threads("16 chains of V-PDHAMS", paper, "v-pdhams", 6e7, 16),
        threads("heat-bath, 1024²", large, "heat-bath", 5e8, 1),
        threads("tiled NCG, 1024²", large, tiled, 5e7, 1),
        size("heat-bath", 4e8),
        size(tiled, 4e7),
    ]


def report(comparison: Comparison) -> None:
    """The two sides take turns, and each keeps its best round: other work on the machine only ever slows one."""
    rounds = [(comparison.above(), comparison.below()) for _ in range(ROUNDS)]
    above, below = (min(side) for side in zip(*rounds, strict=True))
    met = above / below >= comparison.bound if comparison.at_least else above / below <= comparison.bound
    target = f"{'≥' if comparison.at_least else '≤'} {comparison.bound:g}"
    figures = f"{above:7.2f} / {below:6.2f} = {above / below:6.2f}"
    print(f"{comparison.name:<44}{figures}   {target:<6} {'met' if met else 'MISSED'}", flush=True)


def report_memory(folder: Path, sampler: str, bound: int) -> None:
    """All that the process has allocated and touched, which leaves out only its own code."""
    command = [SPINSCOPE, "run", scene_file(folder, 2048), "--sampler", sampler, "--burn-in", "0", "--draws", "30"]
    kilobytes = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            peak = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
            kilobytes = max(kilobytes, int(peak[1]) if peak else 0)
            time.sleep(0.005)
    print(f"peak bytes a site, 2048², {sampler}: {kilobytes * 1024 / 2048**2:.1f} (≤ {bound})", flush=True)


def report_frames(folder: Path) -> None:
    def frames(side: int) -> dict[str, float]:
        window = [SPINSCOPE, scene_file(folder, side), "--time-frames", "150"]
        output = pinned(["xvfb-run", "-a", "-s", "-screen 0 1280x720x24", *window], len(CORES))
        return dict(json.loads(output.splitlines()[-1]))

    small, large = frames(20), frames(1024)
    for state, cost in large.items():
        print(f"frame, {state}: 1024² / 20² = {cost} / {small[state]} = {cost / small[state]:.2f} (≤ 2)")


def main() -> None:
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("Nanoseconds a site update, their ratio, and its target")
        for comparison in comparisons(folder):
            report(comparison)
        for sampler, bound in [("heat-bath", 8), ("v-pdhams", 64), ("v-pdhams:tile=0", 64)]:
            report_memory(folder, sampler, bound)
        if shutil.which("xvfb-run"):
            report_frames(folder)
        else:
            print("no xvfb-run, so no frame times", file=sys.stderr)
    subprocess.run(["cargo", "bench", "--locked", "--bench", "sampling_thread"], cwd=ROOT, check=True)


if __name__ == "__main__":
    main()
