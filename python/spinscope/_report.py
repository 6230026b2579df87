"""What `run` and `vary` return."""

from __future__ import annotations

import html
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import Floats, Integers
from ._job import warn
from ._models import Model
from ._results import Result
from ._table import Table, html_table, preformatted

if TYPE_CHECKING:
    from ._native import DrawBytes, Output

CURVES = {"correlation": "distance", "structure_factor": "k", "overlap_distribution": "overlap"}


class Report(Result):
    """A row for each sampler, so that `report["energy"]` and `report["energy_error"]` have an entry for each.

    A method that takes a `sampler` takes its name or its place. It may be left out if there is only one.
    """

    def __init__(self, output: Output, model: Model) -> None:
        super().__init__(output)
        self._quantities = output["tables"]["quantities"]
        self._notes = output["notes"]
        self._draws = output["draws"]
        self._model = model

    @property
    def samplers(self) -> list[str]:
        return [entry["sampler"] for entry in self._document["samplers"]]

    @property
    def ranking(self) -> list[str]:
        """The sound samplers by their ESS a second, the best first."""
        return [self.samplers[place] for place in self._document["ranking"]["order"]]

    @property
    def exact_energy(self) -> float | None:
        """Per site, where it is known."""
        energy: float | None = self._document["exact"]["energy"]
        return energy

    @property
    def quantities(self) -> Table:
        """A row for each quantity of each sampler, with its error, ESS and R-hat."""
        return Table(self._quantities)

    @property
    def notes(self) -> list[str]:
        """Why a sound sampler has no error on something, or fell short of the error asked for."""
        return list(self._notes)

    def _place_of(self, sampler: object) -> int:
        names = self.samplers
        if isinstance(sampler, int | np.integer) and 0 <= sampler < len(names):
            return int(sampler)
        name = str(getattr(sampler, "name", sampler)).partition(":")[0].lower().replace("_", "-")
        places = [place for place, own in enumerate(names) if sampler is None or own.lower().replace("_", "-") == name]
        if len(places) != 1:
            raise ValueError(f"name one sampler among {names}, or give its place there, not {sampler!r}")
        return places[0]

    def _kept(self, sampler: object) -> DrawBytes:
        place = self._place_of(sampler)
        if not self._draws:
            raise ValueError("this run kept no draws; run it with keep_draws=True")
        return self._draws[place]

    def _warn_of_weights(self, sampler: object) -> None:
        if self._kept(sampler)["weights"]:
            warn("these draws follow another law than the model's; count each by its entry in `weights`")

    def draws(self, sampler: str | int | None = None) -> Integers:
        """An array of (chain, draw, coordinate), in 16 bits unless the values need more."""
        self._warn_of_weights(sampler)
        kept = self._kept(sampler)
        return np.frombuffer(kept["values"], kept["dtype"]).reshape(kept["shape"])

    def energies(self, sampler: str | int | None = None) -> Floats:
        """The energy per site of those draws, as (chain, draw)."""
        self._warn_of_weights(sampler)
        kept = self._kept(sampler)
        return np.frombuffer(kept["energies"]).reshape(kept["shape"][:2])

    def weights(self, sampler: str | int | None = None) -> Floats:
        """What each draw counts for in an average, as (chain, draw). That is 1 but for `multicanonical`."""
        kept = self._kept(sampler)
        shape = kept["shape"][:2]
        return np.frombuffer(kept["weights"]).reshape(shape) if kept["weights"] else np.ones(shape)

    def curve(self, name: str, sampler: str | int | None = None) -> Table:
        """G(r) for `correlation`, S(k) for `structure_factor`, or a glass's `overlap_distribution`."""
        entry = self._document["samplers"][self._place_of(sampler)]
        known = [key for key in CURVES if entry[key]]
        if name not in known:
            raise ValueError(f"this run has no curve {name!r}; it has {known}")

        columns = [CURVES[name], "mean", "error"]
        rows = [["" if point[key] is None else repr(point[key]) for key in columns] for point in entry[name]]
        return Table("".join(",".join(row) + "\n" for row in [columns, *rows]))

    def to_arviz(self, sampler: str | int | None = None) -> Any:
        """The draws as ArviZ holds a posterior, with the variables `values` and `energy`."""
        if self._kept(sampler)["weights"]:
            raise ValueError(
                "ArviZ would ignore the weights of these draws; use `draws` and `weights`, or another sampler"
            )
        import arviz

        posterior = {"values": self.draws(sampler), "energy": self.energies(sampler)}
        labels = self._model.labels
        are_plain = all(type(label) is int for label in labels)
        layout: dict[str, Any] = {
            "coords": {"site": labels if are_plain else list(map(str, labels))},
            "dims": {"values": ["site"]},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **layout)
        return arviz.from_dict({"posterior": posterior}, **layout)

    def _repr_html_(self) -> str:
        heading, leaderboard, *details = self._text.split("\n\n")
        header, *rows = (re.split(" {2,}", line.strip()) for line in leaderboard.splitlines())
        remarks = "".join(f"<p>⚠ {html.escape(warning)}</p>" for warning in self._warnings)
        rest = preformatted("\n\n".join([*details, *self._notes]))
        more = f"<details><summary>More</summary>{rest}</details>"
        return preformatted(heading) + html_table(header, rows) + remarks + more


class VariedRuns(Result):
    """A row for each sampler at each value. For `size`, `to_dict()` holds the dynamic exponents."""

    def __init__(self, output: Output, model: Model) -> None:
        super().__init__(output)
        self._reports = [Report(part, model) for part in output["parts"]]

    @property
    def reports(self) -> dict[float, Report]:
        """By value."""
        return {run["value"]: report for run, report in zip(self._document["runs"], self._reports, strict=True)}
