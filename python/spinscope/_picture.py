"""Pictures of the lattice, with no display."""

from __future__ import annotations

import base64
import pathlib
import tempfile

from numpy.typing import ArrayLike

from . import _checks as checks
from . import _native
from ._checks import Path
from ._job import Progress, count_threads, perform
from ._models import Model
from ._scene import Samplers, Scene, Source, scene_of

PORTRAIT_PIXELS = 384
# The sweeps of heat-bath before a model's portrait, unless that would visit more sites than this.
PORTRAIT_SWEEPS = 200
PORTRAIT_VISITS = 20_000_000


class Picture:
    """A notebook shows it."""

    def __init__(self, data: bytes, format: str) -> None:
        self.data = data
        """The contents of its file."""
        self.format = format
        """`png`, `svg` or `gif`."""

    def __repr__(self) -> str:
        return f"<{self.format} picture of {len(self.data)} bytes>"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        if self.format == "svg":
            return {"image/svg+xml": self.data.decode()}
        return {f"image/{self.format}": base64.b64encode(self.data).decode()}

    def _repr_png_(self) -> bytes | None:
        return self.data if self.format == "png" else None


def render(
    source: Source,
    out: Path | None = None,
    *,
    steps: int = 0,
    values: ArrayLike | None = None,
    samplers: Samplers | None = None,
    seed: int | None = None,
    start: str | None = None,
    pixels: int | None = None,
    frames: int = 100,
    theme: str = "dark",
    threads: int | None = None,
    progress: Progress = None,
) -> Picture:
    """Draws the first sampler's chain after some `steps`, or else these `values`.

    `out` is a .png, .svg or .gif file. A GIF shows the steps, in at most so many `frames`.
    """
    scene = scene_of(source).replace(samplers=samplers, seed=seed, start=start)
    options = {
        "steps": checks.whole("steps", steps),
        "values": None if values is None else checks.state("values", values, scene.model.dim).tolist(),
        "pixels": checks.optional(checks.pixels, "pixels", pixels),
        "frames": checks.whole("frames", frames),
        "theme": checks.text("theme", theme),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "lattice.png") if out is None else pathlib.Path(checks.path("out", out))

        def draw(job: _native.Job) -> Picture:
            _native.render(job, scene._recipe.native, {**options, "path": path})
            return Picture(path.read_bytes(), path.suffix[1:].lower())

        return perform(draw, count_threads(threads, scene._calls_python), progress)


def portrait(subject: Model | Scene, values: ArrayLike | None = None) -> bytes | None:
    """For a notebook: these values, or else a state of the model's temperature. `None` if it has no spins."""
    scene = scene_of(subject)._without_chains()
    if not scene.model._recipe.native.has_spins:
        return None
    steps = 0 if values is not None else min(PORTRAIT_SWEEPS, PORTRAIT_VISITS // scene.model.dim)
    quick = scene.replace(samplers="heat-bath", chains=1)
    return render(quick, steps=steps, values=values, pixels=PORTRAIT_PIXELS, progress=False).data
