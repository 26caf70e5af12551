"""What an estimator finds on one rung, and how it tells an overflow from a failure."""

from dataclasses import dataclass, field

import numpy as np

from tcsde_cli.analysis.sums import BY_TIME
from tcsde_cli.arrays import Flags, Floats
from tcsde_cli.estimators.observe import compiled
from tcsde_cli.spec.study import Study

LARGEST_VALUE = 1e280  # there is still room to add up 1e12 of them
_LARGEST_STATE = LARGEST_VALUE**0.5
_ESCAPED = 1e10  # times the start: whatever befalls such a state comes of its growth


@dataclass
class Samples:
    """Independent estimates of a rung's curves. One that needs a failed path is NaN."""

    values: Floats  # (clocks, functions, times and late windows, samples)
    statistics: dict[str, Floats]  # see `Sums`; each has the shape of one sample
    quadrature: Floats = field(default_factory=lambda: np.zeros(2))
    lost: tuple[int, int] = (0, 0)  # failed paths: those that Newton's method lost come second
    last_point: Floats | None = None  # (t, E, x) of one of them

    @staticmethod
    def blank(columns: tuple[int, int, int], count: int) -> "Samples":
        return Samples(np.zeros((*columns, count)), {name: np.zeros(columns) for name in BY_TIME})


class Functions:
    """A study's test functions, on states that have their variables on the last axis but one."""

    def __init__(self, study: Study) -> None:
        self._each = [compiled(study.equation.state, m.function) for m in study.measures]
        self._far = _ESCAPED * max(1, *map(abs, study.equation.x0))

    def __call__(self, states: Floats) -> list[Floats]:
        return [function(*np.moveaxis(states, -2, 0)) for function in self._each]

    def out_of_range(self, states: Floats) -> Flags:
        """Flag states that have failed, or that are too large to go on from."""
        sizes = np.abs(states).max(axis=-2)
        flags = ~(sizes <= _LARGEST_STATE)
        for values in map(np.abs, self(states)):
            flags |= ~(values <= LARGEST_VALUE) & (np.isfinite(values) | (sizes > self._far))
        return flags

    def overflowed(self, before: Floats, after: Floats) -> Flags:
        """Tell which steps out of range come of growth. The others are failures."""
        return np.isfinite(after).all(axis=0) | (np.abs(before).max(axis=0) > self._far)
