"""Checking a closed form against its equation."""

import numpy as np
import sympy
from sympy import Expr

from tcsde_cli.arrays import Floats
from tcsde_cli.language.printing import numpy_function
from tcsde_cli.language.symbols import DT, DTAU, MARK, PHYSICAL, TIME
from tcsde_cli.model.equation import Equation, probe_points

_MOVES = (0.01, 0.1)  # the range of the increments at the probes


def holds_time(equation: Equation) -> bool:
    """Tell whether an equation or its closed form has physical time in it."""
    return equation.timed or any(value.has(PHYSICAL, DTAU) for value in equation.flow or ())


def flow_solves(equation: Equation) -> bool:
    """Tell whether `equation.flow` passes Itô's formula at the probe points, for any clock."""
    assert equation.flow is not None
    probes, noise = _Probes(equation), equation.increments
    arrival = {TIME: TIME + DT, PHYSICAL: PHYSICAL + DTAU}
    arrival |= dict(zip(equation.state, equation.flow, strict=True))
    at_once = dict.fromkeys((DT, DTAU, *noise), 0)
    pairs = []
    for i, flow in enumerate(equation.flow):
        generator = flow.diff(DT) + sum(flow.diff(w, 2) for w in noise) / 2
        drift = equation.drift[i] - equation.compensator[i].value
        waiting = equation.time_drift[i] if equation.time_drift else 0 * flow
        rates = [(generator, drift), (flow.diff(DTAU), waiting)]
        rates += [(flow.diff(w), g) for w, g in zip(noise, equation.diffusion[i], strict=True)]
        pairs.append((probes.at(flow, at_once), probes.at(equation.state[i])))
        pairs += [(probes.at(found), probes.at(wanted, arrival)) for found, wanted in rates]
    return _mostly_agree(pairs)


def follows_waits(equation: Equation, wait: tuple[Expr, ...]) -> bool:
    """Tell whether `wait`, a state after dtau with E at rest, solves x′ = H."""
    probes = _Probes(equation)
    arrival = {PHYSICAL: PHYSICAL + DTAU, **dict(zip(equation.state, wait, strict=True))}
    pairs = zip(wait, equation.time_drift or [0 * x for x in wait], strict=True)
    return _mostly_agree([(probes.at(x.diff(DTAU)), probes.at(H, arrival)) for x, H in pairs])


def jumps_mind_their_time(equation: Equation) -> bool:
    """Tell whether it matters to the closed form at which t a jump falls, given its E."""
    assert equation.flow is not None
    if not equation.levy:
        return False
    probes, at_rest = _Probes(equation), dict.fromkeys((DT, *equation.increments), 0)
    jumped = [x + h for x, h in zip(equation.state, equation.jump, strict=True)]
    first = dict(zip(equation.state, jumped, strict=True)) | at_rest
    waited = [value.xreplace(at_rest) for value in equation.flow]
    last = {PHYSICAL: PHYSICAL + DTAU, **dict(zip(equation.state, waited, strict=True))}
    pairs = zip(equation.flow, jumped, strict=True)
    return not _mostly_agree([(probes.at(flow, first), probes.at(x, last)) for flow, x in pairs])


class _Probes:
    """Fixed values of every symbol of a step."""

    def __init__(self, equation: Equation) -> None:
        points, rng = probe_points(equation.x0), np.random.default_rng(1)
        moving = (DT, *equation.increments, DTAU, MARK)
        moves = rng.uniform(*_MOVES, (len(moving), points.shape[1]))
        self._arguments = (TIME, *equation.state, *moving, PHYSICAL)
        self._values = np.vstack([points, moves, rng.uniform(0, 1, points.shape[1])])

    def at(self, value: Expr, moved: dict[Expr, Expr] | None = None) -> Floats:
        """Evaluate an expression, with some of its symbols `moved` to other values."""
        values = [
            numpy_function(self._arguments, sympy.S(moved[symbol]))(*self._values)
            if moved and symbol in moved and value.has(symbol)
            else row
            for symbol, row in zip(self._arguments, self._values, strict=True)
        ]
        return numpy_function(self._arguments, value)(*values)


def _mostly_agree(pairs: list[tuple[Floats, Floats]]) -> bool:
    """Let a majority of the points decide, as a wrong formula fails at nearly all of them.

    A right one may hold only on the side of a boundary where the solution lives.
    """
    found, wanted = np.array(pairs).transpose(1, 0, 2)
    defined = np.isfinite(found + wanted).all(axis=0)
    agree = np.isclose(found, wanted, rtol=1e-8, atol=1e-10).all(axis=0)
    return bool(2 * np.sum(agree & defined) > np.sum(defined))
