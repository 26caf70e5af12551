"""Readers for single values. Each takes a node, and says what it found and what would work."""

from collections.abc import Callable, Collection
from fractions import Fraction
from typing import TypeVar

from tcsde_cli.errors import SpecError, unknown
from tcsde_cli.model.expressions import parse_number
from tcsde_cli.notation import show
from tcsde_cli.spec.document import Node

Value = TypeVar("Value")
Reader = Callable[[Node], Value]

MOST_ITEMS = 64


def text(node: Node) -> str:
    if not isinstance(node.value, str):
        raise SpecError(f"found {node.found()}; give a single value")
    return node.value


def number(
    wanted: str = "a number", accept: Callable[[Fraction], bool] | None = None
) -> Reader[Fraction]:
    def read(node: Node) -> Fraction:
        refusal = f"found {node.found()}; give {wanted}"
        if not isinstance(node.value, str):
            raise SpecError(refusal)
        try:
            value = parse_number(node.value)
        except SpecError as error:
            cause = f" ({error})" if "float64" in str(error) or "zero" in str(error) else ""
            raise SpecError(f"{refusal}, written like 0.25, 1e-5, 2^-8 or 1/256{cause}") from None
        if accept and not accept(value):
            raise SpecError(refusal)
        return value

    return read


real = number()
positive = number("a number above 0", lambda value: value > 0)
non_negative = number("a number, 0 or more", lambda value: value >= 0)
unit = number("a number in [0, 1]", lambda value: 0 <= value <= 1)


def integer(least: int, most: int) -> Reader[int]:
    wanted = f"a whole number from {least} to {most if most < 10**6 else f'{most:.0e}'}"
    read = number(wanted, lambda value: value.denominator == 1 and least <= value <= most)
    return lambda node: int(read(node))


def choice(kind: str, names: Collection[str]) -> Reader[str]:
    def read(node: Node) -> str:
        name = text(node).lower().replace("_", "-").replace(" ", "-")
        if name not in names:
            raise SpecError(unknown(kind, text(node), names))
        return name

    return read


def items(node: Node) -> list[Node]:
    """A list, where a single value stands for a list of one."""
    found = node.value if isinstance(node.value, list) else [node]
    if not 1 <= len(found) <= MOST_ITEMS:
        raise SpecError(f"found {len(found)} values; give 1 to {MOST_ITEMS}")
    return found


def each(read: Reader[Value], distinct: bool = True) -> Reader[tuple[Value, ...]]:
    def read_all(node: Node) -> tuple[Value, ...]:
        values: list[Value] = []
        for item in items(node):
            values.append(read(item))
            if distinct and values[-1] in values[:-1]:
                raise SpecError(f"{item.found()} is given twice; keep one")
        return tuple(values)

    return read_all


def ladder(node: Node) -> tuple[Fraction, ...]:
    """Steps, coarsest first, from a list or a halving range."""
    steps = [step for item in items(node) for step in _halvings(item)]
    if len(set(steps)) < len(steps):
        raise SpecError(f"the step {show(max(steps, key=steps.count))} is given twice; keep one")
    if len(steps) > MOST_ITEMS:
        raise SpecError(f"found {len(steps)} steps; give at most {MOST_ITEMS}")
    return tuple(sorted(steps, reverse=True))


def _halvings(node: Node) -> list[Fraction]:
    if not isinstance(node.value, str) or ".." not in node.value:
        return [positive(node)]
    ends = node.value.replace("...", "..").split("..", 1)
    finest, coarsest = sorted(positive(Node(end, node.where)) for end in ends)
    ratio = coarsest / finest
    if ratio.denominator != 1 or ratio.numerator.bit_count() != 1:
        raise SpecError(
            f"halving never leads from one end of {node.found()} to the other; "
            "give a range like 2^-5..2^-10, or a list"
        )
    return [coarsest / 2**k for k in range(ratio.numerator.bit_length())]
