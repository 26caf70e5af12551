"""The schemes that ship with tcsde, written as a user would write them, with their orders."""

from tcsde_cli.model.equation import Equation
from tcsde_cli.schemes.scheme import Formula, Scheme

_FORMULAS = (
    # Chen, Liu and Wu, who prove the strong order for every θ and the weak one for θ = 0.
    Formula(
        name="theta",
        description="The stochastic θ method of Chen, Liu and Wu; θ = 0 is Euler's.",
        update="x + theta*dE*f(t + dtau, E + dE, x_next) + (1 - theta)*dE*f(E, x) + g(E, x)*dW + dJ"
        " + theta*dtau*time_drift(t + dtau, E + dE, x_next) + (1 - theta)*dtau*time_drift(E, x)",
        strong_order=0.5,
        weak_order=1.0,
        built_in=True,
    ),
    # Hutzenthaler, Jentzen and Kloeden (2012).
    Formula(
        name="tamed",
        description="Euler's method with the drift f/(1 + dt·|f|), for a drift that grows fast.",
        update="x + dE*f(E, x)/(1 + dE*norm(f(E, x))) + g(E, x)*dW + dJ"
        " + dtau*time_drift(E, x)/(1 + step*norm(time_drift(E, x)))",
        strong_order=0.5,
        weak_order=1.0,
        built_in=True,
    ),
    # Milstein (1974), on the jump-adapted grid of Platen (1982).
    Formula(
        name="milstein",
        description="Milstein's method, adapted to the jumps; for commutative noise.",
        update="x + f(E, x)*dE + g(E, x)*dW + iterated(E, x) + dJ + time_drift(E, x)*dtau",
        adapted=True,
        strong_order=1.0,
        weak_order=1.0,
        built_in=True,
    ),
)
BUILT_IN = {formula.name: formula for formula in _FORMULAS}


def closed_form(equation: Equation) -> Scheme:
    """Give the model's own solution between jumps, which makes no error at any step."""
    assert equation.flow is not None
    return Scheme(Formula("exact", "model.exact", adapted=True, built_in=True), equation.flow)
