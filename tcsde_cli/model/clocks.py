"""Subordinators D and their inverses E(T) = inf{s: D(s) > T}."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tcsde_cli.arrays import Floats


class Clock(ABC):
    """E_Δ(T) = Δ·floor(E(T)/Δ) at every Δ at once, so a study needs one draw of E(T) a path."""

    @abstractmethod
    def horizons(self, rng: np.random.Generator, count: int, T: Fraction, step: Fraction) -> Floats:
        """Draws of E(T)/step."""

    @abstractmethod
    def walk(self, rng: np.random.Generator, count: int, step: Fraction) -> Floats:
        """`count` increments of D, each over `step`."""

    @abstractmethod
    def mean(self, T: float) -> float:
        """E[E(T)], closely enough to estimate the cost of a study."""


@dataclass(frozen=True)
class Steady(Clock):
    """D(s) = scale·s: no time change. Its horizon is found in exact arithmetic."""

    scale: Fraction = Fraction(1)

    def horizons(self, rng: np.random.Generator, count: int, T: Fraction, step: Fraction) -> Floats:
        return np.full(count, float(T / self.scale / step))

    def walk(self, rng: np.random.Generator, count: int, step: Fraction) -> Floats:
        return np.full(count, float(self.scale * step))

    def mean(self, T: float) -> float:
        return T / float(self.scale)


@dataclass(frozen=True)
class Stable(Clock):
    """Laplace exponent scale·s^α, for α < 1."""

    alpha: float
    scale: float

    def horizons(self, rng: np.random.Generator, count: int, T: Fraction, step: Fraction) -> Floats:
        logs = self.alpha * (math.log(T) - log_stable(rng, count, self.alpha))
        return np.exp(logs) / (self.scale * float(step))

    def walk(self, rng: np.random.Generator, count: int, step: Fraction) -> Floats:
        logs = math.log(self.scale * step) / self.alpha + log_stable(rng, count, self.alpha)
        with np.errstate(over="ignore"):  # an infinite increment has passed T, as it should
            return np.exp(logs)

    def mean(self, T: float) -> float:
        return T**self.alpha / (self.scale * math.gamma(1 + self.alpha))


def paper_scale(alpha: float) -> float:
    """The scale of the increments S(α, 1, Δ^(1/α), 0), read in the S1 form."""
    return 1 / math.cos(math.pi * alpha / 2)


def log_stable(rng: np.random.Generator, count: int, alpha: float) -> Floats:
    """log S, where E[exp(-uS)] = exp(-u^α): Kanter's formula, in logs for α near 0 or 1."""
    angle = math.pi * (1 - rng.random(count))
    wait = rng.standard_exponential(count)
    return (
        alpha * np.log(np.sin(alpha * angle))
        + (1 - alpha) * np.log(np.sin((1 - alpha) * angle) / wait)
        - np.log(np.sin(angle))
    ) / alpha
