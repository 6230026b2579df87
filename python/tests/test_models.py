"""Models from keywords and from other libraries are the problems that those state."""

import itertools
import json
import pickle

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import spinscope as sp


def parsed(text):
    return sp.Scene.parse(f"(model: {text})").model


def energy(model, values):
    return -model.log_density(values) * model.parameter("temperature")


SQUARE = sp.Cell(np.eye(2), [(0, 0)], [(0, 0, (1, 0)), (0, 0, np.array([0, 1]), "y")])
SQUARE_TEXT = 'Cell(axes: [(1, 0), (0, 1)], sites: [(0, 0)], bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), "y")])'


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (sp.Clock(size=np.int64(6), q=5, T=np.float32(0.5)), "Clock(size: 6, q: 5, temperature: 0.5)"),
        (
            sp.Potts(lattice="kagome", size=(4, 6), boundary="open"),
            "Potts(lattice: Kagome, size: (4, 6), boundary: Open)",
        ),
        (sp.Ising(shells=np.array([1, -0.6]), field=1e-7), "Ising(shells: [1, -0.6], field: 1e-7)"),
        (sp.Ising(lattice=SQUARE, weights={"y": 0.5}), f'Ising(lattice: {SQUARE_TEXT}, weights: {{"y": 0.5}})'),
        (sp.Ising(lattice=sp.Cell([1], [0]), size=9), "Ising(lattice: Cell(axes: [1], sites: [0]), size: 9)"),
        (sp.Ising(flipped=0.1, disorder_seed=2**64 - 1), "Ising(flipped: 0.1, disorder_seed: 18446744073709551615)"),
        (sp.Clock().replace(harmonic2=0.5, size=4), "Clock(harmonics: [1, 0.5], size: 4)"),
        (sp.Gaussian(dim=3, rho=0.5), "Gaussian(dim: 3, rho: 0.5)"),
        (sp.Mixture(means=[-1, 2], sigmas=np.ones(2)), "Mixture(means: [-1, 2], sigmas: [1, 1])"),
        (
            sp.Quadratic(covariance=scipy.sparse.diags([2.0, 1.0]), mean=pd.Series([1, 2]), values=range(4)),
            "Quadratic(covariance: [[2, 0], [0, 1]], mean: [1, 2], values: (0, 3))",
        ),
    ],
)
def test_keywords_are_the_fields_of_a_scene(model, text):
    assert model == parsed(text)
    assert pickle.loads(pickle.dumps(model)) == model


