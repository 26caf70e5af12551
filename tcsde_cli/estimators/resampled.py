"""The resampled estimator: one population of weighted particles, and its unbiased estimate.

The clock is independent of Y, so a mean over paths is a sum over windows of operational time:
Σ P(E(T) in the window) · E[value | E(T) in the window]. In each window a copy of every particle
runs to a horizon drawn from within it, which gives that term. The particle itself runs on to the
window's end, where the population is resampled towards large states and large errors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from tcsde_cli.analysis.moments import Moments
from tcsde_cli.analysis.sums import Sums
from tcsde_cli.arrays import Flags, Floats, Ints
from tcsde_cli.engines.flight import simulate
from tcsde_cli.engines.ladder import NEVER
from tcsde_cli.engines.levels import Engine
from tcsde_cli.estimators.blocks import Block
from tcsde_cli.estimators.observe import failures, observe, quadrature_error
from tcsde_cli.estimators.plan import Plan
from tcsde_cli.model.horizon_law import LEAST_HAZARD
from tcsde_cli.noise.chunks import Batch
from tcsde_cli.noise.paired_jumps import paired_jumps
from tcsde_cli.noise.streams import Stream, generator
from tcsde_cli.spec.study import Timing

# Of the offspring: by weight alone (which bounds the weights), by the solution, by the errors.
_SHARES = (0.1, 0.4, 0.5)
_MOST_HAZARD = 200.0  # the clock's cumulative hazard, at which a run gives up
_NEGLIGIBLE = 1e-4  # a share of the estimate far under any interval's width
# Windows in a mean horizon. The weights must not spread far in one, but each costs a resampling.
_FEWEST_WINDOWS, _MOST_WINDOWS, _USUAL_WINDOW = 8, 256, 1 / 8
_CHECK_EVERY = 16  # windows between checks of a compensator's quadrature
_LARGEST_VALUE = 1e200  # stop while there is still room to add


@dataclass(frozen=True)
class _Particles:
    weights: Floats
    states: list[Floats]  # (d, columns) for each rung
    unsolved: Flags  # (rungs, columns)
    columns: Ints  # each particle's: resampling moves no state until it is needed

    def take(self, which: Ints, weights: Floats) -> "_Particles":
        return replace(self, weights=weights, columns=self.columns[which])


def resampled(plan: Plan, engine: Engine, batch: Block, pulse: Callable[[], None]) -> Sums:
    """Give the sums of one population, which counts as a single sample. Each window is a pulse."""
    timing, start, size = plan.study.timings[batch.timing], batch.start, batch.size
    plan = replace(plan, ladder=plan.ladder_on(timing))
    study, ladder, length = plan.study, plan.ladder, _window_length(plan, timing)
    key, rungs = (*timing.key(study.seed), start), len(ladder.rungs)
    rng = generator(key, Stream.CLOCK)
    x0 = ladder.equation.starts(generator(key, Stream.START), size)
    population = _Particles(
        np.full(size, 1 / size),
        [x0] * rungs,
        np.zeros((rungs, size), bool),
        np.arange(size),
    )
    tally, hazard = _Tally(plan), 0.0
    for window in count():
        pulse()
        origin, before = window * length, hazard
        hazard = max(before, timing.clock.hazard(origin + length, study.T, ladder.fine))
        inside = -math.expm1(before - hazard)  # P(E(T) in the window | it is not before)
        quantiles = (np.arange(size) + rng.random(size)) / size if inside else np.zeros(0)
        ends = timing.clock.horizons_at(
            before - np.log1p(-inside * quantiles), study.T, ladder.fine
        )
        ends = np.sort((ends - origin).clip(0, np.nextafter(length, 0)))[::-1]
        moved = _cross_window(plan, engine, rng, (*key, window), population, origin, length, ends)

        # Particles beyond the clock's last moment stand for no path, and may do as they like.
        values = tally.weighted(moved, slice(size if math.isinf(hazard) else 0, None), size)
        tally.add(math.exp(-before) * inside, values[:, size:])
        if inside and window % _CHECK_EVERY == 0:
            time = (origin + length) * float(ladder.fine)
            finest = moved.states[plan.comparisons[0].finest]
            tally.quadrature += math.exp(-before) * quadrature_error(study, time, finest)
        sizes = np.abs(values[:, :size])
        ahead = math.exp(-hazard) * sizes.sum(axis=1)  # what the rest adds if nothing grows
        settled = hazard >= LEAST_HAZARD and np.all(ahead <= _NEGLIGIBLE * tally.absolute)
        if settled or hazard >= _MOST_HAZARD or tally.largest > _LARGEST_VALUE:
            break
        population = moved.take(*_resample(rng, moved.weights[:size], sizes, tally.cuts - 1))
    return tally.sums(ahead)


def _window_length(plan: Plan, timing: Timing) -> int:
    """Choose a window's length in fine steps: a whole number of every rung's step."""
    mean = timing.clock.mean(plan.study.T)
    unit = math.lcm(*(rung.ratio for rung in plan.ladder.rungs if rung.ratio != NEVER))
    wanted = min(mean / _FEWEST_WINDOWS, max(_USUAL_WINDOW, mean / _MOST_WINDOWS))
    return unit * max(1, round(wanted / float(plan.ladder.fine) / unit))


def _cross_window(
    plan: Plan,
    engine: Engine,
    rng: np.random.Generator,
    key: tuple[int, ...],
    population: _Particles,
    origin: int,
    length: int,
    ends: Floats,
) -> _Particles:
    """Run the particles to the window's end, and after them their copies to the horizons `ends`."""
    ladder, size = plan.ladder, len(population.weights)
    jumps, factors = None, np.ones(size)
    if levy := ladder.equation.levy:
        ratios = [int(step / plan.study.fine) for step in plan.study.steps]
        jumps, factors = paired_jumps(rng, levy, size, length, ratios, float(ladder.fine))
    batches = [Batch((*key, 0), np.full(size, float(length)), jumps)]
    batches += [Batch((*key, 1), ends)] if len(ends) else []
    copied = rng.permutation(len(ends))  # the horizons are sorted, so the particles must not be
    weights = np.append(population.weights * factors, population.weights[copied])
    columns = np.append(population.columns, population.columns[copied])
    states = (x.take(columns, axis=1) for x in population.states)
    tracks = simulate(ladder, engine, ladder.noise(batches), start=(origin, states))
    unsolved = np.array([track.unsolved for track in tracks])
    if population.unsolved.any():
        unsolved |= population.unsolved[:, columns]
    return _Particles(weights, [track.x for track in tracks], unsolved, np.arange(len(weights)))


