"""The window, in a process of its own.

A process can open it only once, and on macOS only from its main thread. A graphics driver that crashes would also
take a notebook's kernel with it.
"""

from __future__ import annotations

import os
import pathlib
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import traceback

from . import _checks as checks
from . import _native
from ._checks import Path
from ._scene import Samplers, Source, scene_of

REQUEST = "request.pickle"
REPLY = "reply.pickle"
# After Ctrl-C, the time that the window has to keep any unsaved edits and close.
GRACE_SECONDS = 0.8


def show(
    source: Source = "default",
    samplers: Samplers | None = None,
    *,
    size: tuple[int, int] | None = None,
    theme: str | None = None,
    screenshot: Path | None = None,
    steps: int = 0,
) -> None:
    """Opens the window, and returns when it is closed. With `screenshot`, it saves itself after `steps`, and closes.

    The window has its own process, which gets a copy of your target and samplers by cloudpickle. If it is closed while
    it shows their exception, a copy of that is raised here. `OSError` says why there can be no window.
    """
    import cloudpickle

    scene = scene_of(source).replace(samplers=samplers)
    if steps and screenshot is None:
        raise ValueError("steps are those before a screenshot; give screenshot too, or leave them out")
    options = {
        "size": None if size is None else checks.pair(checks.pixels, "size", size),
        "theme": checks.optional(checks.text, "theme", theme),
        "screenshot": checks.optional(checks.path, "screenshot", screenshot),
        "steps": checks.whole("steps", steps),
    }
    try:
        request = cloudpickle.dumps((scene, options))
    except (pickle.PicklingError, TypeError) as cause:
        raise ValueError(
            f"your function cannot be copied to the window ({cause}); keep open files and locks out of it"
        ) from cause

    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        (folder / REQUEST).write_bytes(request)
        code = wait_for_window(folder)
        if (folder / REPLY).exists():
            error, history = pickle.loads((folder / REPLY).read_bytes())
            raise error from (RuntimeError(f"in the window's process:\n{history}") if scene._calls_python else None)
    if code != 0:
        raise OSError(f"the window's process ended with the code {code}; the lines above may say why")


def wait_for_window(folder: pathlib.Path) -> int:
    command = [sys.executable, "-c", "from spinscope._window import serve; serve()", str(folder)]
    search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    window = subprocess.Popen(command, stdin=subprocess.PIPE, env=os.environ | {"PYTHONPATH": search_path})
    assert window.stdin is not None
    try:
        return window.wait()
    finally:
        window.stdin.close()
        try:
            window.wait(GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            window.kill()


def serve() -> None:
    """The window's process. It closes when its standard input does, and so never outlives its parent."""
    import cloudpickle

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    folder = pathlib.Path(sys.argv[1])
    job = _native.Job(0)

    def close_with_input() -> None:
        os.read(0, 1)
        job.cancel()

    threading.Thread(target=close_with_input, daemon=True).start()
    try:
        scene, options = pickle.loads((folder / REQUEST).read_bytes())
        _native.show(job, scene._recipe.native, options)
    except Exception as error:
        history = traceback.format_exc()
        try:
            reply = cloudpickle.dumps((error, history))
            pickle.loads(reply)
        except Exception:
            reply = pickle.dumps((RuntimeError(repr(error)), history))
        (folder / REPLY).write_bytes(reply)