def weighted_graph(seed):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(9, 0.4, seed=seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = rng.normal()
    graph.add_node(9)
    return graph


@pytest.mark.parametrize("seed", range(5))
def test_every_form_of_a_graph_has_its_hamiltonian(seed):
    graph = weighted_graph(seed)
    matrix = nx.to_numpy_array(graph)
    names = [f"site {node}" for node in graph]
    forms = [
        graph,
        matrix,
        np.asfortranarray(matrix),
        pd.DataFrame(matrix),
        pd.DataFrame(matrix, index=names, columns=names),
        *(scipy.sparse.csr_array(matrix).asformat(form) for form in ["csr", "csc", "coo", "lil", "dok", "dia"]),
    ]
    values = np.random.default_rng(seed).integers(2, size=10)
    spins = 1 - 2 * values
    for form in forms:
        assert energy(sp.Ising(graph=form), values) == pytest.approx(-0.5 * spins @ matrix @ spins)


@pytest.mark.parametrize("rename", [lambda node: 90 - 7 * node, lambda node: (np.int64(node), "a"), "n{}".format])
def test_labels_give_the_order_of_the_values(rename):
    graph = nx.relabel_nodes(weighted_graph(7), rename)
    bonds = list(graph.edges(data="weight"))
    for form in [graph, bonds]:
        model = sp.Ising(graph=form)
        values = np.random.default_rng(1).integers(2, size=model.dim)
        spin = dict(zip(model.labels, 1 - 2 * values, strict=True))
        assert energy(model, values) == pytest.approx(-sum(weight * spin[a] * spin[b] for a, b, weight in bonds))
    assert set(sp.Ising(graph=graph).labels) == set(graph)


def test_a_frame_of_bonds_and_a_large_dense_matrix_are_read():
    graph = nx.cycle_graph(1100)
    ring = sp.Ising(graph=graph)
    assert sp.Ising(graph=nx.to_numpy_array(graph, dtype=bool)) == ring
    assert sp.Ising(graph=nx.to_pandas_edgelist(graph)) == ring


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_model_of_dimod_keeps_its_energy_and_its_lowest_state(vartype):
    bqm = dimod.generators.gnp_random_bqm(["a", ("b", 1), 7, "z", 3, "k"], 0.7, vartype, random_state=3)
    bqm.scale(-1, ignored_variables=["a", 3])
    model = sp.Ising(graph=bqm)
    for values in itertools.product([0, 1], repeat=6):
        stated = values if vartype == "BINARY" else [1 - 2 * value for value in values]
        assert energy(model, values) == pytest.approx(bqm.energy(dict(zip(model.labels, stated, strict=True))))

    lowest = sp.anneal(model, seconds=0.1)
    assert lowest.energy == pytest.approx(dimod.ExactSolver().sample(bqm).first.energy)
    assert bqm.energy(lowest.state) == pytest.approx(lowest.energy)


def test_a_matrix_may_be_a_qubo():
    matrix = np.triu(np.random.default_rng(2).normal(size=(5, 5)))
    bits = np.array([1, 0, 1, 1, 0])
    for form in [matrix, scipy.sparse.coo_array(matrix)]:
        assert energy(sp.Ising(graph=form, format="qubo"), bits) == pytest.approx(bits @ matrix @ bits)


def test_an_object_is_the_model_that_its_file_is(tmp_path):
    graph = nx.relabel_nodes(weighted_graph(1), "n{}".format)
    bqm = dimod.generators.gnp_random_bqm(list("zyxwv"), 0.8, "SPIN", random_state=1)
    for source, document in [(graph, nx.node_link_data(graph, edges="edges")), (bqm, bqm.to_serializable())]:
        (tmp_path / "model.json").write_text(json.dumps(document))
        assert sp.Ising(graph=source) == sp.Ising(graph=tmp_path / "model.json")


def test_a_saved_scene_takes_its_graph_along(tmp_path):
    scene = sp.Scene(sp.Potts(graph=nx.grid_2d_graph(3, 3), q=3), "wolff", seed=9)
    scene.save(tmp_path / "grid.ron")
    opened = sp.Scene.open(tmp_path / "grid.ron")
    assert (opened.model, opened.samplers, opened.seed) == (scene.model, ["wolff"], 9)


def test_what_a_graph_leaves_unused_is_told(caplog):
    sp.Ising(graph=nx.karate_club_graph())
    assert "club" in caplog.text
    sp.Ising(graph=nx.Graph([(0, 1), (1, 1)]))
    assert "1 loop dropped" in caplog.text

    caplog.clear()
    sp.Ising(graph=nx.path_graph(3))
    assert not caplog.text


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sp.Clock(q=1), "q must be from 2 to 256"),
        (lambda: sp.Clock(temperature=float("nan")), "finite"),
        (lambda: sp.Clock(temperature="hot"), "must be a number"),
        (lambda: sp.Clock(temprature=1), "did you mean `temperature`"),
        (lambda: sp.Clock(temperature=1, T=2), "twice"),
        (lambda: sp.Clock(lattice="Square, q: 3"), "must be a name"),
        (lambda: sp.Ising(q=3), "q = 2"),
        (lambda: sp.Ising(size=2.5), "whole"),
        (lambda: sp.Ising(graph=nx.path_graph(3), size=4), "a graph has its own sites"),
        (lambda: sp.Ising(graph=nx.Graph()), "in-memory"),
        (lambda: sp.Ising(graph=nx.Graph([(1, "1")])), "print alike"),
        (lambda: sp.Ising(graph=[(0, 1, float("nan")), (1, 2, 1.0)]), "nan"),
        (lambda: sp.Ising(graph=[[0, 1, 1], [1, 0, 1], [1, 1, 0]]), "a matrix or a list of bonds"),
        (lambda: sp.Ising(graph=np.ones((4, 2))), "square"),
        (lambda: sp.Ising(graph=np.array([[0, 1], [2, 0]])), "not symmetric"),
        (lambda: sp.Ising(graph=1j * np.ones((2, 2))), "real numbers"),
        (lambda: sp.Ising(graph={(0, 1): 1.0}), "BinaryQuadraticModel"),
        (lambda: sp.Ising(graph="absent.txt"), "cannot read"),
        (lambda: sp.Quadratic(), "either `precision` or `covariance`"),
        (lambda: sp.Quadratic(precision=np.ones((2, 3))), "square"),
        (lambda: sp.Quadratic(precision=np.eye(2), mean=[1, 2, 3]), "3 entries"),
        (lambda: sp.Quadratic(precision=np.eye(2), values=range(0, 8, 2)), "consecutive"),
        (lambda: sp.Target(sum, dim=0, values=(0, 1)), "dim"),
        (lambda: sp.Target(sum, dim=2, values=(0, 300)), "2 to 256"),
        (lambda: sp.Target(3, dim=2, values=(0, 1)), "a function"),
        (lambda: sp.Ising(size=4).log_density([0, 1]), "16 numbers"),
        (lambda: sp.Scene.preset("defualt"), "did you mean `default`"),
        (lambda: sp.Scene.parse("(model: Clock(q: 1))"), "scene:1:18"),
    ],
)
def test_bad_input_is_a_value_error_that_names_its_cause(make, words):
    with pytest.raises(ValueError, match=words):
        make()
