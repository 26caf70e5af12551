"""The symbols that expressions are held in. Users' own names never get past the parser."""

from collections.abc import Iterable

from sympy import Expr, Symbol

TIME = Symbol("E")
MARK = Symbol("z")
DT = Symbol("dt")  # a step's increment of E
PHYSICAL = Symbol("t")
DTAU = Symbol("dtau")  # a step's increment of t
NOMINAL = Symbol("nominal")  # the ladder's step, on whichever grid
THETA = Symbol("theta")


def vector(letter: str, size: int) -> tuple[Symbol, ...]:
    """Name the state x, the next state y, the increments w, or c: what a step has collected."""
    return tuple(Symbol(f"{letter}{index}") for index in range(size))


def names_of(symbols: Iterable[Symbol]) -> tuple[str, ...]:
    """Give the names under which generated code knows some symbols."""
    return tuple(symbol.name for symbol in symbols)


def at_probed_time(value: Expr) -> Expr:
    """Give t a value at probes, which have only an E in (0, 1). It is not E, lest terms cancel."""
    return value.xreplace({PHYSICAL: 1 - TIME})
