"""Arguments as the native half can take them. It checks their ranges itself."""

import numbers
import os
import reprlib
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Path: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.signedinteger[Any]]


def refusal(name: str, wanted: str, value: object) -> ValueError:
    return ValueError(f"{name} must be {wanted}, not {reprlib.repr(value)}")


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refusal(name, "a number", value)
    try:
        return float(value)
    except OverflowError:
        raise refusal(name, "a finite number", value) from None


def whole(name: str, value: Any, least: int = 0, most: int = 2**64 - 1) -> int:
    """`1e5` will do."""
    if not real(name, value).is_integer() or value < least:
        raise refusal(name, f"a whole number of at least {least}", value)
    if value > most:
        raise refusal(name, f"at most {most}", value)
    return int(value)


def signed(name: str, value: object) -> int:
    return whole(name, value, -(2**31), 2**31 - 1)


def pixels(name: str, value: object) -> int:
    return whole(name, value, most=2**32 - 1)


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise refusal(name, "a string", value)
    return value


def path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise refusal(name, "a path", value)
    return os.fsdecode(value)


def optional(check: Callable[[str, Any], T], name: str, value: object) -> T | None:
    return None if value is None else check(name, value)


def each(check: Callable[[str, Any], T], name: str, values: object) -> list[T]:
    """One value counts as a list of one, and `None` as none."""
    if values is None:
        return []
    if isinstance(values, np.ndarray):
        values = values.tolist()
    items = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not items:
        raise ValueError(f"{name} is empty; give at least one, or leave it out")
    return [check(f"each of {name}", item) for item in items]


def pair(check: Callable[[str, Any], T], name: str, values: object) -> tuple[T, T]:
    items = each(check, name, values)
    if len(items) != 2:
        raise refusal(name, "a pair", values)
    return items[0], items[1]


def reals(name: str, values: object) -> Floats:
    """NumPy's own conversion would drop an imaginary part or a mask, and read strings."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise refusal(name, "an array whose rows are of one length", values) from None
    if array.dtype.kind not in "biuf" or np.ma.is_masked(values):
        raise refusal(name, "real numbers", values)
    return array.astype(np.float64, copy=False)


def vector(name: str, values: object, length: int) -> Floats:
    array = reals(name, values)
    if array.shape != (length,):
        raise ValueError(f"{name} must be a vector of {length} numbers, not an array of shape {array.shape}")
    return array


def state(name: str, values: object, length: int) -> NDArray[np.int32]:
    array = vector(name, values, length)
    if not np.all((array == np.rint(array)) & (np.abs(array) < 2**31)):
        raise refusal(name, "whole numbers", values)
    return array.astype(np.int32)
