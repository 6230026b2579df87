"""The commands as functions.

Each takes a model, a scene, a preset's name or a path. A keyword that is left out keeps the scene's value.

`threads` never changes what a seed gives in `run`, `vary`, `sweep` and `tune`. It is one a core, or 1 if the work
calls a Python function. `progress` is `True`, `False`, or a function of the stage's name and its share that is done;
left out, a terminal or a notebook gets a bar. Ctrl-C raises `KeyboardInterrupt`, whose `result` is the work so far.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeVar

from numpy.typing import ArrayLike

from . import _checks as checks
from . import _native
from ._checks import Path
from ._job import Progress, count_threads, note, perform, warn
from ._report import Report, VariedRuns
from ._results import Annealed, Located, Swept
from ._samplers import AnySampler, Sampler, check_sampler, native_sampler
from ._scene import Samplers, Scene, Source, scene_of

if TYPE_CHECKING:
    from ._native import Output

T = TypeVar("T")


def carry_out(
    work: Callable[[_native.Job], Output], wrap: Callable[[Output], T], threads: int, progress: Progress
) -> T:
    warnings: list[str] = []
    notes: list[str] = []

    def work_and_wrap(job: _native.Job) -> T:
        output = work(job)
        warnings.extend(output["warnings"])
        notes.extend(output["notes"])
        return wrap(output)

    result = perform(work_and_wrap, threads, progress)
    for warning in warnings:
        warn(warning)
    for line in notes:
        note(line)
    return result


def run_options(error: object, seconds: object, draws: object, rank_by: object, out: object) -> dict[str, object]:
    """Those that `run` and `vary` share, and the defaults of the rest."""
    return {
        "error": checks.optional(checks.real, "error", error),
        "seconds": checks.optional(checks.real, "seconds", seconds),
        "most_draws": checks.optional(checks.whole, "draws", draws),
        "rank_by": checks.optional(checks.text, "rank_by", rank_by),
        "out": checks.optional(checks.path, "out", out),
        "keep_draws": False,
        "thin": 1,
        "write_draws": True,
        "save_state": None,
        "save_every": None,
    }


def run(
    source: Source,
    samplers: Samplers | None = None,
    *,
    chains: int | None = None,
    burn_in: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    start: str | None = None,
    error: float | None = None,
    seconds: float | None = None,
    rank_by: str | None = None,
    keep_draws: bool = False,
    thin: int = 1,
    out: Path | None = None,
    write_draws: bool = True,
    save_state: Path | None = None,
    save_every: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Report:
    """Measures, judges and ranks the samplers. One that is flagged gets no error bars, and gives a warning.

    With `error`, each runs until its energy per site has that standard error. With `seconds`, each runs for that
    long. `draws` is then a limit. `keep_draws` keeps one draw in `thin` for `Report.draws`. `out` is a folder for
    tables, figures and draws. `save_state` is a file that a later run can take as its `source`.
    """
    scene = scene_of(source)
    scene = scene.replace(samplers=samplers, chains=chains, burn_in=burn_in, draws=draws, seed=seed, start=start)
    options = run_options(error, seconds, draws, rank_by, out) | {
        "keep_draws": bool(keep_draws),
        "thin": checks.whole("thin", thin),
        "write_draws": bool(write_draws),
        "save_state": checks.optional(checks.path, "save_state", save_state),
        "save_every": checks.optional(checks.real, "save_every", save_every),
    }
    return carry_out(
        lambda job: _native.run(job, scene._recipe.native, options),
        lambda output: Report(output, scene.model),
        count_threads(threads, scene._calls_python),
        progress,
    )


def vary(
    source: Source,
    key: str,
    values: ArrayLike,
    samplers: Samplers | None = None,
    *,
    chains: int | None = None,
    burn_in: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    start: str | None = None,
    error: float | None = None,
    seconds: float | None = None,
    rank_by: str | None = None,
    out: Path | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> VariedRuns:
    """Makes the same `run` at each of several values of one number of the model, such as "size" or "T"."""
    scene = scene_of(source)
    scene = scene.replace(samplers=samplers, chains=chains, burn_in=burn_in, draws=draws, seed=seed, start=start)
    options = run_options(error, seconds, draws, rank_by, out)
    varied = checks.text("key", key), checks.each(checks.real, "values", values)
    return carry_out(
        lambda job: _native.vary(job, scene._recipe.native, options, *varied),
        lambda output: VariedRuns(output, scene.model),
        count_threads(threads, scene._calls_python),
        progress,
    )


def check_varied(name: str, varied: object) -> tuple[str, list[float]]:
    if not isinstance(varied, Mapping) or len(varied) != 1:
        raise checks.refusal(name, "one number with its values, such as {'shell2': [0, -0.5]}", varied)
    [(key, values)] = varied.items()
    return checks.text("the key of vary", key), checks.each(checks.real, key, values)


def sweep(
    source: Source,
    temperatures: ArrayLike | None = None,
    *,
    sizes: ArrayLike | None = None,
    fields: ArrayLike | None = None,
    vary: Mapping[str, ArrayLike] | None = None,
    samplers: Samplers | None = None,
    tempering: bool = False,
    realisations: int = 1,
    chains: int | None = None,
    burn_in: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    start: str | None = None,
    shard: tuple[int, int] | None = None,
    out: Path | None = None,
    save_every: float | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Swept:
    """Measures a lattice at every combination of temperatures, sizes, fields and one other number.

    `vary` names that number, as in `{"shell2": [0, -0.5]}`. Without `samplers`, it chooses one for each point.
    `tempering` runs all temperatures as one ladder, and `realisations` averages over the disorder. With `out` it
    writes tables and figures, and goes on from the points found there.
    """
    scene = scene_of(source)._without_chains()
    scene = scene.replace(samplers=samplers, chains=chains, burn_in=burn_in, draws=draws, seed=seed, start=start)
    chosen = checks.each(check_sampler, "samplers", samplers)
    varied = checks.optional(check_varied, "vary", vary)
    options = {
        "temperatures": checks.each(checks.real, "temperatures", temperatures),
        "sizes": checks.each(checks.whole, "sizes", sizes),
        "fields": checks.each(checks.real, "fields", fields),
        "vary": varied,
        "samplers": [native_sampler(sampler) for sampler in chosen],
        "tempering": bool(tempering),
        "realisations": checks.whole("realisations", realisations),
        "shard": None if shard is None else checks.pair(checks.whole, "shard", shard),
        "out": checks.optional(checks.path, "out", out),
        "save_every": checks.optional(checks.real, "save_every", save_every),
    }
    return carry_out(
        lambda job: _native.sweep(job, scene._recipe.native, options),
        lambda output: Swept(output, varied[0] if varied else None),
        count_threads(threads, any(isinstance(sampler, Sampler) for sampler in chosen)),
        progress,
    )


def locate(
    source: Source,
    *,
    seconds: float = 60.0,
    between: tuple[float, float] | None = None,
    seed: int | None = None,
    out: Path | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Located:
    """Finds a lattice's transitions, with their kinds and temperatures. Where it cannot tell, it gives a warning.

    The scene's size, temperature and samplers do not matter. With `out` it writes tables and figures, and goes on from
    the search found there.
    """
    scene = scene_of(source)._without_chains().replace(seed=seed)
    budget = checks.real("seconds", seconds)
    ends = None if between is None else checks.pair(checks.real, "between", between)
    folder = checks.optional(checks.path, "out", out)
    return carry_out(
        lambda job: _native.locate(job, scene._recipe.native, budget, ends, folder),
        Located,
        count_threads(threads, calls_python=False),
        progress,
    )


def anneal(
    source: Source,
    *,
    seconds: float = 10.0,
    colours: int | None = None,
    seed: int | None = None,
    out: Path | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Annealed:
    """Finds the lowest state that it can in the time, and stops sooner if none can be lower.

    With `colours`, it colours the model's graph with so many.
    """
    scene = scene_of(source)._without_chains().replace(seed=seed)
    budget = checks.real("seconds", seconds)
    count = checks.optional(checks.whole, "colours", colours)
    folder = checks.optional(checks.path, "out", out)
    return carry_out(
        lambda job: _native.anneal(job, scene._recipe.native, budget, count, folder),
        lambda output: Annealed(output, scene.model),
        count_threads(threads, scene.model._calls_python),
        progress,
    )


def tune(
    source: Source,
    samplers: Samplers | None = None,
    *,
    again: bool = False,
    chains: int | None = None,
    burn_in: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Scene:
    """The scene with the parameters that it leaves out found by trial runs, and with `again` those that it gives too.

    The sliders of your own sampler count as left out.
    """
    scene = scene_of(source)._without_chains()
    scene = scene.replace(samplers=samplers, chains=chains, burn_in=burn_in, draws=draws, seed=seed)

    def take_up(output: Output) -> Scene:
        return scene.replace(samplers=list(map(as_tuned, scene.samplers, output["samplers"])))

    threads = count_threads(threads, scene._calls_python)
    return carry_out(lambda job: _native.tune(job, scene._recipe.native, bool(again)), take_up, threads, progress)


def as_tuned(given: AnySampler, tuned: _native.Sampler) -> AnySampler:
    if isinstance(given, str):
        return str(tuned)
    found = {key: tuned.parameter(key) for key in given.parameters}
    return given.replace(**{key: value for key, value in found.items() if value is not None})
