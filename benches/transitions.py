"""Holds `spinscope locate` against exact and published values.

python3 benches/transitions.py table      # a minute for each model
python3 benches/transitions.py magnets    # the same for further shells and cells
python3 benches/transitions.py hard       # the same across barriers, and with disorder
python3 benches/transitions.py coverage   # short searches over seeds
python3 benches/transitions.py disorder   # the same for disordered models whose transition is known
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

LATTICES: list[str] = ["Square", "Triangular", "Honeycomb", "Kagome", "Cubic"]
MODELS: list[str] = [
    *(f"Ising(lattice: {lattice}, size: 6)" for lattice in LATTICES),
    *(f"Potts(q: {q})" for q in (3, 4)),
    *(f"Clock(q: {q})" for q in (6, 7, 8)),
    "Clock(lattice: Triangular, size: 6, q: 48, coupling: -1)",
    "Ising(lattice: Triangular, size: 6, coupling: -1)",
]
# Each has an exact temperature.
SOLVED_MODELS: list[str] = [*MODELS[:4], *MODELS[5:7]]
SQUARE: str = "axes: [(1, 0), (0, 1)], sites: [(0, 0)]"
OCTAGONS: str = "axes: [(2.4142, 0), (0, 2.4142)], sites: [(0.2929, 0), (0, 0.2929), (-0.2929, 0), (0, -0.2929)]"
MAGNETS: list[str] = [
    f"Ising(lattice: Cell({SQUARE}, bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), 0.5)]))",
    f"Ising(lattice: Cell({OCTAGONS}))",
    "Ising(lattice: Cell(axes: [(1, 0, 0), (0, 1, 0), (0, 0, 1)], sites: [(0, 0, 0), (0.5, 0.5, 0.5)]))",
    "Ising(shells: [1, -0.3])",
    "Ising(shells: [1, -1])",
]
HARD: list[str] = [
    "Potts(q: 10)",
    "Potts(q: 20)",
    "Potts(lattice: Cubic, q: 3)",
    "Ising(shells: [1, -0.55])",
    "Ising(vacancies: 0.1)",
    "Ising(vacancies: 0.39)",
    "Ising(lattice: Cubic, flipped: 0.5)",
    "Ising(flipped: 0.5)",
]
# None of these shaped the method. The first is the Nishimori point (arXiv 0803.0444). The second is from the exact
# first order in the vacancies. The others have too little disorder to move their transition by a part in a thousand.
DISORDERED: dict[str, float] = {
    "Ising(flipped: 0.1092)": 0.9528,
    "Ising(vacancies: 0.02)": 2.269185 * (1 - 1.565 * 0.02),
    "Ising(lattice: Triangular, spread: 0.02)": 3.640957,
    "Ising(lattice: Honeycomb, flipped: 1, vacancies: 0.0002)": 1.518652,
    "Potts(q: 3, vacancies: 0.0002)": 0.994973,
    "Ising(lattice: Cubic, spread: 0.02)": 4.51152,
}


def locate(program: str, model: str, *flags: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder, "scene.ron")
        scene.write_text(f"(model: {model})")
        command = [program, "locate", str(scene), *flags]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def misses(transition: dict[str, Any]) -> dict[str, float]:
    """How many errors each number is from its exact value."""
    numbers = {key: value for key, value in transition.items() if isinstance(value, dict) and value["exact"]}
    return {key: abs(value["mean"] - value["exact"]) / value["error"] for key, value in numbers.items()}


def coverage(program: str, seeds: int, seconds: float) -> None:
    found: dict[str, list[float]] = {}
    for model in SOLVED_MODELS:
        for seed in range(1, seeds + 1):
            result = json.loads(locate(program, model, "--json", f"--seed={seed}", f"--seconds={seconds}"))
            own = [misses(transition) for transition in result["transitions"]]
            print(model, seed, result["verdict"], own, flush=True)
            for numbers in own:
                for key, miss in numbers.items():
                    found.setdefault(key, []).append(miss)

    for key, values in found.items():
        covered = sum(miss < 2 for miss in values)
        print(f"{key}: {covered} of {len(values)} within 2 errors; the worst is {max(values):.1f} off")


def coverage_with_disorder(program: str, seeds: int, seconds: float) -> None:
    found: list[float] = []
    for model, known in DISORDERED.items():
        for seed in range(1, seeds + 1):
            result = json.loads(locate(program, model, "--json", f"--seed={seed}", f"--seconds={seconds}"))
            temperatures = [transition["temperature"] for transition in result["transitions"]]
            found.extend(abs(own["mean"] - known) / own["error"] for own in temperatures)
            answers = [f"{own['mean']:.4f} ± {own['error']:.4f}" for own in temperatures]
            print(model, seed, f"known {known:.4f}:", result["verdict"], *answers, flush=True)
    covered = sum(miss < 2 for miss in found)
    print(f"{covered} of {len(found)} within 2 errors; the worst is {max(found, default=0):.1f} off")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["table", "magnets", "hard", "coverage", "disorder"])
    parser.add_argument("--program", default="target/release/spinscope")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=5.0, help="of each search for the coverage")
    arguments = parser.parse_args()

    if arguments.task == "coverage":
        coverage(arguments.program, arguments.seeds, arguments.seconds)
    elif arguments.task == "disorder":
        coverage_with_disorder(arguments.program, arguments.seeds, arguments.seconds)
    else:
        for model in {"table": MODELS, "magnets": MAGNETS, "hard": HARD}[arguments.task]:
            print(locate(arguments.program, model), flush=True)


if __name__ == "__main__":
    main()
