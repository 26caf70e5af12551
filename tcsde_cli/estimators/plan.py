"""Which rungs a study simulates, and which of them it compares."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import product

from tcsde_cli.analysis.sums import BY_TIME, LATE_WINDOWS, Places, time_groups
from tcsde_cli.engines.ladder import NEVER, Ladder, Rung
from tcsde_cli.engines.levels import Code, Pair
from tcsde_cli.model.grids import Grid
from tcsde_cli.schemes.built_in import BUILT_IN, closed_form
from tcsde_cli.schemes.orders import Measure
from tcsde_cli.schemes.scheme import Method
from tcsde_cli.spec.study import MomentStudy, Study, Timing

_RACED_STEPS = 3  # the finest ones


@dataclass(frozen=True)
class Comparison:
    """One method's pairs. `errors` and `orders` name a pair for each step of the ladder."""

    method: Method
    pairs: tuple[Pair, ...]
    errors: tuple[int, ...]  # against the reference
    orders: tuple[int, ...]  # against half the step, which is free of the reference's bias
    finest: int  # the rung that comes closest to the solution


@dataclass(frozen=True)
class Plan:
    """A study as a ladder to simulate and the comparisons to make on it."""

    study: Study
    ladder: Ladder
    comparisons: tuple[Comparison, ...]

    @property
    def series(self) -> list[tuple[Comparison, Measure]]:
        """What each of a block's moments belongs to."""
        return list(product(self.comparisons, self.study.measures))

    @property
    def shapes(self) -> list[tuple[int, bool]]:
        """The components of each of a block's moments, and whether their means can be negative."""
        return [(len(c.pairs) + 1, measure.function is not None) for c, measure in self.series]

    @property
    def statistics(self) -> dict[str, tuple[int, ...]]:
        """The shape of each of a block's statistics."""
        return {"quadrature": (2,), "beyond": (len(self.series),)}

    @cached_property
    def parts(self) -> list["Plan"]:
        """The plans that are simulated one after another."""
        return [self]

    def ladder_on(self, timing: Timing) -> Ladder:
        """Give the ladder as it runs on one clock. Its rungs are in the same order on all."""
        if timing.grid not in self._ladders:  # hashing a whole ladder for each task would show
            self._ladders[timing.grid] = _on(self.ladder, timing.grid)
        return self._ladders[timing.grid]

    @cached_property
    def _ladders(self) -> dict[Grid, Ladder]:
        return {}

    def tier(self, depth: int) -> "Plan":
        """Give the plan of the paths that take only so many steps; 0 stands for all."""
        if depth and depth not in self._tiers:
            self._tiers[depth] = plan_study(self.study.coarsest(depth))
        return self._tiers[depth] if depth else self

    @cached_property
    def _tiers(self) -> dict[int, "Plan"]:
        return {}

    def places(self, depth: int) -> Places:
        """Tell where a tier's rungs and pairs lie among this plan's."""
        rungs, series = dict[int, int](), []
        for (part, _), (whole, _) in zip(self.tier(depth).series, self.series, strict=True):
            pairs = dict(
                zip(
                    part.errors + part.orders,
                    whole.errors[:depth] + whole.orders[:depth],
                    strict=True,
                )
            )
            for theirs, ours in pairs.items():
                rungs |= zip(part.pairs[theirs], whole.pairs[ours], strict=True)
            series.append(pairs)
        return Places(rungs, tuple(series))

    @property
    def code(self) -> tuple[list[Code], bool]:
        """All that an engine has to compile: programs, and perhaps the clock's crossings."""
        ladders = [part.ladder_on(timing) for part in self.parts for timing in self.study.timings]
        codes = dict.fromkeys(ladder.programs for ladder in ladders)
        return list(codes), any(ladder.crossings for ladder in ladders)


@dataclass(frozen=True)
class MomentPlan(Plan):
    """A moment study. Each rung, which is a method at a step, is simulated alone."""

    study: MomentStudy

    @property
    def runs(self) -> list[tuple[Method, Fraction]]:
        return list(product(self.study.methods, self.study.steps))

    @property
    def columns(self) -> tuple[int, int, int]:
        """The clocks, functions and times for which a rung's paths give means."""
        study = self.study
        return len(study.served_by(0)), len(study.measures), len(study.times) + LATE_WINDOWS

    @property
    def shapes(self) -> list[tuple[int, bool]]:
        curves = len(self.runs) * math.prod(self.columns[:2])
        return [(len(group), True) for group in time_groups(len(self.study.times))] * curves

    @property
    def statistics(self) -> dict[str, tuple[int, ...]]:
        return {"quadrature": (2,)} | dict.fromkeys(BY_TIME, (len(self.runs), *self.columns))

    @cached_property
    def parts(self) -> list[Plan]:
        return [
            Plan(
                replace(self.study, steps=(step,)),
                replace(self.ladder, fine=step, rungs=(Rung(method, 1),)),
                (),
            )
            for method, step in self.runs
        ]


_on = lru_cache(maxsize=64)(Ladder.on)


def plan_study(study: Study, raced: bool = False) -> Plan:
    """Lay out a study. If `raced`, some schemes also have pairs against θ = 1, after its own.

    Nothing reads those pairs. Blocks of format 1 hold them, and a resampled study keeps them
    because they steer its resampling, and so are a part of what its seed gives.
    """
    if isinstance(study, MomentStudy):
        alone = tuple(Rung(method, 1) for method in study.methods for _ in study.steps)
        return MomentPlan(
            study, Ladder(study.equation, study.fine, alone, study.newton, study.drawn), ()
        )

    rungs: dict[Rung, int] = {}
    fine = study.fine

    def rung(method: Method, step: Fraction) -> int:
        return rungs.setdefault(Rung(method, int(step / fine)), len(rungs))

    def solution() -> int:
        # The closed form needs no grid, unless it is to be compared at grid points.
        ratio = math.gcd(*(int(step / fine) for step in study.steps)) if study.pathwise else NEVER
        ratio = 1 if any(measure.held for measure in study.measures) else ratio
        return rung(Method(closed_form(study.equation), lands=True), ratio * fine)

    comparisons = []
    for method in study.methods:
        own = [rung(method, step) for step in study.steps]
        if study.reference == "exact":
            unbiased = references = [solution()] * len(own)
        else:
            unbiased = references = [rung(method, step / 2) for step in study.steps]
        if isinstance(study.reference, Fraction):
            references = [rung(method, study.reference)] * len(own)
        checks = []
        if study.races(method) and study.reference != "exact" and (raced or study.resampled):
            other = Method(BUILT_IN["theta"].scheme(study.equation), 1.0, method.lands)
            checks = [(rung(method, s), rung(other, s)) for s in study.steps[-_RACED_STEPS:]]
        groups = [*(list(zip(own, finer, strict=True)) for finer in (references, unbiased)), checks]
        pairs = tuple(dict.fromkeys(pair for group in groups for pair in group))
        errors, orders = (tuple(map(pairs.index, group)) for group in groups[:2])
        comparisons.append(Comparison(method, pairs, errors, orders, references[-1]))
    ladder = Ladder(study.equation, fine, tuple(rungs), study.newton, study.drawn)
    return Plan(study, ladder, tuple(comparisons))
