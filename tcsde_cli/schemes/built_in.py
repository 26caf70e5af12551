"""The schemes that ship with tcsde, written as a user would write them, with their orders."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import sympy

from tcsde_cli.errors import SpecError
from tcsde_cli.language.expressions import constant
from tcsde_cli.language.structure import borders
from tcsde_cli.language.symbols import PHYSICAL, TIME
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.growth import growth_degrees
from tcsde_cli.model.one_time import steadied
from tcsde_cli.model.text import formula_text
from tcsde_cli.schemes.formulas import build_scheme
from tcsde_cli.schemes.scheme import Formula, Scheme

RADIUS = "radius"  # the stage that holds the size at which a scheme cuts the state off

_CUBIC = 3  # the growth that most papers test on


@dataclass(frozen=True)
class BuiltIn:
    """A formula of ours, with the defaults of its numbers."""

    formula: Formula
    description: str
    source: str
    params: Mapping[str, float] = field(default_factory=dict)
    # Refuses an equation on which the scheme is not defined. Gives the least values of its numbers.
    needs: Callable[[Equation], Mapping[str, float]] = lambda _: {}

    def defaults(self, equation: Equation) -> dict[str, float]:
        """Give its numbers for an equation. Once released, they must not change."""
        try:
            least = self.needs(equation)
        except SpecError as error:
            raise SpecError(f"{self.formula.name} {error}") from None
        return {name: max(value, least.get(name, value)) for name, value in self.params.items()}

    def scheme(self, equation: Equation, params: Mapping[str, float] | None = None) -> Scheme:
        values = {name: constant(v) for name, v in (params or self.defaults(equation)).items()}
        return build_scheme(self.formula, equation, values)


def _growth(degree: Callable[[float, float], float]) -> Callable[[Equation], dict[str, float]]:
    """Give the exponent q, from the degrees of the drift and the diffusion."""

    def needs(equation: Equation) -> dict[str, float]:
        q = degree(*growth_degrees(steadied(equation, sympy.S.One)))
        if math.isinf(q):
            raise SpecError(
                "needs coefficients that grow like a power of x, and these grow faster; use "
                "`split-step`, `tamed`, or a copy from `tcsde list` with a radius of your own"
            )
        return {"q": q}

    return needs


def _smooth(equation: Equation) -> dict[str, float]:
    values = [*equation.drift, *equation.time_drift, *equation.noise_entries]
    values += [integral.value for integral in equation.compensator]
    kinks = [b.part for b in borders(values, (PHYSICAL, TIME, *equation.state)) if b.kind == "kink"]
    if kinks or equation.holder < 1:
        rough = formula_text(equation, kinks[0]) if kinks else "one that is only Hölder in time"
        raise SpecError(
            f"needs the coefficients' derivatives, and {rough} has none at some points; use "
            "`theta` or `milstein`"
        )
    return {}


def _ours(name: str, update: str, strong: float, weak: float, **more: str) -> Formula:
    return Formula(name, update, strong, weak, built_in=True, stages=tuple(more.items()))


def _adapted(name: str, update: str, strong: float, weak: float, **more: str) -> Formula:
    return Formula(name, update, strong, weak, True, True, tuple(more.items()))


_EULER_AT_Y = "f(E, y)*dE + g(E, y)*dW + dJ + time_drift(E, y)*dtau"
_CUT_OFF = "x/max(1, norm(x)/radius)"
_MILSTEIN = "x + f(E, x)*dE + g(E, x)*dW + iterated(E, x) + dJ + time_drift(E, x)*dtau"
_BETWEEN_JUMPS = "f(E, x) - compensator(E, x) + time_drift(E, x)*dtau/dE"
_SCHEMES = (
    BuiltIn(
        _ours(
            "theta",
            "x + theta*dE*f(t + dtau, E + dE, x_next) + (1 - theta)*dE*f(E, x) + g(E, x)*dW + dJ"
            " + theta*dtau*time_drift(t + dtau, E + dE, x_next)"
            " + (1 - theta)*dtau*time_drift(E, x)",
            0.5,
            1,
        ),
        "The stochastic θ method; θ = 0 is Euler's",
        "Chen, Liu and Wu, who prove the strong order for every θ and the weak one for θ = 0",
    ),
    BuiltIn(
        _ours(
            "tamed",
            "x + dE*f(E, x)/(1 + dE*norm(f(E, x))) + g(E, x)*dW + dJ"
            " + dtau*time_drift(E, x)/(1 + step*norm(time_drift(E, x)))",
            0.5,
            1,
        ),
        "Euler's method with the drift f/(1 + dt·|f|), for a drift that grows fast",
        "Hutzenthaler, Jentzen and Kloeden (2012)",
    ),
    BuiltIn(
        _adapted("milstein", _MILSTEIN, 1, 1),
        "Milstein's method, adapted to the jumps; for commutative noise",
        "Milstein (1974), on the jump-adapted grid of Platen (1982)",
    ),
    BuiltIn(
        _ours(
            "split-step",
            "y + (1 - weight)*(f(E, y)*dE + time_drift(E, y)*dtau) + g(E, y)*dW + dJ",
            0.5,
            1,
            y="x + weight*(f(E, y)*dE + time_drift(E, y)*dtau)",
        ),
        "An implicit step of the drift, then the noise from there; `weight` is its θ",
        "Higham, Mao and Stuart (2002), for the weight 1",
        {"weight": 1},
    ),
    BuiltIn(
        _ours("truncated", f"x + {_EULER_AT_Y}", 0.5, 1, radius="K*step^(-1/(4*q))", y=_CUT_OFF),
        "Euler's method, whose coefficients see the state cut off; they grow as |x|^q",
        "Mao (2015, 2016), with μ(r) = r^q and h(Δ) = K^q·Δ^(−1/4)",
        {"K": 4, "q": _CUBIC},
        _growth(max),
    ),
    BuiltIn(
        _ours(
            "projected", f"y + {_EULER_AT_Y}", 0.5, 1, radius="K*step^(-1/(2*q - 2))", y=_CUT_OFF
        ),
        "Euler's method from the state projected onto a ball; the drift grows as |x|^q",
        "Beyn, Isaak and Kruse (2016), for K = 1",
        {"K": 1, "q": _CUBIC},
        _growth(lambda drift, noise: max(drift, 2 * noise - 1)),
    ),
    BuiltIn(
        _adapted(
            "taylor-1.5",
            f"{_MILSTEIN} + L0(a)*dE^2/2 + L1(a)*dZ + L0(g(E, x))*(dW*dE - dZ) + triple(E, x)",
            1.5,
            2,
            a=_BETWEEN_JUMPS,
        ),
        "The strong Taylor scheme, adapted to the jumps; for smooth, commutative noise",
        "Kloeden and Platen (1992), section 10.4",
        needs=_smooth,
    ),
    BuiltIn(
        _adapted(
            "weak-2",
            f"{_MILSTEIN} + L0(a)*dE^2/2 + (L1(a) + L0(g(E, x)))*dW*dE/2",
            1,
            2,
            a=_BETWEEN_JUMPS,
        ),
        "The simplified weak Taylor scheme, adapted to the jumps; for smooth, commutative noise",
        "Kloeden and Platen (1992), section 14.2, with Gaussian increments",
        needs=_smooth,
    ),
)
BUILT_IN = {one.formula.name: one for one in _SCHEMES}


def closed_form(equation: Equation) -> Scheme:
    """Give the model's own solution between jumps, which makes no error at any step."""
    assert equation.flow is not None
    return Scheme(Formula("exact", "model.exact", adapted=True, built_in=True), equation.flow)
