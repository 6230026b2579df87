"""`show`. Most of these need a display, such as Xvfb."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest

import spinscope as sp

needs_display = pytest.mark.skipif(not os.environ.get("DISPLAY"), reason="needs a display")


def test_with_no_display_it_says_so(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    with pytest.raises(OSError, match="there is no display"):
        sp.show(sp.Ising())


def test_a_function_that_cannot_be_copied_is_refused():
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be copied"):
        sp.show(sp.Target(lambda s: float(lock.locked()), 2, (0, 1)))


@needs_display
def test_it_opens_again_and_runs_a_python_sampler_on_a_python_target(tmp_path):
    sp.show(sp.Ising(graph=[("a", "b"), ("b", "c")]), screenshot="graph.png")
    assert Path("graph.png").read_bytes().startswith(b"\x89PNG")

    def step(values, rng, model):
        (tmp_path / "called").write_text(str(model.log_density(np.array([2, 3]))))
        return rng.integers(4, size=2)

    target = sp.Target(lambda s: s[0] * s[1] / 8, dim=2, values=(0, 3))
    sp.show(target, sp.Sampler("mine", step), screenshot="own.png", steps=5)
    assert Path("called").read_text() == "0.75" and Path("own.png").exists()


@needs_display
def test_a_failure_in_the_window_comes_back():
    with pytest.raises(ZeroDivisionError):
        sp.show(sp.Target(lambda s: 1 / 0, 2, (0, 1)), screenshot="failed.png", steps=5)


@needs_display
def test_the_command_has_the_window(command):
    command("quench --screenshot quench.png --steps 3")
    assert Path("quench.png").stat().st_size > 10_000
