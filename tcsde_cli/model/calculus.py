"""Turning Stratonovich's calculus into Itô's, and correlated noise into independent noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Expr, Symbol

from tcsde_cli.arrays import Floats
from tcsde_cli.errors import SpecError

Rows = tuple[tuple[Expr, ...], ...]

_ROUNDING = 1e-12  # of an entry or an eigenvalue of a correlation matrix


@dataclass(frozen=True)
class Correlated:
    """g dB with B = factor·W, where the motions of W are independent."""

    diffusion: Rows
    factor: Rows

    def mixed(self, independent: Sequence[Expr]) -> tuple[Expr, ...]:
        """Give the increments of B from those of W."""
        return tuple(sympy.Add(*map(sympy.Mul, row, independent)) for row in self.factor)

    @property
    def independent(self) -> Rows:
        """The coefficient of dW."""
        columns = list(zip(*self.factor, strict=True))
        return tuple(
            tuple(sympy.Add(*map(sympy.Mul, row, column)) for column in columns)
            for row in self.diffusion
        )


def ito_term(diffusion: Rows, state: Sequence[Symbol]) -> tuple[Expr, ...]:
    """Give ½ Σ (g_j·∇)g_j, by which Itô's drift exceeds Stratonovich's."""
    return tuple(
        sympy.Add(
            *(
                other[j] * g.diff(x) / 2
                for j, g in enumerate(row)
                for other, x in zip(diffusion, state, strict=True)
                if other[j] != 0 and g.has(x)
            )
        )
        for row in diffusion
    )


def cholesky(correlation: Floats) -> Floats:
    """Factor a correlation matrix. Unlike numpy's, this takes a singular one too."""
    if np.abs(np.diag(correlation) - 1).max() > _ROUNDING:
        raise SpecError("a correlation matrix has 1 on its diagonal; put the sizes in `diffusion`")
    if (gaps := np.abs(correlation - correlation.T)).max() > _ROUNDING:
        i, j = (int(k) + 1 for k in np.unravel_index(gaps.argmax(), gaps.shape))
        raise SpecError(f"is not symmetric: the entries ({i}, {j}) and ({j}, {i}) differ")
    if (least := np.linalg.eigvalsh(correlation)[0]) < -_ROUNDING:
        raise SpecError(
            f"is not positive semidefinite (it has the eigenvalue {least:.3g}), so no Brownian "
            "motions have these correlations"
        )
    factor = np.zeros_like(correlation)
    for j in range(len(factor)):
        rest = correlation[j:, j] - (factor[j:] * factor[j]).sum(axis=1)
        if rest[0] > _ROUNDING:
            factor[j:, j] = rest / math.sqrt(rest[0])
    return factor
