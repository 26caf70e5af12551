"""Timing contestants fairly."""

import compileall
import gc
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def on_one_core() -> None:
    if hasattr(os, "sched_setaffinity"):  # before JAX starts its threads
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def as_installed(source: Path) -> None:
    """Byte-compile the tcsde in a folder, as pip would. Python may be set never to do so."""
    compileall.compile_dir(source / "tcsde_cli", quiet=1)


def race(runners: dict[str, Callable[[], Any]], rounds: int) -> dict[str, tuple[float, Any]]:
    """Each one's median time and its result. Whatever compiles must have been called before.

    They take turns, so that a machine whose speed drifts treats them alike.
    """
    times: dict[str, list[float]] = {name: [] for name in runners}
    results = {}
    gc.freeze()  # or each would pay for scanning the objects of the others
    for _ in range(rounds):
        for name, runner in runners.items():
            began = time.perf_counter()
            results[name] = runner()
            times[name].append(time.perf_counter() - began)
    return {name: (float(np.median(times[name])), results[name]) for name in times}
