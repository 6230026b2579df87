"""Each function gives what its command does, in Python's forms."""

import json
import pickle
import shutil
from pathlib import Path

import arviz
import networkx as nx
import numpy as np
import pytest

import spinscope as sp

FIXTURES = Path(__file__).parents[2] / "tests" / "fixtures"
SMALL = sp.Ising(size=4, temperature=3.0)


def untimed(document):
    if isinstance(document, list):
        return [untimed(item) for item in document]
    if not isinstance(document, dict):
        return document
    return {key: untimed(value) for key, value in document.items() if "second" not in key and key != "ranking"}


def test_a_seed_gives_the_commands_numbers_and_draws(command):
    flags = "--sampler heat-bath --sampler v-pdhams --chains 4 --burn-in 500 --draws 5000 --seed 7 --json --out ref"
    Path("scene.ron").write_text("(model: Clock(size: 6, q: 7, temperature: 1.3))")
    printed = json.loads(command(f"run scene.ron {flags}"))

    model = sp.Clock(size=6, q=7, temperature=1.3)
    report = sp.run(
        model, ["heat-bath", "v-pdhams"], chains=4, burn_in=500, draws=5000, seed=7, keep_draws=True, threads=1
    )
    assert untimed(report.to_dict()) == untimed(printed)
    assert np.array_equal(report.draws("v-pdhams"), np.load("ref/v-pdhams.npy"))
    assert np.array_equal(report.energies(0), np.load("ref/energy/heat-bath.npy"))


def test_a_sweep_a_varied_run_and_tuning_give_the_commands_numbers(command):
    scene = sp.Scene.open("default", size=4)
    swept = sp.sweep(scene, np.array([1.0, 1.5]), vary={"q": [3, 5]}, draws=2000)
    assert swept.to_csv() == command("sweep default --set size=4 --temperatures 1,1.5 --vary q=3,5 --draws 2000")

    varied = sp.vary(scene, "size", [4, 6], "wolff", draws=2000)
    printed = command("run default --set size=4 --vary size=4,6 --sampler wolff --draws 2000 --json")
    assert untimed(varied.to_dict()) == untimed(json.loads(printed))
    assert varied.reports[6]["energy"][0] == varied["energy"][1]

    tuned = sp.tune(scene, "v-pdhams", draws=900)
    assert tuned.to_ron() == command("tune default --set size=4 --sampler v-pdhams --draws 900")


def test_a_sweeps_columns_meet_the_exact_answers():
    swept = sp.sweep(SMALL, temperatures=[2.0, 3.0], sizes=[4, 6], tempering=True, draws=4000)
    assert swept["size"].tolist() == [4, 4, 6, 6] and swept["equilibrated"].all()
    for name in ["energy", "entropy"]:
        assert np.all(np.abs(swept[name] - swept[f"exact_{name}"]) < 4 * swept[f"{name}_error"])
    assert len(swept.curves()) > 100 and swept.curves("correlation")["distance"][1] == 1

    frame = swept.to_pandas()
    assert frame.shape == (4, len(swept.columns)) and frame["energy"].dtype == float
    with pytest.raises(KeyError, match="did you mean 'energy'"):
        swept["energie"]


def test_a_run_stops_at_its_error_or_its_limit(caplog):
    report = sp.run(SMALL, "heat-bath", error=0.004)
    assert 0.002 < report["energy_error"][0] <= 0.004
    assert abs(report["energy"][0] - report.exact_energy) < 4 * report["energy_error"][0]

    assert sp.run(SMALL, "heat-bath", error=1e-6, draws=1e3)["draws"][0] == 1000
    assert "short of an error" in caplog.text


def test_draws_go_to_arviz_which_finds_about_our_ess():
    graph = nx.relabel_nodes(nx.cycle_graph(5), "abcde".__getitem__)
    report = sp.run(sp.Ising(graph=graph, temperature=2.0), "metropolis", draws=20_000, keep_draws=True)
    data = report.to_arviz()
    assert data.posterior["values"].shape == (4, 20_000, 5)
    assert np.array_equal(data.posterior["values"].sel(site="c"), report.draws()[:, :, 2])
    assert float(arviz.ess(data, method="mean")["energy"]) == pytest.approx(report["ess"][0], rel=0.1)


def test_draws_with_weights_are_never_given_out_as_plain_ones():
    report = sp.run(SMALL, "multicanonical", draws=5000, keep_draws=True)
    with pytest.warns(sp.SpinscopeWarning, match="weights"):
        energies = report.energies()
    assert np.average(energies, weights=report.weights()) == pytest.approx(report["energy"][0])
    with pytest.raises(ValueError, match="weights"):
        report.to_arviz()


def test_a_flagged_sampler_warns_at_the_users_line_and_has_no_error():
    with pytest.warns(sp.SpinscopeWarning, match="Metropolis") as caught:
        report = sp.run(sp.Clock(), "metropolis", draws=50)
    assert caught[0].filename == __file__
    assert np.isnan(report["energy_error"][0]) and report.ranking == []


def test_locate_returns_its_document_and_warns_where_it_cannot_tell():
    with pytest.warns(sp.SpinscopeWarning, match="Cannot tell"):
        located = sp.locate(sp.Ising(lattice="triangular", shells=[-1, -0.3]), seconds=0.1)
    assert located.verdict == "undecided" == located.to_dict()["verdict"]
    assert len(located["temperature"]) == len(located.transitions)