class _Tally:
    """A population's running estimate. It has a row for each component of each series."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.cuts = np.cumsum([len(comparison.pairs) + 1 for comparison, _ in plan.series])
        self.total, self.absolute = np.zeros((2, self.cuts[-1]))
        self.failed = np.zeros(self.cuts[-1], np.int64)
        self.lost = np.zeros((2, len(plan.ladder.rungs)), np.int64)
        self.quadrature, self.largest = np.zeros(2), 0.0

    def weighted(self, particles: _Particles, counted: slice, size: int) -> Floats:
        """Give weight times value. A row in which one of the `counted` has failed is given up."""
        plan, states = self.plan, particles.states
        values = np.vstack([observe(plan, *series, states, {}) for series in plan.series])
        if not (finite := np.isfinite(values)).all():
            found = failures(
                [state[:, counted] for state in states], particles.unsolved[:, counted]
            )
            self.lost = np.maximum(self.lost, found.clip(max=size))
            self.failed = np.maximum(
                self.failed, np.sum(~finite[:, counted], axis=1).clip(max=size)
            )
            values[~finite | (self.failed > 0)[:, None]] = 0
        self.largest = max(values.max(), -values.min())
        values *= particles.weights
        return values

    def add(self, probability: float, values: Floats) -> None:
        self.total += probability * values.sum(axis=1)
        self.absolute += probability * np.abs(values).sum(axis=1)

    def sums(self, ahead: Floats) -> Sums:
        beyond = np.divide(ahead, ahead + self.absolute, out=np.zeros(len(ahead)), where=ahead > 0)
        totals, failed, shares = (
            np.split(a, self.cuts[:-1]) for a in (self.total, self.failed, beyond)
        )
        series = tuple(
            Moments.of(total[:, None], own) for total, own in zip(totals, failed, strict=True)
        )
        rest = np.array([share[:-1].max() for share in shares])
        return Sums(
            series, self.lost[0], self.lost[1], {"quadrature": self.quadrature, "beyond": rest}
        )


def _resample(
    rng: np.random.Generator, weights: Floats, sizes: Floats, solutions: Ints
) -> tuple[Ints, Floats]:
    """Resample systematically. `sizes` is weight·|value|, with the solution in the rows named."""
    totals = sizes.sum(axis=1)
    is_solution = np.bincount(solutions, minlength=len(sizes)) > 0
    factors = np.zeros(len(sizes))
    for share, rows in zip(_SHARES[1:], (is_solution, ~is_solution), strict=True):
        rows = rows & (totals > 0)
        factors[rows] = share / np.maximum(rows.sum() * totals[rows], 1e-300)
    chance = _SHARES[0] * weights / weights.sum() + np.einsum("i,ik->k", factors, sizes)
    expected = chance * (len(weights) / chance.sum())  # offspring
    # The marks are a uniform plus 0, 1, 2, … Each particle takes those before the next one's first.
    firsts = np.ceil(np.cumsum(expected)[:-1] - rng.random()).astype(np.int64)
    chosen = np.bincount(firsts, minlength=len(weights))[: len(weights)].cumsum()
    return chosen, weights[chosen] / expected[chosen]
