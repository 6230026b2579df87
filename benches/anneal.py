"""Race `spinscope anneal` against its peers for the largest cut: `python3 benches/anneal.py [RUDY FILE]...`.

With no files it makes four graphs of its own. Each side has one pinned core and the same time. MQLib installs only
on Python 3.8 or older, so it takes part if `python3.8` runs.
"""

import json
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from common import SPINSCOPE, Bond, build, pinned, python_with_mqlib, python_with_peers, random_graph, write_rudy

SECONDS = 1.0
SEEDS = range(1, 4)
# An annealer gets the better of restarts of these lengths. 1000 is its default.
PEER_SWEEPS = [1000, 10_000]
MQLIB_SCRIPT = Path(__file__).with_name("mqlib_cut.py")


def peer_cut(peer: str, path: str, sweeps: int, seed: int) -> float:
    """Building its model is not timed, and a restart that begins in time may end."""
    import dimod

    rows = [line.split() for line in Path(path).read_text().splitlines()[1:] if line.strip()]
    model = dimod.BinaryQuadraticModel("SPIN")
    model.add_quadratic_from((int(i), int(j), float(weight)) for i, j, weight in rows)
    energy = openjij_energy(model, sweeps, seed) if peer == "openjij" else dwave_energy(peer, model, sweeps, seed)
    return (sum(float(row[2]) for row in rows) - energy) / 2


def dwave_energy(peer: str, model: object, sweeps: int, seed: int) -> float:
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    if peer == "tabu":
        return float(TabuSampler().sample(model, timeout=round(1000 * SECONDS), seed=seed).first.energy)
    end = time.perf_counter() + SECONDS
    samples = SimulatedAnnealingSampler().sample(
        model, num_reads=1000, num_sweeps=sweeps, seed=seed, interrupt_function=lambda: time.perf_counter() > end
    )
    return float(samples.first.energy)


def openjij_energy(model: object, sweeps: int, seed: int) -> float:
    """It converts the model at each call, so only the time that it reports for its sweeps counts."""
    import openjij

    spent = 0.0
    energies: list[float] = []
    while spent < SECONDS:
        samples = openjij.SASampler().sample(model, num_sweeps=sweeps, sparse=True, seed=1000 * seed + len(energies))
        spent += samples.info["execution_time"] * 1e-6
        energies.append(float(samples.first.energy))
    return min(energies)


def our_cut(path: str, seed: int) -> float:
    flags = f"--seconds {SECONDS} --seed {seed} --threads 1 --json"
    return float(json.loads(pinned([SPINSCOPE, "anneal", path, *flags.split()]))["cut"])


def torus(side: int, dimensions: int, weights: list[int]) -> list[Bond]:
    generator, strides = random.Random(1), [side**axis for axis in range(dimensions)]

    def after(site: int, stride: int) -> int:
        return site + stride * (1 if site // stride % side + 1 < side else 1 - side)

    return [
        (i + 1, after(i, stride) + 1, generator.choice(weights)) for i in range(side**dimensions) for stride in strides
    ]


def own_graphs(folder: Path) -> list[Path]:
    return [
        write_rudy(folder / "dense", 500, random_graph(500, 30_000, [-1, 1])),
        write_rudy(folder / "sparse", 10_000, random_graph(10_000, 30_000, [1])),
        write_rudy(folder / "square", 2500, torus(50, 2, [-1, 1])),
        write_rudy(folder / "cubic", 1000, torus(10, 3, list(range(-1000, 1001)))),
    ]


def mean_cut(command: list[str]) -> float:
    """The seed is the command's last word."""
    return statistics.mean(float(pinned([*command, str(seed)])) for seed in SEEDS)


def race(path: str) -> None:
    def peer(name: str, sweeps: int) -> float:
        return mean_cut([python_with_peers(), __file__, "--peer", name, path, str(sweeps)])

    ours = statistics.mean(our_cut(path, seed) for seed in SEEDS)
    theirs = [max(peer(name, sweeps) for sweeps in PEER_SWEEPS) for name in ["dwave", "openjij"]]
    theirs.append(peer("tabu", 0))
    if old_python := python_with_mqlib():
        theirs.append(mean_cut([old_python, str(MQLIB_SCRIPT), path, str(SECONDS)]))
    cuts = "".join(f"{cut:14.1f}" for cut in [ours, *theirs])
    print(f"{Path(path).name:<14}{cuts}   {'met' if ours >= max(theirs) else 'MISSED'}", flush=True)


def main(files: list[str]) -> None:
    build()
    names = ["spinscope", "dwave", "OpenJij", "dwave's tabu"]
    if python_with_mqlib():
        names.append("BURER2002")
    else:
        print("MQLib is left out: it needs python3.8")
    print(f"The mean cut over {len(SEEDS)} seeds, in {SECONDS:g} s each")
    print(" " * 14 + "".join(f"{name:>14}" for name in names))
    with tempfile.TemporaryDirectory() as folder:
        for path in files or map(str, own_graphs(Path(folder))):
            race(path)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--peer", sampler, graph, length, number]:
            print(peer_cut(sampler, graph, int(length), int(number)))
        case given:
            main(given)
