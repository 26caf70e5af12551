"""One task: simulate its blocks, and reduce their paths to sums."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import add

import numpy as np

from tcsde_cli.analysis.moments import Moments
from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.model.printing import numpy_function
from tcsde_cli.runner.blocks import Block, Sums
from tcsde_cli.runner.cost import work
from tcsde_cli.runner.plan import Comparison, Pair, Plan
from tcsde_cli.simulate.ladder import distance, simulate, widen_gaps
from tcsde_cli.simulate.levels import Engine, Track
from tcsde_cli.simulate.noise import Batch, Chunk, Stream, generator
from tcsde_cli.spec.study import Measure

Progress = Callable[[float], None]  # told of work done, in the units of `work`

_QUADRATURE_CHECKS = 32  # final states in a batch
_compiled = lru_cache(maxsize=256)(numpy_function)


def compute(plan: Plan, engine: Engine, blocks: Sequence[Block], progress: Progress) -> list[Sums]:
    """The sums of each block. They do not depend on which blocks share a task."""
    timing, batches = blocks[0].timing, [b for block in blocks for b in block.batches()]
    if len(batches) == len(blocks):
        return _plain(plan, engine, timing, batches, progress)
    return [
        reduce(add, (_plain(plan, engine, timing, [b], progress)[0] for b in block.batches()))
        for block in blocks
    ]


def _plain(
    plan: Plan, engine: Engine, timing: int, spans: list[tuple[int, int]], progress: Progress
) -> list[Sums]:
    study, ladder = plan.study, plan.ladder
    batches = []
    for start, size in spans:
        key = (*study.timings[timing].key(study.seed), start)
        rng = generator(key, Stream.CLOCK)
        horizons = study.timings[timing].clock.horizons(rng, size, study.T, ladder.fine)
        batches.append(Batch(key, np.sort(horizons)[::-1]))
    noise = ladder.noise(batches)

    pathwise = study.pathwise
    pairs = [pair for comparison in plan.comparisons for pair in comparison.pairs if pathwise]
    gaps = {pair: np.zeros(len(noise.ends)) for pair in pairs}
    share = work(plan, [Block(timing, *span) for span in spans]) / max(1, noise.ends.sum())

    def watch(chunk: Chunk, tracks: Sequence[Track]) -> None:
        widen_gaps(gaps, ladder, noise, chunk, tracks)
        ends = noise.ends[: chunk.w.shape[2]]
        progress(share * float(np.minimum(ends, chunk.stop).sum() - chunk.start * len(ends)))

    tracks = simulate(ladder, engine, noise, watch, traced=pathwise)
    return [_sums(plan, tracks, gaps, noise.horizons, columns) for columns in noise.columns]


def _sums(
    plan: Plan, tracks: list[Track], gaps: dict[Pair, Floats], horizons: Floats, columns: Ints
) -> Sums:
    states = [track.x.take(columns, axis=1) for track in tracks]
    own_gaps = {pair: largest[columns] for pair, largest in gaps.items()}
    series = tuple(
        Moments.of(observe(plan, comparison, measure, states, own_gaps))
        for comparison in plan.comparisons
        for measure in plan.study.measures
    )
    unsolved = np.array([track.unsolved[columns].sum() for track in tracks])
    failed = np.array([np.sum(~np.isfinite(state).all(axis=0)) for state in states])
    points = np.vstack(
        [horizons[columns] * float(plan.ladder.fine), states[plan.comparisons[0].finest]]
    )
    return Sums(series, failed - unsolved, unsolved, _quadrature_error(plan, points))


def observe(
    plan: Plan,
    comparison: Comparison,
    measure: Measure,
    states: Sequence[Floats],
    gaps: dict[Pair, Floats],
) -> Floats:
    """A row for each pair and a last one for the solution itself; a column for each path."""
    with np.errstate(all="ignore"):
        if measure.function is not None:
            function = _compiled(plan.study.equation.state, measure.function)
            rungs = {rung for pair in comparison.pairs for rung in pair}
            # Adding 0·x keeps an overflowed path failed under a bounded Φ.
            values = {i: function(*states[i]) + (0 * states[i]).sum(axis=0) for i in rungs}
            rows = [values[a] - values[b] for a, b in comparison.pairs]
            return np.array([*rows, values[comparison.finest]])
        rows = []
        for a, b in comparison.pairs:
            last = distance(states[a], states[b])
            if measure.pathwise:  # the end is a point of the level's grid only if it lands there
                last = np.maximum(gaps[a, b], last if comparison.method.lands else 0 * last)
            rows.append(last)
        return np.array([*rows, distance(states[comparison.finest], np.zeros(1))]) ** measure.power


def _quadrature_error(plan: Plan, points: Floats) -> Floats:
    """Check a compensator's Gauss rule at states that the paths really reach."""
    equation, total = plan.study.equation, np.zeros(2)
    for integral in equation.compensator:
        if equation.levy and integral.entangled != 0:
            spread = points[:, :: max(1, points.shape[1] // _QUADRATURE_CHECKS)]
            errors = integral.rule_error(equation.levy, spread)
            total += errors[:, np.isfinite(errors).all(axis=0)].sum(axis=1)
    return total
