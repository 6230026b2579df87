"""Signals, threads, forks, and the command."""

import multiprocessing
import signal
import subprocess
import sys
import threading

import pytest

import spinscope as sp

# It only keeps a fault from hanging the tests. `benches/from_python.py` times the response to Ctrl-C.
PATIENCE = 60

INTERRUPTED = """
import time, spinscope as sp
def progress(task, fraction, told=[]):
    if not told:
        told.append(print("under way"))
try:
    {call}
except KeyboardInterrupt as interruption:
    print(type(interruption.result).__name__, sp.run(sp.Ising(size=4, T=3), "wolff")["verdict"][0])
"""


@pytest.mark.parametrize(
    "call",
    [
        "sp.run('default', draws=1e12, progress=progress)",
        "sp.sweep('default', [1, 2], draws=1e12, progress=progress)",
        "sp.locate('default', seconds=1e5, progress=progress)",
        "sp.anneal('spin-glass', seconds=1e5, progress=progress)",
        "sp.tune('default', draws=1e12, progress=progress)",
        "sp.run(sp.Target(lambda s: time.sleep(0.05) or 0.0, 1000, (0, 9)), 'heat-bath', progress=progress)",
    ],
)
def test_ctrl_c_ends_the_work_and_leaves_the_module_usable(script, call):
    # A slow target has no stage to tell before its first step, so it tells that it was called.
    call = call.replace("time.sleep(0.05)", "progress('', 0) or time.sleep(0.05)")
    process = script(INTERRUPTED.format(call=call))
    assert process.stdout.readline() == "under way\n"
    process.send_signal(signal.SIGINT)
    printed, errors = process.communicate(timeout=PATIENCE)
    assert printed.endswith(" sound\n") and process.returncode == 0, errors


def test_an_interrupted_run_keeps_its_state_and_its_numbers():
    def interrupt(task, fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        sp.run(sp.Ising(size=4, T=3), "wolff", draws=1e12, save_state="a.state", progress=interrupt)
    for thread in threading.enumerate():
        if thread.name == "spinscope":
            thread.join(PATIENCE)
    assert sp.Scene.open("a.state").draws == 10**12
    assert caught.value.result.to_dict()["interrupted"]


def test_python_runs_while_rust_does():
    stages = []
    sp.run(sp.Clock(size=8), "heat-bath", seconds=1, progress=lambda task, fraction: stages.append((task, fraction)))
    under_way = {(task, fraction) for task, fraction in stages if task.startswith("Heat-bath") and 0 < fraction < 1}
    assert len(under_way) >= 2


def test_long_work_shows_a_bar_if_asked(capsys):
    sp.anneal("spin-glass", seconds=1.5, progress=True)
    assert "annealing: H = " in capsys.readouterr().err


def energy_at(model):
    return sp.run(model, "heat-bath")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_work_after_its_parent_has():
    model = sp.Ising(size=4, temperature=3.0)
    own = energy_at(model)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(energy_at, [model]).get(PATIENCE)["energy"] == own["energy"]


def test_the_command_has_its_exit_codes_and_heeds_ctrl_c():
    start = [sys.executable, "-m", "spinscope"]
    assert subprocess.run([*start, "run", "defualt"], capture_output=True).returncode == 2

    arguments = ["sweep", "default", "--temperatures", "1", "--draws", "1e12"]
    with subprocess.Popen([*start, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("size,")
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 130 and "interrupted" in errors and "Traceback" not in errors
