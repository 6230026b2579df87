"""Native objects cannot be pickled, so each is kept with the call that made it."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Recipe(Generic[T]):
    """Unpickling makes the call again."""

    def __init__(self, make: Callable[..., T], *arguments: object) -> None:
        self.native = make(*arguments)
        self._call = (make, *arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Recipe, self._call
