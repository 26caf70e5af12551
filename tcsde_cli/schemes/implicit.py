"""Code that solves y = update(y) for the root that joins the current state.

Along that root, as the step grows from 0, no pole is crossed and the Jacobian's determinant stays
positive. So Newton's method stops short of the formula's borders, and where the determinant is
negative it turns round (Branin, 1972). Where neither happens, it is the plain method.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import sympy
from sympy import Expr, Symbol

from tcsde_cli.arrays import Floats
from tcsde_cli.language.functions import Kink, absolute, maximum, step
from tcsde_cli.language.printing import assignments, numpy_function, numpy_functions
from tcsde_cli.language.structure import borders, degree, switch, with_signs
from tcsde_cli.language.symbols import DT, DTAU, NOMINAL, PHYSICAL, THETA, TIME, names_of, vector
from tcsde_cli.language.zeros import zeros_between
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.singularities import beside, search_segments, unbounded
from tcsde_cli.schemes.scheme import Scheme, Stage

SCALARS = (TIME, DT, THETA, NOMINAL)  # usually the same on every path
_LARGEST_SYMBOLIC_SOLVE = 3  # Cramer's rule has n! terms
_APPROACH = sympy.Rational(99, 100)  # of the way to a border that a correction may go
_AT_CUSP = 1e-24  # from so near, a correction may cross a cusp: the root is not on this side
_RETRIES = 3  # at a curved border, for which that share is only a secant's guess
_TOLERANCE = Symbol("tolerance")
_TINY, _HUGE = sympy.Float(1e-300), sympy.Float(1e300)
_RESIDUAL_WEIGHT = sympy.Float(1e-4)  # beside a border a correction is small even far from a root
_USUAL_STEP = 0.1  # at which a formula's poles are looked for
_PROBES, _PROBED_TIME = 2000, 10.0  # states at which a determinant's sign is tried, and their times

Lines = list[str]


@dataclass(frozen=True)
class Solve:
    """Newton's method for some `unknowns`.

    `opening` sets them to a first guess, and sets `known` for `iterate` and `kept` for the lines
    after it. Each run of `iterate` improves them and sets `excess`, by which the correction is
    larger than the `tolerance` allows.
    """

    unknowns: tuple[str, ...]
    opening: tuple[str, ...]
    iterate: tuple[str, ...]
    known: tuple[str, ...]
    kept: tuple[str, ...] = ()


def solve_stage(equation: Equation, scheme: Scheme, stage: Stage) -> Lines | Solve:
    """Write code for an implicit stage of a scheme: one linear solve, or Newton's method."""
    y, update = stage.symbols, stage.values
    matrix = _jacobian(update, y)
    kinked = any(kink.has(*y) for value in update for kink in value.atoms(Kink))
    if not matrix.has(*y) and not kinked:
        constants = [value.xreplace(dict.fromkeys(y, sympy.S.Zero)) for value in update]
        return _linear_solve(y, list(matrix), constants, "u", oriented=False)

    known: dict[Expr, Symbol] = {}
    entries = [_hoist(entry, y, known) for entry in matrix]
    residuals = [_hoist(value, y, known) - old for value, old in zip(update, y, strict=True)]
    edges = [_hoist(edge, y, known) for edge in _kept_edges(equation, scheme, stage)]
    cusps = [_hoist(edge, y, known) for edge in _cusps(update, y)]
    corrections, held = vector("d", len(y)), Symbol("held")
    iterate = _linear_solve(corrections, entries, residuals, "v", oriented=True)
    change = _largest(corrections)
    if edges or cusps or matrix.has(_TINY):
        iterate += assignments([held.name], [_RESIDUAL_WEIGHT * _largest(residuals)], (), "v")
        iterate += _stop_short(edges, 0, y, corrections, held)
        iterate += _stop_short(cusps, _AT_CUSP, y, corrections, held)
        change = maximum(change, held)
    iterate += assignments(names_of(y), list(map(sympy.Add, y, corrections)), (), "v")
    iterate += assignments(["excess"], [change - _TOLERANCE * maximum(1, _largest(y))], (), "v")
    opening = assignments(names_of((*known.values(), *y)), [*known, *stage.guess], SCALARS, "u")
    return Solve(names_of(y), tuple(opening), tuple(iterate), names_of(known.values()))


