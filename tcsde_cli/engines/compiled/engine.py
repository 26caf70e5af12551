"""The compiled engine: numba runs the same programs across paths in vector instructions.

Nothing is cached on disk, so any number of jobs can start at once on any home directory.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.compiled import clock, kernels, normals, selftest
from tcsde_cli.engines.compiled.compiler import compile_loop
from tcsde_cli.engines.compiled.vector_math import (
    CAREFUL,
    LARGEST_ANGLE,
    QUICK,
    RANGED,
    select,
    use_widest_vectors,
)
from tcsde_cli.engines.levels import Level, Track
from tcsde_cli.language.printing import define
from tcsde_cli.model.clocks import Stable
from tcsde_cli.noise.chunks import Chunk
from tcsde_cli.noise.crossings import Cells, Crossings
from tcsde_cli.noise.drawing import Extend
from tcsde_cli.schemes.programs import Program

_MANY_FAR = 0.1  # of the paths beyond a quick sine's range: repeating more costs more than care
_STRIDE = 16  # every so many paths are looked at, to estimate that share
_SIGNATURE = (
    "void(f8[:, ::1], f8[:, ::1], b1[::1], f8[:, :, ::1], f8, f8[:, ::1], f8, i8,"
    " f8[:, ::1], i8[::1], i8, i8, f8, b1,"
    " f8[:, :, ::1], i8, i8, i8[::1], i8[::1], f8[::1], f8[::1], f8[:, ::1])"
)


class NumbaEngine:
    name = "numba"
    width = 2500

    def check(self, programs: Sequence[Program], crossings: bool) -> None:
        """Raise a `RunError` unless what the programs need agrees with numpy."""
        selftest.check_functions((line for code in programs for line in code.lines), careful=False)
        if crossings:
            selftest.check_clock()
        if any(program.w for program in programs):
            selftest.check_normals()

    def prepare(self, programs: Sequence[Program], crossings: bool, traced: bool) -> None:
        if crossings:
            clock.compiled()
        for program in programs:
            _kernel(program, traced, False)
        if any(program.w for program in programs):
            normals.compiled()

    def extender(self, cells: Cells) -> Extend:
        return clock.extender(cells) if isinstance(cells.clock, Stable) else Crossings(cells).extend

    def fill(
        self,
        w: Floats,
        m: int,
        rng: np.random.Generator,
        columns: Ints,
        lengths: Ints,
        scale: float,
    ) -> None:
        normals.fill(w, m, rng, columns, lengths, scale)

    def advance(self, level: Level, chunk: Chunk) -> None:
        if not level.completed(chunk) and not len(chunk.jumps.path):
            return
        width = chunk.w.shape[2]
        for track in level.tracks:
            x, c = track.x[:, :width], track.c[:, :width]
            if not _has_range(track.program):
                _run_kernel(track, level, chunk, careful=False)
            elif (
                np.count_nonzero(np.abs(x[:, ::_STRIDE]) > LARGEST_ANGLE) * _STRIDE
                > _MANY_FAR * width
            ):
                _run_kernel(
                    track, level, chunk, careful=True
                )  # cheaper than repeating so many paths
            else:
                before = x.copy(), c.copy()
                _run_kernel(track, level, chunk, careful=False)
                if math.isnan(x.sum() + c.sum()):
                    _repeat_carefully(track, level, chunk, *before)


@lru_cache(maxsize=128)
def _has_range(program: Program) -> bool:
    return any(f"{name}(" in line for name in RANGED for line in program.lines)


def _run_kernel(track: Track, level: Level, chunk: Chunk, careful: bool) -> None:
    program, jumps = track.program, chunk.jumps
    scratch = np.empty((kernels.scratch_rows(program), chunk.w.shape[2]))
    _kernel(program, track.trace.shape[1] > 0, careful)(
        *(track.x, track.c, track.unsolved, track.trace, track.theta, scratch),
        *(program.newton.tolerance, program.newton.max_iterations),
        *(level.w, level.ends, level.ratio, level.origin, level.fine, level.lands),
        *(chunk.w, chunk.start, chunk.stop),
        *(jumps.path, jumps.step, jumps.fraction, jumps.mark, jumps.w),
    )


def _repeat_carefully(track: Track, level: Level, chunk: Chunk, x: Floats, c: Floats) -> None:
    """Take the chunk again, from `x` and `c`, on the paths that have just become NaN.

    They may only have left the range of a quick function.
    """
    width = x.shape[1]
    lost: Any = np.isnan(track.x[:, :width]).any(axis=0) | np.isnan(track.c[:, :width]).any(axis=0)
    lost &= np.isfinite(x).all(axis=0) & ~np.isnan(c).any(axis=0)
    which = np.flatnonzero(lost)
    if not len(which):
        return
    traced = track.trace.shape[1] > 0
    trace = track.trace.take(which, axis=2) if traced else track.trace
    unsolved = np.zeros(len(which), bool)
    part = replace(track, x=x.take(which, 1), c=c.take(which, 1), unsolved=unsolved, trace=trace)
    jumps = chunk.jumps[lost[chunk.jumps.path]]
    jumps = replace(jumps, path=which.searchsorted(jumps.path))
    _run_kernel(
        part,
        replace(level, ends=level.ends[which], w=level.w.take(which, axis=1)),
        replace(chunk, w=chunk.w.take(which, axis=2), jumps=jumps),
        careful=True,
    )
    track.x[:, which], track.c[:, which], track.unsolved[which] = part.x, part.c, unsolved
    if traced:
        track.trace[:, :, which] = trace


@lru_cache(maxsize=128)
def _kernel(program: Program, traced: bool, careful: bool) -> Callable[..., None]:
    if careful:  # few runs need these, so they are checked only now
        selftest.check_functions(program.lines, careful)
    scope = {**(CAREFUL if careful else QUICK), "use_widest_vectors": use_widest_vectors}
    source = kernels.kernel(program, traced)
    scope |= {"select": select, "solve": _solve, "empty_system": _empty_system}
    function = define("advance", kernels.ARGUMENTS, source, scope)
    return compile_loop(function, _SIGNATURE, allocates=any("solve(" in line for line in source))


@numba.njit
def _empty_system(size: int) -> Floats:
    return np.zeros((size, size + 1))


@numba.njit(error_model="numpy")
def _solve(a: Floats, size: int, oriented: bool) -> Floats:
    """Solve by elimination with partial pivoting. numba's LAPACK would raise for a NaN."""
    sign = 1.0
    for k in range(size):
        pivot = k
        for i in range(k + 1, size):
            if abs(a[i, k]) > abs(a[pivot, k]):
                pivot = i
        if oriented and (pivot != k) != (a[pivot, k] < 0):
            sign = -sign
        for j in range(k, size + 1 if pivot != k else 0):
            a[k, j], a[pivot, j] = a[pivot, j], a[k, j]
        for i in range(k + 1, size):
            if a[i, k] == 0:
                continue
            factor = a[i, k] / a[k, k]
            for j in range(k, size + 1):
                a[i, j] -= factor * a[k, j]
    solution = np.empty(size)
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            a[k, size] -= a[k, j] * solution[j]
        solution[k] = a[k, size] / a[k, k]
    return solution * sign
