"""What each name and function in a formula stands for, given an equation."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import sympy
from sympy import Expr

from tcsde_cli.errors import SpecError
from tcsde_cli.language import vectors
from tcsde_cli.language.functions import Function
from tcsde_cli.language.symbols import DT, DTAU, NOMINAL, PHYSICAL, THETA, TIME, vector
from tcsde_cli.language.vectors import ShapeError, Value, entrywise, pack, pack_rows, shape
from tcsde_cli.model.calculus import Rows, ito_term
from tcsde_cli.model.equation import Equation
from tcsde_cli.schemes.derivatives import Derivatives
from tcsde_cli.schemes.iterated import iterated_term, triple_term
from tcsde_cli.schemes.scheme import Stage

# A parameter or a state variable of the same name takes the place of these.
YIELDING_NAMES: dict[str, Value] = {"t": PHYSICAL, "dE": DT, "dtau": DTAU, "step": NOMINAL}

_ZERO = sympy.S.Zero


def step_names(equation: Equation, adapted: bool = False) -> dict[str, Value]:
    """Give the names of a step's states, times and increments, with their values."""
    return {
        "x": pack(equation.state),
        "x_next": pack(vector("y", len(equation.x0))),
        **{"E": TIME, "dt": DT, "theta": THETA, "θ": THETA},
        "dW": as_written(equation, equation.increments),
        "dJ": pack(_jump_increment(equation, adapted)),
    }


def yielding_names(equation: Equation, adapted: bool) -> dict[str, Value]:
    """Give the names of a scheme that a parameter or a state variable may take the place of."""
    names, areas = step_names(equation, adapted), as_written(equation, equation.areas)
    parts = {"dW": names["dW"], "dZ": areas, "dJ": names["dJ"]}
    return {**YIELDING_NAMES, "dZ": areas, **numbered(parts)}


def numbered(values: Mapping[str, Value]) -> dict[str, Expr]:
    """Name the entries of vectors, as in dW1 and dW2."""
    return {
        f"{name}{k}": entry
        for name, value in values.items()
        if len(shape(value)) < 2
        for k, entry in enumerate(vectors.unpack(value), 1)
    }


def as_written(equation: Equation, independent: Sequence[Expr]) -> Value:
    """Give something of each Brownian motion as the model has them, which may be correlated."""
    own = independent[: equation.brownian]
    return pack((equation.correlated.mixed(own) if equation.correlated else own) or (_ZERO,))


def step_functions(
    equation: Equation, stages: Sequence[Stage] = (), scheme: str = ""
) -> dict[str, Function]:
    """Give the functions that a formula may call, beside the elementary ones.

    `scheme` is the name to give where the equation does not allow one of them.
    """
    derivatives, diffusion = Derivatives(equation, stages), _diffusion(equation)

    def stratonovich() -> Sequence[Expr]:
        own = tuple(row[: equation.brownian] for row in equation.diffusion)
        return [
            f - term for f, term in zip(equation.drift, ito_term(own, equation.state), strict=True)
        ]

    vectors_of_state: dict[str, Callable[[], Sequence[Expr]]] = {
        "f": lambda: equation.drift,
        "time_drift": lambda: equation.time_drift or [_ZERO] * len(equation.x0),
        "compensator": lambda: [integral.value for integral in equation.compensator],
        "stratonovich": stratonovich,
        "iterated": lambda: iterated_term(equation, scheme or "iterated(...)"),
        "triple": lambda: triple_term(equation, scheme or "triple(...)"),
    }
    return {
        **{
            name: _coefficient(equation, lambda make=make: pack(make()))
            for name, make in vectors_of_state.items()
        },
        "g": _coefficient(equation, lambda: pack_rows(diffusion)),
        "norm": (1, vectors.norm),
        "dot": (2, vectors.dot),
        "diff": (2, derivatives.diff),
        "L0": (1, derivatives.generator),
        "L1": (1, lambda value: derivatives.along_noise(value, diffusion)),
    }


def _diffusion(equation: Equation) -> Rows:
    if equation.correlated:
        return equation.correlated.diffusion
    return tuple(row[: equation.brownian] or (_ZERO,) for row in equation.diffusion)


def _jump_increment(equation: Equation, adapted: bool) -> list[Expr]:
    """Give Σ h(E, x, z) − dt ∫ h(E, x, z) ν(dz), with the Gaussian for the small jumps."""
    stand_ins, terms = slice(equation.brownian, None), []
    for i, total in enumerate(vector("c", len(equation.x0))):
        columns = zip(equation.diffusion[i][stand_ins], equation.increments[stand_ins], strict=True)
        parts = [g * dw for g, dw in columns]
        if equation.levy and equation.jump[i] != 0:
            parts += [0 if adapted else total, -DT * equation.compensator[i].value]
        terms.append(sympy.Add(*parts))
    return terms


def _coefficient(equation: Equation, make: Callable[..., Value]) -> Function:
    """Make a function of the times and the state."""
    make = cache(make)

    def evaluate(*arguments: Value) -> Value:
        times, state = _times_and_state(equation, arguments)
        if len(times) > 2 or (len(times) == 1 and times[0].has(PHYSICAL, DTAU)):
            raise SpecError("a coefficient is called as f(E, x), or as f(t, E, x) at another t")
        values = (*(PHYSICAL, *times)[-2:], *state)
        pairs = zip((PHYSICAL, TIME, *equation.state), values, strict=True)
        moved = {symbol: value for symbol, value in pairs if symbol != value}
        return entrywise(lambda entry: entry.xreplace(moved), make())

    return None, evaluate


def _times_and_state(
    equation: Equation, arguments: Sequence[Value]
) -> tuple[Sequence[Expr], Sequence[Expr]]:
    """Part a coefficient's arguments. The state is a vector, or its entries one by one."""
    size, (*times, last) = len(equation.x0), arguments
    if any(map(shape, times)):
        found = vectors.shape_text(max(map(shape, times)))
        raise ShapeError(f"a time or an entry of the state is {found}, where a number must stand")
    if shape(last) == (size,):
        return times, last
    # Where x is also the name of one variable, it still stands for the state here.
    after_times = len(times) == 1 or (len(times) == 2 and times[1].has(TIME))
    if "x" in equation.names and after_times and not times[-1].has(*equation.state):
        for whole in (equation.state, vector("y", size)):
            if last == whole[equation.names.index("x")]:
                return times, whole
    if shape(last) or len(arguments) <= size:
        found, wanted = (vectors.shape_text(s) for s in (shape(last), shape(pack(equation.state))))
        raise ShapeError(f"the state is given as {found}, and this model's is {wanted}")
    return arguments[:-size], arguments[-size:]
