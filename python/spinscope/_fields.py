"""A model's keywords as the fields of a scene, whose reader then checks them."""

import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as checks

# Text; a file's name with its contents; or a matrix's columns with its entries.
NativeField: TypeAlias = str | tuple[str, bytes] | tuple[int, bytes]

CHOICES = ("lattice", "boundary", "format", "start")
FILES = ("graph", "precision", "covariance", "mean")
MATRICES = ("precision", "covariance")


@dataclass(frozen=True)
class Cell:
    """A unit cell of your own, for a model's `lattice`.

    It has one to three `axes`, and `sites` in fractions of those. A bond is (from, to, offset), perhaps followed by
    a weight or its name. If `bonds` is left out, the model's `shells` make them.
    """

    axes: ArrayLike
    sites: ArrayLike
    bonds: Sequence[Sequence[object]] | None = None


def in_quotes(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def as_ron(key: str, value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match value:
        case bool():
            return str(value).lower()
        case numbers.Integral():
            return str(int(value))
        case numbers.Real():
            return repr(float(value))
        case str():
            return in_quotes(value)
        case Cell(axes, sites, None):
            return f"Cell(axes: {as_ron(key, axes)}, sites: {as_ron(key, sites)})"
        case Cell(axes, sites, bonds):
            return f"Cell(axes: {as_ron(key, axes)}, sites: {as_ron(key, sites)}, bonds: {as_ron(key, bonds)})"
        case Mapping():
            entries = [f"{as_ron(key, name)}: {as_ron(key, item)}" for name, item in value.items()]
            return "{" + ", ".join(entries) + "}"
        case list() | tuple():
            return "[" + ", ".join(as_ron(key, item) for item in value) + "]"
        case _ if hasattr(value, "__array__"):
            return as_ron(key, np.asarray(value))
    raise checks.refusal(key, "a number, a name, or a list or a dict of those", value)


def names_a_file(key: str, value: object) -> bool:
    return key in FILES and isinstance(value, str | os.PathLike)


def as_text(key: str, value: object) -> str:
    if not key.isidentifier():
        raise ValueError(f"a model has no field {key!r}; give a bond's weight as weights={{'y': 0.5}}")
    if key in CHOICES and isinstance(value, str):
        name = value.replace("-", "_").replace(" ", "_")
        if not name.isidentifier():
            raise checks.refusal(key, "a name", value)
        return name
    if names_a_file(key, value):
        return in_quotes(os.path.abspath(checks.path(key, value)))
    if key == "values":
        return as_ron(key, value_range(value))
    return as_ron(key, value)


def as_field(key: str, value: Any) -> NativeField:
    if key not in MATRICES or names_a_file(key, value):
        return as_text(key, value)
    matrix = checks.reals(key, value.toarray() if hasattr(value, "toarray") else value)
    if matrix.ndim != 2:
        raise ValueError(f"{key} must be a square matrix, not an array of shape {matrix.shape}")
    return matrix.shape[1], matrix.tobytes()


def value_range(values: object) -> tuple[int, int]:
    """The least and the greatest."""
    if not isinstance(values, range):
        return checks.pair(checks.signed, "values", values)
    if values.step != 1 or not values:
        raise checks.refusal("values", "consecutive integers", values)
    return value_range((values[0], values[-1]))
