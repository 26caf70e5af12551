"""The resampled estimator: one population of weighted particles, and its unbiased estimate.

The clock is independent of Y, so a mean over paths is a sum over windows of operational time:
Σ P(E(T) in the window) · E[value | E(T) in the window]. In each window a copy of every particle
runs to a horizon drawn from within it, which gives that term. The particle itself runs on to the
window's end, where the population is resampled towards large states and large errors.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from tcsde_cli.analysis.moments import Moments
from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.runner.blocks import Sums
from tcsde_cli.runner.observe import failures, observe, quadrature_error
from tcsde_cli.runner.plan import Plan
from tcsde_cli.simulate.ladder import NEVER, simulate
from tcsde_cli.simulate.levels import Engine
from tcsde_cli.simulate.noise import Batch, Stream, generator
from tcsde_cli.spec.study import Timing

# Of the offspring: by weight alone (which bounds the weights), by the solution, by the errors.
_SHARES = (0.1, 0.4, 0.5)
# In units of the clock's cumulative hazard: a run goes on at least until P(E(T) > s) is 1e-6.
_LEAST_HAZARD, _MOST_HAZARD = 13.8, 200.0
_NEGLIGIBLE = 1e-4
_CHECK_EVERY = 16  # windows between checks of a compensator's quadrature
_LARGEST_VALUE = 1e200  # stop while there is still room to add


@dataclass
class _Population:
    weights: Floats
    states: list[Floats]  # by rung
    unsolved: np.ndarray  # (rungs, particles)


def window_length(plan: Plan, timing: Timing) -> int:
    """In fine steps: about an eighth of the mean horizon, and a whole number of every step."""
    mean = timing.clock.mean(plan.study.T)
    unit = math.lcm(*(rung.ratio for rung in plan.ladder.rungs if rung.ratio != NEVER))
    wanted = min(mean / 8, max(1 / 8, mean / 256)) / float(plan.ladder.fine)
    return unit * max(1, round(wanted / unit))


def resampled(plan: Plan, engine: Engine, timing: Timing, start: int, size: int) -> Sums:
    """The sums of one population, which counts as a single sample."""
    study, ladder, length = plan.study, plan.ladder, window_length(plan, timing)
    key, scale = (*timing.key(study.seed), start), (study.T, ladder.fine)
    rng, rungs = generator(key, Stream.CLOCK), len(ladder.rungs)
    x0 = np.repeat(np.array(ladder.equation.x0)[:, None], size, axis=1)
    population = _Population(np.full(size, 1 / size), [x0] * rungs, np.zeros((rungs, size), bool))
    cuts = np.cumsum([len(comparison.pairs) + 1 for comparison, _ in plan.series])
    total, absolute = np.zeros(cuts[-1]), np.zeros(cuts[-1])
    failed, lost, quadrature = (
        np.zeros(cuts[-1], np.int64),
        np.zeros((2, rungs), np.int64),
        np.zeros(2),
    )
    hazard = 0.0
    for window in count():
        origin = window * length
        before, hazard = hazard, max(hazard, timing.clock.hazard(origin + length, *scale))
        inside = -math.expm1(before - hazard)  # P(E(T) in the window | it is not before)
        batches = [Batch((*key, window, 0), np.full(size, float(length)))]
        parents = np.arange(size)
        if inside:
            quantiles = (np.arange(size)[::-1] + rng.random(size)) / size
            ends = timing.clock.horizons_at(before - np.log1p(-inside * quantiles), *scale) - origin
            ends = np.sort(ends.clip(0, np.nextafter(length, 0)))[::-1]
            batches.append(Batch((*key, window, 1), ends))
            parents = np.append(parents, rng.permutation(size))
        starts = [state.take(parents, axis=1) for state in population.states]
        tracks = simulate(ladder, engine, ladder.noise(batches), start=(origin, starts))
        states = [track.x for track in tracks]
        unsolved = population.unsolved[:, parents] | np.array([track.unsolved for track in tracks])

        # Particles beyond the clock's last moment stand for no path, and may do as they like.
        counted = slice(size, None) if math.isinf(hazard) else slice(None)
        values = np.vstack([observe(plan, *series, states, {}) for series in plan.series])
        if not np.isfinite(values).all():
            bad = np.sum(~np.isfinite(values[:, counted]), axis=1)
            failed = np.maximum(failed, np.minimum(bad, size))
            found = failures([state[:, counted] for state in states], unsolved[:, counted])
            lost = np.maximum(lost, np.minimum(found, size))
            values[~np.isfinite(values) | (failed > 0)[:, None]] = 0
        terms = values[:, size:] * population.weights[parents[size:]]
        total += math.exp(-before) * inside * terms.sum(axis=1)
        absolute += math.exp(-before) * inside * np.abs(terms).sum(axis=1)

        sizes = np.abs(values[:, :size]) * population.weights
        ahead = math.exp(-hazard) * sizes.sum(axis=1)  # what the rest adds if nothing grows
        if inside and window % _CHECK_EVERY == 0:
            time = (origin + length) * float(ladder.fine)
            quadrature += math.exp(-before) * quadrature_error(plan, time, states)
        settled = hazard >= _LEAST_HAZARD and np.all(ahead <= _NEGLIGIBLE * absolute)
        if settled or hazard >= _MOST_HAZARD or np.abs(values).max() > _LARGEST_VALUE:
            break
        chosen, weights = _resample(rng, population.weights, sizes, cuts - 1)
        population = _Population(
            weights, [s.take(chosen, axis=1) for s in states], unsolved[:, chosen]
        )

    beyond = np.divide(ahead, ahead + absolute, out=np.zeros(len(ahead)), where=ahead > 0)
    series = tuple(
        Moments.of(estimate[:, None], own)
        for estimate, own in zip(
            np.split(total, cuts[:-1]), np.split(failed, cuts[:-1]), strict=True
        )
    )
    shares = np.array([part[:-1].max() for part in np.split(beyond, cuts[:-1])])
    return Sums(series, lost[0], lost[1], quadrature, shares)


def _resample(
    rng: np.random.Generator, weights: Floats, sizes: Floats, solutions: Ints
) -> tuple[Ints, Floats]:
    """Systematic resampling. `sizes` is weight·|value|, with the solution in the rows named."""
    totals = sizes.sum(axis=1)
    is_solution = np.isin(np.arange(len(sizes)), solutions)
    chance = _SHARES[0] * weights / weights.sum()
    for share, rows in zip(_SHARES[1:], (is_solution, ~is_solution), strict=True):
        rows = rows & (totals > 0)
        if rows.any():
            chance += share * (sizes[rows] / totals[rows, None]).mean(axis=0)
    expected = chance * (len(weights) / chance.sum())  # offspring
    marks = rng.random() + np.arange(len(weights))
    chosen = np.cumsum(expected)[:-1].searchsorted(marks, side="right")
    return chosen, weights[chosen] / expected[chosen]
