"""The eight studies of the benchmark, each as a spec and as the step that a user would write."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

# (t, sin t, dt, x, y, dW, a second dW, the sum of the step's marks) -> (x, y). A scalar equation
# has no use for y. It takes numbers or arrays, and is made for numpy's, JAX's or numba's functions.
Step = Callable[..., tuple[Any, Any]]


@dataclass(frozen=True)
class Study:
    """A `successive` ladder from 2^-coarsest, whose noise has the step 2^-finest."""

    model: Any
    step: Callable[[Any], Step]
    x0: tuple[float, ...] = (1.0,)
    motions: int = 1
    rate: float = 0.0  # of the jumps
    marks: tuple[str, float, float] = ("normal", 0.0, 1.0)
    alpha: float = 1.0  # on the paper's scale, or at scale 1 on the physical grid
    coarsest: int = 6
    finest: int = 11
    samples: int = 40_000
    more: dict[str, Any] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return "weak" if "functions" in self.more else "strong"

    @property
    def physical(self) -> bool:
        return "grid" in self.more

    @property
    def scale(self) -> float:
        return 1.0 if self.physical or self.alpha == 1 else 1 / math.cos(math.pi * self.alpha / 2)

    @property
    def fine_steps(self) -> float:
        """Of all paths together."""
        span = 1 if self.physical else 1 / self.scale / math.gamma(1 + self.alpha)
        return self.samples * span * 2**self.finest

    @property
    def spec(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "alpha": self.alpha,
            "clock": {"name": "stable", "scale": 1 if self.scale == 1 else "paper"},
            "steps": f"2^-{self.coarsest}..2^-{self.finest - 1}",
            "reference": "successive",
            "samples": self.samples,
            **self.more,
        }


def _paper(m: Any) -> Step:
    return lambda t, s, dt, x, y, w, v, z: (x + (s + x) * dt + (t + m.sin(x)) * w + x * z, y)


def _power(m: Any) -> Step:
    return lambda t, s, dt, x, y, w, v, z: (x + (1 - x) * dt + 0.5 * m.abs(x) ** 0.75 * w, y)


def _bounded(m: Any) -> Step:
    return lambda t, s, dt, x, y, w, v, z: (x - m.tanh(x) * dt + (1 + 0.5 * m.arctan(x)) * w, y)


def _linear(m: Any) -> Step:
    return lambda t, s, dt, x, y, w, v, z: (x * (1 - 0.2 * dt + 0.4 * w + 0.5 * z), y)


def _physical(m: Any) -> Step:
    return lambda t, s, dE, x, y, w, v, z: (x + (s - x) * dE + (t + m.sin(x)) * w, y)


def _heston(m: Any) -> Step:
    def step(t, s, dt, x, u, w, v, z):
        root = m.sqrt(m.maximum(u, 0.0))
        noise = -0.7 * w + math.sqrt(0.51) * v
        return x * (1 + 0.05 * dt + root * w), u + 2 * (0.09 - u) * dt + 0.3 * root * noise

    return step


def _cubic(m: Any) -> Step:
    every = getattr(m, "all", bool)

    def step(t, s, dt, x, y, w, v, z):
        known = x * (1 + 0.5 * w + 0.25 * z)
        for _ in range(50):
            square = x * x
            change = (x * (1 - dt + dt * square) - known) / (1 - dt + 3 * dt * square)
            x = x - change
            if every(abs(change) <= 1e-10 * (1 + abs(x))):
                break
        return x, y

    return step


STUDIES = {
    "ladder": Study({"drift": "sin(E) + x", "diffusion": "E + sin(x)", "x0": 1}, _paper),
    "weak": Study(
        "sine-jump", _paper, rate=2, alpha=0.9, finest=10, samples=400_000, more={"functions": "x"}
    ),
    "cubic": Study("cubic", _cubic, rate=1, marks=("uniform", -1.0, 1.0), more={"theta": 1}),
    "power": Study({"drift": "1 - x", "diffusion": "0.5*abs(x)^0.75", "x0": 1}, _power),
    "tanh": Study({"drift": "-tanh(x)", "diffusion": "1 + 0.5*atan(x)", "x0": 1}, _bounded),
    "heston": Study("heston", _heston, x0=(1.0, 0.09), motions=2),
    "max": Study("linear", _linear, rate=3, marks=("normal", -0.2, 0.3), more={"norms": "max"}),
    "physical": Study(
        {"drift": "sin(t) - x", "diffusion": "t + sin(x)", "x0": 1},
        _physical,
        alpha=0.8,
        more={"grid": "physical"},
    ),
}
