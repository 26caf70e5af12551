"""Exact errors of the θ method on the `linear` model, using nothing of tcsde.

A step multiplies Y by A + qM, where M is the martingale increment, of variance σ²Δ. So moments and
cross moments of two levels are powers, and these are averaged over the law of E(T) for T = 1.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from tcsde_cli.arrays import Floats


@dataclass(frozen=True)
class Linear:
    a: float = -0.5
    b: float = 0.4
    c: float = 0.5
    rate: float = 3
    mean: float = -0.2
    std: float = 0.3

    def spec(self) -> dict[str, object]:
        levy = {"rate": self.rate, "mean": self.mean, "std": self.std}
        return {"name": "linear", "params": {"a": self.a, "b": self.b, "c": self.c}, "levy": levy}

    @property
    def variance(self) -> float:
        return self.b**2 + self.c**2 * self.rate * (self.mean**2 + self.std**2)


HEAVY = Linear(a=1, b=0, c=1, rate=2, mean=0, std=1)


def exact_error(
    model: Linear,
    alpha: float,
    scale: float | str,
    theta: float,
    step: float,
    measure: str,
    reference: float | str,
) -> float:
    """`measure` is rms, x or x^2; a weak error keeps its sign."""
    fine = step / 2 if reference == "successive" else reference
    factor = 1 / math.cos(math.pi * alpha / 2) if scale == "paper" else float(scale)
    s, weight = _horizons(alpha, factor, step if isinstance(fine, str) else fine)
    a, variance = model.a, model.variance

    def level(dt: float) -> tuple[float, float, float, Floats]:
        q = 1 / (1 - theta * a * dt)
        gain = (1 + (1 - theta) * a * dt) * q
        return gain, q, gain**2 + q**2 * variance * dt, np.floor(s / dt)

    gain, q, square, n = level(step)
    if isinstance(fine, str):
        mean, second = np.exp(a * s), np.exp((2 * a + variance) * s)
        cross = (gain + q * variance * step) ** n * mean
    else:
        fine_gain, fine_q, fine_square, k = level(fine)
        mean, second = fine_gain**k, fine_square**k
        cross = (gain + q * fine_q * variance * step / fine_gain) ** n * mean
    if measure == "rms":
        return math.sqrt(weight @ (square**n - 2 * cross + second))
    return float(weight @ {"x": gain**n - mean, "x^2": square**n - second}[measure])


def _horizons(alpha: float, scale: float, grid: float) -> tuple[Floats, Floats]:
    """Gauss nodes for the law of E(1), within each cell of the grid."""
    if alpha == 1:
        return np.array([1 / scale]), np.ones(1)
    density = _log_density(alpha)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    s = (np.arange(density.x[-1] // (scale * grid))[:, None] + (1 + nodes) / 2) * grid
    return s.ravel(), (np.exp(density(s * scale)) * weights * scale * grid / 2).ravel()


@cache
def _log_density(alpha: float) -> CubicSpline:
    """Of E(1) at scale 1, from Zolotarev's integral."""
    power = 1 / (1 - alpha)
    last = (200 / ((1 - alpha) * alpha ** (alpha * power))) ** (1 - alpha)
    s = np.linspace(0, last, 1500)[1:, None]
    t = np.arange(0.005, 20, 0.01)
    u, du = math.pi * np.tanh(t), 0.01 / np.cosh(t) ** 2
    inside = u < math.pi * (1 - 1e-12)
    u, du = u[inside], du[inside]
    shape = (np.sin(alpha * u) / np.sin(u)) ** power * np.sin((1 - alpha) * u) / np.sin(alpha * u)
    logs = logsumexp(np.log(power * shape * du) - s**power * shape, axis=1)
    logs += (power - 1) * np.log(s[:, 0])
    return CubicSpline([0, *s[:, 0]], [-math.lgamma(1 - alpha), *logs])