def last_stage(equation: Equation, scheme: Scheme) -> Stage:
    """Give the update as a stage, which tends to the current state."""
    return Stage("x_next", vector("y", len(equation.x0)), scheme.update, equation.state)


def _kept_edges(equation: Equation, scheme: Scheme, stage: Stage) -> list[Expr]:
    """List what must keep its sign: denominators, and the arguments of roots and logarithms."""
    edges = []
    for border in borders(stage.values, stage.symbols):
        edge, pole = border.edge, border.kind == "pole"
        if isinstance(edge, absolute):  # its own sign says nothing, but it may hide a pole
            edge, pole = edge.args[0], True
        if border.kind == "kink" or with_signs(edge).is_nonnegative:
            continue
        written = [scheme.written_out(value) for value in (edge, *stage.values)]
        if not (pole and None not in written and _is_removable(equation, written[1:], written[0])):
            edges.append(edge)
    return list(dict.fromkeys(edges))


def plain_newton_may_stray(equation: Equation, scheme: Scheme, theta: float, dt: float) -> bool:
    """Tell whether Newton's method, without these guards, could end anywhere else."""
    size, last = len(equation.x0), last_stage(equation, scheme)
    matrix = _jacobian(last.values, last.symbols)
    if (
        matrix.has(_TINY)
        or _cusps(last.values, last.symbols)
        or _kept_edges(equation, scheme, last)
    ):
        return True
    rng = np.random.default_rng(0)
    reach = max(1, *map(abs, equation.x0)) * 10 ** rng.uniform(-2, 1.5, _PROBES)
    points = rng.uniform(0, _PROBED_TIME, _PROBES), *(reach * rng.uniform(-1, 1, (size, _PROBES)))
    entries = [at_rest(equation, entry, theta, dt) for entry in matrix]
    values = numpy_functions((TIME, *equation.state), entries)(*points).T.reshape(-1, size, size)
    return bool(np.any(np.linalg.slogdet(values[np.isfinite(values).all(axis=(1, 2))]).sign <= 0))


def _jacobian(update: Sequence[Expr], y: tuple[Symbol, ...]) -> sympy.Matrix:
    """Give that of y − update. The slope of a root is held finite, to be multiplied by 0 safely."""
    uses = [value.free_symbols for value in update]
    slopes = [
        [v.diff(s) if s in own else 0 for s in y] for v, own in zip(update, uses, strict=True)
    ]
    matrix = sympy.eye(len(y)) - sympy.Matrix(slopes)
    steep = [
        power
        for power in matrix.atoms(sympy.Pow)
        if power.exp.is_negative and not power.exp.is_Integer and power.base.has(*y)
        if not with_signs(power.base).is_positive
    ]
    return matrix.xreplace({power: maximum(power.base, _TINY) ** power.exp for power in steep})


def at_rest(equation: Equation, value: Expr, theta: float, dt: float) -> Expr:
    """Give a part of a formula as a function of (E, x), for a step without noise that ends at x."""
    size = len(equation.x0)
    return value.xreplace(
        {
            **dict.fromkeys(equation.step_noise, sympy.S.Zero),
            **dict(zip(vector("y", size), equation.state, strict=True)),
            **dict.fromkeys((DT, DTAU, NOMINAL), sympy.Float(dt)),
            **{THETA: sympy.Float(theta), PHYSICAL: TIME},
        }
    )


