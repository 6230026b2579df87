"""Hold over-relaxation and self-tuned V-PDHAMS against heat-bath: `python3 benches/mixing.py [WORD]...`.

Each figure is of the slowest quantity, and is the geometric mean over the seeds that give a sound answer.
Given words, it runs only the problems whose names have one.
"""

import json
import random
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import SPINSCOPE, Bond, build, pinned, write_rudy
from ranking import least_squares

SEEDS = range(101, 105)
PAPERS_D = "v-pdhams:scaled=false"


@dataclass(frozen=True)
class Problem:
    name: str
    # The fields of a scene. An ordered start keeps a cold lattice from winding around the torus.
    scene: str
    draws: int
    # Each sampler, with the least ratio to heat-bath that it should reach, if there is one.
    samplers: dict[str, float | None]


def unequal_coordinates() -> str:
    widths = [0.8, 1.5, 3, 6, 12, 24]
    covariance = [[own * other * (1 if own == other else 0.5) for other in widths] for own in widths]
    return f"Quadratic(covariance: {covariance}, values: (-100, 100))"


def graph_with_hubs(sites: int) -> list[Bond]:
    """Each new site joins two others, which it chooses by their degree."""
    generator = random.Random(1)
    bonds: list[Bond] = [(1, 2, 1)]
    for site in range(3, sites + 1):
        ends = [end for bond in bonds for end in bond[:2]]
        bonds += [(other, site, 1) for other in sorted({generator.choice(ends) for _ in range(2)})]
    return bonds


def problems(folder: Path) -> list[Problem]:
    write_rudy(folder / "hubs.txt", 200, graph_with_hubs(200))
    both_forms: dict[str, float | None] = {"v-pdhams": None, PAPERS_D: None}
    triangular = "model: Clock(lattice: Triangular, size: 48, q: 12, J: -1, T: 0.35), start: Neel"
    return [
        Problem("default lattice", "model: Clock()", 150_000, {"over-relaxation": 1.5, "v-pdhams": 1 / 30}),
        Problem("64×64, T = 0.75", "model: Clock(size: 64, T: 0.75), start: Aligned", 100_000, {"over-relaxation": 3}),
        Problem(
            "32×32, q = 32", "model: Clock(size: 32, q: 32, T: 0.5), start: Aligned", 30_000, {"over-relaxation": 3}
        ),
        Problem("triangular antiferromagnet", triangular, 30_000, {"over-relaxation": 3}),
        Problem("critical Ising", "model: Ising(size: 32, T: 2.269)", 200_000, {"over-relaxation": None}),
        Problem("six unequal coordinates", f"model: {unequal_coordinates()}", 50_000, {"v-pdhams": 1, PAPERS_D: None}),
        Problem("Gaussian", "model: Gaussian()", 50_000, both_forms),
        Problem("mixture", "model: Mixture(dim: 8)", 30_000, both_forms),
        Problem("hubs, q = 7", 'model: Clock(graph: "hubs.txt", J: 1, T: 1.5)', 30_000, both_forms),
        Problem("hubs, q = 32", 'model: Clock(graph: "hubs.txt", J: 1, q: 32)', 20_000, both_forms),
        Problem("least squares, 6", f"model: {least_squares(6)}", 50_000, both_forms),
        Problem("least squares, 32", f"model: {least_squares(32)}", 30_000, both_forms),
    ]


def measure(scene: Path, sampler: str, draws: int) -> tuple[int, float, float]:
    """The sound runs, their τ and their ESS a second."""
    sound = []
    for seed in SEEDS:
        flags = f"--sampler {sampler} --draws {draws} --seed {seed} --threads 1 --json"
        slowest = json.loads(pinned([SPINSCOPE, "run", str(scene), *flags.split()]))["samplers"][0]["slowest"]
        if slowest["ess"]:
            sound.append(slowest)
    if not sound:
        return 0, float("nan"), float("nan")
    time, rate = (
        statistics.geometric_mean(own[key] for own in sound) for key in ("autocorrelation_time", "ess_per_second")
    )
    return len(sound), time, rate


def report(problem: Problem, scene: Path) -> None:
    print(problem.name)
    scene.write_text(f"(version: 3, {problem.scene})")
    figures = {sampler: measure(scene, sampler, problem.draws) for sampler in ["heat-bath", *problem.samplers]}
    for sampler, (sound, time, rate) in figures.items():
        ratio, bound = rate / figures["heat-bath"][2], problem.samplers.get(sampler)
        verdict = "" if bound is None else f"≥ {bound:.2g}  {'met' if ratio >= bound else 'MISSED'}"
        line = f"{sound} of {len(SEEDS)} sound, τ {time:7.1f}, {rate:7.0f} ESS a second, ratio {ratio:6.3f}"
        print(f"  {sampler:<22}{line}  {verdict}", flush=True)


def main(words: list[str]) -> None:
    build()
    with tempfile.TemporaryDirectory() as name:
        for problem in problems(Path(name)):
            if not words or any(word in problem.name for word in words):
                report(problem, Path(name) / "scene.ron")


if __name__ == "__main__":
    main(sys.argv[1:])
