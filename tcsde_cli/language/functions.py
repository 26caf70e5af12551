"""The functions of the expression language, as SymPy objects and on numpy arrays.

The non-smooth ones are our own classes. SymPy's `Abs`, `Min` and `sign` differentiate into real
parts and Dirac deltas, which no engine can evaluate.
"""

from collections.abc import Callable
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from tcsde_cli.errors import SpecError


class Kink(sympy.Function):
    """A function that is not smooth, so a constant derivative does not prove it affine."""

    @classmethod
    def eval(cls, *args: Expr) -> Expr | None:
        if all(arg.is_Number for arg in args):
            return sympy.Rational(float(NUMPY[cls.__name__](*map(float, args))))
        return None


class step(Kink):
    """The function that is 1 where its argument is positive, and else 0."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class absolute(Kink):
    def fdiff(self, argindex: int = 1) -> Expr:
        return _sign(self.args[0])


class maximum(Kink):
    def fdiff(self, argindex: int = 1) -> Expr:
        first_wins = step(self.args[0] - self.args[1])
        return first_wins if argindex == 1 else 1 - first_wins


class minimum(Kink):
    def fdiff(self, argindex: int = 1) -> Expr:
        first_wins = step(self.args[1] - self.args[0])
        return first_wins if argindex == 1 else 1 - first_wins


def _sign(value: Expr) -> Expr:
    return step(value) - step(-value)


def _weierstrass(time: Expr, exponent: Expr) -> Expr:
    """Sum 2^(−kH) cos(2^k π s), which is Hölder with exponent H on all scales above 2^-24."""
    if not (exponent.is_Number and 0 < exponent < 1):
        raise SpecError("weierstrass(E, H) needs a constant H between 0 and 1")
    terms = (2.0 ** (-k * float(exponent)) * sympy.cos(2.0**k * np.pi * time) for k in range(25))
    return sympy.Add(*terms)


def quarters(base: Any, count: int, sqrt: Callable[[Any], Any] = np.sqrt) -> Any:
    """Raise to the power count/4 by roots and squares, which is many times quicker than pow()."""
    factors = []
    if count % 4:
        root = sqrt(base)
        factors += [root] * (count >> 1 & 1) + ([sqrt(root)] if count & 1 else [])
    count //= 4
    while count:
        factors += [base] * (count & 1)
        if count := count >> 1:
            base = base * base
    return reduce(mul, factors)


SMOOTH = ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh", "asin", "acos", "atan")

# What users may call: name -> (number of arguments, or None for two and more; constructor).
Function = tuple[int | None, Callable[..., Expr]]
FUNCTIONS: dict[str, Function] = {
    **{name: (1, getattr(sympy, name)) for name in SMOOTH},
    "abs": (1, absolute),
    "sign": (1, _sign),
    "weierstrass": (2, _weierstrass),
    "min": (None, lambda *args: reduce(minimum, args)),
    "max": (None, lambda *args: reduce(maximum, args)),
}
SYNONYMS = {
    **{"ln": "log", "sgn": "sign", "fabs": "abs", "minimum": "min", "maximum": "max"},
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan"},
}

# What generated code calls. Each passes NaN on, so that a failed path stays failed.
NUMPY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in (*SMOOTH, "absolute", "minimum", "maximum", "power")},
    "quarters": quarters,
    "step": lambda value: np.heaviside(value, 0.0),
}
