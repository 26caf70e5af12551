"""Reading a formula, stage by stage, for one equation."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import sympy
from sympy import Expr, Symbol

from tcsde_cli.errors import SpecError, excerpt
from tcsde_cli.language.expressions import parse_expression
from tcsde_cli.language.symbols import DT, DTAU, vector
from tcsde_cli.language.tokens import names_used
from tcsde_cli.language.vectors import (
    ShapeError,
    Value,
    entries,
    entrywise,
    pack,
    shape,
    shape_text,
    unpack,
)
from tcsde_cli.model.equation import Equation
from tcsde_cli.schemes.scheme import Formula, Scheme, Stage, Text
from tcsde_cli.schemes.vocabulary import numbered, step_functions, step_names, yielding_names

_ZERO = sympy.S.Zero


class FormulaError(SpecError):
    """A problem in a formula's update, or in the `stage` of that name."""

    def __init__(self, message: str, stage: str = "") -> None:
        super().__init__(message)
        self.stage = stage


def build_scheme(
    formula: Formula, equation: Equation, scope: Mapping[str, Expr] | None = None
) -> Scheme:
    """Put an equation into a formula. `scope` has the further names that it may use."""
    reader = _Reader(formula, equation, scope or {})
    for position, (name, text) in enumerate(formula.stages):
        with _blaming(name):
            if later := names_used(text) & {other for other, _ in formula.stages[position + 1 :]}:
                raise SpecError(f"'{min(later)}' is a later stage; they are computed in order")
            reader.add_stage(name, text)
    with _blaming(""):
        scheme = _pruned(_in_order(Scheme(formula, reader.update(), tuple(reader.stages))))
        if not scheme.has(*equation.state):
            raise SpecError("must give the next state, not its change: write x + ...")
        if formula.adapted and scheme.implicit:
            raise SpecError(
                "must be explicit with `jumps: adapted`; remove x_next and any implicit stage, or "
                "that key"
            )
    return scheme


@contextmanager
def _blaming(stage: str) -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        raise FormulaError(str(error), stage) from None


