"""SymPy expressions as Python source, which runs on numpy arrays and compiles under numba.

The order of operations is fixed here, so that every engine rounds in the same way.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from tcsde_cli.arrays import Floats
from tcsde_cli.language.functions import NUMPY

_LARGEST_MULTIPLIED_POWER = 16  # beyond it, pow() is as quick as the product
_LONGEST_TUPLE = 30  # Python builds a longer one entry by entry, which numba is very slow to follow


def assignments(
    targets: Sequence[str],
    values: Sequence[Expr],
    scalars: Collection[Symbol],
    prefix: str,
    defined: Mapping[Symbol, Expr] | None = None,
) -> list[str]:
    """Write lines that set `targets` to `values` at once, computing what they share only once.

    Terms in `scalars` alone are combined first, which saves numpy whole passes over its arrays.
    The symbols of `defined` are set too. The values may hold them, and they each other.
    """
    defined = defined or {}
    shared, reduced = sympy.cse([*values, *defined.values()], sympy.numbered_symbols(prefix))
    if defined:
        steps = dict(shared) | dict(zip(defined, reduced[len(values) :], strict=True))
        needs = {s: sorted(v.free_symbols & steps.keys(), key=str) for s, v in steps.items()}
        shared = [(symbol, steps[symbol]) for symbol in TopologicalSorter(needs).static_order()]
    cheap, lines = set(scalars), []
    for symbol, value in shared:
        lines.append(f"{symbol} = {_source(value, cheap)}")
        if value.free_symbols <= cheap:
            cheap.add(symbol)
    sources = [_source(value, cheap) for value in reduced[: len(values)]]
    if len(targets) > _LONGEST_TUPLE:
        lines += [f"{prefix}_{k} = {source}" for k, source in enumerate(sources)]
        lines += [f"{target} = {prefix}_{k}" for k, target in enumerate(targets)]
    elif targets:
        lines.append(f"{', '.join(targets)} = {', '.join(sources)}")
    return lines


def numpy_function(arguments: Sequence[Symbol], value: Expr) -> Callable[..., Floats]:
    """Make a function of arrays that broadcast. It gives NaN outside its domain."""
    function = _on_arrays(arguments, [value])
    return lambda *arrays: function(*arrays)[0]


def numpy_functions(arguments: Sequence[Symbol], values: Sequence[Expr]) -> Callable[..., Floats]:
    """Make one such function of several values, which it gives as the rows of an array."""
    function = _on_arrays(arguments, values)
    return lambda *arrays: np.reshape(function(*arrays), (len(values), *_shape_of(arrays)))


def _on_arrays(arguments: Sequence[Symbol], values: Sequence[Expr]) -> Callable[..., list[Floats]]:
    names = [f"value{k}" for k in range(len(values))]
    body = [*assignments(names, values, (), "u"), f"return [{', '.join(names)}]"]
    compiled = define("function", [symbol.name for symbol in arguments], body, NUMPY)

    def function(*arrays: Any) -> list[Floats]:
        arrays = tuple(np.asarray(array, float) for array in arrays)
        shape = _shape_of(arrays)
        with np.errstate(all="ignore"):
            return [np.broadcast_to(value, shape) for value in compiled(*arrays)]

    return function


def _shape_of(arrays: Sequence[Any]) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, arrays))


def define(
    name: str, arguments: Sequence[str], body: Sequence[str], scope: dict[str, Any]
) -> Callable[..., Any]:
    """Make a function of generated lines. They hold our own symbols, never a user's text."""
    namespace = {"inf": np.inf, "nan": np.nan, **scope}
    exec("\n".join([f"def {name}({', '.join(arguments)}):", *indented(body)]), namespace)
    return namespace[name]


def indented(lines: Sequence[str]) -> list[str]:
    return ["    " + line for line in lines]


def _source(value: Expr, cheap: set[Symbol]) -> str:
    if value.is_number:
        number = complex(value) if value.is_finite else complex("nan")
        return f"({number.real if number.imag == 0 else float('nan')!r})"
    if value.is_Symbol:
        return str(value.name)
    if value.is_Add or value.is_Mul:
        parts = sorted(value.args, key=lambda part: not part.free_symbols <= cheap)
        return _sum(parts, cheap) if value.is_Add else _product(parts, cheap)
    if value.is_Pow:
        return _power(value, cheap)
    return f"{type(value).__name__}({', '.join(_source(arg, cheap) for arg in value.args)})"


def _sum(terms: list[Expr], cheap: set[Symbol]) -> str:
    text = _source(terms[0], cheap)
    for term in terms[1:]:
        negated = term.is_Mul and term.args[0] == -1
        text += f" - {_source(-term, cheap)}" if negated else f" + {_source(term, cheap)}"
    return f"({text})"


def _product(factors: list[Expr], cheap: set[Symbol]) -> str:
    if _divides(factors[0]) and not factors[0].free_symbols <= cheap:
        factors = sorted(factors, key=_divides)  # which saves taking its reciprocal
    text = _source(factors[0], cheap)
    for factor in factors[1:]:
        if _divides(factor):
            text += f" / {_source(factor.base**-factor.exp, cheap)}"
        else:
            text += f" * {_source(factor, cheap)}"
    return f"({text})"


def _divides(factor: Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp < 0)


def _power(value: Expr, cheap: set[Symbol]) -> str:
    base, exponent = _source(value.base, cheap), value.exp
    if exponent.is_Number and exponent < 0:
        return f"(1.0 / {_source(value.base**-exponent, cheap)})"
    if exponent == sympy.S.Half:
        return f"sqrt({base})"
    if exponent == 2:
        return f"({base} ** 2)"
    # numpy sends other whole powers to pow(), which is many times slower than multiplying.
    if exponent.is_Integer and exponent <= _LARGEST_MULTIPLIED_POWER and value.base.is_Symbol:
        return f"({' * '.join([base] * int(exponent))})"
    if exponent.is_Number and 0 < exponent <= _LARGEST_MULTIPLIED_POWER:
        count = 4 * float(exponent)
        if count.is_integer() and count != 4:
            return f"quarters({base}, {int(count)})"
    return f"power({base}, {_source(exponent, cheap)})"
