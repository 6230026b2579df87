"""The examples, and the Python in the manual."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import spinscope as sp

ROOT = Path(__file__).parents[2]
PAGES = [page for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")] if "import spinscope" in page.read_text()]


def example(name, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    return runpy.run_path(str(ROOT / "python" / "examples" / name))


def test_the_variable_selection_meets_its_enumeration(monkeypatch):
    found = example("variable_selection.py", monkeypatch)
    quantities = found["report"].quantities
    is_column = np.array([name.startswith("coordinate") for name in quantities["quantity"]])
    means, errors = (quantities[key][is_column].reshape(4, -1) for key in ("mean", "error"))
    has_error = ~np.isnan(errors)
    assert len(found["report"].ranking) == 4 and has_error.mean() > 0.8
    assert np.all(np.abs(means - found["exact"])[has_error] < 4 * errors[has_error])


@pytest.mark.filterwarnings("ignore::spinscope.SpinscopeWarning")
def test_the_phase_diagram_has_both_orders(monkeypatch):
    points = example("phase_diagram.py", monkeypatch)["points"]
    assert len(set(points["phase"]) - {"undecided"}) >= 3 and Path("union-jack/map_phases.svg").exists()


@pytest.mark.filterwarnings("ignore::spinscope.SpinscopeWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_of_a_page_runs(page, monkeypatch):
    monkeypatch.setattr(sp, "show", lambda source, samplers=None: None)
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    names = {}
    exec(re.sub(r"seconds=\d+", "seconds=1", code), names)
    assert names["sp"] is sp


def test_the_modules_own_example_holds():
    assert doctest.testmod(sp) == (0, 3)
