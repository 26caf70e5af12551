"""The `correlation` and `calculus` of a model, which are turned into independent Itô noise."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from sympy import Expr

from tcsde_cli.arrays import Floats
from tcsde_cli.errors import SpecError
from tcsde_cli.language.expressions import constant
from tcsde_cli.language.functions import step
from tcsde_cli.model.calculus import Correlated, cholesky, ito_term
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.text import formula_text
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.section import Section
from tcsde_cli.spec.symbolic import expression
from tcsde_cli.spec.values import choice, each

CALCULI = ("ito", "stratonovich")


def in_ito_form(section: Section, equation: Equation, params: Mapping[str, Expr]) -> Equation:
    """Apply both keys to an equation that has no jumps yet."""
    factor = section.get("correlation", lambda node: _factor(node, equation, params), None)
    calculus = section.get("calculus", _calculus, CALCULI[0])
    if not equation.brownian:
        section.unused("correlation", "the model has no Brownian noise")
    elif factor is not None:
        rows = tuple(tuple(map(constant, row)) for row in factor.tolist())
        correlated = Correlated(equation.diffusion, rows)
        equation = replace(equation, diffusion=correlated.independent, correlated=correlated)
    if calculus != "stratonovich":
        return equation
    steps = [s for g in equation.noise_entries for s in g.atoms(step) if s.has(*equation.state)]
    if steps:
        section.fail(
            "calculus",
            f"Stratonovich's integral needs a continuous diffusion, and "
            f"{formula_text(equation, steps[0])} jumps; write it with abs, min or max if it is one",
        )
    terms = zip(equation.drift, ito_term(equation.diffusion, equation.state), strict=True)
    return replace(equation, drift=tuple(f + term for f, term in terms))


def _calculus(node: Node) -> str:
    plain = node.value.lower().replace("ô", "o") if isinstance(node.value, str) else node.value
    return choice("calculus", CALCULI)(replace(node, value=plain))


def _factor(node: Node, equation: Equation, params: Mapping[str, Expr]) -> Floats:
    read, motions = expression(params), equation.brownian
    if isinstance(node.value, list):
        rows = each(each(read, distinct=False), distinct=False)(node)
    else:
        rows = ((1, read(node)), (read(node), 1))
    if any(len(row) != len(rows) for row in rows):
        raise SpecError("give a square matrix, as in [[1, 0.5], [0.5, 1]], or a number for two")
    if motions and len(rows) != motions:
        raise SpecError(
            f"is for {len(rows)} Brownian motions, and `diffusion` has {motions} column(s); give "
            "a number for two, or a matrix with a row for each"
        )
    return cholesky(np.array(rows, float))
