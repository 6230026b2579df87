"""Time one peer on one workload, and print nanoseconds a site update. `compare.py` runs this."""

import sys
import time
from collections.abc import Callable

import numpy as np
from common import ising_graph

CRITICAL = {"square": 2.269185, "triangular": 3.640957, "cubic": 4.511523}

# Given a number of sweeps, something that takes them.
Work = Callable[[int], Callable[[], object]]


def by_difference(work: Work, sweeps: int, sites: int) -> float:
    """A long run less a short one, so that setting up does not count. Each is the best of three, after a first."""

    def seconds(count: int) -> float:
        run, times = work(count), []
        for _ in range(4):
            began = time.perf_counter()
            run()
            times.append(time.perf_counter() - began)
        return min(times[1:])

    short = sweeps // 5
    return 1e9 * (seconds(short + sweeps) - seconds(short)) / (sweeps * sites)


def mcising(lattice: str, side: int, dimensions: int) -> float:
    """Metropolis sweeps of the critical Ising model, with nothing recorded."""
    from mcising import LatticeConfig, LatticeType, Simulation, SimulationConfig

    simulation = Simulation(SimulationConfig(lattice=LatticeConfig(LatticeType(lattice), side)))
    simulation.sweep(200, temperature=CRITICAL[lattice])
    sites = int(side**dimensions)
    return by_difference(
        lambda sweeps: lambda: simulation.sweep(sweeps, temperature=CRITICAL[lattice]), 10_000_000 // sites, sites
    )


def mcising_with_two_shells() -> float:
    """The same for the J1-J2 model at J2 = -1, near its transition."""
    from mcising import LatticeConfig, Simulation, SimulationConfig

    simulation = Simulation(SimulationConfig(lattice=LatticeConfig(size=256, j2=-1.0)))
    simulation.sweep(200, temperature=2.08)
    return by_difference(lambda sweeps: lambda: simulation.sweep(sweeps, temperature=2.08), 150, 256**2)


def peapods(shape: tuple[int, ...], couplings: str, temperature: float, cluster_interval: int | None) -> float:
    """Metropolis sweeps, each with a Swendsen-Wang update if asked."""
    from peapods import Ising

    model, sites = Ising(shape, couplings=couplings, temperatures=np.array([temperature])), int(np.prod(shape))
    return by_difference(
        lambda sweeps: lambda: model.sample(sweeps, cluster_update_interval=cluster_interval, warmup_ratio=0.0),
        3_000_000 // sites,
        sites,
    )


def dwave(graph: str) -> float:
    """Metropolis sweeps at a fixed temperature, with nothing recorded."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    sites, bonds, temperature = ising_graph(graph)
    model = dimod.BinaryQuadraticModel("SPIN")
    model.add_linear_from((site, 0) for site in range(1, sites + 1))
    model.add_quadratic_from((i, j, -weight) for i, j, weight in bonds)

    def work(sweeps: int) -> Callable[[], object]:
        schedule = {"beta_schedule_type": "custom", "beta_schedule": [1 / temperature] * sweeps}
        return lambda: SimulatedAnnealingSampler().sample(model, num_reads=1, seed=1, **schedule)

    return by_difference(work, 2500, sites)


def thrml() -> float:
    """Block Gibbs on the 128x128 seven-state clock model at T = 1, with the cosine matrix on each bond."""
    import jax
    import jax.numpy as jnp
    from thrml import Block, BlockGibbsSpec, CategoricalNode, FactorSamplingProgram, SamplingSchedule, sample_states
    from thrml.models import CategoricalGibbsConditional, SquareCategoricalEBMFactor

    side, q = 128, 7
    sites = [(x, y) for y in range(side) for x in range(side)]
    nodes = {site: CategoricalNode() for site in sites}
    starts = [nodes[site] for site in sites] * 2
    ends = [nodes[(x + dx) % side, (y + dy) % side] for dx, dy in [(1, 0), (0, 1)] for x, y in sites]
    angles = 2 * np.pi * np.arange(q) / q
    weights = jnp.broadcast_to(jnp.cos(angles[:, None] - angles[None, :]), (len(starts), q, q))
    factor = SquareCategoricalEBMFactor([Block(starts), Block(ends)], weights)
    colours = [Block([nodes[x, y] for x, y in sites if (x + y) % 2 == colour]) for colour in range(2)]
    program = FactorSamplingProgram(BlockGibbsSpec(colours, []), [CategoricalGibbsConditional(q)] * 2, [factor], [])
    start = [jnp.zeros(len(block), dtype=jnp.uint8) for block in colours]

    def work(sweeps: int) -> Callable[[], object]:
        schedule = SamplingSchedule(n_warmup=sweeps, n_samples=1, steps_per_sample=1)
        sample = jax.jit(lambda key: sample_states(key, program, schedule, start, [], colours))
        return lambda: jax.block_until_ready(sample(jax.random.key(1)))

    return by_difference(work, 100, side * side)


WORKLOADS: dict[str, Callable[[], float]] = {
    "thrml": thrml,
    "mcising-square": lambda: mcising("square", 256, 2),
    "mcising-triangular": lambda: mcising("triangular", 256, 2),
    "mcising-cubic": lambda: mcising("cubic", 40, 3),
    "mcising-two-shells": mcising_with_two_shells,
    "peapods-glass": lambda: peapods((16, 16, 16), "bimodal", 1.1, None),
    "peapods-normal": lambda: peapods((16, 16, 16), "gaussian", 1.1, None),
    "dwave-torus": lambda: dwave("torus"),
    "dwave-degree-6": lambda: dwave("degree-6"),
    "dwave-complete": lambda: dwave("complete"),
    "peapods-swendsen-wang": lambda: peapods((256, 256), "ferro", CRITICAL["square"], 1),
}

if __name__ == "__main__":
    print(WORKLOADS[sys.argv[1]]())
