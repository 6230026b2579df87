"""An experiment: a model, its samplers and the length of a run."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from . import _checks as checks
from . import _native
from ._checks import Path
from ._fields import as_text
from ._job import note, perform
from ._models import Model
from ._recipe import Recipe
from ._samplers import AnySampler, Sampler, check_sampler, native_sampler

Samplers: TypeAlias = AnySampler | Sequence[AnySampler]


def of_model(model: Model) -> _native.Input:
    return _native.Input.of_model(model._recipe.native)


def of_preset(name: str) -> _native.Input:
    return _native.Input.preset(name)


def of_text(text: str) -> _native.Input:
    return perform(lambda job: _native.Input.parse(job, text))


def of_file(path: str, assignments: list[str]) -> _native.Input:
    return perform(lambda job: _native.Input.open(job, path, assignments))


def model_of(scene: Recipe[_native.Input]) -> _native.Model:
    return scene.native.model


def without_chains(scene: Recipe[_native.Input]) -> _native.Input:
    return scene.native.without_chains()


def edited(scene: Recipe[_native.Input], changes: Mapping[str, Any]) -> _native.Input:
    model, samplers = changes["model"], changes["samplers"]
    natives = {
        "model": None if model is None else model._recipe.native,
        "samplers": [native_sampler(sampler) for sampler in samplers] or None,
    }
    return scene.native.edited({**changes, **natives})


class Scene:
    """A model with its samplers, its seed and the length of a run. It never changes.

    What is left out has the default that it has in a scene's file.
    """

    _recipe: Recipe[_native.Input]
    _model: Model
    _samplers: list[AnySampler]

    def __init__(
        self,
        model: Model,
        samplers: Samplers | None = None,
        *,
        chains: int | None = None,
        burn_in: int | None = None,
        draws: int | None = None,
        seed: int | None = None,
        start: str | None = None,
        title: str | None = None,
    ) -> None:
        plain = Scene._of(Recipe(of_model, check_model("model", model)))
        scene = plain.replace(
            model=model,
            samplers=samplers,
            chains=chains,
            burn_in=burn_in,
            draws=draws,
            seed=seed,
            start=start,
            title=title,
        )
        vars(self).update(vars(scene))

    @staticmethod
    def _of(recipe: Recipe[_native.Input]) -> Scene:
        scene = object.__new__(Scene)
        scene._recipe = recipe
        scene._model = Model._of(Recipe(model_of, recipe))
        scene._samplers = [str(sampler) for sampler in recipe.native.samplers]
        return scene

    @staticmethod
    def preset(name: str) -> Scene:
        """One of `PRESETS`."""
        return Scene._of(Recipe(of_preset, checks.text("name", name)))

    @staticmethod
    def parse(text: str) -> Scene:
        """From the text of a scene's file."""
        return Scene._of(Recipe(of_text, checks.text("text", text)))._with_note()

    @staticmethod
    def open(path: Path, **fields: object) -> Scene:
        """What the command opens: a scene's file, a graph's file, a saved state or a preset.

        The `fields` of the model are set as by `--set`, such as `format="qubo"`. A saved state's runs go on from it.
        """
        name = checks.path("path", path)
        assignments = [f"{key}={as_text(key, value)}" for key, value in fields.items() if value is not None]
        return Scene._of(
            Recipe(of_file, os.path.abspath(name) if os.path.isfile(name) else name, assignments)
        )._with_note()

    def _with_note(self) -> Scene:
        if self._model.reading:
            note(self._model.reading)
        return self

    def replace(
        self,
        *,
        model: Model | None = None,
        samplers: Samplers | None = None,
        chains: int | None = None,
        burn_in: int | None = None,
        draws: int | None = None,
        seed: int | None = None,
        start: str | None = None,
        title: str | None = None,
    ) -> Scene:
        """The same with some parts changed. Of a saved state, only `draws` can be."""
        chosen = checks.each(check_sampler, "samplers", samplers)
        counts = {"chains": chains, "burn_in": burn_in, "draws": draws, "seed": seed}
        changes: dict[str, object] = {key: checks.optional(checks.whole, key, count) for key, count in counts.items()}
        changes["model"] = checks.optional(check_model, "model", model)
        changes["samplers"] = chosen
        changes["start"] = checks.optional(checks.text, "start", start)
        changes["title"] = checks.optional(checks.text, "title", title)

        scene = copy.copy(self)
        scene._recipe = Recipe(edited, self._recipe, changes)
        scene._model = model or self._model
        scene._samplers = chosen or self._samplers
        return scene

    def _without_chains(self) -> Scene:
        scene = copy.copy(self)
        scene._recipe = Recipe(without_chains, self._recipe)
        return scene

    @property
    def _calls_python(self) -> bool:
        return self._model._calls_python or any(isinstance(sampler, Sampler) for sampler in self._samplers)

    @property
    def model(self) -> Model:
        return self._model

    @property
    def samplers(self) -> list[AnySampler]:
        """Ours as the command line writes them, such as "v-pdhams:delta=15.5"."""
        return list(self._samplers)

    @property
    def chains(self) -> int:
        return self._recipe.native.run_length[0]

    @property
    def burn_in(self) -> int:
        return self._recipe.native.run_length[1]

    @property
    def draws(self) -> int:
        return self._recipe.native.run_length[2]

    @property
    def seed(self) -> int:
        return self._recipe.native.seed

    @property
    def title(self) -> str:
        return self._recipe.native.title

    def to_ron(self) -> str:
        """Its text. That only names a graph, so keep one that came from an object by `save`."""
        return self._recipe.native.to_ron()

    def save(self, path: Path) -> None:
        """Writes its file, and beside that any graph that came from an object."""
        name = checks.path("path", path)
        perform(lambda job: self._recipe.native.save(job, name))

    def __repr__(self) -> str:
        samplers = ", ".join(sampler if isinstance(sampler, str) else sampler.name for sampler in self._samplers)
        return f"<scene of {self._model}; {samplers}; {self.chains} chains × {self.draws} draws; seed {self.seed}>"

    def _repr_png_(self) -> bytes | None:
        from ._picture import portrait

        return portrait(self)


Source: TypeAlias = Model | Scene | Path


def check_model(name: str, model: object) -> Model:
    if not isinstance(model, Model):
        raise checks.refusal(name, "a model, such as Ising(size=16)", model)
    return model


def scene_of(source: object) -> Scene:
    if isinstance(source, Scene):
        return source
    if isinstance(source, Model):
        return Scene(source)
    if isinstance(source, str | os.PathLike):
        return Scene.open(source)
    raise checks.refusal(
        "the first argument", "a model such as Ising(graph=g), a scene, a preset's name or a path", source
    )
