"""The paper's own recipe on its example: D walked on the grid with scipy, and each θ alone.

It is vectorised across paths, which the paper does not say of its own code.

python -m benchmarks.recipe
"""

from functools import partial

import numpy as np
from scipy.stats import levy_stable

import tcsde_cli
from benchmarks.racing import on_one_core, race
from tcsde_cli.arrays import Floats

FINE, RATIOS, PATHS = 2.0**-12, (8, 4, 2, 1), 1000
SPEC = {
    "model": "sine-jump",
    "clock": {"scale": "paper"},
    "alpha": [0.45, 0.9],
    "theta": [0, 0.5, 1],
    "steps": "2^-9..2^-11",
    "reference": "2^-12",
    "samples": PATHS,
}


def study(rng: np.random.Generator) -> list[Floats]:
    return [_errors(rng, alpha, theta) for alpha in (0.45, 0.9) for theta in (0, 0.5, 1)]


def _errors(rng: np.random.Generator, alpha: float, theta: float) -> Floats:
    x, d = np.ones((len(RATIOS), PATHS)), np.zeros(PATHS)
    start, rows = 0, 64
    while len(live := np.flatnonzero(d <= 1)):
        shape = (rows, len(live))
        rises = levy_stable.rvs(alpha, 1, scale=FINE ** (1 / alpha), size=shape, random_state=rng)
        clock = d[live] + np.cumsum(rises, axis=0)
        dw = np.sqrt(FINE) * rng.standard_normal(shape)
        marks = np.sqrt(rng.poisson(2 * FINE, shape)) * rng.standard_normal(shape)
        for k, ratio in enumerate(RATIOS):
            y, dt = x[k, live], ratio * FINE
            for n in range(0, rows, ratio):
                t, part = (start + n) * FINE, slice(n, n + ratio)
                noise = (t + np.sin(y)) * dw[part].sum(axis=0) + y * marks[part].sum(axis=0)
                known = y + (1 - theta) * dt * (np.sin(t) + y) + noise
                y = np.where(clock[n + ratio - 1] <= 1, _newton(known, y, t + dt, theta * dt), y)
            x[k, live] = y
        d[live], start = clock[-1], start + rows
    return np.sqrt(np.mean((x[:-1] - x[-1]) ** 2, axis=1))


def _newton(known: Floats, y: Floats, t: float, weight: float) -> Floats:
    while weight:
        change = (known + weight * (np.sin(t) + y) - y) / (1 - weight)
        y = y + change
        if np.abs(change).max() < 1e-5:
            return y
    return known


def main() -> None:
    on_one_core()
    runners = {e: partial(tcsde_cli.strong, SPEC, engine=e) for e in ("numpy", "numba")}
    runners["numba"]()
    found = race(runners | {"the recipe": lambda: study(np.random.default_rng(0))}, 3)
    print(", ".join(f"{name}: {seconds:.2f} s" for name, (seconds, _) in found.items()))


if __name__ == "__main__":
    main()
