"""What a spec asks for, validated and frozen."""

import math
import struct
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sympy import Expr

from tcsde_cli.model.clocks import Clock
from tcsde_cli.model.equation import Equation
from tcsde_cli.simulate.ladder import Method
from tcsde_cli.simulate.programs import Newton


@dataclass(frozen=True)
class Timing:
    alpha: float | None
    clock: Clock

    def key(self, seed: int) -> tuple[int, ...]:
        """Random streams are keyed by α itself, so a panel does not depend on its neighbours."""
        bits = int.from_bytes(struct.pack(">d", self.alpha or 0.0))
        return (seed, bits)


@dataclass(frozen=True)
class Measure:
    """E[|error|^power]^(1/power), or with a `function` Φ the weak error E[Φ(X_Δ) − Φ(X)]."""

    name: str
    power: float = 1.0
    pathwise: bool = False  # of the largest error on the level's grid, not the last
    function: Expr | None = None


@dataclass(frozen=True)
class Setting:
    """All that it takes to simulate a path."""

    title: str
    equation: Equation
    timings: tuple[Timing, ...]
    methods: tuple[Method, ...]
    T: Fraction
    steps: tuple[Fraction, ...]  # coarsest first
    seed: int
    newton: Newton
    resolved: dict[str, Any] = field(compare=False)  # the spec with its defaults, as JSON data
    notes: tuple[str, ...] = field(compare=False)


@dataclass(frozen=True)
class Study(Setting):
    kind: str  # "strong" or "weak"
    reference: Fraction | str  # a step, "exact" or "successive"
    samples: int
    measures: tuple[Measure, ...]
    expect: float | None
    tolerance: float

    @property
    def fine(self) -> Fraction:
        """The step of the noise: the largest that divides every simulated step."""
        steps = list(self.steps)
        if self.reference != "exact":
            steps += [step / 2 for step in self.steps]
        if isinstance(self.reference, Fraction):
            steps.append(self.reference)
        numerators, denominators = zip(*(step.as_integer_ratio() for step in steps), strict=True)
        return Fraction(math.gcd(*numerators), math.lcm(*denominators))

    @property
    def pathwise(self) -> bool:
        return any(measure.pathwise for measure in self.measures)

    def mean_steps(self, timing: Timing) -> float:
        """The fine steps of an average path."""
        return timing.clock.mean(float(self.T)) / float(self.fine)

    def theory(self, method: Method, measure: Measure) -> float:
        """The order that theory promises."""
        if measure.function is not None:
            return method.scheme.weak_order
        # A jump falls in a given step with probability of order Δ, and is then of size 1.
        cap = 1 / measure.power if self.equation.levy else math.inf
        return min(method.scheme.strong_order, cap)
