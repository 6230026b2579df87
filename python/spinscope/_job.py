"""Native work runs on another thread, so that this one can show its progress and hear Ctrl-C."""

import logging
import os
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from types import FrameType
from typing import Any, TypeAlias, TypeVar

from . import _checks as checks
from ._native import Job

T = TypeVar("T")
Progress: TypeAlias = bool | Callable[[str, float], object] | None

POLL_SECONDS = 0.05
# After Ctrl-C, the time that the work has to stop by itself. A longer step then ends in the background.
GRACE_SECONDS = 0.7
SECONDS_BEFORE_THE_BAR = 1.0
MOST_THREADS = 1024

log = logging.getLogger("spinscope")


class SpinscopeWarning(UserWarning):
    """A result is flagged, or its files could not be written."""


def warn(message: str) -> None:
    """It points at the user's line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        level += 1
        frame = frame.f_back
    warnings.warn(message, SpinscopeWarning, stacklevel=level)


def note(message: str) -> None:
    # Python shows nothing below this level unless it is set up to.
    log.warning("note: %s", message)


def count_threads(threads: int | None, calls_python: bool) -> int:
    """Threads that call Python would only wait for each other. 0 stands for one a core."""
    if threads is None:
        return 1 if calls_python else 0
    return checks.whole("threads", threads, least=1, most=MOST_THREADS)


class Bar:
    """It shows up once the work has taken a while, and leaves nothing behind."""

    def __init__(self) -> None:
        from tqdm import tqdm

        layout = "{desc} {bar} {percentage:3.0f}% {elapsed}"
        self.bar: Any = tqdm(total=1000, leave=False, delay=SECONDS_BEFORE_THE_BAR, bar_format=layout, miniters=0)

    def __call__(self, task: str, fraction: float) -> None:
        self.bar.set_description_str(task, refresh=False)
        self.bar.update(round(1000 * fraction) - self.bar.n)


class Watcher:
    """Passes on a job's progress and its notices."""

    def __init__(self, job: Job, progress: Progress) -> None:
        is_seen = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self.job = job
        self.listener = progress if callable(progress) else None
        self.wants_bar = progress is True or (progress is None and is_seen)
        self.bar: Bar | None = None

    def look(self) -> None:
        if self.wants_bar and self.bar is None:
            self.listener = self.bar = Bar()
        self.relay_notices()
        task, fraction = self.job.progress()
        if self.listener and task:
            self.listener(task, fraction)

    def relay_notices(self) -> None:
        for notice in self.job.take_notices():
            if self.bar:
                self.bar.bar.clear()
            kind, _, message = notice.partition(": ")
            (warn if kind == "warning" else note)(message)

    def close(self) -> None:
        if self.bar:
            self.bar.bar.close()


def perform(work: Callable[[Job], T], threads: int = 1, progress: Progress = False) -> T:
    """On Ctrl-C, what the work had come to is the `result` of the `KeyboardInterrupt`, or else that is `None`."""
    job = Job(threads)
    watcher = Watcher(job, progress)
    future: Future[T] = Future()

    def serve() -> None:
        try:
            future.set_result(work(job))
        except BaseException as error:
            future.set_exception(error)

    try:
        # It is no daemon, so Python waits for a file that it is still saving.
        threading.Thread(target=serve, name="spinscope").start()
        while not wait([future], POLL_SECONDS).done:
            watcher.look()
    except BaseException as interruption:
        partial = stop(job, future)
        if isinstance(interruption, KeyboardInterrupt):
            vars(interruption)["result"] = partial
        raise
    finally:
        watcher.close()

    watcher.relay_notices()
    return future.result()


def stop(job: Job, future: Future[T]) -> T | None:
    job.cancel()
    try:
        wait([future], GRACE_SECONDS)
    finally:
        job.abandon()
    return future.result() if future.done() and future.exception() is None else None
