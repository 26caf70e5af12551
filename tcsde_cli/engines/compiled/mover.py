"""Handing a fleet and its chunks to the compiled loop."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.compiled import kernels, selftest, systems
from tcsde_cli.engines.compiled.compiler import compile_loop
from tcsde_cli.engines.compiled.elementary import Reach
from tcsde_cli.engines.compiled.loops import system_entries
from tcsde_cli.engines.compiled.steps import PITCH, TILE
from tcsde_cli.engines.compiled.vector_math import functions
from tcsde_cli.engines.levels import Code, Fleet
from tcsde_cli.noise.chunks import Chunk

_LINE = 64  # bytes in a line of the cache
_NO_TRACES = np.zeros((0, 0, 0))
_TRACE = kernels.RUNG.index("trace")
_reaches = lru_cache(maxsize=128)(kernels.reaches)


class Mover:
    """A fleet as the arguments of `kernels.kernel`."""

    def __init__(self, fleet: Fleet) -> None:
        code = tuple(dict.fromkeys(track.program for track in fleet.tracks))
        level, newton, first = fleet.levels[0], code[0].newton, kernels.scratch_rows(code)
        self._fleet, self._code = fleet, code
        self._watched = fleet.traced or bool(fleet.gaps)
        self._rungs, gaps = _tables(fleet, code, first)
        self._arguments = (
            *(fleet.state, fleet.unsolved, fleet.w, level.ends, self._rungs),
            *(np.array([track.theta for track in fleet.tracks], float), gaps),
            *(level.origin, level.fine, newton.tolerance, newton.max_iterations),
            _aligned((first + len(fleet.state)) * PITCH),
            *(_aligned(_entries(code) * systems.LANES), np.empty(_entries(code), bool)),
        )

    def move(self, chunk: Chunk) -> None:
        """Do as `Engine.mover` says."""
        fleet, jumps, traces = self._fleet, chunk.jumps, _NO_TRACES
        waiting = np.ones(-(-chunk.w.shape[2] // TILE), bool)
        tiles = (jumps.path // TILE).astype(np.min_scalar_type(len(waiting)))  # for a radix sort
        if len(waiting) > 1 and len(tiles):
            jumps = jumps[tiles.argsort(kind="stable")]
        if fleet.traced:
            traces = fleet.open_traces(chunk)
            self._rungs[1:, _TRACE] = np.cumsum([len(track.trace) for track in fleet.tracks[:-1]])
        arguments = (
            *self._arguments,
            *(chunk.w, chunk.start, chunk.stop),
            np.bincount(tiles + 1, minlength=len(waiting) + 1).cumsum(),
            *(jumps.path, jumps.step, jumps.fraction, jumps.mark, jumps.w, traces, waiting),
        )
        for reach in _reaches(self._code):
            compiled(self._code, self._watched, reach)(*arguments)
            if not waiting.any():
                break
            for track in fleet.tracks if fleet.unsolved.any() else ():
                track.unsolved &= np.isnan(track.x).any(axis=0)  # or too short a reach has misled


@lru_cache(maxsize=128)
def compiled(code: Code, watched: bool, reach: Reach) -> Callable[..., None]:
    if reach is not Reach.NEAR:  # few runs need these, so they are checked only now
        selftest.check_functions(code, reach)
    source = kernels.kernel(code, watched, reach)
    return compile_loop(
        kernels.ARGUMENTS, source, lambda: {**functions(reach), "solve": systems.solve}
    )


@lru_cache(maxsize=128)
def _entries(code: Code) -> int:
    return max(system_entries(program.lines) for program in code)


def _tables(fleet: Fleet, code: Code, first: int) -> tuple[Ints, Ints]:
    """Give `rungs` and `gaps`, for a tile in which the state begins at some row."""
    bases = (first + fleet.height * np.arange(len(fleet.tracks) + 1)) * PITCH
    copies = bases[1:] - len(code[0].x) * PITCH
    held = {pair[0] for pair, held in fleet.gaps if held}
    rungs = np.zeros((len(fleet.tracks), len(kernels.RUNG)), np.int64)
    for k, (track, place) in enumerate(zip(fleet.tracks, fleet.places, strict=True)):
        level, kind = fleet.levels[place], code.index(track.program)
        rungs[k, :_TRACE] = kind, bases[k], copies[k] * (k in held), level.ratio, place, level.lands
    gaps = [
        (copies[a] if held else bases[a], bases[b], bases[-1] + k * PITCH, b if held else a)
        for k, ((a, b), held) in enumerate(fleet.gaps)
    ]
    return rungs, np.array(gaps, np.int64).reshape(-1, len(kernels.GAP))


def _aligned(size: int) -> Floats:
    """Give room in which no vector straddles two lines of the cache."""
    room = np.empty(size + _LINE // 8)
    return room[-room.ctypes.data % _LINE // 8 :]
