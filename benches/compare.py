"""Measure spinscope against its peers and its own targets, side by side: `python3 benches/compare.py [WORD]...`.

It builds spinscope, installs the peers into target/peers, and needs Linux to pin a core. The frame times also
need xvfb-run, and are left out without it. Given words, it makes only the comparisons whose names have one.
"""

import functools
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from common import CORES, ROOT, SPINSCOPE, build, ising_graph, pinned, python_with_peers, random_graph, write_rudy

ROUNDS = 3
SITES_A_CELL = {"Square": 1, "Triangular": 1, "Honeycomb": 2, "Kagome": 3, "Cubic": 1}
CRITICAL = {"Square": 2.269185, "Triangular": 3.640957, "Cubic": 4.511523}
PAPERS = "v-pdhams:delta=15.5,epsilon=0.85,phi=0.04"

Measure = Callable[[], float]


@dataclass(frozen=True)
class Comparison:
    """A target on the ratio of two measurements, for which less is better."""

    name: str
    above: Measure
    below: Measure
    bound: float
    at_least: bool


@dataclass(frozen=True)
class Problem:
    scene: Path
    # Its sites, or for a graph its bonds.
    size: int


def of_model(folder: Path, model: str, sites: int) -> Problem:
    path = folder / f"{zlib.crc32(model.encode())}.ron"
    path.write_text(f"(model: {model}, samplers: [HeatBath], run: (chains: 1), view: (pace: 60))")
    return Problem(path, sites)


def lattice(
    folder: Path, side: int, q: int = 7, temperature: float = 1, kind: str = "Square", more: str = ""
) -> Problem:
    model = f"Clock(lattice: {kind}, size: {side}, q: {q}, temperature: {temperature}, {more})"
    return of_model(folder, model, SITES_A_CELL[kind] * side ** (3 if kind == "Cubic" else 2))


def with_sites(folder: Path, kind: str, sites: int) -> Problem:
    cells = sites / SITES_A_CELL[kind]
    return lattice(folder, round(math.cbrt(cells) if kind == "Cubic" else math.sqrt(cells)), kind=kind)


def ours(problem: Problem, sampler: str, updates: float, chains: int = 1, threads: int = 1, cores: int = 1) -> Measure:
    """Nanoseconds a site update in `spinscope run`, which records the energy and its diagnostics at every step."""
    size = problem.size * chains
    draws = max(round(updates / size), 16)
    flags = (
        f"--sampler {sampler} --chains {chains} --threads {threads} --draws {draws} --burn-in {min(draws // 4, 2000)}"
    )

    def measure() -> float:
        report = json.loads(pinned([SPINSCOPE, "run", str(problem.scene), "--json", *flags.split()], cores))
        return 1e9 * float(report["samplers"][0]["seconds"]) / (draws * size)

    return measure


def two_at_once(problem: Problem, sampler: str, updates: float) -> Measure:
    """What two cores can give at best: less than twice one, where they are two threads of one core."""

    def measure() -> float:
        with ThreadPoolExecutor() as pool:
            runs = [pool.submit(ours(problem, sampler, updates, cores=2)) for _ in range(2)]
            return 1 / sum(1 / run.result() for run in runs)

    return measure


