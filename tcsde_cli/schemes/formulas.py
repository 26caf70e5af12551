"""The language of schemes: what each name in a formula stands for, given an equation."""

from collections.abc import Callable, Mapping

import sympy
from sympy import Expr

from tcsde_cli.errors import SpecError
from tcsde_cli.language import vectors
from tcsde_cli.language.expressions import parse_expression
from tcsde_cli.language.functions import Function
from tcsde_cli.language.symbols import DT, DTAU, NOMINAL, PHYSICAL, THETA, TIME, vector
from tcsde_cli.language.vectors import Value, entrywise, pack, unpack
from tcsde_cli.model.equation import Equation
from tcsde_cli.schemes.iterated import iterated_term
from tcsde_cli.schemes.scheme import Formula, Scheme

# A parameter or a state variable of the same name takes the place of these.
YIELDING_NAMES: dict[str, Value] = {"t": PHYSICAL, "dE": DT, "dtau": DTAU, "step": NOMINAL}


def build_scheme(
    formula: Formula, equation: Equation, scope: Mapping[str, Expr] | None = None
) -> Scheme:
    """Put an equation into a formula. `scope` has the further names that it may use."""
    names = {**YIELDING_NAMES, **(scope or {}), **step_names(equation, formula.adapted)}
    update = unpack(
        parse_expression(formula.update, names, step_functions(equation), formula.built_in)
    )
    if not any(value.has(*equation.state) for value in update):
        raise SpecError("must give the next state, not its change: write x + ...")
    if formula.adapted and any(value.has(*vector("y", len(update))) for value in update):
        raise SpecError("must be explicit with `jumps: adapted`; remove x_next, or that key")
    return Scheme(formula, update)


def step_names(equation: Equation, adapted: bool = False) -> dict[str, Value]:
    """Give the names of a step's states, times and increments, with their values."""
    noise = equation.increments[: equation.brownian]
    return {
        "x": pack(equation.state),
        "x_next": pack(vector("y", len(equation.x0))),
        **{"E": TIME, "dt": DT, "theta": THETA, "θ": THETA},
        "dW": pack(noise or (sympy.S.Zero,)),
        "dJ": pack(_jump_increment(equation, adapted)),
    }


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


def step_functions(equation: Equation) -> dict[str, Function]:
    """Give the functions that a formula may call, beside the elementary ones."""
    size = len(equation.x0)

    def of_time_and_state(make: Callable[[], Value]) -> Function:
        def evaluate(*arguments: Value) -> Value:
            *times, state = arguments
            if len(times) > 2 or (len(times) == 1 and times[0].has(PHYSICAL, DTAU)):
                raise SpecError("a coefficient is called as f(E, x), or as f(t, E, x) at another t")
            values = (*(PHYSICAL, *times)[-2:], *unpack(state))
            pairs = zip((PHYSICAL, TIME, *equation.state), values, strict=True)
            moved = {symbol: value for symbol, value in pairs if symbol != value}
            return entrywise(lambda entry: entry.xreplace(moved), make())

        return None, evaluate

    def diffusion() -> Value:
        rows = tuple(row[: equation.brownian] or (sympy.S.Zero,) for row in equation.diffusion)
        return rows if equation.brownian > 1 else pack([entry for (entry,) in rows])

    def diff(value: Expr, variable: Expr) -> Expr:
        if variable not in (PHYSICAL, TIME, *equation.state, *vector("y", size)):
            raise SpecError("diff(..., x) differentiates by x, x_next, E or t")
        if value.has(*vector("c", size)):
            raise SpecError("diff(..., x) cannot differentiate dJ, a sum over the step's marks")
        return value.diff(variable)

    return {
        "f": of_time_and_state(lambda: pack(equation.drift)),
        "time_drift": of_time_and_state(lambda: pack(equation.time_drift or [sympy.S.Zero] * size)),
        "g": of_time_and_state(diffusion),
        "iterated": of_time_and_state(lambda: pack(iterated_term(equation))),
        "norm": (1, vectors.norm),
        "diff": (2, diff),
    }
