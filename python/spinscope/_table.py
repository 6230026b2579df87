"""The commands' tables, as columns of NumPy arrays."""

from __future__ import annotations

import csv
import difflib
import html
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

# These stay text even if they are empty, or look like numbers.
TEXT_COLUMNS = {"warning", "why_no_error", "title", "scene", "version", "slowest", "quantity", "couplings", "site"}
MOST_ROWS_SHOWN = 40
MOST_COLUMNS_SHOWN = 12


def as_array(name: str, cells: Sequence[str]) -> NDArray[Any]:
    if name in TEXT_COLUMNS:
        # An array of `str` would give every cell the room of the longest.
        return np.array(cells, dtype=object)
    if cells and set(cells) <= {"true", "false"}:
        return np.array([cell == "true" for cell in cells])
    if cells and all(cell.removeprefix("-").isdecimal() for cell in cells):
        numbers = [int(cell) for cell in cells]
        return np.array(numbers, dtype=np.int64 if max(numbers) < 2**63 else np.uint64)
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array(cells, dtype=object)


def read_rows(text: str) -> list[list[str]]:
    # One cell holds the whole scene, which may be long.
    usual_limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        return list(csv.reader(io.StringIO(text)))
    finally:
        csv.field_size_limit(usual_limit)


def html_table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def preformatted(text: str) -> str:
    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'


class Table:
    """`table["energy"]` is a column. A number that is undefined, or cannot be trusted, is NaN."""

    def __init__(self, text: str) -> None:
        self._csv = text

    @cached_property
    def _cells(self) -> dict[str, list[str]]:
        header, *rows = read_rows(self._csv) or [[]]
        return {name: [row[place] for row in rows] for place, name in enumerate(header)}

    @property
    def columns(self) -> list[str]:
        return list(self._cells)

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self._cells:
            nearest = difflib.get_close_matches(str(column), self.columns, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else "`columns` lists them"
            raise KeyError(f"there is no column {column!r}; {hint}")
        return as_array(column, self._cells[column])

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self._cells.values()), []))

    def to_csv(self) -> str:
        """As the command writes it."""
        return self._csv

    def to_pandas(self) -> pandas.DataFrame:
        import pandas

        return pandas.DataFrame({column: self[column] for column in self.columns})

    def _columns_shown(self) -> list[str]:
        return [name for name in self.columns if name not in ("title", "seed", "version", "scene")][:MOST_COLUMNS_SHOWN]

    def _view(self) -> tuple[list[str], list[list[str]], str]:
        """The header, the first rows, and a line on what is left out."""

        def brief(cell: object) -> str:
            if not isinstance(cell, float):
                return str(cell)
            return "—" if np.isnan(cell) else f"{cell:.5g}"

        header = self._columns_shown()
        columns = [self[name][:MOST_ROWS_SHOWN].tolist() for name in header]
        rows = [[brief(cell) for cell in row] for row in zip(*columns, strict=True)]
        return header, rows, f"{len(rows)} of {len(self)} rows, and {len(header)} of {len(self.columns)} columns"

    def __repr__(self) -> str:
        header, rows, extent = self._view()
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in [header, *rows]]
        return "\n".join([*lines, extent])

    def _repr_html_(self) -> str:
        header, rows, extent = self._view()
        return f"{html_table(header, rows)}<p>{extent}</p>"
