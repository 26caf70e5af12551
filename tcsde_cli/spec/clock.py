"""The `clock` and `alpha` of a spec."""

from fractions import Fraction

from tcsde_cli.model import clocks
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.section import Section
from tcsde_cli.spec.study import Timing
from tcsde_cli.spec.values import choice, each, number

_ALPHA = number("a number in (0, 1]", lambda value: 0 < value <= 1)
CLOCKS = ("stable",)


def read_timings(spec: Section, default_alpha: object) -> tuple[Timing, ...] | None:
    section = spec.child("clock", "stable")
    section.get("name", choice("clock", CLOCKS), "stable")
    section.allow(("name", "scale"))
    scale = section.get("scale", _scale, 1)
    alphas = spec.get("alpha", each(_ALPHA), default_alpha, example="[0.45, 0.9]")
    if not section.sound:
        return None
    return tuple(Timing(float(alpha), _stable(alpha, scale)) for alpha in alphas)


def _scale(node: Node) -> Fraction | str:
    if isinstance(node.value, str) and node.value.lower() == "paper":
        return "paper"
    return number("a number above 0, or `paper`", lambda value: value > 0)(node)


def _stable(alpha: Fraction, scale: Fraction | str) -> clocks.Clock:
    if alpha == 1:  # the paper's scale is infinite there
        return clocks.Steady() if isinstance(scale, str) else clocks.Steady(scale)
    factor = clocks.paper_scale(float(alpha)) if isinstance(scale, str) else float(scale)
    return clocks.Stable(float(alpha), factor)
