"""Race `spinscope anneal` against dwave-samplers for the largest cut: `python3 benches/anneal.py [RUDY FILE]...`.

With no files it makes four graphs of its own. Each side has one pinned core and the same time.
"""

import json
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from common import SPINSCOPE, Bond, build, pinned, python_with_peers, random_graph, write_rudy

SECONDS = 1.0
SEEDS = range(1, 4)
# Its annealer's restarts have this many sweeps. 1000 is its default, and 0 stands for its tabu search.
PEER_SWEEPS = [1000, 10_000, 0]


def peer_cut(path: str, sweeps: int, seed: int) -> float:
    """Building its model is not timed, and a restart that begins in time may end."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

    rows = [line.split() for line in Path(path).read_text().splitlines()[1:] if line.strip()]
    model = dimod.BinaryQuadraticModel("SPIN")
    model.add_quadratic_from((int(i), int(j), float(weight)) for i, j, weight in rows)
    if sweeps == 0:
        samples = TabuSampler().sample(model, timeout=round(1000 * SECONDS), seed=seed)
    else:
        end = time.perf_counter() + SECONDS
        samples = SimulatedAnnealingSampler().sample(
            model, num_reads=1000, num_sweeps=sweeps, seed=seed, interrupt_function=lambda: time.perf_counter() > end
        )
    return (sum(float(row[2]) for row in rows) - float(samples.first.energy)) / 2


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


def race(path: str) -> None:
    def peer(sweeps: int, seed: int) -> float:
        return float(pinned([python_with_peers(), __file__, "--peer", path, str(sweeps), str(seed)]))

    ours = statistics.mean(our_cut(path, seed) for seed in SEEDS)
    theirs = [statistics.mean(peer(sweeps, seed) for seed in SEEDS) for sweeps in PEER_SWEEPS]
    cuts = "".join(f"{cut:14.1f}" for cut in [ours, *theirs])
    print(f"{Path(path).name:<14}{cuts}   {'met' if ours >= max(theirs) else 'MISSED'}", flush=True)


def main(files: list[str]) -> None:
    build()
    print(f"The mean cut over {len(SEEDS)} seeds, in {SECONDS:g} s each")
    print(" " * 14 + "".join(f"{name:>14}" for name in ["spinscope", "1000 sweeps", "10000 sweeps", "tabu"]))
    with tempfile.TemporaryDirectory() as folder:
        for path in files or map(str, own_graphs(Path(folder))):
            race(path)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--peer", graph, length, number]:
            print(peer_cut(graph, int(length), int(number)))
        case given:
            main(given)
