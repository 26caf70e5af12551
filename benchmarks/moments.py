"""Hold `tcsde moments` to the θ method's exact mean square on linear equations.

python -m benchmarks.moments [--seeds N]
"""

import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import click
import mpmath
import numpy as np

import tcsde_cli

_FIRST_SEED = 1000  # the thresholds are set on seeds under this
_JUMPS = 0.5**2 * 3 * (0.2**2 + 0.3**2)  # c²∫z²dν of the registry's linear model
_LATE = {"from": 0.1, "to": 1e4, "count": 26, "spacing": "log"}
_EARLY = {"from": 0.1, "to": 10, "count": 9, "spacing": "log"}
_RARE = {"drift": "-x", "diffusion": "1.6*x", "x0": 1}

# name -> a spec, with its a and its b² + c²∫z²dν
_LINEAR = {
    "the linear model": ({"model": "linear", "alpha": 0.7, "times": _LATE}, -0.5, 0.16 + _JUMPS),
    "the same at α = 1": ({"model": "linear", "alpha": 1, "times": _EARLY}, -0.5, 0.16 + _JUMPS),
    "the same in physical time": (
        {"model": {"name": "linear", "drift": "a*x + 1e-30*t"}, "alpha": 0.5, "times": _EARLY},
        *(-0.5, 0.16 + _JUMPS),
    ),
    "−2x dE + 1.6x dW": (
        {"model": _RARE | {"drift": "-2*x"}, "alpha": 0.7, "times": _LATE},
        *(-2, 1.6**2),
    ),
    "−x dE + 1.6x dW": ({"model": _RARE, "alpha": 0.7, "times": _EARLY}, -1, 1.6**2),
}
_GROWING = {
    "−x dE + 1.6x dW": {"model": _RARE},
    "the same, sampled plainly": {"model": _RARE, "estimator": "plain"},
    "the same on the physical grid": {"model": _RARE, "grid": "physical", "steps": "2^-4"},
    "with 0.1 sin x in the drift": {"model": _RARE | {"drift": "-x + 0.1*sin(x)"}},
    "noise that fades near 0": {"model": _RARE | {"diffusion": "1.6*x^3/(1 + x^2)", "x0": 0.3}},
}


@cache
def scheme_mean_square(
    a: float, noise: float, alpha: float, step: float, t: float, theta: float = 0.0
) -> float:
    """Give E[ρ^N] for the N whole steps before E(t), by inverting its Laplace transform in t."""
    rho = ((1 + (1 - theta) * a * step) ** 2 + noise * step) / (1 - theta * a * step) ** 2
    if alpha == 1:
        return rho ** (t // step)
    shift = max(0, np.log(rho) / step) ** (1 / alpha)  # to the right of the pole of a growing mean

    def transform(u: mpmath.mpc) -> mpmath.mpc:
        stay = mpmath.exp(-step * (u + shift) ** alpha)
        return (1 - stay) / ((u + shift) * (1 - rho * stay))

    with mpmath.workdps(30):
        return float(mpmath.invertlaplace(transform, t, method="cohen") * mpmath.exp(shift * t))


def _accuracy() -> None:
    spec = {"model": "linear", "alpha": [0.45, 0.9], "steps": "2^-6", "times": _LATE}
    began = time.perf_counter()
    results = tcsde_cli.moments(spec | {"seed": _FIRST_SEED})
    print(f"The linear model, 50,000 samples, one core: {time.perf_counter() - began:.1f} s")
    for trend in results.trends:
        errors = [
            row.mean / scheme_mean_square(-0.5, 0.16 + _JUMPS, trend.alpha, row.step, row.t) - 1
            for row in results.moments_of(trend)
        ]
        power = f"{trend.power:.3f} [{trend.power_low:.3f}, {trend.power_high:.3f}]"
        print(f"  α = {trend.alpha}: off by {max(map(abs, errors)):.1%} at most; power {power}")


def _run_all(runs: list[dict], spec: dict) -> list[tcsde_cli.Results]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(tcsde_cli.moments, [run | spec for run in runs]))


@click.command(help=__doc__)
@click.option("--seeds", default=50)
def main(seeds: int) -> None:
    _accuracy()
    runs = [{"steps": "2^-4", "samples": 4000, "seed": _FIRST_SEED + k} for k in range(seeds)]
    print(
        "\n| equation | unwarned means | of which the band holds the exact one |\n| --- | "
        "--- | --- |"
    )
    for name, (spec, a, noise) in _LINEAR.items():
        rows = [row for one in _run_all(runs, spec) for row in one.moments]
        held = [
            row.ci_low <= scheme_mean_square(a, noise, row.alpha, row.step, row.t) <= row.ci_high
            for row in rows
            if not row.unresolved
        ]
        print(f"| {name} | {len(held)} of {len(rows)} | {np.mean(held):.1%} |", flush=True)
    print("\n| equation whose mean square grows | trends |\n| --- | --- |")
    times = {"alpha": [0.45, 0.9], "times": _EARLY | {"to": 100, "count": 16}}
    for name, spec in _GROWING.items():
        found = _run_all(runs, times | spec | {"samples": 2000})
        trends = [row for one in found for row in one.trends]
        print(f"| {name} | {dict(Counter(row.trend for row in trends))} |", flush=True)


if __name__ == "__main__":
    main()
