"""Where a coefficient jumps, has a pole or is infinitely steep.

Random pairs of points miss a cusp. So the formula names its borders, a search finds them, and the
coefficients are looked at there, ever more closely.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy
from sympy import Expr

from tcsde_cli.arrays import Floats
from tcsde_cli.language.printing import numpy_function
from tcsde_cli.language.structure import borders
from tcsde_cli.language.symbols import MARK, TIME
from tcsde_cli.language.zeros import zeros_between
from tcsde_cli.model.coefficients import coefficients_of
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.text import point_text, time_text

_RADII = np.repeat([0.1, 1, 1, 3, 10, 100], 6)  # of the segments searched, times max(1, |x0|)
_DISTANCES = np.array([1e-4, 1e-7, 1e-10])  # from a border, where rounding still leaves digits
_ABOVE_ROUNDING = 1e-4  # times a coefficient's size: the least slope that the last distance shows
_MOST_BORDERS = 32  # searched: a model with more has given itself away by then
_UNABATED = 0.9  # a logarithm rises as much over each range of distances; what has a limit, less


@dataclass(frozen=True)
class Singularity:
    """A point at which a coefficient is not Lipschitz, in the state or else in time."""

    coefficient: str
    behaviour: str
    point: Floats  # (E, x)
    in_time: bool

    def text(self, equation: Equation) -> str:
        where = point_text(equation, self.point[1:])
        where = time_text(equation, self.point[0]) if self.in_time else where
        name = "jumps' size" if self.coefficient == "jump" else self.coefficient
        return f"the {name} {self.behaviour} at {where}"


@lru_cache(maxsize=8)
def singularities(equation: Equation, duration: float) -> tuple[Singularity, ...]:
    """Find the nearest singularity of each border, at times E up to `duration`."""
    coefficients = coefficients_of(equation)
    marks = [{MARK: sympy.Float(z)} for z in coefficients.marks[::3]]
    values = [value.xreplace(mark) for value in equation.entries for mark in marks or [{}]]
    found = []
    for in_time, symbols in ((False, equation.state), (True, (TIME,))):
        edges = list(dict.fromkeys(border.edge for border in borders(values, symbols)))
        for edge in edges[:_MOST_BORDERS]:
            points, directions = _points_on(equation, edge, duration, in_time)
            found += [*_examine(equation, points, directions, in_time)][:1]
    return tuple(found)


def search_segments(equation: Equation, duration: float) -> tuple[Floats, Floats]:
    """Give fixed segments through the states around the start, each at one time."""
    rng, start = np.random.default_rng(0), np.array(equation.x0)[:, None]
    reach = _RADII * max(1, *map(abs, equation.x0))
    moves = reach * rng.uniform(-1, 1, (len(start), len(reach)))
    time = rng.uniform(0, duration, len(reach))
    return np.vstack([time, start - moves]), np.vstack(
        [time, start + moves * rng.uniform(1, 2, len(reach))]
    )


def _points_on(
    equation: Equation, edge: Expr, duration: float, in_time: bool
) -> tuple[Floats, Floats]:
    starts, ends = search_segments(equation, duration)
    if in_time:
        cuts = np.linspace(0, duration, len(_RADII) + 1)
        starts, ends = (np.vstack([time, starts[1:]]) for time in (cuts[:-1], cuts[1:]))
    function = numpy_function((TIME, *equation.state), edge)
    points, found = zeros_between(function, starts, ends)
    return points[:, found], (ends - starts)[:, found]


def beside(function: Callable[[Floats], Floats], points: Floats, directions: Floats) -> Floats:
    """Evaluate at −2, −1, 1 and 2 times each distance, as (4, distances, rows, points)."""
    moving = np.where(directions != 0, np.abs(points), 0).max(axis=0)
    units = directions / np.abs(directions).max(axis=0) * np.maximum(1, moving)
    return np.array(
        [[function(points + k * d * units) for d in _DISTANCES] for k in (-2, -1, 1, 2)]
    )


def unbounded(values: Floats) -> np.ndarray:
    """Flag the points near which the values of `beside` grow without bound."""
    sizes = np.nan_to_num(np.abs(values[1:3]), nan=0).max(axis=(0, 2), initial=0)
    rises = np.diff(sizes, axis=0)
    return (rises[1] > _UNABATED * rises[0]) & (rises[0] > _ABOVE_ROUNDING * sizes[0])


def _examine(
    equation: Equation, points: Floats, directions: Floats, in_time: bool
) -> Iterator[Singularity]:
    coefficients = coefficients_of(equation)
    if not points.size:
        return
    parts = coefficients.parts(points)
    cuts = np.cumsum([len(rows) for rows in parts.values()])[:-1]
    everything = beside(coefficients.stacked, points, directions)
    for name, values in zip(parts, np.split(everything, cuts, axis=2), strict=True):
        with np.errstate(all="ignore"):
            changes = np.abs(np.diff(values, axis=0))
            rises = np.diff(changes / _DISTANCES[:, None, None], axis=1)
            slopes = np.fmax.reduce(changes[:, 0]) / _DISTANCES[0]
            floor = _ABOVE_ROUNDING * (np.abs(values[1:, -1]) + slopes)
            steep = ((rises[:, 1] > rises[:, 0]) & (rises[:, 1] > floor)).any(axis=(0, 1))
            leaps = changes[1, -1] > np.fmax(changes[0, 1], changes[2, 1]) + changes[1, 1] / 2
        for k in np.flatnonzero(steep):
            behaviour = "jumps" if leaps[:, k].any() else "is infinitely steep"
            behaviour = "is unbounded" if unbounded(values)[k] else behaviour
            yield Singularity(name, behaviour, points[:, k], in_time)
