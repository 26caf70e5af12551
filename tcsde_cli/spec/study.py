"""What a spec asks for, validated and frozen."""

import math
import struct
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from tcsde_cli.model.clocks import Clock, Mixed, Tempered
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.grids import Grid
from tcsde_cli.notation import show
from tcsde_cli.schemes.orders import Measure, guaranteed_order, lost_to_logarithm
from tcsde_cli.schemes.programs import Drawn, Newton
from tcsde_cli.schemes.scheme import Method

KINDS = ("strong", "weak", "moments")
POPULATION = 5000  # particles that are resampled together
_LOOKS_A_STEP = 64  # at a closed form, for the norm `sup`: what lies between adds about 2%


@dataclass(frozen=True)
class Timing:
    """One clock of a study and its grid, with the α that names it in the tables."""

    alpha: float | None
    grid: Grid

    @property
    def clock(self) -> Clock:
        return self.grid.clock

    def key(self, seed: int) -> tuple[int, ...]:
        """Key the random streams by α itself, so that a panel does not depend on its neighbours."""
        bits = int.from_bytes(struct.pack(">d", self.alpha or 0.0))
        return (seed, bits)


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
    defaults: dict[str, Any] = field(compare=False)  # in the same shape: each key's default
    notes: tuple[str, ...] = field(compare=False)

    @property
    def physical(self) -> bool:
        """Whether the steps are those of t."""
        return self.timings[0].grid.physical

    @property
    def timed(self) -> bool:
        """Whether a coefficient or a formula holds physical time."""
        return self.equation.timed or any(method.scheme.timed for method in self.methods)

    @property
    def drawn(self) -> Drawn:
        """The time that must be drawn at every grid point, if the clock is random."""
        return "E" if self.physical else "t" if self.timed else ""


@dataclass(frozen=True)
class Study(Setting):
    """A setting, with what is to be measured on it and how."""

    kind: str  # one of KINDS
    reference: Fraction | str  # a step, "exact" or "successive"
    counts: tuple[int, ...]  # the paths of each step; a finer one never has more
    measures: tuple[Measure, ...]
    expect: float | None
    tolerance: float
    resampled: bool
    open: frozenset[str] = frozenset()  # keys left to the planner, whose values here are a start
    pilots: str = ""  # how they ended, if this design came of pilots
    allowance: float = 0.0  # for the ladder's distance from the limit, in an order's half-width

    @property
    def samples(self) -> int:
        """The number of paths in all."""
        return self.counts[0]

    @property
    def tiered(self) -> bool:
        """Whether the coarse steps have more paths than the fine ones."""
        return self.counts[0] != self.counts[-1]

    @property
    def why_not_tiered(self) -> str:
        """Why a step's error here depends on the finest step beside it; or nothing."""
        if self.physical and any(isinstance(t.clock, Tempered | Mixed) for t in self.timings):
            return "on the physical grid this clock is rounded to suit the finest step"
        if self.reference == "exact" and any(measure.held for measure in self.measures):
            return "the norm `sup` looks at the closed form as often as suits the finest step"
        return ""

    @property
    def draws_its_clock(self) -> bool:
        """Whether some clock is drawn at every grid point, and not only as E(T)."""
        return bool(self.drawn) and not all(timing.grid.steady for timing in self.timings)

    def coarsest(self, depth: int) -> "Study":
        """Give the study of only so many steps."""
        return replace(self, steps=self.steps[:depth], counts=self.counts[:depth])

    @property
    def fine(self) -> Fraction:
        """The step of the noise: the largest that divides every simulated step."""
        steps = list(self.steps)
        if self.reference != "exact":
            steps += [step / 2 for step in self.steps]
        if isinstance(self.reference, Fraction):
            steps.append(self.reference)
        if self.reference == "exact" and any(measure.held for measure in self.measures):
            steps.append(self.steps[-1] / _LOOKS_A_STEP)
        if self.physical and (self.reference == "exact" or self.methods[0].lands):
            steps.append(self.T)
        numerators, denominators = zip(*(step.as_integer_ratio() for step in steps), strict=True)
        return Fraction(math.gcd(*numerators), math.lcm(*denominators))

    @property
    def reference_name(self) -> str:
        return self.reference if isinstance(self.reference, str) else show(self.reference)

    @property
    def pathwise(self) -> bool:
        return any(measure.pathwise for measure in self.measures)

    @property
    def paths_a_sample(self) -> int:
        """How many paths make one independent sample."""
        return POPULATION if self.resampled else 1

    @property
    def paths_a_batch(self) -> int:
        """The most paths that share random streams."""
        return POPULATION if self.resampled else 10_000

    @property
    def sources(self) -> int:
        """How many of the clocks, from the first on, have paths of their own."""
        return len(self.timings)

    def races(self, method: Method) -> bool:
        """Whether a scheme is of the kind that format 1 ran against θ = 1: a user's plain one."""
        scheme, equation = method.scheme, self.equation
        scalar = len(equation.x0) == 1 and equation.brownian <= 1 and not equation.laws
        plain = isinstance(scheme.formula.update, str) and not scheme.formula.stages
        return scalar and plain and not (scheme.formula.built_in or scheme.has(*equation.areas))

    def expected(self, timing: Timing, method: Method, measure: Measure) -> float:
        """Give the order that a verdict is held against."""
        if self.expect is not None:
            return self.expect
        short = self.stops_short(timing, method, measure)
        order = guaranteed_order(self.equation, method.scheme, measure, timing.grid, short)
        return max(0.0, order - self.logarithm(timing, measure))

    def logarithm(self, timing: Timing, measure: Measure) -> float:
        """Give what the logarithm in a norm takes off the slope on these steps."""
        if not measure.held:
            return 0.0
        horizon = timing.clock.mean(self.T)
        moves = [horizon / timing.grid.operational(float(step)) for step in self.steps]
        return lost_to_logarithm(self.equation, timing.grid, moves)

    def stops_short(self, timing: Timing, method: Method, measure: Measure) -> bool:
        """Whether the levels are compared though they end at different times."""
        exact = all(timing.grid.divides(self.T, step) for step in self.steps)
        return not (method.lands or measure.pathwise or exact)


@dataclass(frozen=True)
class MomentStudy(Study):
    """A study of E[Φ(X(t))] at several times, of which T is the last. No levels are compared."""

    times: tuple[Fraction, ...] = ()
    population: int = 1  # particles that are resampled together; 1 for plain sampling

    @property
    def fine(self) -> Fraction:
        return self.steps[-1]

    @property
    def pathwise(self) -> bool:
        return True

    @property
    def paths_a_sample(self) -> int:
        return self.population

    @property
    def paths_a_batch(self) -> int:
        return max(5000, self.population)

    @property
    def sources(self) -> int:
        return len(self.timings) if self.drawn else 1

    def served_by(self, source: int) -> tuple[Timing, ...]:
        """Give the clocks for which a source's paths stand."""
        return (self.timings[source],) if self.drawn else self.timings