def _is_removable(equation: Equation, update: Sequence[Expr], edge: Expr) -> bool:
    """Tell whether the formula is bounded wherever an edge is found to be 0, as sin(x)/x is."""
    arguments = (TIME, *equation.state)
    edge, *values = (at_rest(equation, value, 1.0, _USUAL_STEP) for value in (edge, *update))
    starts, ends = search_segments(equation, 1.0)
    points, found = zeros_between(numpy_function(arguments, edge), starts, ends)
    function = numpy_functions(arguments, values)

    def formula(at: Floats) -> Floats:
        return function(*at)

    return bool(
        found.any()
        and not unbounded(beside(formula, points[:, found], (ends - starts)[:, found])).any()
    )


def _cusps(update: Sequence[Expr], y: tuple[Symbol, ...]) -> list[Expr]:
    """List the kinks under a root, as in sqrt(max(x, 0)), across which Newton's method cycles."""
    roots = [border.edge for border in borders(update, y) if border.kind == "domain"]
    kinks = [switch(edge) for edge in roots if isinstance(edge, absolute | maximum)]
    return list(dict.fromkeys(kinks))


def _stop_short(
    edges: Sequence[Expr],
    near: float,
    y: tuple[Symbol, ...],
    corrections: tuple[Symbol, ...],
    held: Symbol,
) -> Lines:
    """Shorten the corrections to cross no edge that is not `near`. A short one is not the last."""
    lines, tried = [], {old: old + d for old, d in zip(y, corrections, strict=True)}
    for edge in edges:  # inner ones come first, so each is defined where it is tried
        after = edge.xreplace(tried)
        crossed = step(-edge * after) * (step(absolute(edge) - near) if near else 1)
        share = _APPROACH * absolute(edge) / (absolute(edge) + absolute(after) + _TINY)
        for part in [share] if degree(edge, y) == 1 else [share] * _RETRIES + [sympy.S.Zero]:
            factor = sympy.Symbol("factor")
            # As a sum, SymPy might add this in an order that loses a small part.
            values = [maximum(1 - crossed, crossed * part), held + _HUGE * crossed]
            lines += assignments([factor.name, held.name], values, (), "v")
            lines += assignments(names_of(corrections), [factor * d for d in corrections], (), "v")
    return lines


def _linear_solve(
    unknowns: tuple[Symbol, ...],
    entries: list[Expr],
    right: list[Expr],
    prefix: str,
    oriented: bool,
) -> list[str]:
    size = len(unknowns)
    if size > _LARGEST_SYMBOLIC_SOLVE:
        places = [*product(range(size), repeat=2), *((row, size) for row in range(size))]
        pairs = zip(places, entries + right, strict=True)
        filled = {f"system[{i}, {j}]": value for (i, j), value in pairs if value != 0}
        return [
            f"system = empty_system({size})",
            *assignments(list(filled), list(filled.values()), SCALARS, prefix),
            f"solution = solve(system, {size}, {oriented})",
            *(f"{unknown} = solution[{k}]" for k, unknown in enumerate(unknowns)),
        ]
    a, b = vector("a", size * size), vector("b", size)
    # Cramer's rule has no pivot to choose, so it runs across paths in vector instructions.
    matrix = sympy.Matrix(size, size, a)
    values = (
        matrix.adjugate() * sympy.Matrix(b) / (absolute(matrix.det()) if oriented else matrix.det())
    )
    values = values.xreplace(dict(zip(a + b, entries + right, strict=True)))
    return assignments(names_of(unknowns), list(values), SCALARS, prefix)


def _hoist(value: Expr, unknowns: tuple[Symbol, ...], known: dict[Expr, Symbol]) -> Expr:
    """Replace what is free of `unknowns` by symbols, to be computed once before iterating."""
    if value.is_number or value in unknowns:
        return value
    if not value.has(*unknowns):
        return known.setdefault(value, Symbol(f"k{len(known)}"))
    parts = value.args
    if value.is_Add or value.is_Mul:
        free = value.func(*(part for part in parts if not part.has(*unknowns)))
        parts = (free, *(part for part in parts if part.has(*unknowns)))
    return value.func(*(_hoist(part, unknowns, known) for part in parts))


def _largest(values: Sequence[Expr]) -> Expr:
    first = absolute(values[0])
    return maximum(first, _largest(values[1:])) if len(values) > 1 else first
