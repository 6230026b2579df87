"""Graphs of other libraries, as the files that those would write. So each is read by the rules of its file."""

import io
import json
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from . import _checks as checks

# The reader of dense matrices takes no more.
MOST_DENSE_ROWS = 1024


@dataclass(frozen=True)
class GraphFile:
    name: str
    contents: bytes
    # What each name in the file stands for.
    labels: dict[str, Hashable] = field(default_factory=dict)


def as_file(graph: Any) -> GraphFile:
    """None of these libraries is imported, so each is known by its methods."""
    if hasattr(graph, "is_multigraph"):
        return of_network(graph.nodes(data=True), graph.edges(data=True), graph.is_directed())
    if hasattr(graph, "to_numpy_vectors"):
        return of_quadratic_model(graph)
    if hasattr(graph, "tocoo"):
        entries = graph.tocoo()
        return of_entries(entries.shape, entries.row, entries.col, entries.data)
    if hasattr(graph, "to_csv"):
        is_matrix = list(graph.index) == list(graph.columns) and not is_narrow_and_unnamed(graph)
        return GraphFile("in-memory.csv", graph.to_csv(index=is_matrix).encode())
    if isinstance(graph, np.ndarray):
        return of_matrix(graph)
    if isinstance(graph, list | tuple):
        return of_bonds(graph)
    wanted = "a networkx graph, a NumPy or SciPy matrix, dimod's BinaryQuadraticModel, a list of bonds or a path"
    raise checks.refusal("graph", wanted, graph)


def is_narrow_and_unnamed(frame: Any) -> bool:
    """Three bonds with their weights make such a frame too, so the reader must decide."""
    return len(frame) <= 3 and list(frame.columns) == list(range(len(frame)))


def plain(label: Hashable) -> Hashable:
    if isinstance(label, tuple):
        return tuple(plain(part) for part in label)
    return label.item() if isinstance(label, np.generic) else label


def name_each(labels: Iterable[Hashable]) -> dict[Hashable, str]:
    names = {label: str(plain(label)) for label in labels}
    seen: dict[str, Hashable] = {}
    for label, name in names.items():
        if seen.setdefault(name, label) is not label:
            raise ValueError(f"the sites {seen[name]!r} and {label!r} print alike; rename one")
    return names


def as_json(name: str, document: dict[str, object], names: dict[Hashable, str]) -> GraphFile:
    return GraphFile(name, json.dumps(document).encode(), {name: label for label, name in names.items()})


def attribute(value: Any) -> object:
    """JSON has no NaN, and the reader refuses it as text."""
    is_number = isinstance(value, Real | Decimal | np.bool_) and math.isfinite(value)
    return float(value) if is_number else str(value)


def attribute_name(key: object) -> str:
    """The file needs these three for itself."""
    return f"own {key}" if key in ("id", "source", "target") else str(key)


def of_network(nodes: Iterable[Any], edges: Iterable[Any], is_directed: bool) -> GraphFile:
    attributes = dict(nodes)
    names = name_each(attributes)
    # A site's attributes are never used, and their keys go along so that the reader says so.
    sites = [{**{attribute_name(key): 0 for key in attributes[label]}, "id": name} for label, name in names.items()]
    links = []
    for source, target, data in edges:
        values = {attribute_name(key): attribute(value) for key, value in data.items()}
        links.append({**values, "source": names[source], "target": names[target]})
    return as_json("in-memory-graph.json", {"directed": is_directed, "nodes": sites, "links": links}, names)


def of_bonds(bonds: Any) -> GraphFile:
    rows = [row if isinstance(row, list | tuple) else () for row in bonds]
    if any(len(row) not in (2, 3) for row in rows):
        raise ValueError(
            "a graph that is a list holds bonds, (from, to) or (from, to, weight); give a matrix as an array"
        )
    if rows and all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        raise ValueError("this graph could be a matrix or a list of bonds; give an array, or make each bond a tuple")

    nodes: dict[Hashable, dict[str, object]] = {end: {} for row in rows for end in row[:2]}
    edges = [(row[0], row[1], {"weight": row[2]} if len(row) == 3 else {}) for row in rows]
    return of_network(nodes.items(), edges, is_directed=False)


def of_quadratic_model(model: Any) -> GraphFile:
    """In the order of dimod's `to_serializable`."""
    vectors = model.to_numpy_vectors(sort_indices=True, sort_labels=True, return_labels=True)
    linear, (heads, tails, biases), offset, labels = vectors
    numbers = np.concatenate([linear, biases, [offset]]).astype(np.float64)
    if not np.isfinite(numbers).all():
        raise ValueError("a bias of this model is not finite; give it a number")

    names = name_each(labels)
    document = {
        "variable_labels": list(names.values()),
        "variable_type": model.vartype.name,
        "offset": float(offset),
        "linear_biases": linear.astype(np.float64).tolist(),
        "quadratic_biases": biases.astype(np.float64).tolist(),
        "quadratic_head": heads.tolist(),
        "quadratic_tail": tails.tolist(),
    }
    return as_json("in-memory-dimod.json", document, names)


def of_matrix(array: object) -> GraphFile:
    matrix = checks.reals("graph", array)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"a graph that is an array is a square matrix, not of shape {matrix.shape}; give bonds as a list of tuples"
        )
    if len(matrix) > MOST_DENSE_ROWS:
        rows, columns = np.nonzero(matrix)
        return of_entries(matrix.shape, rows, columns, matrix[rows, columns])
    contents = io.BytesIO()
    np.save(contents, matrix)
    return GraphFile("in-memory.npy", contents.getvalue())


def of_entries(shape: Any, rows: Any, columns: Any, values: object) -> GraphFile:
    contents = io.BytesIO()
    np.savez(contents, format=b"coo", shape=shape, row=rows, col=columns, data=checks.reals("graph", values))
    return GraphFile("in-memory.npz", contents.getvalue())
