"""Seeded graphs, written by the real networkx, pandas, SciPy, NumPy and dimod, come back the same or are refused.

    python3 tests/round_trips.py target/release/spinscope [FIRST_SEED LAST_SEED]

It prints how many files of each kind were read and refused, and fails on any third outcome.
"""

import csv
import json
import random
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
from dimod.serialization import coo

Writer = Callable[[Path], object]

AWKWARD = [
    *["#c", "%x", "//y", "a|1", "b;2", "Lee, B", "New York", "Room # 1", "Room # 2", 'say "hi"', "it's", "Zoë", "東京"],
    *["007", "7", "+4420", "4420", "1.200.300", "1e3", "1.5", "-0", "nan", "NA", "True", "=1+1", "<b>", "a&b", "{x}"],
    *["(p)", "[q]", "source", "weight", "c", "e", "p", "back\\slash"],
]
PLAIN = ["Ann", "Bob", "Cy", "Dee", "Eve", "Fay", "Gus", "Hal", "Ida", "Jo", "Kim", "Lou"]
NAMES: list[Callable[[random.Random, int], list[Hashable]]] = [
    lambda rng, count: list(range(count)),
    lambda rng, count: list(range(1, count + 1)),
    lambda rng, count: list(rng.sample(range(2, 90), count)),
    lambda rng, count: list(rng.sample(PLAIN, count)),
    lambda rng, count: list(rng.sample(AWKWARD, count)),
    lambda rng, count: list(rng.sample([name for name in AWKWARD if " " not in name], count)),
    lambda rng, count: [(place // 3, place % 3) for place in range(count)],
]
WEIGHTS: list[Callable[[random.Random], float] | None] = [
    None,
    lambda rng: rng.choice([-1, 1]),
    lambda rng: rng.randint(1, 9),
    lambda rng: rng.gauss(0, 1),
    lambda rng: rng.choice([1.234, -2.5, 1e-7, 3e12, 1000.0]),
]


@dataclass
class Case:
    kind: str
    suffix: str
    write: Writer
    # What the file states, which may be less than the graph has.
    graph: nx.Graph | None = None
    model: dimod.BinaryQuadraticModel | None = None
    flags: tuple[str, ...] = ()


def random_graph(rng: random.Random, seed: int) -> tuple[nx.Graph, str | None]:
    """A graph, and the name of its weights."""
    count = rng.randint(3, 10)
    shape = nx.gnm_random_graph(count, rng.randint(2, count * (count - 1) // 2), seed=seed)
    graph = nx.relabel_nodes(shape, dict(enumerate(NAMES[seed % len(NAMES)](rng, count))))
    draw = WEIGHTS[seed % len(WEIGHTS)]
    if draw is None:
        return graph, None
    key = rng.choice(["weight", "weight", "J", "cost"])
    has_colour = rng.random() < 0.3
    for *_, attributes in graph.edges(data=True):
        attributes.update({"colour": "dark, red"} if has_colour else {}, **{key: draw(rng)})
    return graph, key


def stated(graph: nx.Graph, key: str | None, lone_sites: bool = True, first: int | None = None) -> nx.Graph:
    """With `first`, the sites are numbered from there."""
    plain = nx.Graph()
    plain.add_nodes_from(graph if lone_sites else [])
    plain.add_weighted_edges_from((a, b, own[key] if key else 1) for a, b, own in graph.edges(data=True))
    return plain if first is None else nx.convert_node_labels_to_integers(plain, first)


def as_json(document: object) -> Writer:
    return lambda path: path.write_text(json.dumps(document, indent=1))


def networkx_cases(graph: nx.Graph, key: str | None) -> Iterator[Case]:
    bonds, whole = stated(graph, key, lone_sites=False), stated(graph, key)
    for name, mark in [("spaces", " "), ("commas", ","), ("tabs", "\t")]:
        write = partial(nx.write_edgelist, graph, delimiter=mark)
        yield Case(f"edgelist, {name}", ".txt", write, bonds)
        yield Case(f"edgelist of values, {name}", ".txt", partial(write, data=[key] if key else False), bonds)
    yield Case("edgelist, gzip", ".txt.gz", partial(nx.write_edgelist, graph), bonds)
    yield Case("adjlist", ".txt", partial(nx.write_adjlist, graph), stated(graph, None))
    bare = "\n".join(nx.generate_adjlist(graph))
    yield Case("adjlist, bare", ".txt", lambda path: path.write_text(bare), stated(graph, None))
    yield Case("multiline adjlist", ".txt", partial(nx.write_multiline_adjlist, graph), whole)

    texts = nx.relabel_nodes(graph, str)
    yield Case("GraphML", ".graphml", partial(nx.write_graphml, texts), whole)
    yield Case("GraphML, directed, gzip", ".graphml.gz", partial(nx.write_graphml, texts.to_directed()), whole)
    yield Case("GML", ".gml", partial(nx.write_gml, texts), whole)
    yield Case("GML, multigraph", ".gml", partial(nx.write_gml, nx.MultiGraph(texts)), whole)
    yield Case("node-link JSON", ".json", as_json(nx.node_link_data(graph, edges="edges")), whole)
    yield Case("node-link JSON, links", ".json", as_json(nx.node_link_data(graph, edges="links")), whole)
    yield Case("adjacency JSON", ".json", as_json(nx.adjacency_data(graph)), whole)
    yield Case("GEXF", ".gexf", partial(nx.write_gexf, texts), whole)
    yield Case("Pajek", ".net", partial(nx.write_pajek, texts), whole)
    yield Case("graph6", ".g6", partial(nx.write_graph6, stated(graph, None, first=0), header=False), whole)


def pandas_cases(graph: nx.Graph, key: str | None) -> Iterator[Case]:
    bonds = stated(graph, key, lone_sites=False)
    table = nx.to_pandas_edgelist(graph)
    bare = table[["source", "target", *([key] if key else [])]]
    for index in (True, False):
        yield Case(f"to_csv, index={index}", ".csv", partial(table.to_csv, index=index), bonds)
        yield Case(f"to_csv, no header, index={index}", ".csv", partial(bare.to_csv, index=index, header=False), bonds)
        european = partial(table.to_csv, index=index, sep=";", decimal=",", encoding="utf-16")
        yield Case(f"to_csv, European, index={index}", ".csv", european, bonds)
        yield Case(f"to_csv, tabs, index={index}", ".tsv.gz", partial(table.to_csv, index=index, sep="\t"), bonds)
        like_r = partial(table.to_csv, index=index, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC)
        yield Case(f"to_csv, like R, index={index}", ".txt", like_r, bonds)
        # By the stated rule, `0,1,2` above other bonds of those sites is a bond.
        if index or not {0, 1} & set(bonds):
            unnamed = partial(pd.DataFrame(bare.to_numpy(object)).to_csv, index=index)
            yield Case(f"to_csv, unnamed columns, index={index}", ".csv", unnamed, bonds)

    square = nx.to_pandas_adjacency(nx.relabel_nodes(graph, str), weight=key)
    whole = stated(graph, key)
    yield Case("adjacency to_csv", ".csv", square.to_csv, whole)
    yield Case("adjacency to_csv, no index", ".csv", partial(square.to_csv, index=False), whole)
    yield Case("adjacency to_csv, no header", ".csv", partial(square.to_csv, header=False), whole)
    yield Case("to_excel", ".xlsx", table.to_excel, bonds)
    yield Case("to_pickle", ".pkl", table.to_pickle, bonds)
    yield Case("to_json", ".json", table.to_json, bonds)


def matrix_cases(graph: nx.Graph, key: str | None) -> Iterator[Case]:
    from_0, from_1 = stated(graph, key, first=0), stated(graph, key, first=1)
    sparse = nx.to_scipy_sparse_array(graph, weight=key)
    dense = sparse.toarray()
    for layout in ("csr", "csc", "coo", "bsr", "dia"):
        yield Case(
            f"save_npz, {layout}", ".npz", partial(scipy.sparse.save_npz, matrix=sparse.asformat(layout)), from_0
        )
    yield Case("save_npz, plain", ".npz", partial(scipy.sparse.save_npz, matrix=sparse, compressed=False), from_0)
    yield Case("savez", ".npz", lambda path: np.savez(path, dense), from_0)
    yield Case("save", ".npy", lambda path: np.save(path, np.asfortranarray(dense)), from_0)
    yield Case("savetxt", ".txt", lambda path: np.savetxt(path, dense), from_0)
    yield Case("savetxt, commas", ".csv.gz", lambda path: np.savetxt(path, dense, delimiter=","), from_0)
    yield Case("mmwrite", ".mtx", lambda path: scipy.io.mmwrite(path, sparse), from_1)
    yield Case("mmwrite, general", ".mtx", lambda path: scipy.io.mmwrite(path, sparse, symmetry="general"), from_1)
    yield Case("mmwrite, dense", ".mtx", lambda path: scipy.io.mmwrite(path, dense), from_1)
    unsigned = nx.to_scipy_sparse_array(graph, weight=None, dtype=np.uint64)
    yield Case("mmwrite, unsigned", ".mtx", lambda path: scipy.io.mmwrite(path, unsigned), stated(graph, None, first=1))
    rows = np.array(list(from_0.edges(data="weight")), dtype=float)
    yield Case("savetxt of bonds", ".txt", lambda path: np.savetxt(path, rows), stated(from_0, "weight", False))


def dimod_cases(graph: nx.Graph, rng: random.Random) -> Iterator[Case]:
    vartype = rng.choice(["SPIN", "BINARY"])
    fields = {site: rng.randint(1, 16) / 4 * rng.choice([-1, 1]) for site in graph}
    model = dimod.BQM(fields, {bond: rng.randint(-8, 8) / 4 for bond in graph.edges}, rng.randint(-3, 3), vartype)
    yield Case("to_serializable", ".json", as_json(model.to_serializable()), model=model)
    yield Case("to_file", ".bqm", lambda path: path.write_bytes(model.to_file().read()), model=model)

    numbered = model.relabel_variables_as_integers(inplace=False)[0]
    numbered.offset = 0
    marked, bare = coo.dumps(numbered, vartype_header=True), coo.dumps(numbered)
    yield Case("COO", ".coo", lambda path: path.write_text(marked), model=numbered)
    yield Case("COO, bare", ".coo", lambda path: path.write_text(bare), model=numbered)
    flags = ("--set", "format=Spins" if vartype == "SPIN" else "format=Bits")
    yield Case("COO, with format", ".coo", lambda path: path.write_text(bare), model=numbered, flags=flags)


def as_cell(name: Hashable) -> str:
    """As spinscope's tables have it, where a name that begins like a formula is guarded."""
    return f"'{name}" if isinstance(name, str) and name.startswith(("=", "+", "-", "@")) else str(name)


def difference_in_graph(graph: nx.Graph, out: Path) -> str | None:
    def rows(name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((out / name).read_text().splitlines()))

    sites = {row["name"] for row in rows("sites.csv")}
    bonds = {frozenset([row["from"], row["to"]]): float(row["weight"]) for row in rows("bonds.csv")}
    wanted = {frozenset(map(as_cell, ends)): weight for *ends, weight in graph.edges(data="weight")}
    is_same = bonds.keys() == wanted.keys() and all(abs(bonds[ends] / wanted[ends] - 1) < 1e-14 for ends in wanted)
    return None if is_same and sites == set(map(as_cell, graph)) else f"sites {sorted(sites)}"


def difference_in_energy(model: dimod.BinaryQuadraticModel, found: dict[str, Any]) -> str | None:
    values = dict(zip(found["names"], found["spins"] or found["values"], strict=True))
    if values.keys() != set(map(str, model.variables)):
        return f"variables {sorted(values)}"
    theirs = model.energy({name: values[str(name)] for name in model.variables})
    return None if abs(found["energy"] - theirs) < 1e-9 else f"H is {found['energy']}, and dimod's {theirs}"


def outcome(program: str, case: Case) -> str:
    """`same`, `refused`, or what went wrong."""
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "data" + case.suffix), Path(folder, "out")
        case.write(path)
        task = ["anneal", "--json", "--seconds", "0.001"]
        if case.model is None:
            task = ["run", "--chains", "1", "--burn-in", "0", "--draws", "1", "--no-draws", "--out", str(out)]
        ended = subprocess.run([program, *task, str(path), *case.flags], capture_output=True, text=True, check=False)
        if ended.returncode == 2:
            return "refused"

        if ended.returncode != 0:
            difference: str | None = f"exit code {ended.returncode}"
        elif case.model is None:
            difference = difference_in_graph(case.graph, out)
        else:
            difference = difference_in_energy(case.model, json.loads(ended.stdout))
        return "same" if difference is None else f"{difference}\n{ended.stderr[:400]}\n{path.read_bytes()[:600]!r}"


def main() -> int:
    warnings.filterwarnings("ignore", module="networkx")
    program = sys.argv[1]
    first, last = map(int, sys.argv[2:4] or ["0", "34"])
    cases: list[tuple[int, Case]] = []
    for seed in range(first, last + 1):
        rng = random.Random(seed)
        graph, key = random_graph(rng, seed)
        writers = [networkx_cases(graph, key), pandas_cases(graph, key), matrix_cases(graph, key)]
        cases += [(seed, case) for writer in [*writers, dimod_cases(graph, rng)] for case in writer]

    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(partial(outcome, program), [case for _, case in cases]))
    counts = Counter((case.kind, found) for (_, case), found in zip(cases, outcomes, strict=True))
    for kind in dict.fromkeys(case.kind for _, case in cases):
        print(f"{kind:40}{counts[kind, 'same']:5} the same{counts[kind, 'refused']:5} refused")

    failures = [(*own, found) for own, found in zip(cases, outcomes, strict=True) if found not in ("same", "refused")]
    for seed, case, found in failures:
        print(f"\nseed {seed}, {case.kind}: {found}")
    print(f"{outcomes.count('same')} the same and {outcomes.count('refused')} refused")
    print(f"{len(cases) - len(failures)} passed, {len(failures)} failed")
    # A reader that refused everything would never be wrong.
    return int(bool(failures) or 3 * outcomes.count("same") < 2 * len(cases))


if __name__ == "__main__":
    sys.exit(main())
