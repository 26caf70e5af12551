"""How far apart two rungs are: at the end, or at most along the way."""

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.levels import Fleet
from tcsde_cli.noise.chunks import Chunk, reaching

_NARROW = 200  # below this many paths, all steps at once beat a step at a time


def distance(first: Floats, second: Floats) -> Floats:
    """Give the Euclidean distance between states, with components on the last axis but one."""
    with np.errstate(all="ignore"):
        gaps = first - second
        return np.abs(gaps[..., 0, :]) if gaps.shape[-2] == 1 else np.sqrt((gaps**2).sum(axis=-2))


def widen_gaps(fleet: Fleet, chunk: Chunk) -> None:
    """Take in a chunk's traces."""
    tracks, width = fleet.tracks, chunk.w.shape[2]
    for (coarse, fine), held in fleet.gaps:
        ratio, finer = (fleet.levels[fleet.places[rung]].ratio for rung in (coarse, fine))
        step = finer if held else ratio
        points = np.arange(chunk.start // step + 1, chunk.stop // step + 1) * step
        rows = points // ratio - chunk.start // ratio - 1  # −1 is before the chunk
        others = points // finer - chunk.start // finer - 1
        places = np.array([rows.clip(0), others, reaching(fleet.levels[0].ends[:width], points)])
        largest, second = tracks[coarse].gaps[(coarse, fine), held][:width], tracks[fine].trace
        _widen(largest, tracks[coarse].trace, second, places[:, rows >= 0])
        if held:
            _widen(largest, fleet.held(coarse)[None, :, :width], second, places[:, rows < 0])
    for rung in {pair[0] for pair, held in fleet.gaps if held}:
        if len(tracks[rung].trace):
            fleet.held(rung)[:, :width] = tracks[rung].trace[-1]


def _widen(largest: Floats, first: Floats, second: Floats, places: Ints) -> None:
    """Each column of `places` has a step of the first, one of the second, and a number of paths."""
    if len(largest) < _NARROW:
        apart = distance(first[places[0]], second[places[1]])
        apart = np.where(np.arange(len(largest)) < places[2, :, None], apart, 0)
        np.maximum(largest, apart.max(axis=0, initial=0), out=largest)
        return
    for a, b, count in places.T.tolist():
        own = largest[:count]
        np.maximum(own, distance(first[a, :, :count], second[b, :, :count]), out=own)
