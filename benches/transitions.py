"""Holds `spinscope locate` against exact and published values.

python3 benches/transitions.py table      # a minute for each model
python3 benches/transitions.py magnets    # the same for further shells and cells
python3 benches/transitions.py coverage   # short searches over seeds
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
    *(f"Potts(q: {q})" for q in (3, 4, 10)),
    *(f"Clock(q: {q})" for q in (6, 7, 8)),
    "Clock(lattice: Triangular, size: 6, q: 48, coupling: -1)",
    "Ising(lattice: Triangular, size: 6, coupling: -1)",
]
# Each has an exact temperature.
SOLVED_MODELS: list[str] = [*MODELS[:4], *MODELS[5:8]]
SQUARE: str = "axes: [(1, 0), (0, 1)], sites: [(0, 0)]"
OCTAGONS: str = "axes: [(2.4142, 0), (0, 2.4142)], sites: [(0.2929, 0), (0, 0.2929), (-0.2929, 0), (0, -0.2929)]"
MAGNETS: list[str] = [
    f"Ising(lattice: Cell({SQUARE}, bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), 0.5)]))",
    f"Ising(lattice: Cell({OCTAGONS}))",
    "Ising(lattice: Cell(axes: [(1, 0, 0), (0, 1, 0), (0, 0, 1)], sites: [(0, 0, 0), (0.5, 0.5, 0.5)]))",
    "Ising(shells: [1, -0.3])",
    "Ising(shells: [1, -1])",
]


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["table", "magnets", "coverage"])
    parser.add_argument("--program", default="target/release/spinscope")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=5.0, help="of each search for the coverage")
    arguments = parser.parse_args()

    if arguments.task == "coverage":
        coverage(arguments.program, arguments.seeds, arguments.seconds)
    else:
        for model in MODELS if arguments.task == "table" else MAGNETS:
            print(locate(arguments.program, model), flush=True)


if __name__ == "__main__":
    main()
