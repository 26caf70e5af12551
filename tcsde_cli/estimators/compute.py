"""One task: simulate its blocks, and reduce their paths to sums."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from tcsde_cli.analysis.moments import Moments
from tcsde_cli.analysis.sums import Sums
from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.flight import simulate
from tcsde_cli.engines.levels import Engine, Track
from tcsde_cli.estimators.blocks import Block, Computed, batches
from tcsde_cli.estimators.cost import work
from tcsde_cli.estimators.curves.batch import curve_sums
from tcsde_cli.estimators.observe import failures, observe, quadrature_error
from tcsde_cli.estimators.plan import MomentPlan, Plan
from tcsde_cli.estimators.provenance import origin
from tcsde_cli.estimators.resampled import resampled
from tcsde_cli.noise.chunks import Chunk, Noise

Progress = Callable[[float], None]  # told of work done, in the units of `work`


def compute(
    plan: Plan, engine: Engine, blocks: Sequence[Block], progress: Progress
) -> list[Computed]:
    """Give the sums of each block. They do not depend on which blocks share a task."""
    made, plan = (engine.name, origin(engine.name)), plan.tier(blocks[0].depth)
    blocks = [replace(block, depth=0) for block in blocks]
    return [Computed(sums, *made) for sums in _sums(plan, engine, blocks, progress)]


def _sums(plan: Plan, engine: Engine, blocks: Sequence[Block], progress: Progress) -> list[Sums]:
    study = plan.study
    if isinstance(plan, MomentPlan):
        parts = (
            (curve_sums(plan, engine, b, progress) for b in batches(study, one)) for one in blocks
        )
        return [reduce(add, own) for own in parts]
    if not study.resampled and all(len(batches(study, block)) == 1 for block in blocks):
        return _plain_sums(plan, engine, blocks, progress)

    def one_by_one(block: Block) -> Iterator[Sums]:
        for batch in batches(study, block):
            if study.resampled:
                yield resampled(plan, engine, batch, lambda: progress(0))
                progress(work(plan, [batch]))
            else:
                yield from _plain_sums(plan, engine, [batch], progress)

    return [reduce(add, one_by_one(block)) for block in blocks]


def plain_noise(plan: Plan, spans: Sequence[Block]) -> Noise:
    """Draw the horizons of some batches, and open their noise."""
    study, timing = plan.study, plan.study.timings[spans[0].timing]
    ladder, key = plan.ladder_on(timing), timing.key(study.seed)
    return ladder.noise(
        [ladder.batch(timing.clock, study.T, (*key, s.start), s.size) for s in spans]
    )


def _plain_sums(
    plan: Plan, engine: Engine, spans: Sequence[Block], progress: Progress
) -> list[Sums]:
    study, noise = plan.study, plain_noise(plan, spans)
    ladder = plan.ladder_on(study.timings[spans[0].timing])
    pairs = [pair for comparison in plan.comparisons for pair in comparison.pairs]
    wanted = [(pair, m.held) for pair in pairs for m in study.measures if m.pathwise]
    share = work(plan, spans) / max(1, noise.ends.sum())

    def watch(chunk: Chunk, tracks: Sequence[Track]) -> None:
        ends = noise.ends[: chunk.w.shape[2]]
        progress(share * float(np.minimum(ends, chunk.stop).sum() - chunk.start * len(ends)))

    tracks = simulate(ladder, engine, noise, watch, gaps=wanted)
    times = noise.w_end[-1] if ladder.drawn == "E" else noise.horizons * noise.step
    return [_reduce_paths(plan, tracks, times, columns) for columns in noise.columns]


def _reduce_paths(plan: Plan, tracks: list[Track], times: Floats, columns: Ints) -> Sums:
    own = slice(None) if len(columns) == len(times) else columns
    states = [track.x[:, own] for track in tracks]
    own_gaps = {key: row[own] for track in tracks for key, row in track.gaps.items()}
    series = tuple(Moments.of(observe(plan, *one, states, own_gaps)) for one in plan.series)
    overflowed, unsolved = failures(states, np.array([track.unsolved[own] for track in tracks]))
    quadrature = quadrature_error(plan.study, times[own], states[plan.comparisons[0].finest])
    statistics = {"quadrature": quadrature, "beyond": np.zeros(len(series))}
    return Sums(series, overflowed, unsolved, statistics)
