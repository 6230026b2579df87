"""Samplers: ours by name, and the user's as functions."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from . import _native
from ._models import Model
from ._recipe import Recipe

SCALES = ("linear", "logarithmic", "whole")
# What a step may ask for by naming it.
EXTRAS = ("model", "memory")


@dataclass(frozen=True)
class Slider:
    """A parameter of your own sampler. The window gives it a slider, and `tune` searches its range."""

    value: float
    low: float
    high: float
    scale: Literal["linear", "logarithmic", "whole"] = "linear"


class Sampler:
    """A sampler of your own, which goes in `samplers` beside the names of ours.

    `step(values, rng)` returns the next values. `values` is a vector of integers, which it may change, and `rng` is
    the chain's NumPy generator. Each of the `parameters` comes as a keyword. So do these two, if the step names them:

    - `model`, as it is now. The window's sliders and a sweep change it, so take f from `model.log_density`.
    - `memory`, a dict of the chain's own, for what carries over from step to step.

    Let a step do about as much as one sweep. An exception in it ends the work, and comes back as itself.
    """

    def __init__(
        self, name: str, step: Callable[..., ArrayLike], parameters: Mapping[str, Slider] | None = None
    ) -> None:
        if not callable(step):
            raise checks.refusal("step", "a function", step)
        self._name = checks.text("a sampler's name", name)
        self._step = step
        self._sliders = dict(parameters or {})
        self._recipe = Recipe(build_sampler, name, step, self._sliders)

    @property
    def name(self) -> str:
        return self._name

    @property
    def parameters(self) -> dict[str, float]:
        return {key: slider.value for key, slider in self._sliders.items()}

    def replace(self, **values: float) -> Sampler:
        """The same with other values for some of its parameters."""
        sliders = dict(self._sliders)
        for key, value in values.items():
            if key not in sliders:
                raise ValueError(f"{self._name} has no parameter {key!r}; it has {list(sliders)}")
            sliders[key] = dataclasses.replace(sliders[key], value=value)
        return Sampler(self._name, self._step, sliders)

    def __repr__(self) -> str:
        return f"<sampler {self._name}, with {self.parameters}>"


AnySampler: TypeAlias = str | Sampler


def check_sampler(name: str, sampler: object) -> AnySampler:
    if not isinstance(sampler, str | Sampler):
        raise checks.refusal(name, "a name such as 'heat-bath', or a Sampler", sampler)
    return sampler


def native_sampler(sampler: AnySampler) -> _native.Sampler:
    return _native.Sampler.parse(sampler) if isinstance(sampler, str) else sampler._recipe.native


def slider_fields(key: str, slider: object) -> tuple[str, float, float, float, str]:
    if checks.text("a parameter's name", key) in EXTRAS:
        raise ValueError(f"{key!r} is kept for the chain's {key}; give the parameter another name")
    if not isinstance(slider, Slider):
        raise checks.refusal(f"the parameter {key}", "a Slider(value, low, high)", slider)
    if slider.scale not in SCALES:
        raise checks.refusal("a slider's scale", f"one of {SCALES}", slider.scale)
    value, low, high = (checks.real(key, number) for number in (slider.value, slider.low, slider.high))
    return key, value, low, high, slider.scale


def extras_named_by(step: Callable[..., object]) -> list[str]:
    try:
        parameters = inspect.signature(step).parameters
    except ValueError:
        # A compiled function may have no signature.
        return []
    # One with a default is the user's own, as in `lambda values, rng, model=model: …` or a partial function.
    defaults = {key: parameters[key].default for key in EXTRAS if key in parameters}
    return [key for key, default in defaults.items() if default is inspect.Parameter.empty or default is None]


def build_sampler(name: str, step: Callable[..., ArrayLike], sliders: Mapping[str, Slider]) -> _native.Sampler:
    fields = [slider_fields(key, slider) for key, slider in sliders.items()]
    wanted = extras_named_by(step)

    def begin_chain(seed: int, model: _native.Model, parameters: dict[str, float]) -> Callable[[bytes], bytes]:
        rng = np.random.default_rng(seed)
        extras = {"model": Model._of(Recipe(lambda: model)), "memory": {}}
        keywords = {key: extras[key] for key in wanted}
        for key, value in parameters.items():
            keywords[key] = int(value) if sliders[key].scale == "whole" else value

        def take_step(present: bytes) -> bytes:
            values = np.frombuffer(present, np.int32).astype(np.int64)
            following = step(values, rng, **keywords)
            return checks.state(f"what the step of {name} returns", following, len(values)).tobytes()

        return take_step

    return _native.Sampler.custom(name, begin_chain, fields)
