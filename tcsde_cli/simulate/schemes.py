"""The schemes. Each is one formula for the next state; `programs` turns it into code."""

from dataclasses import dataclass

import sympy
from sympy import Expr

from tcsde_cli.model.equation import Equation
from tcsde_cli.model.symbols import DT, THETA, TIME, vector


@dataclass(frozen=True)
class Scheme:
    """x_next = update(E, dt, theta, x, dW), where the update may hold x_next (`y`) itself.

    A scheme takes jumps in one of two ways. By default the update holds `c`, the sum of
    h(E, x, z) over the step's marks. An `adapted` scheme has no such term: it is stepped from
    jump to jump, and each jump is applied where it falls.
    """

    name: str
    update: tuple[Expr, ...]
    adapted: bool = False
    strong_order: float = 0.5
    weak_order: float = 1.0

    @property
    def has_theta(self) -> bool:
        return any(value.has(THETA) for value in self.update)


def brownian_term(equation: Equation) -> list[Expr]:
    """g(E, x) dW."""
    return [
        sympy.Add(*(g * dw for g, dw in zip(row, equation.increments, strict=True)))
        for row in equation.diffusion
    ]


def jump_term(equation: Equation) -> list[Expr]:
    """The compensated jump increment: Σ h(E, x, z) − dt ∫ h(E, x, z) ν(dz)."""
    sums = vector("c", len(equation.x0))
    return [
        total - DT * compensator.value if equation.levy and h != 0 else sympy.S.Zero
        for total, h, compensator in zip(sums, equation.jump, equation.compensator, strict=True)
    ]


def theta(equation: Equation) -> Scheme:
    """The stochastic θ method: equation (1.2) of Chen, Liu and Wu."""
    state = equation.state
    ahead = {TIME: TIME + DT, **dict(zip(state, vector("y", len(state)), strict=True))}
    terms = zip(state, equation.drift, brownian_term(equation), jump_term(equation), strict=True)
    return Scheme(
        "theta",
        tuple(
            x + THETA * DT * f.xreplace(ahead) + (1 - THETA) * DT * f + noise + jumps
            for x, f, noise, jumps in terms
        ),
    )


def closed_form(equation: Equation) -> Scheme:
    """The model's own solution between jumps, which makes no error at any step."""
    assert equation.flow is not None
    return Scheme("exact", equation.flow, adapted=True)


SCHEMES = {"theta": theta}
