"""From a scheme's formula to the straight-line code that every engine runs."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import sympy
from sympy import Expr, Symbol

from tcsde_cli.language.functions import maximum
from tcsde_cli.language.printing import assignments
from tcsde_cli.language.structure import borders
from tcsde_cli.language.symbols import DT, DTAU, MARK, PHYSICAL, THETA, TIME, names_of, vector
from tcsde_cli.model.equation import Equation
from tcsde_cli.schemes.implicit import solve_for_next_state
from tcsde_cli.schemes.scheme import Method, Scheme

Drawn = Literal["", "t", "E"]  # the time that is random on the grid, and the noise's last row

_NAMES = {"t": (PHYSICAL.name, DTAU.name), "E": (TIME.name, DT.name)}
_INSTANT = sympy.Float(1e-100)  # its root is lost beside any state, and its cube is still a float64


@dataclass(frozen=True)
class Newton:
    """When Newton's method stops."""

    tolerance: float
    max_iterations: int


_UNSET = Newton(0.0, 0)  # the code does not depend on it, and is made once for all


@dataclass(frozen=True)
class Program:
    """Lines of Python over the variables `theta`, `nominal`, `grid`, `x`, `w`, `starts` and `c`.

    `grid` names the level's last grid point and the time since then. `w` has the increment of each
    row of the noise since then, and `starts` the value there of some. `c` is what a path has
    collected since then, and is zero after each step: the sum of its jumps or, for an adapted
    scheme, the part of dt and `w` that it has already taken.

    `step` sets the next state `y`. Where `iterate` is not empty that is a first guess, and each
    run of `iterate` improves `y` and sets `change`, the size of the correction.
    `event` sets `x` and `c` anew for a jump with mark `z` at time E + dt.
    `step` and `iterate` may call the engine's `solve(rows, oriented)` on the rows of an augmented
    matrix. If `oriented`, it multiplies the solution by the sign of the determinant.
    """

    x: tuple[str, ...]
    y: tuple[str, ...]
    w: tuple[str, ...]
    c: tuple[str, ...]
    grid: tuple[str, str]
    starts: tuple[tuple[str, int], ...]  # a name, and its row
    step: tuple[str, ...]
    iterate: tuple[str, ...]
    known: tuple[str, ...]  # what `step` leaves for `iterate`
    event: tuple[str, ...]
    newton: Newton = _UNSET

    @property
    def lines(self) -> tuple[str, ...]:
        return (*self.step, *self.iterate, *self.event)


def program(equation: Equation, method: Method, newton: Newton, drawn: Drawn = "") -> Program:
    """Turn a method into code. θ = 0 gets its own, in which the implicit terms have dropped out."""
    return replace(_program(equation, method.scheme, not method.theta, drawn), newton=newton)


def bearing_rest(update: list[Expr]) -> list[Expr]:
    """Make a formula that divides by dt take its limit in a step in which E rests."""
    edges = [border.edge for border in borders(update, [DT]) if border.kind != "kink"]
    if not any(edge.xreplace({DT: sympy.S.Zero}) == 0 for edge in edges):
        return update
    return [value.xreplace({DT: maximum(DT, _INSTANT)}) for value in update]


@lru_cache(maxsize=64)
def _program(equation: Equation, scheme: Scheme, theta_is_zero: bool, drawn: Drawn) -> Program:
    x, w, y = equation.state, equation.increments, vector("y", len(equation.x0))
    update = [
        value.xreplace({THETA: sympy.S.Zero} if theta_is_zero else {}) for value in scheme.update
    ]
    if drawn:
        update = bearing_rest(update)
    c: tuple[Symbol, ...] = ()
    event: list[Expr] = []
    if equation.levy and scheme.adapted:
        c = vector("c", 1 + len(w))
        rest = {TIME: TIME + c[0]} | {s: s - taken for s, taken in zip((DT, *w), c, strict=True)}
        update = [value.xreplace(rest) for value in update]
        # A level knows t only at its grid points, so all of dtau goes into the step's last part.
        moved = [value.xreplace({DTAU: sympy.S.Zero}) for value in update]
        arrival = {TIME: TIME + DT, **dict(zip(x, moved, strict=True))}
        event = [
            *(u + h.xreplace(arrival) for u, h in zip(moved, equation.jump, strict=True)),
            DT,
            *w,
        ]
    elif equation.levy:
        c = vector("c", len(x))
        event = [*x, *(total + h for total, h in zip(c, equation.jump, strict=True))]
    step, iterate, known = solve_for_next_state(equation, update)
    other = _NAMES[drawn] if drawn else ()
    return Program(
        x=names_of(x),
        y=names_of(y),
        w=names_of(w) + other[1:],
        c=names_of(c),
        grid=_NAMES["t" if drawn == "E" else "E"],
        starts=tuple((name, len(w)) for name in other[:1]),
        step=tuple(step),
        iterate=tuple(iterate),
        known=names_of(known),
        event=tuple(assignments(names_of(x + c), event, (MARK,), "v")) if event else (),
    )