def test_anneal_cuts_and_colours_a_graph():
    graph = nx.petersen_graph()
    lowest = sp.anneal(sp.Ising(graph=graph, coupling=-1), seconds=0.1)
    assert lowest.cut == 12 == nx.cut_size(graph, [node for node, spin in lowest.state.items() if spin > 0])

    coloured = sp.anneal(sp.Ising(graph=graph), colours=3)
    assert coloured.is_proved_lowest and all(coloured.state[a] != coloured.state[b] for a, b in graph.edges)
    assert "<img" in coloured._repr_html_()
    assert pickle.loads(pickle.dumps(coloured)).conflicts == 0


def test_a_saved_state_goes_on_to_the_same_numbers():
    sp.run(SMALL, "wolff", draws=1000, save_state="half.state")
    assert sp.run("half.state", draws=3000)["energy"] == sp.run(SMALL, "wolff", draws=3000)["energy"]
    with pytest.raises(ValueError, match="only draws= can change"):
        sp.run("half.state", seed=2)


@pytest.mark.filterwarnings("ignore::spinscope.SpinscopeWarning")
@pytest.mark.parametrize(
    "path", sorted([*FIXTURES.glob("*.state"), *FIXTURES.glob("*.ron")]), ids=lambda path: path.name
)
def test_a_file_of_every_version_opens_and_goes_on(path):
    scene = sp.Scene.open(path)
    draws = scene.draws + 10 if path.suffix == ".state" else 10
    assert sp.run(scene, draws=draws)["draws"].min() >= draws


def test_a_result_outlives_a_folder_that_cannot_be_written():
    def spoil(task, fraction):
        shutil.rmtree("out", ignore_errors=True)
        Path("out").touch()

    with pytest.warns(sp.SpinscopeWarning, match="cannot write"):
        report = sp.run(SMALL, "heat-bath", seconds=1, out="out", write_draws=False, progress=spoil)
    assert report["verdict"][0] == "sound"


def test_a_notebook_gets_tables_and_pictures():
    report = sp.run(sp.Scene(SMALL, ["heat-bath", "wolff"], title="<b>"))
    page = report._repr_html_()
    assert "&lt;b&gt;" in page and page.count("<td>") == 2 * page.count("<th>") and "<td>Wolff</td>" in page
    assert str(report).startswith("<b>\nclock 4×4")
    assert report.curve("correlation", "wolff")["mean"][0] == 1
    assert "<th>phase</th>" in sp.sweep(SMALL)._repr_html_()

    assert SMALL._repr_png_().startswith(b"\x89PNG") and sp.Gaussian()._repr_png_() is None
    assert sp.Scene.preset("kagome")._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in sp.render(SMALL, "a.svg")._repr_mimebundle_()["image/svg+xml"]


def test_render_draws_what_the_command_does(command):
    command("render quench --steps 5 --pixels 200 --out ref.gif")
    assert sp.render("quench", "own.gif", steps=5, pixels=200).data == Path("ref.gif").read_bytes()
    pictures = {sp.render(SMALL, values=np.full(16, value), pixels=64).data for value in (0, 1)}
    assert len(pictures) == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sp.run(nx.path_graph(3)), r"Ising\(graph=g\)"),
        (lambda: sp.run(SMALL, "heatbaht"), "did you mean `heat-bath`"),
        (lambda: sp.run(SMALL, []), "empty"),
        (lambda: sp.run(SMALL, [len]), "a Sampler"),
        (lambda: sp.run(SMALL, chains=-1), "chains must be a whole number"),
        (lambda: sp.run(SMALL, chains=0), "chains must be positive"),
        (lambda: sp.run(SMALL, draws=1.5), "draws must be a whole number"),
        (lambda: sp.run(SMALL, seed=2**64), "seed must be at most"),
        (lambda: sp.run(SMALL, seconds="1"), "seconds must be a number"),
        (lambda: sp.run(SMALL, threads=0), "threads"),
        (lambda: sp.run(SMALL, start="upside down"), "unknown start"),
        (lambda: sp.run(SMALL, draws=1e14, keep_draws=True), "keeping the draws"),
        (lambda: sp.run(sp.Ising(size=4096), chains=100_000), "GB of memory"),
        (lambda: sp.run(sp.Gaussian(), "wolff"), "Wolff"),
        (lambda: sp.run(SMALL, "wolff").draws("wolff"), "keep_draws=True"),
        (lambda: sp.run(SMALL, ["wolff"] * 2, keep_draws=True).draws("wolff"), "give its place"),
        (lambda: sp.sweep(SMALL, [1, -1]), "temperature must be positive"),
        (lambda: sp.sweep(SMALL, vary=("q", [2, 3])), "one number with its values"),
        (lambda: sp.sweep(sp.Gaussian(), [1]), "on a lattice"),
        (lambda: sp.locate(SMALL, between=(2, 1)), "must rise"),
        (lambda: sp.anneal(SMALL, seconds=0), "seconds must be positive"),
        (lambda: sp.render(SMALL, values=[2] * 16), "each from 0 to 1"),
        (lambda: sp.render(SMALL, "a.jpg"), "must end in .png"),
    ],
)
def test_bad_input_is_a_value_error_that_names_its_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_each_task_tells_its_notes_once(caplog):
    model = sp.Ising(size=4, temperature=3.0)
    sp.run(model, "heat-bath", error=1e-9, draws=3000)
    assert caplog.text.count("short of an error") == 1

    caplog.clear()
    sp.vary(model, "T", [3, 4], "heat-bath", error=1e-9, draws=3000)
    assert caplog.text.count("short of an error") == 2

    caplog.clear()
    sp.tune(model, "wolff", draws=900)
    assert caplog.text.count("longest autocorrelation time") == 1
