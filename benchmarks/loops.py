"""The loops that a capable user would write for any study of the suite: in numpy, numba and JAX.

Each takes a seed, and gives for each path the gap between every level and the next finer one.
"""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from benchmarks.studies import Study
from tcsde_cli.arrays import Floats

PATHS = 10_000  # of one call
Loop = Callable[[int], Floats]


def _generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))  # numpy's fastest


def _steps_of_paths(study: Study, rng: np.random.Generator) -> np.ndarray:
    """Draw E(T) by Kanter's formula, in fine steps and longest first."""
    if study.physical or study.alpha == 1:
        return np.full(PATHS, 2**study.finest)
    angle, wait = math.pi * (1 - rng.random(PATHS)), rng.standard_exponential(PATHS)
    horizons = _kanter(study.alpha, angle) * wait ** (1 - study.alpha) / study.scale
    return np.sort((horizons * 2**study.finest).astype(np.int64))[::-1].copy()


def _kanter(alpha: float, angle: Any) -> Any:
    below = np.sin(alpha * angle) ** alpha * np.sin((1 - alpha) * angle) ** (1 - alpha)
    return np.sin(angle) / below


def _gaps(study: Study, x: Floats, y: Floats) -> Floats:
    gaps = x[:-1] - x[1:]
    return gaps if len(study.x0) == 1 else np.hypot(gaps, y[:-1] - y[1:])


def _passages(rng: np.random.Generator, alpha: float, gaps: Floats) -> tuple[Floats, Floats]:
    """The time that a stable subordinator takes to cross each gap, and how far it then has come."""
    count, top = len(gaps), alpha**-alpha * (1 - alpha) ** (alpha - 1)
    under = gaps * rng.beta(alpha, 1 - alpha, count)
    landing = under + (gaps - under) * (1 - rng.random(count)) ** (-1 / alpha)
    factors, left = np.empty(count), np.arange(count)
    while len(left):
        factors[left] = tried = _kanter(alpha, math.pi * (1 - rng.random(len(left))))
        left = left[rng.random(len(left)) * top > tried]
    return under**alpha * factors * rng.standard_gamma(2 - alpha, count) ** (1 - alpha), landing


def numpy_loop(study: Study) -> Loop:
    """Across the paths that still run. Each level is fed by the one below it."""
    step, levels, fine = study.step(np), study.finest - study.coarsest + 1, 2.0**-study.finest
    rows, pathwise = study.motions + bool(study.rate or study.physical), "norms" in study.more

    def draw(rng: np.random.Generator, moves: Floats, subordinator: Floats, t: float) -> None:
        if study.physical:  # only where E moves
            moving = np.flatnonzero(subordinator < t)
            rise, landing = _passages(rng, study.alpha, t - subordinator[moving])
            subordinator[moving] += landing
            moves[:] = 0
            moves[0, moving], moves[1, moving] = (
                np.sqrt(rise) * rng.standard_normal(len(rise)),
                rise,
            )
            return
        for row in moves[: study.motions]:
            rng.standard_normal(out=row)
            row *= math.sqrt(fine)
        if study.rate:  # one count for all paths
            hit = rng.integers(moves.shape[1], size=rng.poisson(study.rate * fine * moves.shape[1]))
            moves[-1] = 0
            np.add.at(moves[-1], hit, getattr(rng, study.marks[0])(*study.marks[1:], len(hit)))

    def loop(seed: int) -> Floats:
        rng = _generator(seed)
        ends, subordinator = _steps_of_paths(study, rng), np.zeros(PATHS)
        x, y = (np.full((levels, PATHS), start) for start in (study.x0[0], study.x0[-1]))
        sums, largest = np.zeros((levels, rows, PATHS)), np.zeros((levels - 1, PATHS))
        for n, count in enumerate(np.searchsorted(-ends, -np.arange(ends[0])), 1):
            draw(rng, sums[-1, :, :count], subordinator, n * fine)
            for k in range(levels - 1, -1, -1):
                ratio, moves = 2 ** (levels - 1 - k), sums[k, :, :count]
                dt = moves[-1] if study.physical else ratio * fine
                noise = moves[0], moves[study.motions - 1], moves[-1] if study.rate else 0.0
                x[k, :count], other = step(
                    (n - ratio) * fine,
                    math.sin((n - ratio) * fine),
                    dt,
                    x[k, :count],
                    y[k, :count],
                    *noise,
                )
                if len(study.x0) > 1:
                    y[k, :count] = other
                if pathwise and k < levels - 1:
                    np.maximum(largest[k], np.abs(x[k] - x[k + 1]), out=largest[k])
                if k and n % (2 * ratio):
                    sums[k - 1, :, :count] = moves
                    break
                if k:
                    sums[k - 1, :, :count] += moves
        return largest if pathwise else _gaps(study, x, y)

    return loop


def _scalar_functions() -> ModuleType:
    """Give numpy without `all`, which makes an array of a number."""
    functions = ModuleType("functions")
    vars(functions).update(
        {name: getattr(np, name) for name in ("sin", "abs", "tanh", "arctan", "sqrt", "maximum")}
    )
    return functions


