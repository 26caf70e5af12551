"""The numpy engine: a Python loop over steps, each vectorised across the paths."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.gaps import widen_gaps
from tcsde_cli.engines.in_place import IN_PLACE, in_place
from tcsde_cli.engines.levels import Code, Fleet, Level
from tcsde_cli.engines.systems import solve_systems
from tcsde_cli.language.functions import NUMPY
from tcsde_cli.language.printing import define
from tcsde_cli.noise.chunks import Chunk, reaching
from tcsde_cli.noise.crossings import Cells, Crossings
from tcsde_cli.noise.drawing import Extend, Fill, Normals
from tcsde_cli.noise.events import Events
from tcsde_cli.schemes.programs import Newton, Program

_SLAB = 2**14  # normals drawn at once: few enough to stay in the cache
_NARROW = 200  # below this many paths, one cumsum beats adding row by row
_GIVEN = ("nominal", "dw", "before", "theta")  # to a step and to a jump


class NumpyEngine:
    name = "numpy"
    width = 10_000
    remark = ""

    def prepare(self, codes: Sequence[Code], crossings: bool, watched: bool) -> None:
        for program in chain(*codes):
            stepper(program)

    def extender(self, cells: Cells) -> Extend:
        return Crossings(cells).extend

    def filler(self, streams: Sequence[Normals], scale: float) -> Fill:
        def fill(w: Floats, m: int, start: int) -> None:
            for one in streams:
                if count := int(reaching(one.lengths, start + 1)):
                    _fill(
                        w[:, :m], one.rng, one.columns[:count], one.lengths[:count] - start, scale
                    )

        return fill

    def mover(self, fleet: Fleet) -> Callable[[Chunk], None]:
        def move(chunk: Chunk) -> None:
            if fleet.traced or fleet.gaps:
                fleet.open_traces(chunk)
            for level in fleet.levels:
                _advance(level, chunk)
            widen_gaps(fleet, chunk)

        return move


def _advance(level: Level, chunk: Chunk) -> None:
    ratio, steps = level.ratio, level.completed(chunk)
    points = np.arange(steps.start, steps.stop + 1) * ratio
    times = list((level.origin + points) * level.fine)
    running = reaching(level.ends, points[1:]).tolist()
    jumps = _rounds(level, chunk.jumps)
    dt = np.float64(ratio * level.fine)
    steppers = [(stepper(track.program), track) for track in level.tracks]
    first_row = int(points[0]) - chunk.start
    before = chunk.w[0] if first_row == 0 else level.w
    width, views = -1, list[Any]()
    for k, count in enumerate(running):
        for events in jumps.get(steps.start + k, ()):
            _take_jumps(level, events, steps.start + k, before)
        if count != width:
            width = count
            views = [
                (step, t.theta, t.unsolved[:count], *t.x[:, :count], *t.c[:, :count])
                for step, t in steppers
            ]
        after = chunk.w[first_row + (k + 1) * ratio]
        dw = after[:, :count] - before[:, :count]
        for step, *arguments in views:
            step(times[k], dt, dt, dw, before, *arguments)
        for track in level.tracks:
            if k == 0 or steps.start + k in jumps:
                track.c[:, :count] = 0
            if len(track.trace):
                track.trace[k, :, :count] = track.x[:, :count]
        before = after
    for events in jumps.get(steps.stop, ()):
        _take_jumps(level, events, steps.stop, before)


def _fill(w: Floats, rng: np.random.Generator, columns: Ints, lengths: Ints, scale: float) -> None:
    rows, m, count = len(w) - 1, w.shape[1], len(columns)
    adjacent = columns[-1] - columns[0] == count - 1
    own = w[:, :, columns[0] : columns[-1] + 1] if adjacent else np.zeros((rows + 1, m, count))
    if not adjacent:
        own[0] = w[0][:, columns]
    slab, end = max(1, _SLAB // (m * count)), min(rows, lengths[0])
    stops = sorted({*lengths[lengths < end].tolist(), *range(slab, end, slab), end})
    widths = reaching(lengths, stops).tolist()
    for (first, last), width in zip(pairwise([0, *stops]), widths, strict=True):
        moves = rng.standard_normal((last - first, m, width))
        moves *= scale
        run = own[first : last + 1, :, :width]
        if len(moves) > 1 and width < _NARROW:
            moves[0] += run[0]
            np.cumsum(moves, axis=0, out=run[1:])
        else:
            for before, move, after in zip(run, moves, run[1:], strict=False):
                np.add(before, move, out=after)
    if not adjacent:
        w[:, :, columns] = own


def take_step(level: Level, which: Ints, time: Floats, dt: Floats, dw: Floats) -> None:
    """Take one step of each path in `which`, from its own time and of its own length."""
    given = time, dt, np.float64(level.ratio * level.fine), dw, level.w[:, which]
    for track in level.tracks:
        x, unsolved = track.x[:, which], track.unsolved[which]
        stepper(track.program)(*given, track.theta, unsolved, *x, *track.c[:, which])
        track.x[:, which], track.unsolved[which] = x, unsolved


def _rounds(level: Level, jumps: Events) -> dict[int, list[Events]]:
    """Sort each step's jumps into rounds that hold a path at most once, and so vectorise."""
    rounds: dict[int, list[Events]] = defaultdict(list)
    if not level.lands and len(jumps.path):
        jumps = jumps[(jumps.step // level.ratio + 1) * level.ratio <= level.ends[jumps.path]]
    if not len(jumps.path):
        return rounds
    steps = jumps.step // level.ratio
    order = np.lexsort((jumps.path, steps))
    steps, index = steps[order], np.arange(len(order))
    opens = (np.diff(steps, prepend=-1) != 0) | (np.diff(jumps.path[order], prepend=-1) != 0)
    rank = index - np.maximum.accumulate(np.where(opens, index, 0))
    regroup = np.lexsort((rank, steps))
    jumps, steps, rank = jumps[order[regroup]], steps[regroup], rank[regroup]
    cuts = np.flatnonzero((np.diff(steps) != 0) | (np.diff(rank) != 0)) + 1
    for first, after in pairwise([0, *cuts.tolist(), len(steps)]):
        rounds[int(steps[first])].append(jumps[first:after])
    return rounds


def _take_jumps(level: Level, events: Events, step: int, w_before: Floats) -> None:
    path, point = events.path, step * level.ratio
    time = np.float64((level.origin + point) * level.fine)
    dt = (events.step - point + events.fraction) * level.fine
    before = w_before.take(path, axis=1)
    given = time, dt, np.float64(level.ratio * level.fine), events.w.T - before, before
    for track in level.tracks:
        rows = (*track.x, *track.c)
        olds = [row.take(path) for row in rows]
        news = _jumper(track.program)(*given, track.theta, events.mark, *olds)
        for row, old, new in zip(rows, olds, news, strict=True):
            if new is not old:
                row[path] = new


@lru_cache(maxsize=64)
def _jumper(program: Program) -> Callable[..., Any]:
    results = (*program.x, *program.c)
    arguments = (*program.grid, *_GIVEN, "z", *results)
    body = [*_load_noise(program), *program.event, f"return {', '.join(results)}"]
    return define("event", arguments, body, NUMPY)


def _load_noise(program: Program) -> list[str]:
    return [
        *(f"{w} = dw[{row}]" for w, row in program.w),
        *(f"{name} = before[{row}, : dw.shape[1]]" for name, row in program.starts),
    ]


@lru_cache(maxsize=64)
def stepper(program: Program) -> Callable[..., None]:
    """Make the function step(*grid, nominal, dw, before, theta, unsolved, *x, *c). It sets x."""
    scope: dict[str, Any] = {**NUMPY, **IN_PLACE, "solve": solve_systems, "newton": _newton}
    scope |= {"limits": program.newton, "tolerance": program.newton.tolerance}
    scope |= {"empty_system": lambda _: {}}
    body = _load_noise(program)
    for k, solve in enumerate(program.solves):
        own, known = ", ".join(solve.unknowns), ", ".join(solve.known)
        lines = [*in_place(solve.iterate), f"return excess, {own}"]
        scope[f"iterate{k}"] = define("iterate", solve.unknowns + solve.known, lines, scope)
        body += in_place(solve.opening)
        body.append(f"{own}, = newton(iterate{k}, [{own}], [{known}], limits, unsolved)")
    body += in_place(program.step)
    if program.step and len(program.x) > 1:  # a y may be an x, which is about to be overwritten
        body.append(f"{', '.join(program.y)} = {', '.join(f'+{name}' for name in program.y)}")
    body += [f"{old}[:] = {new}" for old, new in zip(program.x, program.y, strict=True)]
    arguments = (*program.grid, *_GIVEN, "unsolved", *program.x, *program.c)
    return define("take_step", arguments, body, scope)


def _newton(
    iterate: Callable[..., Any], y: list[Any], known: list[Any], limits: Newton, unsolved: Any
) -> Floats:
    """Iterate each path until its own correction is small, so that no path affects another."""
    count = len(unsolved)
    result, left = np.empty((len(y), count)), np.arange(count)
    y = [value if np.ndim(value) else np.full(count, value) for value in y]
    start = [*y, *known]
    for _ in range(limits.max_iterations):
        excess, *y = iterate(*y, *known)
        going = np.flatnonzero(excess > 0)  # indices are several times quicker than a mask
        if len(going) < len(left):
            for row, value in zip(result, y, strict=True):
                row[left if len(left) < count else slice(None)] = value
            result[:, left[np.isnan(excess)]] = np.nan
            left, y = left.take(going), [value.take(going) for value in y]
            known = [value.take(going) if np.ndim(value) else value for value in known]
        if not len(left):
            break
    result[:, left] = np.nan
    if np.isnan(result[0]).any():  # a path that came in overflowed is not Newton's failure
        unsolved |= np.isnan(result[0]) & np.isfinite(np.broadcast_arrays(*start)).all(axis=0)
    return result
