"""tcsde against its peers on one core. Needs the extras `fast` and `bench`.

python -m benchmarks.ladder
"""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import tcsde_cli
from benchmarks import peers, recipe
from tcsde_cli.arrays import Floats

CALLS, ROUNDS = 4, 5
SPEC = {
    "model": {"drift": "sin(E) + x", "diffusion": "E + sin(x)", "x0": 1},
    "alpha": 1,
    "steps": f"2^-{peers.COARSEST}..2^-{peers.FINEST - 1}",
    "reference": "successive",
    "samples": CALLS * peers.PATHS,
}


def ours(engine: str, spec: dict[str, Any] = SPEC) -> Floats:
    """From the spec to the verdict. Rows: the errors, and their standard errors."""
    rows = tcsde_cli.strong(spec, engine=engine).errors
    return np.array([(row.error, (row.ci_high - row.ci_low) / 3.92) for row in rows]).T


def theirs(ladder: peers.Ladder) -> Floats:
    squares = np.diff(np.hstack([ladder(seed) for seed in range(CALLS)]), axis=0) ** 2
    errors = np.sqrt(squares.mean(axis=1))
    return np.array([errors, squares.std(axis=1) / np.sqrt(squares.shape[1]) / (2 * errors)])


def race(runners: dict[str, Callable[[], Any]]) -> dict[str, tuple[float, float, Any]]:
    """Each one's median time, what its first call took beyond that, and its result.

    They take turns, so that a machine whose speed drifts treats them alike.
    """
    times: dict[str, list[float]] = {name: [] for name in runners}
    results = {}
    for _ in range(1 + ROUNDS):
        for name, runner in runners.items():
            began = time.perf_counter()
            results[name] = runner()
            times[name].append(time.perf_counter() - began)
    medians = {name: float(np.median(own[1:])) for name, own in times.items()}
    return {name: (medians[name], times[name][0] - medians[name], results[name]) for name in times}


def compare(found: dict[str, tuple[float, float, Any]]) -> None:
    """Print a race, in which all must have found the same errors."""
    fastest, _, (errors, noise) = found["tcsde, numba"]
    print(
        "| | seconds | ns a fine step | times tcsde, numba | first call adds | errors differ by |"
    )
    print("| --- " * 6 + "|")
    for name, (seconds, extra, (own, own_noise)) in found.items():
        apart = np.max(np.abs(own - errors) / np.hypot(noise, own_noise))
        if apart > 4.5:
            raise SystemExit(f"{name} gets other errors: {own} against {errors}")
        each = 1e9 * seconds / (CALLS * peers.PATHS * peers.STEPS)
        print(f"| {name} | {seconds:.2f} | {each:.1f} | {seconds / fastest:.1f} ", end="")
        print(f"| {max(0, extra):.1f} s | {apart:.1f} s.e. |")


def main() -> None:
    if hasattr(os, "sched_setaffinity"):  # before JAX starts its threads
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    ladders = {
        "numpy loop": peers.numpy_loop,
        "JAX scan, threefry": peers.jax_scan("threefry2x32"),
        "JAX scan, rbg": peers.jax_scan("rbg"),
        "sdepy": peers.sdepy_ladder(),
        "diffrax": peers.diffrax_ladder(),
    }
    engines = {f"tcsde, {engine}": engine for engine in ("numpy", "numba")}
    runners = {name: partial(ours, engine) for name, engine in engines.items()}
    found = race(runners | {name: partial(theirs, ladder) for name, ladder in ladders.items()})
    compare(found)
    print(f"\nnumpy core / numpy loop: {found['tcsde, numpy'][0] / found['numpy loop'][0]:.2f}\n")

    runners = {
        name: partial(tcsde_cli.strong, recipe.SPEC, engine=e) for name, e in engines.items()
    }
    found = race(runners | {"the paper's recipe": lambda: recipe.study(np.random.default_rng(0))})
    for name, (seconds, extra, _) in found.items():
        print(f"{name}: {seconds:.2f} s, and {max(0, extra):.1f} s more in the first call")


if __name__ == "__main__":
    main()
