"""Derivatives in a formula, which reach through its stages by the chain rule."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from tcsde_cli.errors import SpecError
from tcsde_cli.language.symbols import DT, DTAU, PHYSICAL, TIME, vector
from tcsde_cli.language.vectors import ShapeError, Value, entrywise, pack, pack_rows, shape, unpack
from tcsde_cli.model.equation import Equation
from tcsde_cli.schemes.scheme import Stage


class Derivatives:
    """The language's `diff`, `L0` and `L1`. `stages` may grow while a scheme is read."""

    def __init__(self, equation: Equation, stages: Sequence[Stage]) -> None:
        self._equation, self._stages = equation, stages
        self._known: dict[tuple[Symbol, Symbol], Expr] = {}

    def diff(self, value: Value, variable: Value) -> Value:
        """Differentiate by a number, or by a vector: that gives a gradient or a Jacobian."""
        equation, variables = self._equation, unpack(variable)
        allowed = {PHYSICAL, TIME, *equation.state, *vector("y", len(equation.x0))}
        if not set(variables) <= allowed.union(*(stage.symbols for stage in self._stages)):
            raise SpecError("diff(..., x) differentiates by x, x_next, a stage, E or t")
        if not shape(variable):
            return entrywise(lambda entry: self._partial(entry, variable), value)
        rows = [[self._partial(entry, x) for x in variables] for entry in _column(value)]
        return pack_rows(rows) if shape(value) else pack(rows[0])

    def generator(self, value: Value) -> Value:
        """Apply L0, the generator between jumps, with t running at the step's mean pace."""
        equation = self._equation
        pairs = zip(equation.drift, equation.compensator, strict=True)
        drift = [f - integral.value for f, integral in pairs]

        def rate(entry: Expr) -> Expr:
            waiting = self._partial(entry, PHYSICAL) + self._along(entry, equation.time_drift)
            moving = self._partial(entry, TIME) + self._along(entry, drift)
            return moving + self._curvature(entry) / 2 + waiting * DTAU / DT

        return entrywise(rate, value)

    def along_noise(self, value: Value, diffusion: Sequence[Sequence[Expr]]) -> Value:
        """Apply L1: a column (g_j·∇)v for each Brownian motion."""
        columns = list(zip(*diffusion, strict=True))
        return pack_rows([[self._along(entry, g) for g in columns] for entry in _column(value)])

    def _along(self, value: Expr, field: Sequence[Expr]) -> Expr:
        pairs = zip(field, self._equation.state, strict=False)
        return sympy.Add(*(a * self._partial(value, x) for a, x in pairs if a != 0))

    def _curvature(self, value: Expr) -> Expr:
        """Give Σ (g gᵀ)_ik ∂_i ∂_k of a value."""
        rows = list(zip(self._equation.diffusion, self._equation.state, strict=True))
        slopes = [(row, self._partial(value, x)) for row, x in rows if any(g != 0 for g in row)]
        return sympy.Add(
            *(
                sympy.Add(*map(sympy.Mul, row, other)) * second
                for row, slope in slopes
                for other, x in rows
                if (second := self._partial(slope, x)) != 0
            )
        )

    def _partial(self, value: Expr, variable: Symbol) -> Expr:
        symbols = value.free_symbols
        if not symbols.isdisjoint(vector("c", len(self._equation.x0))):
            raise SpecError("diff(..., x) cannot differentiate dJ, a sum over the step's marks")
        total = value.diff(variable) if variable in symbols else sympy.S.Zero
        for stage in self._stages:
            for symbol in stage.symbols:
                if symbol in symbols and variable not in stage.symbols:
                    total += value.diff(symbol) * self._of_stage(stage, symbol, variable)
        return total

    def _of_stage(self, stage: Stage, symbol: Symbol, variable: Symbol) -> Expr:
        if not stage.values:  # it is being read, and is an unknown as x_next is
            return sympy.S.Zero
        if stage.implicit:
            held = {own: sympy.Dummy() for own in stage.symbols}
            if any(self._partial(value.xreplace(held), variable) != 0 for value in stage.values):
                raise SpecError(
                    f"the implicit stage '{stage.name}' cannot be differentiated; differentiate "
                    f"by it instead, as in diff(g(E, {stage.name}), {stage.name})"
                )
            return sympy.S.Zero
        if (symbol, variable) not in self._known:
            value = stage.values[stage.symbols.index(symbol)]
            self._known[symbol, variable] = self._partial(value, variable)
        return self._known[symbol, variable]


def _column(value: Value) -> tuple[Expr, ...]:
    if len(shape(value)) == 2:
        raise ShapeError("a matrix has no derivative by a vector; multiply it by dW first")
    return unpack(value)
