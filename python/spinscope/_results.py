"""What `sweep`, `locate` and `anneal` return. Each is also the table that its command writes."""

from __future__ import annotations

import base64
import json
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import Integers
from ._models import Model
from ._picture import portrait
from ._recipe import Recipe
from ._table import Table, preformatted

if TYPE_CHECKING:
    from ._native import Output


class Result(Table):
    """It prints as its command does."""

    def __init__(self, output: Output) -> None:
        super().__init__(output["tables"]["table"])
        self._text = output["text"]
        self._json = output["json"]
        self._warnings = output["warnings"]

    @cached_property
    def _document(self) -> dict[str, Any]:
        return self.to_dict()

    @property
    def warnings(self) -> list[str]:
        """Why something in it cannot be trusted, and what to do."""
        return list(self._warnings)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        document: dict[str, Any] = json.loads(self._json)
        return document

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return preformatted(self._text)


class Swept(Table):
    """A row for each point of a sweep."""

    def __init__(self, output: Output, varied: str | None) -> None:
        self._curves = dict(output["tables"])
        self._varied = varied
        super().__init__(self._curves.pop("table"))

    def curves(self, name: str = "curves") -> Table:
        """The smooth curves of a tempered sweep; or `correlation`, `structure_factor` or `overlap_distribution`."""
        if name not in self._curves:
            raise ValueError(f"this sweep has no {name!r}; it has {list(self._curves)}")
        return Table(self._curves[name])

    def _columns_shown(self) -> list[str]:
        place = ["size", "temperature", *(["field"] if self["field"].any() else []), self._varied]
        measured = [
            "sampler",
            "energy",
            "energy_error",
            "specific_heat",
            "order_parameter",
            "binder",
            "phase",
            "verdict",
        ]
        return [name for name in dict.fromkeys([*place, *measured]) if name is not None and name in self.columns]


class Located(Result):
    """A row for each transition, the coldest first."""

    def __init__(self, output: Output) -> None:
        super().__init__(output)
        # A search that finds none writes no header, and its columns should still be there.
        if not self._csv:
            numbers = [f"{key},{key}_error,exact_{key}" for key in ("temperature", "nu", "eta", "latent_heat")]
            self._csv = ",".join(["kind", "description", *numbers]) + "\n"

    @property
    def verdict(self) -> str:
        """`found`, `none` or `undecided`. If it is undecided, there may be transitions beside those listed."""
        return str(self._document["verdict"])

    @property
    def transitions(self) -> list[dict[str, Any]]:
        """As in the JSON."""
        return list(self.to_dict()["transitions"])


class Annealed(Result):
    """The lowest state that was found, with a row for each site."""

    def __init__(self, output: Output, model: Model) -> None:
        super().__init__(output)
        self._model = model
        # That of a colouring is another, and is needed only for the picture.
        self._annealed = output["model"]

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_annealed": None}

    @property
    def energy(self) -> float:
        """H of the whole state."""
        return float(self._document["energy"])

    @property
    def cut(self) -> float | None:
        """For an Ising antiferromagnet on a graph, the weight of the bonds whose ends differ."""
        cut: float | None = self._document["cut"]
        return cut

    @property
    def conflicts(self) -> int | None:
        """For a colouring, the bonds whose ends have one colour."""
        conflicts: int | None = self._document["conflicts"]
        return conflicts

    @property
    def is_proved_lowest(self) -> bool:
        return bool(self._document["proved_lowest"])

    @property
    def values(self) -> Integers:
        """In the order of the model's `labels`."""
        return np.array(self._document["values"], dtype=np.int64)

    @property
    def state(self) -> dict[Hashable, int]:
        """By label: each Ising spin as ±1, and any other site as its value. dimod takes this as a sample."""
        return dict(zip(self._model.labels, self._document["spins"] or self._document["values"], strict=True))

    def _repr_html_(self) -> str:
        annealed = self._annealed
        picture = annealed and portrait(Model._of(Recipe(lambda: annealed)), self.values)
        image = f'<img src="data:image/png;base64,{base64.b64encode(picture).decode()}">' if picture else ""
        return preformatted(self._text) + image
