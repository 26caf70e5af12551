"""One coupled Euler ladder for dX = (sin t + X) dt + (t + sin X) dW, in each peer.

Each function takes a seed and gives the final states, a row for each level, coarsest first.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from tcsde_cli.arrays import Floats

COARSEST, FINEST, PATHS = 6, 11, 10_000  # steps 2^-6..2^-11, and the paths of one call
STEPS, FINE = 2**FINEST, 2.0**-FINEST
RATIOS = [2**k for k in range(FINEST - COARSEST, -1, -1)]

Ladder = Callable[[int], Floats]


def numpy_loop(seed: int) -> Floats:
    """numpy's fastest generator, no temporaries, and each level fed by the one below it."""
    rng = np.random.Generator(np.random.SFC64(seed))
    x, dw, work = np.ones((len(RATIOS), PATHS)), np.empty((len(RATIOS), PATHS)), np.empty(PATHS)
    for n in range(STEPS):
        rng.standard_normal(out=dw[-1])
        dw[-1] *= FINE**0.5
        for k in range(len(RATIOS) - 1, -1, -1):
            ratio, state = RATIOS[k], x[k]
            t, dt = (n + 1 - ratio) * FINE, ratio * FINE
            np.sin(state, out=work)
            work += t
            work *= dw[k]
            state *= 1 + dt
            state += work
            state += dt * np.sin(t)
            if k and (n + 1) % (2 * ratio):
                dw[k - 1] = dw[k]
                break
            if k:
                dw[k - 1] += dw[k]
    return x


def _jax() -> Any:
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


def jax_scan(generator: str) -> Ladder:
    """A scan over the coarsest steps, within which each level scans its share of the noise."""
    jax = _jax()
    jnp = jax.numpy

    def level(x: Any, start: Any, dw: Any, ratio: int) -> Any:
        def step(x: Any, given: Any) -> tuple[Any, None]:
            t, dw = given
            return x + (jnp.sin(t) + x) * (ratio * FINE) + (t + jnp.sin(x)) * dw, None

        times = start + jnp.arange(len(dw)) * ratio * FINE
        return jax.lax.scan(step, x, (times, dw))[0]

    def coarse_step(states: Any, given: Any) -> tuple[Any, None]:
        start, key = given
        dw, after = jax.random.normal(key, (RATIOS[0], PATHS)) * FINE**0.5, []
        for x, ratio in zip(states[::-1], RATIOS[::-1], strict=True):
            after.append(level(x, start, dw, ratio))
            dw = dw[::2] + dw[1::2]
        return after[::-1], None

    @jax.jit
    def ladder(key: Any) -> Any:
        given = jnp.arange(2**COARSEST) * 2.0**-COARSEST, jax.random.split(key, 2**COARSEST)
        return jnp.stack(jax.lax.scan(coarse_step, [jnp.ones(PATHS)] * len(RATIOS), given)[0])

    return lambda seed: np.asarray(ladder(jax.random.key(seed, impl=generator)))


def _brownian(seed: int) -> Floats:
    """Drawn beforehand, which couples the levels far more cheaply than a Brownian tree."""
    rng, w = np.random.Generator(np.random.SFC64(seed)), np.zeros((STEPS + 1, PATHS))
    for before, after in itertools.pairwise(w):
        rng.standard_normal(out=after)
        after *= FINE**0.5
        after += before
    return w


def diffrax_ladder() -> Ladder:
    jax = _jax()
    import diffrax

    jnp = jax.numpy

    def solve(w: Any, ratio: int) -> Any:
        def increment(t0: Any, t1: Any) -> Any:
            return w[jnp.round(t1 / FINE).astype(int)] - w[jnp.round(t0 / FINE).astype(int)]

        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, _: jnp.sin(t) + x),
            diffrax.ControlTerm(lambda t, x, _: t + jnp.sin(x), increment),
        )
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": STEPS}
        return diffrax.diffeqsolve(terms, diffrax.Euler(), 0, 1, ratio * FINE, 1.0, **options).ys[0]

    @jax.jit
    def ladder(w: Any) -> Any:
        return jnp.stack([jax.vmap(functools.partial(solve, ratio=r), 1)(w) for r in RATIOS])

    return lambda seed: np.asarray(ladder(_brownian(seed)))


def sdepy_ladder() -> Ladder:
    import sdepy

    @sdepy.integrate(q=0, sources={"dt", "dw"})
    def process(t: float, x: Floats) -> dict[str, Floats]:
        return {"dt": np.sin(t) + x, "dw": t + np.sin(x)}

    def ladder(seed: int) -> Floats:
        w = _brownian(seed)

        def dw(t: float, dt: float) -> Floats:
            return w[round(float(t + dt) / FINE)] - w[round(float(t) / FINE)]

        vars(dw).update(paths=PATHS, vshape=())
        runs = (process(x0=1, paths=PATHS, steps=STEPS // ratio + 1, dw=dw) for ratio in RATIOS)
        return np.array([run((0.0, 1.0))[-1] for run in runs])

    return ladder
