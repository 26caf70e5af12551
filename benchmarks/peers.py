"""One coupled Euler ladder for dX = (sin t + X) dt + (t + sin X) dW, in the other peers.

Each is a `loops.Loop`.
"""

import functools
import itertools
from typing import Any

import numpy as np

from benchmarks.loops import PATHS, Loop
from benchmarks.studies import STUDIES
from tcsde_cli.arrays import Floats

COARSEST, FINEST = STUDIES["ladder"].coarsest, STUDIES["ladder"].finest
STEPS, FINE = 2**FINEST, 2.0**-FINEST
RATIOS = [2**k for k in range(FINEST - COARSEST, -1, -1)]


def numpy_in_place(seed: int) -> Floats:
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
    return np.diff(x, axis=0)


def _jax() -> Any:
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


def _brownian(seed: int) -> Floats:
    """Drawn beforehand, which couples the levels far more cheaply than a Brownian tree."""
    rng, w = np.random.Generator(np.random.SFC64(seed)), np.zeros((STEPS + 1, PATHS))
    for before, after in itertools.pairwise(w):
        rng.standard_normal(out=after)
        after *= FINE**0.5
        after += before
    return w


def diffrax_ladder() -> Loop:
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

    return lambda seed: np.diff(ladder(_brownian(seed)), axis=0)


def sdepy_ladder() -> Loop:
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
        return np.diff([run((0.0, 1.0))[-1] for run in runs], axis=0)

    return ladder
