"""A study on the physical grid: tcsde against a numpy script on one core, and its memory.

python -m benchmarks.physical
"""

import json
import math
import os
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import paper, peers
from benchmarks.ladder import SPEC, compare, ours, race, theirs
from tcsde_cli.arrays import Floats

ALPHAS = (0.6, 0.8)
PHYSICAL = {
    **SPEC,
    "model": {"drift": "sin(t) - x", "diffusion": "t + sin(x)", "x0": 1},
    "grid": "physical",
}
LARGER = {
    "as above": [],
    "10 × the samples": ["--samples", str(10 * int(str(SPEC["samples"])))],
    "10 × the steps": ["--set", f"steps=2^-{peers.COARSEST}/10..2^-{peers.FINEST - 1}/10"],
}


def first_passage(rng: np.random.Generator, alpha: float, gaps: Floats) -> tuple[Floats, Floats]:
    """The time that a stable subordinator takes to cross each gap, and how far it then has come."""
    count, top = len(gaps), alpha**-alpha * (1 - alpha) ** (alpha - 1)
    under = gaps * rng.beta(alpha, 1 - alpha, count)
    landing = under + (gaps - under) * (1 - rng.random(count)) ** (-1 / alpha)
    factors, left = np.empty(count), np.arange(count)
    while len(left):
        angle = math.pi * (1 - rng.random(len(left)))
        tried = np.sin(angle) / (
            np.sin(alpha * angle) ** alpha * np.sin((1 - alpha) * angle) ** (1 - alpha)
        )
        factors[left] = tried
        left = left[rng.random(len(left)) * top > tried]
    return under**alpha * factors * rng.standard_gamma(2 - alpha, count) ** (1 - alpha), landing


def numpy_script(alpha: float, seed: int) -> Floats:
    """The exact sampler and the normals only where E moves, and each level fed by the one below."""
    rng, ratios = np.random.Generator(np.random.SFC64(seed)), peers.RATIOS
    x, subordinator = np.ones((len(ratios), peers.PATHS)), np.zeros(peers.PATHS)
    moves = np.zeros((len(ratios), 2, peers.PATHS))
    for n in range(peers.STEPS):
        moving = np.flatnonzero(subordinator < (n + 1) * peers.FINE)
        rise, landing = first_passage(rng, alpha, (n + 1) * peers.FINE - subordinator[moving])
        subordinator[moving] += landing
        moves[-1, 0, moving] = rise
        moves[-1, 1, moving] = np.sqrt(rise) * rng.standard_normal(len(rise))
        for k in range(len(ratios) - 1, -1, -1):
            if (n + 1) % ratios[k]:
                break
            t, (dE, dW) = (n + 1 - ratios[k]) * peers.FINE, moves[k]
            x[k] += (math.sin(t) - x[k]) * dE + (t + np.sin(x[k])) * dW
            if k:
                moves[k - 1] += moves[k]
            moves[k] = 0
    return x


def main() -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for alpha in ALPHAS:
        spec = {**PHYSICAL, "alpha": alpha}
        runners = {f"tcsde, {e}": partial(ours, e, spec) for e in ("numba", "numpy")}
        print(f"\nα = {alpha}")
        compare(race(runners | {"numpy script": partial(theirs, partial(numpy_script, alpha))}))
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "study.json")
        config.write_text(json.dumps({**PHYSICAL, "alpha": ALPHAS[-1]}))
        for name, options in LARGER.items():
            print(f"{name}: {paper.measure('numba', options, 1, 1, config)[-1]:.0f} MB")


if __name__ == "__main__":
    main()
