"""Rank every sampler on eight problems, by the slowest quantity's ESS a second: `python3 benches/ranking.py`.

It prints the table of docs/choosing.md.
"""

import json
import random
import subprocess
import tempfile
from pathlib import Path

from common import CORES, SPINSCOPE, build, pinned, random_graph, write_rudy

SECONDS = 2
SAMPLERS = [
    "heat-bath",
    "over-relaxation",
    "metropolis-sweep",
    "metropolis",
    "wolff",
    "swendsen-wang",
    "tempering",
    "gwg",
    "path-auxiliary",
    "dlmc",
    "ncg",
    "avg",
    "v-dhams",
    "o-dhams",
    "pavg",
    "v-pdhams",
    "o-pdhams",
]
# The warm-up of a sampler that moves one site a step is this many times longer.
ONE_SITE = {"metropolis": 100, "gwg": 10}


def least_squares(dim: int) -> str:
    """Twice as many measurements as unknowns, whose columns are alike."""
    generator = random.Random(1)
    shared = [generator.gauss(0, 1) for _ in range(2 * dim)]
    columns = [[0.15 * (generator.gauss(0, 0.4) + part) for part in shared] for _ in range(dim)]
    precision = [[sum(x * y for x, y in zip(a, b, strict=True)) for b in columns] for a in columns]
    return f"Quadratic(precision: {precision}, values: (-12, 12))"


def qubo(dim: int) -> str:
    generator = random.Random(1)
    half = [[generator.gauss(0, 2.2 / dim**0.5) for _ in range(dim)] for _ in range(dim)]
    precision = [[half[i][j] + half[j][i] for j in range(dim)] for i in range(dim)]
    return f"Quadratic(precision: {precision}, values: (0, 1))"


def problems(folder: Path) -> dict[str, str]:
    write_rudy(folder / "graph.txt", 200, random_graph(200, 600, [1]))
    return {
        "Gaussian": "Gaussian()",
        "Mixture": "Mixture(dim: 8)",
        "Least squares": least_squares(32),
        "QUBO": qubo(64),
        "Clock": "Clock(size: 12, q: 7, temperature: 1)",
        "Critical Ising": "Ising(size: 32, temperature: 2.269)",
        "Glass": "Ising(lattice: Cubic, size: 4, flipped: 0.5, temperature: 0.7)",
        "Graph": 'Ising(graph: "graph.txt", coupling: -1, temperature: 2.2)',
    }


def ess_a_second(scene: Path, sampler: str) -> float | None:
    """0 if it is flagged, and None if it does not apply."""
    flags = f"--sampler {sampler} --seconds {SECONDS} --burn-in {2000 * ONE_SITE.get(sampler, 1)} --json"
    try:
        report = json.loads(pinned([SPINSCOPE, "run", str(scene), *flags.split()], len(CORES)))
    except subprocess.CalledProcessError as failure:
        if failure.returncode == 2:
            return None
        raise
    return float(report["samplers"][0]["slowest"]["ess_per_second"] or 0)


def cell(value: float | None, best: float) -> str:
    if not value:
        return "" if value is None else "flagged"
    text = f"{float(f'{value:.2g}'):,.0f}".replace(",", " ")
    return f"**{text}**" if value == best else text


def main() -> None:
    build()
    columns: dict[str, list[float | None]] = {}
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "scene.ron"
        for name, model in problems(Path(folder)).items():
            scene.write_text(f"(model: {model}, samplers: [HeatBath])")
            columns[name] = [ess_a_second(scene, sampler) for sampler in SAMPLERS]

    print(f"| Sampler | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for row, sampler in enumerate(SAMPLERS):
        cells = (cell(column[row], max(value or 0 for value in column)) for column in columns.values())
        print(f"| `{sampler}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
