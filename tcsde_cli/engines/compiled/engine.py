"""The compiled engine: numba runs the same programs across paths in vector instructions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.compiled import clock, kernels, normals, selftest, systems
from tcsde_cli.engines.compiled.compiler import SHELF, compile_loop
from tcsde_cli.engines.compiled.vector_math import functions
from tcsde_cli.engines.levels import Level, Track
from tcsde_cli.model.clocks import Stable
from tcsde_cli.noise.chunks import Chunk
from tcsde_cli.noise.crossings import Cells, Crossings
from tcsde_cli.noise.drawing import Extend, Fill, Normals
from tcsde_cli.schemes.programs import Program


class NumbaEngine:
    name = "numba"
    width = 2500

    @property
    def remark(self) -> str:
        return SHELF.trouble and f"Compiled code is not kept ({SHELF.trouble}); see TCSDE_CACHE"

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
        if traced:
            _widening()
        for program in programs:
            _kernel(program, traced, False)
        if any(program.w for program in programs):
            normals.compiled()

    def extender(self, cells: Cells) -> Extend:
        return clock.extender(cells) if isinstance(cells.clock, Stable) else Crossings(cells).extend

    def filler(self, streams: Sequence[Normals], scale: float) -> Fill:
        return normals.filler(streams, scale)

    def advance(self, level: Level, chunk: Chunk) -> None:
        if not level.completed(chunk) and not len(chunk.jumps.path):
            return
        for track in level.tracks:
            outcome, saved = _run_kernel(track, level, chunk, careful=False)
            if outcome == kernels.MANY_FAR:
                _run_kernel(track, level, chunk, careful=True)
            elif outcome == kernels.SOME_FAR:
                _repeat_carefully(track, level, chunk, *np.split(saved, [len(track.x)]))

    def widen(self, largest: Floats, first: Floats, second: Floats, places: Ints) -> None:
        _widening()(largest, first, second, places, np.zeros(len(largest)))


def _run_kernel(track: Track, level: Level, chunk: Chunk, careful: bool) -> tuple[int, Floats]:
    """Give what the kernel says, and the states that it has saved."""
    program, jumps = track.program, chunk.jumps
    kernel = _kernel(program, track.trace.shape[1] > 0, careful)
    saved = np.empty((kernel.saved_rows, chunk.w.shape[2]))
    outcome = kernel.run(
        *(track.x, track.c, track.unsolved, track.trace, track.theta),
        *(program.newton.tolerance, program.newton.max_iterations, np.empty(kernel.scratch), saved),
        *(level.w, level.ends, level.ratio, level.origin, level.fine, level.lands),
        *(chunk.w, chunk.start, chunk.stop),
        *(jumps.path, jumps.step, jumps.fraction, jumps.mark, jumps.w),
    )
    return outcome, saved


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


@dataclass(frozen=True)
class _Kernel:
    run: Callable[..., int]
    scratch: int
    saved_rows: int


@lru_cache(maxsize=128)
def _kernel(program: Program, traced: bool, careful: bool) -> _Kernel:
    def scope() -> dict[str, Any]:
        return {**functions(careful), "solve": systems.solve, "empty_system": systems.empty_system}

    if careful:  # few runs need these, so they are checked only now
        selftest.check_functions(program.lines, careful)
    source = kernels.kernel(program, traced, careful)
    run = compile_loop(kernels.ARGUMENTS, source, scope, "i8", any("solve(" in s for s in source))
    saves = kernels.has_range(program) and not careful
    return _Kernel(run, kernels.scratch_size(program), saves * len(program.x + program.c))


@cache
def _widening() -> Callable[..., None]:
    arguments = {"largest": "f8[::1]", "first": "f8[:, :, ::1]", "second": "f8[:, :, ::1]"}
    body = [
        "use_widest_vectors()",
        "for n in range(places.shape[1]):",
        "    a, b, count = first[places[0, n]], second[places[1, n]], places[2, n]",
        "    if len(a) == 1:",
        "        for i in range(count): largest[i] = maximum(largest[i], abs(a[0, i] - b[0, i]))",
        "        continue",
        "    for k in range(len(a)):",
        "        for i in range(count): squares[i] += (a[k, i] - b[k, i]) ** 2",
        "    for i in range(count):",
        "        largest[i], squares[i] = maximum(largest[i], sqrt(squares[i])), 0.0",
    ]
    return compile_loop(arguments | {"places": "i8[:, ::1]", "squares": "f8[::1]"}, body, functions)
