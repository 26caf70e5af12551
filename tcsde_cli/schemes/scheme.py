"""A scheme as it is written, as it stands for one equation, and as it is run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sympy import Expr, Symbol

from tcsde_cli.language.symbols import DTAU, PHYSICAL, THETA


@dataclass(frozen=True)
class Formula:
    """A scheme as it is written, by us or in a spec. docs/spec.md gives the language.

    A scheme takes jumps in one of two ways. By default `dJ` holds the sum of h(E, x, z) over the
    step's marks. An `adapted` scheme is stepped from jump to jump, each jump is applied where it
    falls, and `dJ` is only what is left between them. It must be explicit.
    """

    name: str
    update: str
    strong_order: float = 0.5
    weak_order: float = 1.0
    adapted: bool = False
    description: str = ""
    built_in: bool = False  # if not, it is not known to converge to the solution


@dataclass(frozen=True)
class Scheme:
    """A formula with an equation put in: y = update(times, theta, x, w, c), which may hold y."""

    formula: Formula
    update: tuple[Expr, ...]

    @property
    def name(self) -> str:
        return self.formula.name

    @property
    def adapted(self) -> bool:
        return self.formula.adapted

    @property
    def has_theta(self) -> bool:
        return any(value.has(THETA) for value in self.update)

    @property
    def timed(self) -> bool:
        """Whether it needs physical time."""
        return any(value.has(PHYSICAL, DTAU) for value in self.update)


@dataclass(frozen=True)
class Method:
    """A scheme with its θ and its way of ending."""

    scheme: Scheme
    theta: float | None = None  # None where the scheme has no θ
    lands: bool = False  # whether a last, shorter step ends on E(T) itself

    def substituted(self, values: Mapping[Symbol, Expr]) -> "Method":
        """Give the method with other times or steps in its formula."""
        update = tuple(value.xreplace(values) for value in self.scheme.update)
        return replace(self, scheme=replace(self.scheme, update=update))