class _Reader:
    """The names of a formula, to which each stage adds its own."""

    def __init__(self, formula: Formula, equation: Equation, scope: Mapping[str, Expr]) -> None:
        self.stages: list[Stage] = []
        self._formula, self._equation = formula, equation
        self._functions = step_functions(equation, self.stages, formula.name * formula.built_in)
        self._yielding = yielding_names(equation, formula.adapted)
        self._names: dict[str, Value] = {**scope, **step_names(equation, formula.adapted)}
        self._next = vector("y", len(equation.x0))
        # In a list, x is the variable of that name if there is one.
        self._entry: dict[str, Expr] = {}
        if "x" in equation.names:
            k = equation.names.index("x")
            self._entry = {"x": equation.state[k], "x_next": self._next[k]}

    def update(self) -> tuple[Expr, ...]:
        text = self._formula.update
        value = self._read(text, {} if isinstance(text, str) else self._entry)
        if shape(value) != (wanted := shape(pack(self._next))):
            raise ShapeError(
                f"gives {shape_text(shape(value))}, and the state is {shape_text(wanted)}"
            )
        return unpack(value)

    def add_stage(self, name: str, text: Text) -> None:
        """Read x as the update does, and else the other way. An unknown is a vector or a number."""
        readings = [{}, self._entry][:: 1 if isinstance(self._formula.update, str) else -1]
        sizes = [len(self._next), 1] if name in names_used(text) else [0]
        errors = []
        for names in readings if isinstance(text, str) else [self._entry]:
            for size in sizes:
                try:
                    return self._add_stage(name, text, names, size)
                except ShapeError as error:
                    errors.append(error)
        raise errors[0]

    def _add_stage(self, name: str, text: Text, names: Mapping[str, Expr], size: int) -> None:
        prefix = f"s{len(self.stages)}_"
        unknowns = vector(prefix, size)
        own = {name: pack(unknowns)} if size else {}
        self.stages.append(Stage(name, unknowns, ()))
        try:
            value = self._read(text, {**names, **own}, numbered(own))
        finally:
            self.stages.pop()
        if size:
            stage, value = self._implicit(name, unknowns, value), pack(unknowns)
        else:
            # A number or a symbol needs no name, and what holds x_next changes as that is solved.
            named = [e for e in entries(value) if e.args and not e.has(*self._next)]
            symbols = dict(zip(dict.fromkeys(named), vector(prefix, len(named)), strict=False))
            stage = Stage(name, tuple(symbols.values()), tuple(symbols))
            value = entrywise(lambda entry: symbols.get(entry, entry), value)
        self.stages.append(stage)
        self._names[name] = value
        self._yielding |= numbered({name: value})

    def _implicit(self, name: str, unknowns: tuple[Symbol, ...], value: Value) -> Stage:
        if shape(value) != (wanted := shape(pack(unknowns))):
            raise ShapeError(
                f"holds its own name as {shape_text(wanted)}, and gives {shape_text(shape(value))}"
            )
        if any(entry.has(*self._next) for entry in entries(value)):
            raise SpecError("holds both its own name and x_next, which is solved for only after it")
        state = self._equation.state
        near = state if len(unknowns) == len(state) else (_ZERO,)
        instant = dict.fromkeys((DT, DTAU, *self._equation.step_noise), _ZERO)
        limits = [
            v.xreplace(instant | dict(zip(unknowns, near, strict=True))) for v in unpack(value)
        ]
        guess = [
            x if limit.has(sympy.nan, sympy.zoo, sympy.oo) else limit
            for x, limit in zip(near, limits, strict=True)
        ]
        return Stage(name, unknowns, unpack(value), tuple(guess))

    def _read(
        self, text: Text, own: Mapping[str, Value], yielding: Mapping[str, Expr] | None = None
    ) -> Value:
        names = {**self._yielding, **(yielding or {}), **self._names, **own}
        given = names, self._functions, self._formula.built_in
        if isinstance(text, str):
            return parse_expression(text, *given)
        size, found = len(self._next), []
        if len(text) != size:
            raise SpecError(
                f"found a list of {len(text)}, and the state is "
                f"{shape_text(shape(pack(self._next)))}; give a formula for each name in `state`"
            )
        for k, (name, one) in enumerate(zip(self._equation.names, text, strict=True)):
            value = parse_expression(one, *given, spreads=True)
            if shape(value) not in ((), (size,)):
                raise ShapeError(
                    f"{excerpt(one)} gives {shape_text(shape(value))}, and {name} is a number"
                )
            found.append(value[k] if shape(value) else value)
        return pack(found)


def _in_order(scheme: Scheme) -> Scheme:
    """Make stages of a list in which each next value needs only others, so that it is explicit."""
    following = vector("y", len(scheme.update))
    left, stages = dict(zip(following, scheme.update, strict=True)), list(scheme.stages)
    if isinstance(scheme.formula.update, str) or not scheme.has(*following):
        return scheme
    names = dict(zip(following, vector("next", len(following)), strict=True))
    while left:
        ready = [y for y, value in left.items() if not value.has(*left)]
        if not ready:
            return scheme
        values = tuple(left.pop(y).xreplace(names) for y in ready)
        stages.append(Stage("x_next", tuple(names[y] for y in ready), values))
    return Scheme(scheme.formula, tuple(names.values()), tuple(stages))


def _pruned(scheme: Scheme) -> Scheme:
    """Leave out the entries of stages that nothing needs."""
    needed = set().union(*(value.free_symbols for value in scheme.update))
    kept: list[Stage] = []
    for stage in reversed(scheme.stages):
        if not stage.implicit:
            pairs = {s: v for s, v in zip(stage.symbols, stage.values, strict=True) if s in needed}
            stage = Stage(stage.name, tuple(pairs), tuple(pairs.values()))
        if needed.intersection(stage.symbols):
            needed.update(*(value.free_symbols for value in stage.values))
            kept.insert(0, stage)
    return Scheme(scheme.formula, scheme.update, tuple(kept))