def on_graph(folder: Path, bonds: int) -> Measure:
    """Nanoseconds a bond, for heat-bath on a random graph with ten bonds at a site."""

    @functools.cache
    def problem() -> Problem:
        return Problem(write_rudy(folder / f"{bonds}.txt", bonds // 5, random_graph(bonds // 5, bonds, [1])), bonds)

    return lambda: ours(problem(), "heat-bath", 1e8)()


def peer(workload: str) -> Measure:
    return lambda: float(pinned([python_with_peers(), str(ROOT / "benches" / "peers.py"), workload]))


def against_peers(folder: Path) -> list[Comparison]:
    def ising(kind: str, side: int, bound: float) -> Comparison:
        own = ours(lattice(folder, side, 2, CRITICAL[kind], kind), "heat-bath", 2e9)
        return Comparison(f"mcising / heat-bath, Ising, {kind}", peer(f"mcising-{kind.lower()}"), own, bound, True)

    glass = ours(lattice(folder, 16, 2, 1.1, "Cubic", "flipped: 0.5"), "heat-bath", 6e8)
    clusters = ours(lattice(folder, 256, 2, CRITICAL["Square"]), "swendsen-wang", 4e7)
    vanilla = ours(lattice(folder, 20), PAPERS, 4e7)
    return [
        ising("Triangular", 256, 10),
        ising("Cubic", 40, 10),
        Comparison("peapods / heat-bath, ±J, 16³", peer("peapods-glass"), glass, 15, True),
        Comparison("peapods / Swendsen-Wang, Ising", peer("peapods-swendsen-wang"), clusters, 4, True),
        Comparison(
            "thrml / heat-bath, q = 7, 128²", peer("thrml"), ours(lattice(folder, 128), "heat-bath", 6e8), 150, True
        ),
        Comparison("V-PDHAMS, 20² / mcising", vanilla, peer("mcising-square"), 1, False),
    ]


def with_any_weights(folder: Path, sampler: str) -> list[Comparison]:
    def on_ising_graph(name: str, updates: float) -> Comparison:
        sites, bonds, temperature = ising_graph(name)
        path = write_rudy(folder / f"{name}.txt", sites, bonds)
        own = ours(of_model(folder, f'Ising(graph: "{path}", J: 1, T: {temperature})', sites), sampler, updates)
        return Comparison(f"dwave-samplers / {sampler}, {name}", peer(f"dwave-{name}"), own, 3, True)

    def to_clean(name: str, disorder: str) -> Comparison:
        own, clean = ours(lattice(folder, 64, more=disorder), sampler, 8e7), ours(lattice(folder, 64), sampler, 3e8)
        return Comparison(f"{sampler}, q = 7, {name} weights / clean", own, clean, 6, False)

    def potts(q: int) -> Measure:
        transition = 1 / math.log(1 + math.sqrt(q))
        return ours(of_model(folder, f"Potts(size: 64, q: {q}, T: {transition})", 64**2), sampler, 1e8)

    # Beside so wide a spread the ±1 is nothing, and J brings the weights back to unit variance.
    glass = ours(lattice(folder, 16, 2, 1.1, "Cubic", "flipped: 0.5, spread: 100, coupling: 0.01"), sampler, 1.5e8)
    ising = ours(lattice(folder, 256, 2, CRITICAL["Square"]), sampler, 2e9)
    return [
        Comparison(f"mcising / {sampler}, Ising, Square", peer("mcising-square"), ising, 30, True),
        Comparison(f"peapods / {sampler}, normal weights, 16³", peer("peapods-normal"), glass, 5, True),
        on_ising_graph("torus", 1.5e8),
        on_ising_graph("degree-6", 6e7),
        on_ising_graph("complete", 4e6),
        to_clean("reversed", "flipped: 0.5"),
        to_clean("normal", "spread: 1"),
        Comparison(f"{sampler}, Potts, q = 24 / q = 10", potts(24), potts(10), 6, False),
    ]


def against_itself(folder: Path) -> list[Comparison]:
    def heat_bath(problem: Problem) -> Measure:
        return ours(problem, "heat-bath", 4e8)

    def to_usual(name: str, problem: Problem, bound: float) -> Comparison:
        return Comparison(f"heat-bath, {name} / square, q = 7", heat_bath(problem), heat_bath(usual), bound, False)

    def sweeps(name: str, problem: Problem) -> Comparison:
        own = ours(problem, "metropolis-sweep", 4e8)
        return Comparison(f"Metropolis sweep / heat-bath, {name}", own, heat_bath(problem), 1, False)

    def over_relaxed(name: str, problem: Problem, updates: float) -> Comparison:
        own, plain = (ours(problem, sampler, updates) for sampler in ("over-relaxation:beta=0.005", "heat-bath"))
        return Comparison(f"over-relaxation / heat-bath, {name}", own, plain, 1.3, False)

    def tiled(side: int, tile: int) -> Comparison:
        sampler = "v-pdhams:delta=8,epsilon=0.85,phi=0.04,tile="
        own, whole = (ours(lattice(folder, side), f"{sampler}{each}", 4e7) for each in (tile, 0))
        return Comparison(f"V-PDHAMS, {side}², tile = {tile} / untiled", own, whole, 2, False)

    def threads(name: str, problem: Problem, sampler: str, updates: float, chains: int = 1) -> Comparison:
        one, two = (ours(problem, sampler, updates, chains, count, count) for count in (1, 2))
        return Comparison(f"one thread / two: {name}", one, two, 1.7, True)

    def sizes(kind: str) -> Comparison:
        small, large = (heat_bath(with_sites(folder, kind, sites)) for sites in (4096, 1 << 22))
        return Comparison(f"4 million sites / 4000: {kind}", large, small, 2, False)

    def clusters(kind: str) -> Measure:
        return ours(lattice(folder, 128, kind=kind), "swendsen-wang", 2e7)

    paper, usual, large = (lattice(folder, side) for side in (20, 128, 1024))
    vanilla = ours(paper, PAPERS, 4e7)
    relaxed = ours(paper, "o-pdhams:delta=15,epsilon=0.85,phi=0.04,beta=0.001", 4e7)
    return [
        *(to_usual(f"q = {q}", lattice(folder, 128, q), bound) for q, bound in [(9, 2.5), (16, 2.5), (256, 12)]),
        *(to_usual(kind, with_sites(folder, kind, 128**2), 3) for kind in list(SITES_A_CELL)[1:]),
        to_usual("Cubic, even", lattice(folder, 26, kind="Cubic"), 3),
        sweeps("Ising", lattice(folder, 256, 2, CRITICAL["Square"])),
        sweeps("q = 7", usual),
        Comparison("Swendsen-Wang, q = 7, Triangular / Square", clusters("Triangular"), clusters("Square"), 1.5, False),
        Comparison("O-PDHAMS, β = 0.001 / V-PDHAMS, 20²", relaxed, vanilla, 2, False),
        over_relaxed("20²", paper, 2e8),
        over_relaxed("128²", usual, 4e8),
        over_relaxed("in a field", lattice(folder, 64, more="field: 0.1"), 3e8),
        over_relaxed("Ising", lattice(folder, 256, 2, CRITICAL["Square"]), 1e9),
        over_relaxed("q = 32", lattice(folder, 32, 32, 0.5), 4e7),
        over_relaxed("normal weights", lattice(folder, 64, more="spread: 1"), 4e7),
        over_relaxed("Ising glass", lattice(folder, 16, 2, 1.1, "Cubic", "flipped: 0.5, spread: 1"), 1e8),
        over_relaxed("Potts, q = 24", of_model(folder, "Potts(size: 64, q: 24, T: 0.6)", 64**2), 2e7),
        *(tiled(side, tile) for side in (20, 64) for tile in (1, 2, 4)),
        Comparison(
            "V-PDHAMS, 20², double precision / single",
            ours(paper, f"{PAPERS},precision=double", 4e7),
            vanilla,
            1.2,
            True,
        ),
        threads("16 chains of V-PDHAMS", paper, "v-pdhams", 6e7, 16),
        threads("heat-bath, 1024²", large, "heat-bath", 1e9),
        Comparison(
            "one process / two, as a ceiling", heat_bath(large), two_at_once(large, "heat-bath", 4e8), 1.7, True
        ),
        threads("tiled V-PDHAMS, 1024²", large, "v-pdhams:delta=8,epsilon=0.85,phi=0.04,fit=stencil", 3e7),
        *map(sizes, SITES_A_CELL),
        Comparison("10 million bonds / 10 000: a graph", on_graph(folder, 10**7), on_graph(folder, 10**4), 4, False),
    ]


def of_magnets(folder: Path) -> list[Comparison]:
    def two_shells(side: int, sampler: str = "heat-bath") -> Measure:
        return ours(of_model(folder, f"Ising(size: {side}, shells: [1, -1], T: 2.08)", side**2), sampler, 1e9)

    def to_graph(name: str, spins: str, cell: str, sites: int) -> Comparison:
        crystal = of_model(folder, f"Clock({spins}, {cell})", sites)

        @functools.cache
        def graph() -> Problem:
            out = folder / name
            pinned([SPINSCOPE, "run", str(crystal.scene), "--draws", "1", "--burn-in", "0", "--out", str(out)])
            return of_model(folder, f'Clock({spins}, graph: "{out / "bonds.csv"}")', sites)

        own = ours(crystal, "heat-bath", 4e7)
        return Comparison(f"cell / its graph: {name}", own, lambda: ours(graph(), "heat-bath", 4e7)(), 1, False)

    def sizes(name: str, model: str) -> Comparison:
        small, large = (of_model(folder, model.format(side), side**2) for side in (64, 2048))
        return Comparison(
            f"cell, 4 million sites / 4000: {name}",
            ours(large, "heat-bath", 2e8),
            ours(small, "heat-bath", 2e8),
            2,
            False,
        )

    peers = peer("mcising-two-shells")
    cube = "axes: [(1, 0, 0), (0, 1, 0), (0, 0, 1)]"
    bcc = f"lattice: Cell({cube}, sites: [(0, 0, 0), (0.5, 0.5, 0.5)]), size: 16"
    octagons = "axes: [(2.4142, 0), (0, 2.4142)], sites: [(0.2929, 0), (0, 0.2929), (-0.2929, 0), (0, -0.2929)]"
    return [
        Comparison("mcising / heat-bath, two shells", peers, two_shells(256), 10, True),
        Comparison("mcising / metropolis-sweep, two shells", peers, two_shells(256, "metropolis-sweep"), 10, True),
        to_graph("bcc, Ising", "q: 2, T: 6.4", bcc, 2 * 16**3),
        to_graph("bcc, q = 7", "q: 7, T: 3", bcc, 2 * 16**3),
        to_graph("4.8², q = 7", "q: 7, T: 0.6", f"lattice: Cell({octagons}), size: 32", 4 * 32**2),
        to_graph("three shells, q = 12", "q: 12, T: 0.5", "size: 64, shells: [1, 0.1, -0.5]", 64**2),
        to_graph("an odd side, Ising", "q: 2, T: 2.08", "size: 67, shells: [1, -1]", 67**2),
        sizes("two shells, Ising", "Ising(size: {}, shells: [1, -1], T: 2.08)"),
        sizes("two shells, q = 7", "Clock(size: {}, shells: [1, -0.3], T: 0.6)"),
    ]


def report(comparison: Comparison) -> None:
    """The two sides take turns, and each keeps its best round: other work on the machine only ever slows one."""
    rounds = [(comparison.above(), comparison.below()) for _ in range(ROUNDS)]
    above, below = (min(side) for side in zip(*rounds, strict=True))
    met = above / below >= comparison.bound if comparison.at_least else above / below <= comparison.bound
    target = f"{'≥' if comparison.at_least else '≤'} {comparison.bound:g}"
    figures = f"{above:7.2f} / {below:6.2f} = {above / below:6.2f}"
    print(f"{comparison.name:<52}{figures}   {target:<6} {'met' if met else 'MISSED'}", flush=True)


def report_memory(folder: Path, sampler: str, bound: int) -> None:
    """All that the process has allocated and touched, which leaves out only its own code."""
    command = [
        SPINSCOPE,
        "run",
        str(lattice(folder, 2048).scene),
        "--sampler",
        sampler,
        "--burn-in",
        "0",
        "--draws",
        "30",
    ]
    kilobytes = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            peak = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
            kilobytes = max(kilobytes, int(peak[1]) if peak else 0)
            time.sleep(0.005)
    print(f"peak bytes a site, 2048², {sampler}: {kilobytes * 1024 / 2048**2:.1f} (≤ {bound})", flush=True)


def report_frames(folder: Path) -> None:
    def frames(side: int) -> dict[str, float]:
        window = [SPINSCOPE, str(lattice(folder, side).scene), "--time-frames", "150"]
        output = pinned(["xvfb-run", "-a", "-s", "-screen 0 1280x720x24", *window], len(CORES))
        return dict(json.loads(output.splitlines()[-1]))

    small, large = frames(20), frames(1024)
    for state, cost in large.items():
        print(f"frame, {state}: 1024² / 20² = {cost} / {small[state]} = {cost / small[state]:.2f} (≤ 2)")


def main(words: list[str]) -> None:
    build()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("Nanoseconds a site update, their ratio, and its target")
        weighted = with_any_weights(folder, "heat-bath") + with_any_weights(folder, "metropolis-sweep")
        for comparison in against_peers(folder) + weighted + against_itself(folder) + of_magnets(folder):
            if not words or any(word in comparison.name for word in words):
                report(comparison)
        if words:
            return

        for sampler, bound in [("heat-bath", 8), ("v-pdhams", 64), ("v-pdhams:tile=0", 64)]:
            report_memory(folder, sampler, bound)
        if shutil.which("xvfb-run"):
            report_frames(folder)
        else:
            print("no xvfb-run, so no frame times", file=sys.stderr)
    subprocess.run(["cargo", "bench", "--locked", "--bench", "sampling_thread"], cwd=ROOT, check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
