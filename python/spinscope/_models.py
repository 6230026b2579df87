"""What is sampled."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks
from . import _native
from ._checks import Floats
from ._fields import Cell, NativeField, as_field, names_a_file, value_range
from ._graphs import as_file
from ._job import note, perform
from ._recipe import Recipe

AnyModel = TypeVar("AnyModel", bound="Model")

PLAIN_READING = re.compile(r": \d+ sites?, \d+ bonds?$")


def build(base: str | Recipe[_native.Model], fields: list[tuple[str, NativeField]]) -> _native.Model:
    return perform(lambda job: _native.build_model(job, base if isinstance(base, str) else base.native, fields))


class Model:
    """A distribution π(s) ∝ exp f(s) over vectors of integers, with f = −H/T. It never changes."""

    _recipe: Recipe[_native.Model]
    _labels: Mapping[str, Hashable] = {}
    _calls_python = False

    def __init__(self) -> None:
        raise TypeError("make a Clock, Ising, Potts, Gaussian, Mixture, Quadratic or Target")

    def _build(self, base: str | Recipe[_native.Model], keywords: Mapping[str, object]) -> None:
        given = {key: value for key, value in keywords.items() if value is not None}
        names_files = any(names_a_file(key, value) for key, value in given.items())
        fields: list[tuple[str, NativeField]] = []
        if "graph" in given or "lattice" in given:
            self._labels = {}
        for key, value in given.items():
            if key == "graph" and not names_a_file(key, value):
                file = as_file(value)
                self._labels = file.labels
                fields.append((key, (file.name, file.contents)))
            else:
                fields.append((key, as_field(key, value)))
        self._recipe = Recipe(build, base, fields)

        # An object has only one reading, so that is worth a note only if something in it was left unused.
        reading = self.reading
        if reading and (names_files or ("graph" in given and not PLAIN_READING.search(reading))):
            note(reading)

    @staticmethod
    def _of(recipe: Recipe[_native.Model]) -> Model:
        model = object.__new__(Model)
        model._recipe = recipe
        return model

    def replace(self: AnyModel, **fields: object) -> AnyModel:
        """The same with some fields changed, such as `temperature=0.5` or `shell2=-0.6`."""
        changed = copy.copy(self)
        changed._build(self._recipe, fields)
        return changed

    @property
    def dim(self) -> int:
        """The number of sites or coordinates."""
        return self._recipe.native.dim

    @property
    def values(self) -> tuple[int, int]:
        """The least and the greatest value of each. An Ising spin is +1 where its value is 0."""
        return self._recipe.native.values

    @property
    def labels(self) -> list[Hashable]:
        """The sites in the order of every array of values. Whole numbers rise, and other names stay as they came."""
        names = self._recipe.native.site_names()
        if names is None:
            return list(range(self.dim))
        if self._labels:
            return [self._labels[name] for name in names]
        are_numbers = all(
            name.isascii() and name.removeprefix("-").isdigit() and str(int(name)) == name for name in names
        )
        return [int(name) if are_numbers else name for name in names]

    @property
    def positions(self) -> Floats | None:
        """Where each site is drawn, as rows of x, y and z. `None` for a model without spins."""
        positions = self._recipe.native.positions()
        return None if positions is None else np.frombuffer(positions).reshape(-1, 3)

    @property
    def reading(self) -> str | None:
        """What was read from its graph or its files, with anything that was left unused."""
        return self._recipe.native.reading()

    def parameter(self, key: str) -> float:
        """One of its numbers by its name in a scene, such as `temperature`, `q` or `shell2`."""
        value = self._recipe.native.parameter(checks.text("key", key))
        if value is None:
            raise ValueError(f"this model has no number {key!r}; it is the {self}")
        return value

    def log_density(self, values: ArrayLike) -> float:
        """f at one state."""
        return self._recipe.native.log_density(checks.vector("a state", values, self.dim).tobytes())

    def gradient(self, values: ArrayLike) -> Floats:
        """∇f at one state."""
        return np.frombuffer(self._recipe.native.gradient(checks.vector("a state", values, self.dim).tobytes()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._recipe.native == other._recipe.native

    def __hash__(self) -> int:
        return hash((self.dim, self.values))

    def __str__(self) -> str:
        return str(self._recipe.native)

    def __repr__(self) -> str:
        return f"<{self}>"

    def _repr_png_(self) -> bytes | None:
        from ._picture import portrait

        return portrait(self)


class Spins(Model):
    _kind: str

    def __init__(
        self,
        *,
        size: int | Sequence[int] | None = None,
        q: int | None = None,
        temperature: float | None = None,
        coupling: float | None = None,
        field: float | None = None,
        lattice: str | Cell | None = None,
        graph: Any = None,
        **fields: object,
    ) -> None:
        """The keywords are the fields of a scene's model, and have the same defaults.

        `lattice` is a name such as "triangular", or a `Cell`. In its place, `graph` is a networkx graph, a NumPy or
        SciPy matrix, dimod's `BinaryQuadraticModel`, a data frame, a list of bonds or a path. A positive `coupling`
        aligns neighbours, so a maximum cut needs `coupling=-1`.

        The other fields are `boundary`, `shells`, `weights`, `harmonics`, `wave_vectors`, `flipped`, `spread`,
        `vacancies` and `disorder_seed`; and for a graph `format`, `header` and `weight_from`.
        """
        sites = {"lattice": lattice, "graph": graph, "size": size}
        numbers = {"q": q, "temperature": temperature, "coupling": coupling, "field": field}
        self._build(self._kind, sites | numbers | fields)


class Clock(Spins):
    """Spins with q directions: H = −J Σ w cos(θᵢ − θⱼ) − h Σ cos θᵢ, with θ = 2πs/q."""

    _kind = "Clock"


class Ising(Spins):
    """The clock model with q = 2. The value 0 is the spin +1, and the value 1 is −1."""

    _kind = "Ising"


class Potts(Spins):
    """Spins with q values, whose bonds only ask whether two are equal."""

    _kind = "Potts"


class Gaussian(Model):
    """A Gaussian with equal correlations, on the integers from −`bound` to `bound`."""

    def __init__(
        self, *, dim: int | None = None, bound: int | None = None, sigma: float | None = None, rho: float | None = None
    ) -> None:
        self._build("Gaussian", {"dim": dim, "bound": bound, "sigma": sigma, "rho": rho})


class Mixture(Model):
    """Several Gaussians along the diagonal, one for each mean and standard deviation."""

    def __init__(
        self,
        *,
        dim: int | None = None,
        bound: int | None = None,
        means: ArrayLike | None = None,
        sigmas: ArrayLike | None = None,
    ) -> None:
        self._build("Mixture", {"dim": dim, "bound": bound, "means": means, "sigmas": sigmas})


class Quadratic(Model):
    """H = ½(s − μ)ᵀP(s − μ), on a range of integers. The matrix and the mean are arrays or paths."""

    def __init__(
        self,
        *,
        precision: Any = None,
        covariance: Any = None,
        mean: Any = None,
        values: tuple[int, int] | range | None = None,
        temperature: float | None = None,
    ) -> None:
        matrices = {"precision": precision, "covariance": covariance}
        self._build("Quadratic", matrices | {"mean": mean, "values": values, "temperature": temperature})


def build_target(
    dim: int,
    values: tuple[int, int],
    log_density: Callable[[Floats], Any],
    gradient: Callable[[Floats], ArrayLike] | None,
) -> _native.Model:
    def density_at(point: bytearray) -> float:
        value = log_density(np.frombuffer(point))
        if isinstance(value, float):
            return value
        number = checks.reals("what log_density returns", value)
        if number.ndim != 0:
            raise ValueError(f"log_density must return one number, not an array of shape {number.shape}")
        return float(number)

    if gradient is None:
        return _native.target(dim, values, density_at, None)

    def gradient_at(point: bytearray) -> bytes:
        return checks.vector("what gradient returns", gradient(np.frombuffer(point)), dim).tobytes()

    return _native.target(dim, values, density_at, gradient_at)


class Target(Model):
    """A distribution of your own, on `dim` integers that each run from `values[0]` to `values[1]`.

    `log_density` takes a vector of floats and returns f up to a constant, or `-inf` for an impossible state.
    `gradient` returns ∇f. Left out, it is taken from differences of f. An exception in either ends the work, and
    comes back as itself.
    """

    _calls_python = True

    def __init__(
        self,
        log_density: Callable[[Floats], Any],
        dim: int,
        values: tuple[int, int] | range,
        gradient: Callable[[Floats], ArrayLike] | None = None,
    ) -> None:
        if not callable(log_density):
            raise checks.refusal("log_density", "a function", log_density)
        if not (gradient is None or callable(gradient)):
            raise checks.refusal("gradient", "a function", gradient)
        self._recipe = Recipe(build_target, checks.whole("dim", dim), value_range(values), log_density, gradient)
