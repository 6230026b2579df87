"""Time one peer on one workload, and print nanoseconds a site update. `compare.py` runs this."""

import sys
import time
from collections.abc import Callable

import numpy as np

CRITICAL_TEMPERATURE = 2.269185


def fastest(work: Callable[[], object], updates: int) -> float:
    """The best of three runs, after one that compiles and warms up."""
    work()
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return 1e9 * min(seconds) / updates


def peapods(cluster_interval: int | None) -> float:
    """Metropolis sweeps of the critical 256x256 Ising model, each with a Swendsen-Wang update if asked."""
    from peapods import Ising

    side, sweeps = 256, 200
    model = Ising((side, side), temperatures=np.array([CRITICAL_TEMPERATURE]))
    return fastest(
        lambda: model.sample(sweeps, cluster_update_interval=cluster_interval, warmup_ratio=0.0),
        sweeps * side * side,
    )


def thrml() -> float:
    """Block Gibbs on the 128x128 seven-state clock model at T = 1, with the cosine matrix on each bond."""
    import jax
    import jax.numpy as jnp
    from thrml import Block, BlockGibbsSpec, CategoricalNode, FactorSamplingProgram, SamplingSchedule, sample_states
    from thrml.models import CategoricalGibbsConditional, SquareCategoricalEBMFactor

    side, q, sweeps = 128, 7, 100
    sites = [(x, y) for y in range(side) for x in range(side)]
    nodes = {site: CategoricalNode() for site in sites}
    starts = [nodes[site] for site in sites] * 2
    ends = [nodes[(x + dx) % side, (y + dy) % side] for dx, dy in [(1, 0), (0, 1)] for x, y in sites]
    angles = 2 * np.pi * np.arange(q) / q
    weights = jnp.broadcast_to(jnp.cos(angles[:, None] - angles[None, :]), (len(starts), q, q))
    factor = SquareCategoricalEBMFactor([Block(starts), Block(ends)], weights)
    colours = [Block([nodes[x, y] for x, y in sites if (x + y) % 2 == colour]) for colour in range(2)]
    program = FactorSamplingProgram(BlockGibbsSpec(colours, []), [CategoricalGibbsConditional(q)] * 2, [factor], [])
    schedule = SamplingSchedule(n_warmup=sweeps, n_samples=1, steps_per_sample=1)
    start = [jnp.zeros(len(block), dtype=jnp.uint8) for block in colours]
    sample = jax.jit(lambda key: sample_states(key, program, schedule, start, [], colours))
    return fastest(lambda: jax.block_until_ready(sample(jax.random.key(1))), sweeps * side * side)


WORKLOADS: dict[str, Callable[[], float]] = {
    "thrml": thrml,
    "peapods-metropolis": lambda: peapods(None),
    "peapods-swendsen-wang": lambda: peapods(1),
}

if __name__ == "__main__":
    print(WORKLOADS[sys.argv[1]]())
