"""What an engine does for the noise. Every engine gives the same numbers, to rounding."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.noise.crossings import Cells

# (w, a batch's first column, the first cell): continues that batch's W and E from row 0
Extend = Callable[[Floats, int, int], None]


class Drawing(Protocol):
    def fill(
        self,
        w: Floats,
        m: int,
        rng: np.random.Generator,
        columns: Ints,
        lengths: Ints,
        scale: float,
    ) -> None:
        """Continue the Brownian paths w[:, :m, columns] from row 0.

        Path i takes lengths[i] steps, longest first; normals go by step, then component, then path.
        """

    def extender(self, cells: Cells) -> Extend:
        """Give `Crossings(cells).extend`, or a function that does the same faster."""
