"""The `clock`, `alpha` and `grid` of a spec."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from tcsde_cli.model import clocks
from tcsde_cli.model.grids import Grid
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.section import REQUIRED, Keys, Section
from tcsde_cli.spec.study import Timing
from tcsde_cli.spec.values import choice, each, number

GRIDS = ("operational", "physical")
_ALPHA = number("a number in (0, 1]", lambda value: 0 < value <= 1)
_INNER = number("a number in (0, 1)", lambda value: 0 < float(value) < 1)
_SIZE = number("a number from 1e-12 to 1e12", lambda value: 1e-12 <= value <= 1e12)


def _scale(node: Node) -> Fraction | str:
    if isinstance(node.value, str) and node.value.lower() == "paper":
        return "paper"
    return number("`paper`, or a number from 1e-12 to 1e12", lambda v: 1e-12 <= v <= 1e12)(node)


def _stable(alpha: Fraction, scale: Fraction | str) -> Any:
    if float(alpha) == 1:  # the paper's scale is infinite there
        return clocks.Steady() if isinstance(scale, str) else clocks.Steady(scale)
    factor = clocks.paper_scale(float(alpha)) if isinstance(scale, str) else float(scale)
    return clocks.Stable(float(alpha), factor)


def _tempered(alpha: Fraction, scale: Fraction | str, tempering: Fraction) -> clocks.Clock:
    stable = _stable(alpha, scale)
    return stable if float(alpha) == 1 else clocks.Tempered(stable, float(tempering))


def _gamma(shape: Fraction, rate: Fraction, scale: Fraction) -> clocks.Clock:
    return clocks.Gamma(float(shape * scale), float(rate))


def _mixed(alphas: tuple[Fraction, ...], weights: Any, scale: Fraction) -> clocks.Clock:
    pairs = zip(alphas, weights or (1,) * len(alphas), strict=True)
    return clocks.Mixed(tuple(_stable(alpha, weight * scale) for alpha, weight in pairs))


# name -> (constructor, whether it takes the spec's `alpha`, its own keys)
CLOCKS: dict[str, tuple[Callable[..., clocks.Clock], bool, Keys]] = {
    "stable": (_stable, True, {"scale": (_scale, 1)}),
    "tempered": (_tempered, True, {"tempering": (_SIZE, REQUIRED), "scale": (_scale, 1)}),
    "gamma": (_gamma, False, {"shape": (_SIZE, 1), "rate": (_SIZE, 1), "scale": (_SIZE, 1)}),
    "mixed": (
        _mixed,
        False,
        {
            "alphas": (each(_INNER), REQUIRED),
            "weights": (each(_SIZE, False), None),
            "scale": (_SIZE, 1),
        },
    ),
}


def read_timings(spec: Section, default_alpha: object) -> tuple[Timing, ...] | None:
    physical = spec.get("grid", choice("grid", GRIDS), GRIDS[0]) == "physical"
    section = spec.child("clock", "stable")
    name = section.get("name", choice("clock", CLOCKS), "stable")
    if name is None:
        return None
    make, has_alpha, keys = CLOCKS[name]
    values = section.get_all(keys)
    if section.sound and values.get("weights") and len(values["weights"]) != len(values["alphas"]):
        section.fail("weights", "give one weight for each of `alphas`")
    if not has_alpha:
        spec.unused("alpha", f"the {name} clock takes none")
        return (Timing(None, Grid(make(**values), physical)),) if section.sound else None
    alphas = spec.get("alpha", each(_ALPHA), default_alpha, example="[0.45, 0.9]")
    if not section.sound:
        return None
    return tuple(Timing(float(a), Grid(make(a, **values), physical)) for a in alphas)
