"""What the benchmarks share: the program, the peers, pinned cores and seeded graphs."""

import functools
import os
import random
import shutil
import subprocess
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
SPINSCOPE = str(TARGET / "release" / "spinscope")
PEERS = ["dwave-samplers==1.8.0", "mcising==1.1.0", "openjij==0.12.3", "peapods==0.2.0", "thrml==0.1.4"]
CORES = sorted(os.sched_getaffinity(0))

# Two sites, counted from 1, and a weight.
Bond = tuple[int, int, float]


def build() -> None:
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)


def pinned(command: list[str], cores: int = 1) -> str:
    pinning = ["taskset", "--cpu-list", ",".join(map(str, CORES[:cores]))]
    return subprocess.run([*pinning, *command], check=True, capture_output=True, text=True).stdout


@functools.cache
def python_with_peers() -> str:
    python = TARGET / "peers" / "bin" / "python"
    if not python.exists():
        venv.create(TARGET / "peers", with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *PEERS], check=True)
    return str(python)


@functools.cache
def python_with_mqlib() -> str | None:
    """MQLib has wheels only up to Python 3.8, and its source package lacks its headers."""
    folder = TARGET / "mqlib"
    old_python = shutil.which("python3.8")
    if not old_python or subprocess.run([old_python, "-m", "venv", folder], check=False).returncode != 0:
        return None
    python = str(folder / "bin" / "python")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "MQLib==0.1"], check=True)
    return python


def random_graph(sites: int, count: int, weights: list[int]) -> list[Bond]:
    """A pair may come twice, and Rudy then adds up its weights."""
    generator = random.Random(1)
    starts = (generator.randrange(sites) for _ in range(count))
    return [(i + 1, (i + generator.randrange(1, sites)) % sites + 1, generator.choice(weights)) for i in starts]


def normal_weights(pairs: list[tuple[int, int]]) -> list[Bond]:
    generator = random.Random(2)
    return [(i, j, round(generator.gauss(0, 1), 6)) for i, j in pairs]


def ising_graph(name: str) -> tuple[int, list[Bond], float]:
    """The sites, the bonds and a temperature near the transition. A positive weight is ferromagnetic."""
    if name == "torus":
        steps = [(x, y, dx, dy) for y in range(64) for x in range(64) for dx, dy in [(1, 0), (0, 1)]]
        return 4096, [(64 * y + x + 1, 64 * ((y + dy) % 64) + (x + dx) % 64 + 1, 1) for x, y, dx, dy in steps], 2.269185
    if name == "degree-6":
        return 4096, normal_weights([(i, j) for i, j, _ in random_graph(4096, 3 * 4096, [1])]), 2
    return 1000, normal_weights([(i, j) for i in range(1, 1001) for j in range(1, i)]), 30


def write_rudy(path: Path, sites: int, bonds: list[Bond]) -> Path:
    with path.open("w") as file:
        file.write(f"{sites} {len(bonds)}\n")
        file.writelines(f"{i} {j} {weight}\n" for i, j, weight in bonds)
    return path
