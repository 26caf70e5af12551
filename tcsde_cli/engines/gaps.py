"""How far apart two rungs are: at the end, or at most along the way."""

from collections.abc import Callable, Sequence

import numpy as np

from tcsde_cli.arrays import Floats
from tcsde_cli.engines.levels import Engine, Track
from tcsde_cli.noise.chunks import Chunk, Noise, reaching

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

    def __init__(
        self,
        engine: Engine,
        ratios: Sequence[int],
        starts: Callable[..., Floats],
        noise: Noise,
        wanted: Sequence[tuple[Pair, bool]],
    ) -> None:
        self._engine, self._ratios, self._ends, count = engine, ratios, noise.ends, len(noise.ends)
        self.largest = {key: np.zeros(count) for key in wanted}
        kept = {pair[0] for pair, held in wanted if held}
        self._last = {rung: noise.starts(starts) for rung in kept}

    def widen(self, chunk: Chunk, tracks: Sequence[Track]) -> None:
        """Take in a chunk's traces."""
        width = chunk.w.shape[2]
        for ((coarse, fine), held), largest in self.largest.items():
            ratio, finer = self._ratios[coarse], self._ratios[fine]
            step = finer if held else ratio
            points = np.arange(chunk.start // step + 1, chunk.stop // step + 1) * step
            if not len(points):
                continue
            rows = points // ratio - chunk.start // ratio - 1  # −1 is before the chunk
            others = points // finer - chunk.start // finer - 1
            places = np.array([rows, others, reaching(self._ends[:width], points)])
            traces = [(tracks[coarse].trace, rows >= 0)]
            if held:
                traces.append((self._last[coarse][None, :, :width].copy(), rows < 0))
            for own, which in traces:
                part = np.ascontiguousarray(places[:, which].clip(0))
                self._engine.widen(largest[:width], own, tracks[fine].trace, part)
        for rung, last in self._last.items():
            if len(tracks[rung].trace):
                last[:, :width] = tracks[rung].trace[-1]