def numba_loop(study: Study) -> Loop:
    """Path by path, with numpy's Generator, and fastmath as numba's performance tips advise."""
    import numba

    jit = numba.njit(fastmath=True, error_model="numpy", forceinline=True)
    step, kanter = jit(study.step(_scalar_functions())), jit(_kanter)
    levels, fine, alpha = study.finest - study.coarsest + 1, 2.0**-study.finest, study.alpha
    rate, (law, first, second), (x0, y0) = study.rate, study.marks, (study.x0[0], study.x0[-1])
    physical, pathwise, paired = study.physical, "norms" in study.more, study.motions > 1
    top, normal_marks = (
        alpha**-alpha * (1 - alpha) ** (alpha - 1) if physical else 0.0,
        law == "normal",
    )

    @numba.njit(fastmath=True, error_model="numpy")
    def passage(rng, gap):
        under = gap * rng.beta(alpha, 1 - alpha)
        landing = under + (gap - under) * (1 - rng.random()) ** (-1 / alpha)
        factor = -1.0
        while factor < rng.random() * top:
            factor = kanter(alpha, math.pi * (1 - rng.random()))
        return under**alpha * factor * rng.standard_gamma(2 - alpha) ** (1 - alpha), landing

    @numba.njit(fastmath=True, error_model="numpy")
    def run(rng, ends):
        x, y = np.full((PATHS, levels), x0), np.full((PATHS, levels), y0)
        largest, held = np.zeros((PATHS, levels)), np.zeros((levels, 3))
        sines = np.sin(np.arange(ends[0]) * fine)
        for path in range(PATHS):
            subordinator, jump = 0.0, rng.standard_exponential() / rate if rate else np.inf
            for n in range(1, ends[path] + 1):
                w = v = z = 0.0  # on the physical grid, v is the rise of E
                if not physical:
                    w = math.sqrt(fine) * rng.standard_normal()
                    v = math.sqrt(fine) * rng.standard_normal() if paired else 0.0
                elif subordinator < n * fine:
                    v, landing = passage(rng, n * fine - subordinator)
                    subordinator += landing
                    w = math.sqrt(v) * rng.standard_normal()
                while rate and jump <= n * fine:
                    z += rng.normal(first, second) if normal_marks else rng.uniform(first, second)
                    jump += rng.standard_exponential() / rate
                ratio = 1
                for k in range(levels - 1, -1, -1):
                    if not physical or v > 0:
                        dt = v if physical else ratio * fine
                        x[path, k], y[path, k] = step(
                            (n - ratio) * fine,
                            sines[n - ratio],
                            dt,
                            x[path, k],
                            y[path, k],
                            w,
                            v,
                            z,
                        )
                    if pathwise and ratio > 1:
                        largest[path, k] = max(largest[path, k], abs(x[path, k] - x[path, k + 1]))
                    if n & ratio:
                        held[k, 0], held[k, 1], held[k, 2] = w, v, z
                        break
                    w, v, z, ratio = w + held[k, 0], v + held[k, 1], z + held[k, 2], 2 * ratio
        return x, y, largest

    def loop(seed: int) -> Floats:
        rng = _generator(seed)
        x, y, largest = run(rng, _steps_of_paths(study, rng))
        return largest.T[:-1] if pathwise else _gaps(study, x.T, y.T)

    return loop


def jax_scan(study: Study, generator: str) -> Loop:
    """A scan over the coarsest steps, within which each level scans its share of the noise.

    It is for explicit steps with neither jumps nor a time change.
    """
    import jax

    jax.config.update("jax_enable_x64", True)
    jnp, fine, step = jax.numpy, 2.0**-study.finest, study.step(jax.numpy)
    ratios = [2**k for k in range(study.finest - study.coarsest + 1)]

    def level(state: Any, start: Any, dw: Any, ratio: int) -> Any:
        def one(state: Any, given: Any) -> tuple[Any, None]:
            t, dw = given
            return step(t, jnp.sin(t), ratio * fine, *state, dw[0], dw[-1], 0.0), None

        return jax.lax.scan(one, state, (start + jnp.arange(len(dw)) * ratio * fine, dw))[0]

    def coarse_step(states: Any, given: Any) -> tuple[Any, None]:
        start, key = given
        dw, after = jax.random.normal(key, (ratios[-1], study.motions, PATHS)) * fine**0.5, []
        for state, ratio in zip(states, ratios, strict=True):
            after.append(level(state, start, dw, ratio))
            dw = dw[::2] + dw[1::2]
        return after, None

    @jax.jit
    def ladder(key: Any) -> Any:
        count, start = 2**study.coarsest, tuple(jnp.full(PATHS, study.x0[k]) for k in (0, -1))
        given = jnp.arange(count) / count, jax.random.split(key, count)
        return jnp.array(jax.lax.scan(coarse_step, [start] * len(ratios), given)[0])

    def loop(seed: int) -> Floats:
        states = np.asarray(ladder(jax.random.key(seed, impl=generator)))[::-1]
        return _gaps(study, states[:, 0], states[:, 1])

    return loop
