"""How far apart two rungs are: at the end, or at most along the way."""

from collections.abc import Sequence

import numpy as np

from tcsde_cli.arrays import Floats
from tcsde_cli.engines.ladder import Ladder
from tcsde_cli.engines.levels import Track
from tcsde_cli.noise.chunks import Chunk, Noise

Pair = tuple[int, int]  # a rung, and the finer one that it is measured against


def distance(first: Floats, second: Floats) -> Floats:
    """Give the Euclidean distance between states, with components on the last axis but one."""
    with np.errstate(all="ignore"):
        gaps = first - second
        return np.abs(gaps[..., 0, :]) if gaps.shape[-2] == 1 else np.sqrt((gaps**2).sum(axis=-2))


class Gaps:
    """Each path's largest distance between two rungs, by pair and by whether the first is held.

    It is taken over the first rung's grid points or, if that is held between them, the second's.
    """

    def __init__(self, ladder: Ladder, noise: Noise, wanted: Sequence[tuple[Pair, bool]]) -> None:
        self._ladder, self._ends, count = ladder, noise.ends, len(noise.ends)
        self.largest = {key: np.zeros(count) for key in wanted}
        kept = {pair[0] for pair, held in wanted if held}
        self._last = {rung: noise.starts(ladder.equation.starts) for rung in kept}

    def widen(self, chunk: Chunk, tracks: Sequence[Track]) -> None:
        """Take in a chunk's traces."""
        width = chunk.w.shape[2]
        for ((coarse, fine), held), largest in self.largest.items():
            ratio, finer = self._ladder.rungs[coarse].ratio, self._ladder.rungs[fine].ratio
            step = finer if held else ratio
            points = np.arange(chunk.start // step + 1, chunk.stop // step + 1) * step
            if not len(points):
                continue
            own = tracks[coarse].trace
            if held:
                own = np.concatenate([self._last[coarse][None, :, :width], own])
                own = own[points // ratio - chunk.start // ratio]
            apart = distance(own, tracks[fine].trace[points // finer - chunk.start // finer - 1])
            reached = points[:, None] <= self._ends[:width]
            largest[:width] = np.maximum(largest[:width], np.where(reached, apart, 0).max(axis=0))
        for rung, last in self._last.items():
            if len(tracks[rung].trace):
                last[:, :width] = tracks[rung].trace[-1]
