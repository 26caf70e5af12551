"""The `model` of a spec, as an equation."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from tcsde_cli.errors import SpecError, excerpt
from tcsde_cli.model.compensator import Integral, integrate
from tcsde_cli.model.equation import Equation, flow_solves, probe_points
from tcsde_cli.model.expressions import NAME, constant, parse_expression
from tcsde_cli.model.functions import Function
from tcsde_cli.model.symbols import DT, MARK, TIME, vector
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.levy import floats, read_levy
from tcsde_cli.spec.registry import model_entry, model_names, overridden
from tcsde_cli.spec.section import Section
from tcsde_cli.spec.values import Reader, choice, each, integer, items, real, text

KEYS = (
    "name",
    "description",
    "state",
    "x0",
    "params",
    "drift",
    "diffusion",
    "jump",
    "levy",
    "exact",
)
_RESERVED = ("E", "t", "z", "dt", "dW")
_ZERO = sympy.S.Zero


@dataclass(frozen=True)
class Model:
    """`scope` is what the names of the state and the parameters stand for in an expression."""

    equation: Equation | None  # None if the model has a problem
    scope: dict[str, Expr] | None  # None if even the names have one


def read_model(section: Section) -> Model:
    section.allow(KEYS)
    given_params = _names_in(section.entries.get("params"))
    if section.has("name"):
        name = section.get("name", choice("model", model_names()))
        if name is None:
            return Model(None, None)
        given_params -= _names_in(model_entry(name).get("params"))
        section.entries = overridden(name, section.entries)
    section.get("description", text, None)
    names = section.get("state", each(_identifier), ["x"])
    params = read_params(section.child("params"), (*_RESERVED, *(names or ())))
    x0 = section.get("x0", _sized(real, len(names)) if names else each(real, False), example="1")
    levy_section = section.child("levy") if section.has("levy") else None
    levy = read_levy(levy_section) if levy_section else None
    nodes = levy_section.get("nodes", integer(2, 512), None) if levy_section else None
    if names is None or params is None:
        return Model(None, None)

    size = len(names)
    scope = {**params, **dict(zip(names, vector("x", size), strict=True))}
    timed = {**scope, "E": TIME}
    drift = section.get("drift", _sized(expression(timed), size), example="-x")
    diffusion = section.get("diffusion", _matrix(expression(timed), size), None)
    jump = section.get("jump", _sized(expression({**timed, "z": MARK}), size), None)
    if jump and any(h != 0 for h in jump) and not section.has("levy"):
        section.fail("jump", "needs a measure; add for example `levy: {name: normal, rate: 2}`")
    if section.has("levy") and "jump" not in section.entries:
        section.fail("levy", "has no `jump` to drive; add for example `jump: x*z`")
    if not section.sound:
        return Model(None, scope)

    if not (jump and any(h != 0 for h in jump) and levy and levy.intensity > 0):
        jump, levy = (_ZERO,) * size, None
    if not (diffusion and any(g != 0 for row in diffusion for g in row)):
        diffusion = ((),) * size
    probes = probe_points(floats(x0))

    def integral(integrand: Expr) -> Integral:
        return integrate(integrand, levy, probes, nodes) if levy else Integral(_ZERO, _ZERO, _ZERO)

    try:
        compensator = tuple(map(integral, jump))
    except SpecError as error:
        section.fail("jump", str(error))
        return Model(None, scope)
    equation = Equation(names, floats(x0), drift, diffusion, jump, levy, compensator, None)
    if section.has("exact"):
        equation = _with_flow(section, equation, timed, (1, lambda value: integral(value).value))
    _refuse_unused(section, given_params)
    return Model(equation if section.sound else None, scope)


def read_params(section: Section, taken: tuple[str, ...]) -> dict[str, Expr] | None:
    values = {}
    for name in section.entries:
        if not re.fullmatch(NAME, name):
            section.fail(name, "is no name; use letters, digits and _, and a point in decimals")
        elif name in taken:
            section.fail(name, f"is already the name of something else ({', '.join(taken)})")
        else:
            values[name] = section.get(name, real)
    return {name: constant(value) for name, value in values.items()} if section.sound else None


def expression(
    names: Mapping[str, Expr], functions: Mapping[str, Function] | None = None
) -> Reader[Expr]:
    return lambda node: parse_expression(text(node), names, functions)


def _with_flow(
    section: Section, equation: Equation, scope: dict[str, Expr], integral: Function
) -> Equation:
    noise = equation.increments
    # Without Brownian noise, as when b = 0, the formula's dW has nothing to stand for.
    names = {f"dW{j + 1}": noise[j] if noise else _ZERO for j in range(len(noise) or 64)}
    names = {**scope, **names, "dt": DT, "z": MARK} | ({} if noise[1:] else {"dW": names["dW1"]})
    flow = section.get("exact", _sized(expression(names, {"integral": integral}), len(equation.x0)))
    if flow and any(value.has(MARK) for value in flow):
        section.fail("exact", "z may stand only inside integral(...)")
    elif flow:
        equation = replace(equation, flow=flow)
        if not flow_solves(equation):
            section.fail(
                "exact",
                "does not solve the equation (it fails Itô's formula); it must give the state "
                "after dt and dW without a jump, starting from x at time E, compensator included",
            )
    return equation


def _refuse_unused(section: Section, params: set[str]) -> None:
    """A parameter that nothing uses is most often a misspelt one, which would change nothing."""
    formulas = str([section.resolved.get(key) for key in ("drift", "diffusion", "jump")])
    for name in sorted(params - set(re.findall(NAME, formulas))):
        known = ", ".join(sorted(set(section.resolved["params"]) - params))
        if section.has("name") and known:
            section.fail("params", f"the model has no parameter '{name}'; it has: {known}")
        else:
            section.note("params", f"'{name}' is in no coefficient, and has no effect on the model")


def _names_in(node: Node | None) -> set[str]:
    return set(node.value) if node and isinstance(node.value, dict) else set()


def _identifier(node: Node) -> str:
    name = text(node)
    if not re.fullmatch(NAME, name) or name in _RESERVED:
        raise SpecError(f"found {excerpt(name)}; give a name other than {', '.join(_RESERVED)}")
    return name


def _sized(read: Reader[object], size: int) -> Reader[tuple[object, ...]]:
    def read_all(node: Node) -> tuple[object, ...]:
        if len(items(node)) != size:
            raise SpecError(
                f"found {len(items(node))} entries; give {size}, one for each name in `state`"
            )
        return each(read, distinct=False)(node)

    return read_all


def _matrix(read: Reader[Expr], size: int) -> Reader[tuple[object, ...]]:
    def read_rows(node: Node) -> tuple[object, ...]:
        rows = items(node)
        if size > 1 and not all(isinstance(row.value, list) for row in rows):
            raise SpecError(
                "give a list of rows, one for each state variable: [[a], [b]] for one shared "
                "Brownian motion, [[a, 0], [0, b]] for two"
            )
        if len({len(items(row)) for row in rows}) > 1:
            raise SpecError(
                "its rows differ in length; give each an entry for every Brownian motion"
            )
        return _sized(each(read, distinct=False), size)(node)

    return read_rows
