"""A batch of a moment study: each rung by the estimator that suits it, and their sums."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tcsde_cli.analysis.moments import Moments
from tcsde_cli.analysis.sums import BY_TIME, Sums, time_groups
from tcsde_cli.engines.levels import Engine
from tcsde_cli.estimators.blocks import Block
from tcsde_cli.estimators.cost import work
from tcsde_cli.estimators.curves.by_law import by_law
from tcsde_cli.estimators.curves.in_time import in_time
from tcsde_cli.estimators.curves.samples import Samples
from tcsde_cli.estimators.plan import MomentPlan


def curve_sums(
    plan: MomentPlan, engine: Engine, batch: Block, progress: Callable[[float], None]
) -> Sums:
    """Give the sums of one batch. `progress` is told of work done, in the units of `work`."""
    groups, series, rungs = time_groups(len(plan.study.times)), list[Moments](), list[Samples]()
    for rung in range(len(plan.runs)):
        found = rung_samples(plan, engine, batch, rung, progress)
        curves = found.values.reshape(-1, *found.values.shape[2:])
        series += [Moments.of(curve[group]) for curve in curves for group in groups]
        rungs.append(replace(found, values=np.zeros(0)))
    statistics = {name: np.array([one.statistics[name] for one in rungs]) for name in BY_TIME}
    statistics["quadrature"] = np.sum([one.quadrature for one in rungs], axis=0)
    overflowed, unsolved = np.array([one.lost for one in rungs], np.int64).T
    return Sums(tuple(series), overflowed, unsolved, statistics)


@np.errstate(all="ignore")  # overflow stays in its path, and is looked for
def rung_samples(
    plan: MomentPlan, engine: Engine, batch: Block, rung: int, progress: Callable[[float], None]
) -> Samples:
    """Simulate one rung. All rungs draw from the same streams, and none depends on another."""
    study, part = plan.study, plan.parts[rung]
    timing, whole, told = study.timings[batch.timing], work(part, [batch]), 0.0

    def tell(share: float) -> None:
        nonlocal told
        progress(whole * (share - told))
        told = share

    # Paths that serve every α are those of none.
    key = (*(timing if study.drawn else replace(timing, alpha=None)).key(study.seed), batch.start)
    ladder, clocks = part.ladder_on(timing), tuple(t.clock for t in study.served_by(batch.timing))
    if ladder.drawn:
        found = in_time(study, ladder, engine, key, batch.size, tell)
    else:
        found = by_law(study, ladder, engine, clocks, key, batch.size, tell)
    tell(1.0)
    return found
