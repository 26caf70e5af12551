"""A few hundred short paths, which show where the solution goes."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from tcsde_cli.arrays import Floats
from tcsde_cli.engines.flight import simulate
from tcsde_cli.engines.ladder import Ladder, Rung
from tcsde_cli.engines.numpy_engine import NumpyEngine, stepper
from tcsde_cli.model.coefficients import coefficients_of
from tcsde_cli.model.equation import Equation
from tcsde_cli.noise.chunks import Batch
from tcsde_cli.schemes.programs import Newton, Program
from tcsde_cli.schemes.scheme import Method

PATIENT = Newton(1e-10, 200)  # whatever the spec allows: a probe may start far from its root
_PATHS, _PHASES, _STEPS = 512, 12, 12  # the step is chosen anew for each phase; all take 20 ms
RESOLVED = 0.25  # of an equation's shortest time scale: the longest step that can be asymptotic
_JUMPS_A_STEP = 2  # more would cost a round of numpy calls each
_MOST_STEPS = 1e15  # in the duration, at the pilot's pace: they are counted in integers
_RATED = 16  # states at which the drift's rate is taken
_ESCAPED = 1e6  # times the median state: such a path is overflowing


@dataclass(frozen=True)
class Pilot:
    """The states at the end of each phase, as columns (E, x), and the time that each stands for."""

    points: Floats
    weights: Floats
    step: float  # the last

    def typical(self, count: int) -> Floats:
        """Draw some of the points, as a path would meet them."""
        shares = np.cumsum(self.weights) / self.weights.sum()
        picks = shares.searchsorted((np.arange(count) + 0.5) / count)
        return self.points[:, np.random.default_rng(0).permutation(picks)]


@lru_cache(maxsize=32)
def run_pilot(equation: Equation, method: Method, duration: float) -> Pilot:
    """Follow a method for `duration`, or as far as a stiff drift or many jumps allow."""
    coefficients, method = coefficients_of(equation), replace(method, lands=False)
    states, time = equation.starts(np.random.default_rng(0), _PATHS), 0.0
    found, weights, step = [np.vstack([0, states[:, :1]])], [np.array([1e-300])], duration
    for phase in range(_PHASES):
        rates = np.abs(coefficients.drift_eigenvalues(found[-1][:, :_RATED])).max(axis=1)
        pace = max(
            (_PHASES - phase) * _STEPS / (duration - time),
            float(np.quantile(np.nan_to_num(rates), 0.75)) / RESOLVED,
            equation.levy.intensity / _JUMPS_A_STEP if equation.levy else 0,
        )
        pace = min(pace, _MOST_STEPS / duration)
        step = 1 / pace
        ladder = Ladder(equation, Fraction(step), (Rung(method, 1),), PATIENT)
        noise = ladder.noise([Batch((0, phase), np.full(states.shape[1], float(_STEPS)))])
        (track,) = simulate(ladder, NumpyEngine(), noise, start=(round(time * pace), [states]))
        sizes, time = np.abs(track.x).max(axis=0), time + _STEPS * step
        if not np.isfinite(sizes).any():
            break
        usual = max(np.median(sizes[np.isfinite(sizes)]), 1, *map(abs, equation.x0))
        states = np.ascontiguousarray(track.x[:, sizes / _ESCAPED <= usual])
        found.append(np.vstack([np.full(states.shape[1], time), states]))
        weights.append(np.full(states.shape[1], step / states.shape[1]))
    return Pilot(np.hstack(found), np.concatenate(weights), step)


def step_from(
    program: Program,
    theta: float | None,
    points: Floats,
    dt: float,
    noise: Floats | float = 0.0,
    jumps: Floats | float = 0.0,
) -> Floats:
    """Take one step from each column (E, x), in float64. `noise` is in units of √dt."""
    x, count = points[1:].copy(), points.shape[1]
    areas = len(program.starts)
    dw = np.broadcast_to(np.multiply(noise, np.sqrt(dt)), (len(program.w) - areas, count))
    dw = np.vstack([dw, dw[:areas] * dt / 2])  # as if W moved in a straight line
    collected = np.zeros((len(program.c), count)) + jumps
    with np.errstate(all="ignore"):
        given = points[0], np.float64(dt), np.float64(dt), dw, 0 * dw
        stepper(program)(*given, theta or 0.0, np.zeros(count, bool), *x, *collected)
    return x
