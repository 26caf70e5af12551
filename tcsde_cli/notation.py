"""Numbers as users write them."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise


def show(number: Fraction | float) -> str:
    """Write text that reads back as exactly the same number: 2^-8, 0.1 or 1/3."""
    value = Fraction(number)
    if value.numerator == 1 and value.denominator > 2 and value.denominator.bit_count() == 1:
        return f"2^-{value.denominator.bit_length() - 1}"
    if value.denominator == 1:
        return str(value)
    if isinstance(number, float):
        return repr(number)
    return repr(float(value)) if Fraction(repr(float(value))) == value else str(value)


def show_ladder(steps: Sequence[Fraction]) -> str:
    """Write steps as a spec gives them: as a range if they halve."""
    if len(steps) > 1 and all(a == 2 * b for a, b in pairwise(steps)):
        return f"{show(steps[0])}..{show(steps[-1])}"
    return f"[{', '.join(map(show, steps))}]"
