"""Timing each method at each step, alone and warm, for the plot of error against cost."""

import time
from dataclasses import replace
from fractions import Fraction
from itertools import product

from tcsde_cli.analysis.results import CostRow, Results
from tcsde_cli.engines.flight import simulate
from tcsde_cli.engines.ladder import Rung
from tcsde_cli.engines.levels import Engine
from tcsde_cli.estimators.plan import Plan
from tcsde_cli.schemes.scheme import Method
from tcsde_cli.spec.study import Timing

_ROUNDS = 30  # in which the methods take turns; the least time counts, as noise only adds to it
_ENOUGH = 0.3  # seconds on one method and step, after which it sits out the later rounds


def measure_costs(plan: Plan, engine: Engine, results: Results) -> tuple[CostRow, ...]:
    """Give each error with the time that the study's samples take on that level alone."""
    study = plan.study
    paths = min(engine.width, study.counts[-1])
    runs = {key: list[float]() for key in product(study.timings, study.steps, study.methods)}
    for timing, method in product(study.timings, study.methods):
        _seconds(plan, engine, timing, study.steps[0], method, paths)  # compiles what is not yet
    for _ in range(_ROUNDS):
        for key, times in runs.items():
            if sum(times) < _ENOUGH:
                times.append(_seconds(plan, engine, *key, paths))
    least = {
        (method.scheme.name, timing.alpha, method.theta, float(step)): min(times)
        for (timing, step, method), times in runs.items()
    }
    return tuple(
        CostRow(
            *row.series, row.step, row.error, least[*row.series[:3], row.step] * row.samples / paths
        )
        for row in results.errors
    )


def _seconds(
    plan: Plan, engine: Engine, timing: Timing, step: Fraction, method: Method, paths: int
) -> float:
    """Time one batch, with its own clock and noise at this step."""
    ladder = replace(plan.ladder, fine=step, rungs=(Rung(method, 1),)).on(timing.grid)
    engine.prepare([ladder.programs], ladder.crossings, False)
    began = time.perf_counter()
    batch = ladder.batch(timing.clock, plan.study.T, (*timing.key(plan.study.seed), 0), paths)
    simulate(ladder, engine, ladder.noise([batch]))
    return time.perf_counter() - began
