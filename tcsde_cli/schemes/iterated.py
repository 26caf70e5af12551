"""The Itô-Taylor terms in two and three Brownian integrals, for noise that commutes."""

from functools import cache
from itertools import combinations

import numpy as np
import sympy
from sympy import Expr

from tcsde_cli.errors import SpecError
from tcsde_cli.language.functions import Kink
from tcsde_cli.language.symbols import DT
from tcsde_cli.model.equation import Equation, probe_points
from tcsde_cli.model.text import formula_text


def iterated_term(equation: Equation, user: str) -> list[Expr]:
    """Give Σ (g_j·∇)g_k ∫∫dW_j dW_k for each state variable (Kloeden and Platen, section 10.3).

    `user` is what a refusal names as needing it.
    """
    columns = list(enumerate(equation.increments))

    @cache
    def along(j: int, i: int, k: int) -> Expr:
        return _along(equation, j, equation.diffusion[i][k])

    terms = []
    for i in range(len(equation.state)):
        parts = [along(j, i, j) * (w * w - DT) / 2 for j, w in columns]
        for (j, w), (k, v) in combinations(columns, 2):
            if not _same_function(equation, along(j, i, k), along(k, i, j)):
                why = _not_commutative(equation, i, *((j, k) if along(j, i, k) != 0 else (k, j)))
                raise SpecError(f"{user} needs commutative noise, and {why}")
            parts.append(along(j, i, k) * w * v)
        terms.append(sympy.Add(*parts))
    return terms


def triple_term(equation: Equation, user: str) -> list[Expr]:
    """Give Σ (g_j·∇)(g_k·∇)g_l ∫∫∫dW_j dW_k dW_l (Kloeden and Platen, section 10.4).

    Its coefficients are symmetric, so the integrals add up to Hermite polynomials of dW.
    """
    iterated_term(equation, user)
    columns = list(enumerate(equation.increments))

    def along_noise(value: Expr) -> Expr:
        return sympy.Add(*(w * _along(equation, j, value) for j, w in columns))

    terms = []
    for row in equation.diffusion:
        move = sympy.Add(*map(sympy.Mul, row, equation.increments))
        trace = sympy.Add(*(_along(equation, j, _along(equation, j, move)) for j, _ in columns))
        terms.append(along_noise(along_noise(move)) / 6 - DT * trace / 2)
    return terms


def _along(equation: Equation, j: int, value: Expr) -> Expr:
    """Differentiate in the direction of the diffusion's column j."""
    used, pairs = value.free_symbols, zip(equation.diffusion, equation.state, strict=True)
    return sympy.Add(*(row[j] * value.diff(x) for row, x in pairs if x in used and row[j] != 0))


def _same_function(equation: Equation, first: Expr, second: Expr) -> bool:
    """Compare smooth functions near the start, which decides it; others must be equal."""
    if first == second or (first - second).has(Kink):
        return bool(first == second)
    a, b = (equation.evaluate(value, probe_points(equation.x0)) for value in (first, second))
    return bool(np.allclose(a, b, rtol=1e-10, atol=0, equal_nan=True))


def _not_commutative(equation: Equation, i: int, j: int, k: int) -> str:
    """Say how the motion j acts on the entry (i, k) of the diffusion."""
    if max(j, k) >= equation.brownian:
        cause = "the Gaussian that stands for the small jumps does not commute with the other noise"
        return f"{cause}; set levy.small_jumps to `drop`"
    entry, rows = (
        equation.diffusion[i][k],
        zip(equation.names, equation.state, equation.diffusion, strict=True),
    )
    driven = " and ".join(name for name, x, row in rows if row[j] != 0 and entry.has(x))
    return (
        f"columns {min(j, k) + 1} and {max(j, k) + 1} of the "
        f"diffusion do not commute: the noise {formula_text(equation, entry)} of "
        f"{equation.names[i]}, in column {k + 1}, depends on {driven}, which column {j + 1} "
        "drives. Even a diagonal matrix then needs Lévy areas; use `theta` or `tamed`"
    )
