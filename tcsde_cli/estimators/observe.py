"""What is measured on the states in which paths end."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import sympy

from tcsde_cli.arrays import Flags, Floats, Ints
from tcsde_cli.engines.gaps import distance
from tcsde_cli.engines.levels import Gap
from tcsde_cli.estimators.plan import Comparison, Plan
from tcsde_cli.language.printing import numpy_function
from tcsde_cli.language.symbols import PHYSICAL
from tcsde_cli.schemes.orders import Measure
from tcsde_cli.spec.study import Study

_QUADRATURE_CHECKS = 32  # states in a batch
compiled = lru_cache(maxsize=256)(numpy_function)


def observe(
    plan: Plan,
    comparison: Comparison,
    measure: Measure,
    states: Sequence[Floats],
    gaps: Mapping[Gap, Floats],
) -> Floats:
    """Measure each path: a row for each pair, and a last one for the solution itself."""
    with np.errstate(all="ignore"):
        if measure.function is not None:
            function = compiled(plan.study.equation.state, measure.function)
            rungs = {rung for pair in comparison.pairs for rung in pair}
            # Adding 0·x keeps an overflowed path failed under a bounded Φ.
            values = {i: function(*states[i]) + (0 * states[i]).sum(axis=0) for i in rungs}
            rows = [values[a] - values[b] for a, b in comparison.pairs]
            return np.array([*rows, values[comparison.finest]])
        rows = []
        for a, b in comparison.pairs:
            last = distance(states[a], states[b])
            if measure.pathwise:  # the end is a point of the level's grid only if it lands there
                counts = comparison.method.lands or measure.held
                last = np.maximum(gaps[(a, b), measure.held], last if counts else 0 * last)
            rows.append(last)
        return np.array([*rows, distance(states[comparison.finest], np.zeros(1))]) ** measure.power


def failures(states: Sequence[Floats], unsolved: Flags) -> Ints:
    """Count by rung the paths that overflowed, and under them those that Newton's method lost."""
    failed = np.array([~np.isfinite(state).all(axis=0) for state in states])
    if not failed.any():
        return np.zeros((2, len(states)), np.int64)
    return np.array([np.sum(failed & ~unsolved, axis=1), np.sum(failed & unsolved, axis=1)])


def quadrature_error(study: Study, times: Floats | float, states: Floats) -> Floats:
    """Check a compensator's Gauss rule at states that the paths really reach."""
    equation, total = study.equation, np.zeros(2)
    at_the_end = {PHYSICAL: sympy.Rational(study.T)}
    for integral in equation.compensator:
        if equation.levy and integral.entangled != 0:
            points = np.vstack(np.broadcast_arrays(times, *states))
            spread = points[:, :: max(1, points.shape[1] // _QUADRATURE_CHECKS)]
            errors = integral.substituted(at_the_end).rule_error(equation.levy, spread)
            total += errors[:, np.isfinite(errors).all(axis=0)].sum(axis=1)
    return total
