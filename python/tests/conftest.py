import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = Path(sys.executable).with_name("spinscope")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture
def command():
    """Runs the installed `spinscope`, and returns what it prints."""

    def run(line):
        done = subprocess.run([COMMAND, *line.split()], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def script(tmp_path):
    """Starts another interpreter on some code."""
    started = []

    def start(code):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen([sys.executable, "-u", "-c", code], text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
