"""A laboratory for the clock Potts model and discrete MCMC.

>>> import spinscope as sp
>>> report = sp.run(sp.Ising(size=8, temperature=3.0), samplers=["heat-bath"])
>>> report["verdict"].tolist()
['sound']

Bad input raises `ValueError`. A result that cannot be trusted has no error bars, and gives a `SpinscopeWarning`.
"""

from . import _native
from ._fields import Cell
from ._job import SpinscopeWarning
from ._models import Clock, Gaussian, Ising, Mixture, Model, Potts, Quadratic, Target
from ._picture import Picture, render
from ._report import Report, VariedRuns
from ._results import Annealed, Located, Swept
from ._samplers import Sampler, Slider
from ._scene import Scene
from ._table import Table
from ._tasks import anneal, locate, run, sweep, tune, vary
from ._window import show

__version__: str = _native.VERSION

PRESETS: tuple[str, ...] = tuple(_native.presets())
"""The names that `Scene.preset` takes."""

SAMPLERS: tuple[str, ...] = tuple(_native.samplers())
"""The names of the built-in samplers."""

__all__ = [
    "PRESETS",
    "SAMPLERS",
    "Annealed",
    "Cell",
    "Clock",
    "Gaussian",
    "Ising",
    "Located",
    "Mixture",
    "Model",
    "Picture",
    "Potts",
    "Quadratic",
    "Report",
    "Sampler",
    "Scene",
    "Slider",
    "SpinscopeWarning",
    "Swept",
    "Table",
    "Target",
    "VariedRuns",
    "anneal",
    "locate",
    "render",
    "run",
    "show",
    "sweep",
    "tune",
    "vary",
]
