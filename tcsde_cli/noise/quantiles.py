"""Quantile functions as tables of polynomials, right to rounding, and the two of a stable passage.

Each half of (0, 1) is cut into octaves towards its end, where a quantile is singular, and each
octave into 16 pieces. The piece and the place in it are then the bits of a float.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from tcsde_cli.arrays import Floats

_TERMS = 8  # on a piece of 1/16 of its distance from a singularity, the next is under 1e-14
_LEAST = 2.0**-54  # half the spacing of numpy's uniforms
_PLACE_BITS = 48  # of the 52 of a mantissa
_FIRST, _PIECES = (1023 - 54) * 16, 53 * 16 + 1
_PANELS = np.append(0, np.geomspace(1e-12, math.pi, 168))  # of the angle, back from π
_NODES, _NEWTON_STEPS = 8, 4  # on a panel of a quarter of an octave, both reach rounding


def look_up(table: Floats, u: Any) -> Any:
    """Give the quantiles of uniforms in [0, 1). numba compiles this for a single one."""
    bits = np.float64(0.5 - abs(u - 0.5) + _LEAST).view(np.int64)
    piece = np.uint64(2 * ((bits >> _PLACE_BITS) - _FIRST) + (u >= 0.5))
    x = (bits & (2**_PLACE_BITS - 1)) * 2.0 ** (1 - _PLACE_BITS) - 1.0
    square, odd, even = x * x, table[piece, 0], table[piece, 1]
    for k in range(2, _TERMS, 2):  # two short chains, which the processor runs side by side
        odd, even = odd * square + table[piece, k], even * square + table[piece, k + 1]
    return odd * x + even


@lru_cache(maxsize=32)
def passage_tables(alpha: float) -> tuple[Floats, Floats]:
    """Tabulate G^(1 − α) for G ~ Gamma(2 − α), and B(φ) for φ with a density in proportion to B."""
    from scipy.special import gammainccinv, gammaincinv

    gamma = _tabulate(
        lambda p: gammaincinv(2 - alpha, p) ** (1 - alpha),
        lambda p: gammainccinv(2 - alpha, p) ** (1 - alpha),
    )
    factor = _tabulate(lambda p: _factor_at(alpha, p), lambda p: _factor_at(alpha, 1 - p))
    return gamma, factor


def _tabulate(lower: Callable[[Floats], Floats], upper: Callable[[Floats], Floats]) -> Floats:
    """Interpolate at Chebyshev's points. Each function takes the mass of its own tail."""
    edges = ((_FIRST + np.arange(_PIECES + 1)) << _PLACE_BITS).view(np.float64)
    nodes = np.polynomial.chebyshev.chebpts1(_TERMS)
    masses = edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2
    values = np.stack([lower(masses), upper(masses)], axis=1).reshape(-1, _TERMS)
    return np.ascontiguousarray(np.linalg.solve(np.vander(nodes), values.T).T)


def _factor(alpha: float, back: Floats) -> Floats:
    """Give Kanter's B(φ) = sin φ / (sin(αφ)^α·sin((1 − α)φ)^(1 − α)), at φ = π − back."""
    angle = np.maximum(math.pi - back, 1e-9)  # B is flat at 0, where it is 0/0
    below = np.sin(alpha * angle) ** alpha * np.sin((1 - alpha) * angle) ** (1 - alpha)
    return np.sin(np.minimum(angle, back)) / below


def _factor_at(alpha: float, masses: Floats) -> Floats:
    """Give the quantiles of B, by Newton's method on its integral."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)

    def integral(low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        return half * (_factor(alpha, low[..., None] + half[..., None] * (1 + nodes)) @ weights)

    totals = np.append(0, np.cumsum(integral(_PANELS[:-1], _PANELS[1:])))
    wanted = masses * totals[-1]
    panel = np.minimum(totals.searchsorted(wanted), len(totals) - 1) - 1
    back = np.interp(wanted, totals, _PANELS)
    for _ in range(_NEWTON_STEPS):
        back -= (totals[panel] + integral(_PANELS[panel], back) - wanted) / _factor(alpha, back)
    return _factor(alpha, back)
