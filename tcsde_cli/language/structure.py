"""What the form of an expression tells: its degree, and the borders at which it is not smooth."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

import sympy
from sympy import Expr, Symbol

from tcsde_cli.language.functions import Kink, absolute, maximum, minimum
from tcsde_cli.language.symbols import DT, DTAU, NOMINAL, THETA


@dataclass(frozen=True)
class Border:
    """A `part` of an expression, which has a pole, a kink or its domain's end where `edge` is 0."""

    part: Expr
    edge: Expr
    kind: Literal["pole", "kink", "domain"]  # a domain is where the edge is positive


def borders(values: Iterable[Expr], symbols: Collection[Symbol]) -> list[Border]:
    """List the borders that move with `symbols`, inner ones first."""
    found: dict[Border, None] = {}
    seen: set[Expr] = set()

    def visit(part: Expr) -> None:
        if part not in seen and part.args:
            seen.add(part)
            for inner in part.args:
                visit(inner)
            found.update(dict.fromkeys(b for b in _own_borders(part) if b.edge.has(*symbols)))

    for value in values:
        visit(value)
    return list(found)


def _own_borders(part: Expr) -> list[Border]:
    inner = part.args[0]
    if isinstance(part, Kink):
        return [Border(part, switch(part), "kink")]
    if part.is_Pow and part.exp.is_Integer:
        return [Border(part, inner, "pole")] if part.exp < 0 else []
    if part.is_Pow or isinstance(part, sympy.log):
        return [Border(part, inner, "domain")]
    if isinstance(part, sympy.asin | sympy.acos):
        return [Border(part, 1 + inner, "domain"), Border(part, 1 - inner, "domain")]
    return [Border(part, sympy.cos(inner), "pole")] if isinstance(part, sympy.tan) else []


def switch(kink: Expr) -> Expr:
    """Give what changes its sign at a kink."""
    return kink.args[0] - sum(kink.args[1:])


def with_signs(value: Expr) -> Expr:
    """Rewrite an expression so that SymPy can prove its sign."""
    known = {s: Symbol(s.name, real=True) for s in value.free_symbols}
    known |= {s: Symbol(s.name, positive=True) for s in (DT, DTAU, NOMINAL)}
    known[THETA] = Symbol("theta", nonnegative=True)
    value = value.xreplace(known).replace(absolute, sympy.Abs)
    for ours, theirs in ((maximum, sympy.Max), (minimum, sympy.Min)):
        value = value.replace(ours, lambda *args, theirs=theirs: theirs(*args, evaluate=False))
    return value


def degree(value: Expr, symbols: Collection[Symbol]) -> float:
    """Give the degree in `symbols`, without expanding; infinite for what is no polynomial."""
    if not value.has(*symbols):
        return 0
    if value.is_Add or value.is_Mul:
        degrees = [degree(part, symbols) for part in value.args]
        return max(degrees) if value.is_Add else sum(degrees)
    if value.is_Pow and value.exp.is_Integer and value.exp > 0:
        return int(value.exp) * degree(value.base, symbols)
    return 1 if value.is_Symbol else math.inf
