"""Measure the Python package against the command, and its response to Ctrl-C: `python3 benches/from_python.py`.

It needs the package in the interpreter that runs it, built from this checkout.
"""

import logging
import os
import signal
import statistics
import subprocess
import threading
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from common import SPINSCOPE, build

import spinscope as sp

ROUNDS = 9
MOST_RATIO = 1.05
MOST_SECONDS_TO_STOP = 1.0

# Each is a command, and the same work from Python.
PAIRS: list[tuple[str, Callable[[], object]]] = [
    ("run default", lambda: sp.run("default")),
    ("run paper-gaussian --draws 3000", lambda: sp.run("paper-gaussian", draws=3000)),
    ("run million-spins --draws 300", lambda: sp.run("million-spins", draws=300)),
    ("run buckyball --draws 200000", lambda: sp.run("buckyball", draws=200_000)),
    ("sweep default --temperatures 0.8,1,1.2,1.4", lambda: sp.sweep("default", [0.8, 1, 1.2, 1.4])),
]


def slow_density(_: object) -> float:
    time.sleep(0.2)
    return 0.0


ENDLESS: dict[str, Callable[[], object]] = {
    "run": lambda: sp.run("default", draws=10**12),
    "run on 16 million sites": lambda: sp.run(sp.Clock(size=4096), "swendsen-wang", chains=2),
    "sweep": lambda: sp.sweep("default", [1, 2], draws=10**12),
    "locate": lambda: sp.locate("default", seconds=1000),
    "anneal": lambda: sp.anneal("spin-glass", seconds=1000),
    "a target that takes 0.2 s": lambda: sp.run(sp.Target(slow_density, 100, (0, 9))),
}


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def compare(command: str, work: Callable[[], object]) -> None:
    """The two take turns, so that a busy moment of the machine falls on both."""
    run_command = partial(subprocess.run, [SPINSCOPE, *command.split()], check=True, capture_output=True)
    rounds = [(seconds_of(run_command), seconds_of(work)) for _ in range(ROUNDS)]
    ratio = statistics.median(python / plain for plain, python in rounds)
    plain = statistics.median(plain for plain, _ in rounds)
    print(f"{command:<46}{plain:6.2f} s {ratio:6.3f}   ≤ {MOST_RATIO} {'met' if ratio <= MOST_RATIO else 'MISSED'}")


def seconds_to_stop(work: Callable[[], object]) -> float:
    delay = 2.0
    threading.Timer(delay, os.kill, [os.getpid(), signal.SIGINT]).start()
    began = time.perf_counter()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - began - delay
    raise RuntimeError("the work ended before it was interrupted")


def microseconds_a_call() -> float:
    calls = 0

    def count(_: object) -> float:
        nonlocal calls
        calls += 1
        return 0.0

    seconds = seconds_of(lambda: sp.run(sp.Target(count, 8, (-5, 5)), "heat-bath", draws=2000))
    return 1e6 * seconds / calls


def main() -> None:
    build()
    warnings.simplefilter("ignore", sp.SpinscopeWarning)
    logging.getLogger("spinscope").setLevel(logging.ERROR)

    print(f"The command's time, and Python's over that (NumPy {np.__version__})")
    for command, work in PAIRS:
        compare(command, work)
    print(f"A call of an empty target takes {microseconds_a_call():.2f} µs\n\nSeconds from Ctrl-C to KeyboardInterrupt")
    for name, work in ENDLESS.items():
        seconds = seconds_to_stop(work)
        print(f"{name:<46}{seconds:6.2f}   ≤ 1 {'met' if seconds <= MOST_SECONDS_TO_STOP else 'MISSED'}")


if __name__ == "__main__":
    main()
