"""Expressions and points in the user's own names."""

from collections.abc import Iterable

import sympy
from sympy import Expr, Symbol

from tcsde_cli.arrays import Floats
from tcsde_cli.language import functions
from tcsde_cli.language.symbols import MARK, NOMINAL, vector
from tcsde_cli.model.equation import Equation

_LONGEST = 400  # characters: a compensator's Gauss rule would fill the screen
_SHOWN_VARIABLES = 6  # of a point: more would not fit a line
_AS_ZERO = 1e-12  # a coordinate under this is what a search has left of 0
_SPELLINGS = {functions.absolute: "abs", functions.maximum: "max", functions.minimum: "min"}


def formula_text(equation: Equation, value: Expr) -> str:
    """Write an expression as a spec would."""
    size, noise = len(equation.x0), equation.increments
    names = {
        **dict(zip(equation.state, equation.names, strict=True)),
        **{y: f"{name}_next" for y, name in zip(vector("y", size), equation.names, strict=True)},
        **{w: "dW" + str(j + 1) * (len(noise) > 1) for j, w in enumerate(noise)},
        **dict.fromkeys(vector("c", size), "Σh"),
        **{z: "dZ" + str(j + 1) * (equation.brownian > 1) for j, z in enumerate(equation.areas)},
        NOMINAL: "step",
        MARK: equation.mark,
    }
    numbers = {n: sympy.Float(n, 6) for n in value.atoms(sympy.Number) if not n.is_Integer}
    numbers = {n: f for n, f in numbers.items() if not _is_root(value, n)}
    value = value.xreplace({**{old: Symbol(new) for old, new in names.items()}, **numbers})
    for function, name in _SPELLINGS.items():
        value = value.replace(function, sympy.Function(name))
    value = value.replace(functions.step, lambda inner: Symbol(f"({_plain(inner)} > 0)"))
    text = _plain(value)
    return text if len(text) < _LONGEST else text[:_LONGEST] + " ..."


def point_text(equation: Equation, state: Floats | Iterable[float]) -> str:
    """Write a state, as in x = 0.5."""
    pairs = [
        f"{name} = {x if abs(x) > _AS_ZERO else 0:.3g}"
        for name, x in zip(equation.names, state, strict=True)
    ]
    return ", ".join(pairs[:_SHOWN_VARIABLES] + ["..."] * (len(pairs) > _SHOWN_VARIABLES))


def time_text(equation: Equation, time: float) -> str:
    """Write a time E, or the t that it stands for."""
    return " or ".join(f"{name} = {round(time * pace, 12):.3g}" for name, pace in equation.paces)


def _is_root(value: Expr, number: Expr) -> bool:
    return abs(number) == sympy.S.Half and any(p.exp == number for p in value.atoms(sympy.Pow))


def _plain(value: Expr) -> str:
    return str(sympy.sstr(value, full_prec=False)).replace("**", "^")
