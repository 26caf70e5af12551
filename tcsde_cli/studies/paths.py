"""Whole sample paths, with both times at every grid point."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from tcsde_cli.analysis.causes import advice
from tcsde_cli.analysis.caveats import small_jump_warning, stride_warning
from tcsde_cli.analysis.results import SamplePath, label
from tcsde_cli.arrays import Floats
from tcsde_cli.engines.flight import simulate
from tcsde_cli.engines.ladder import Ladder, Rung
from tcsde_cli.engines.levels import Track
from tcsde_cli.engines.numpy_engine import NumpyEngine
from tcsde_cli.errors import SpecError
from tcsde_cli.execution.monitor import Monitor
from tcsde_cli.files import prepare_folder
from tcsde_cli.model.clocks import Clock, Steady
from tcsde_cli.noise.chunks import Batch, Chunk
from tcsde_cli.noise.streams import Stream, generator
from tcsde_cli.noise.walks import KeptWalk
from tcsde_cli.notation import show
from tcsde_cli.report.folder import write_paths, write_record
from tcsde_cli.schemes.scheme import Method
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.read import read_setting
from tcsde_cli.spec.study import Setting, Timing
from tcsde_cli.studies.folders import Destination, refuse_other_tables
from tcsde_cli.studies.record import setting_record
from tcsde_cli.theory.failure import diagnose

_MOST_ROWS = 5 * 10**6  # of paths.csv, which is built in memory
_STRIDE = 4096  # increments of D drawn at once


@dataclass(frozen=True)
class Wanted:
    """What to draw, beyond what the spec says."""

    count: int
    span: Fraction  # the operational time to reach even where D has passed T
    panels: Collection[str]


@dataclass(frozen=True)
class Drawn:
    """Sample paths, and a line for each kind of failure among them."""

    paths: list[SamplePath]
    failures: list[str]


def run_paths(
    root: Node, title: str, wanted: Wanted, destination: Destination, monitor: Monitor
) -> list[str]:
    """Draw sample paths and write them. Gives the failures, of which the monitor has heard."""
    setting, out = read_setting(root, title), destination.folder
    caveats = small_jump_warning(setting.equation) + stride_warning(setting, setting.steps[-1])
    for note in (*setting.notes, *caveats):
        monitor.warn(note)
    refuse_other_tables(out, "paths")
    prepare_folder(out)

    drawn, names = draw_paths(setting, wanted.count, wanted.span), setting.equation.names
    write_paths(out, drawn.paths, names)
    record = {"kind": "paths", "count": wanted.count, "span": float(wanted.span)}
    write_record(out, {**record, "failures": drawn.failures, **setting_record(setting, ["numpy"])})
    for failure in drawn.failures:
        monitor.fail(failure)
    if destination.plots:
        from tcsde_cli.report.path_plot import plot_paths  # matplotlib takes a second to import

        title = f"{setting.title}, Δ = {show(setting.steps[-1])}"
        times = float(setting.T), float(setting.steps[-1])
        plot_paths(out, drawn.paths, names, title, *times, wanted.panels)
    return drawn.failures


def draw_paths(setting: Setting, count: int, span: Fraction = Fraction(0)) -> Drawn:
    """Draw `count` paths on the finest step, until D has passed T and E has reached `span`."""
    step = min(setting.steps)
    if span and setting.physical:
        raise SpecError("--span is an operational time; leave it out with `grid: physical`")
    times = [max(timing.grid.span(setting.T), float(span)) for timing in setting.timings]
    rows = count * len(setting.methods) * sum(1 + time / step for time in times)
    if rows > _MOST_ROWS:
        raise SpecError(
            f"these paths would fill about {float(rows):.1e} rows, and the limit is "
            f"{_MOST_ROWS:.0e}; give a coarser --step, or a smaller --count or --T"
        )
    methods = [Method(method.scheme, method.theta) for method in setting.methods]
    rungs = tuple(Rung(method, 1) for method in methods)
    ladder = Ladder(setting.equation, step, rungs, setting.newton, setting.drawn)
    drawn = Drawn([], [])
    for timing in setting.timings:
        _add_paths(drawn, setting, ladder.on(timing.grid), timing, count, math.ceil(span / step))
    return drawn


def walk_past(
    clock: Clock, rng: np.random.Generator, T: Fraction, step: Fraction, least: int = 0
) -> Floats:
    """Give D(nΔ) for every n at which it is at most T, and up to n = `least` in any case."""
    if isinstance(clock, Steady):  # a sum of floats could miss T itself
        return _multiples(max(T // (clock.scale * step), least) + 1, clock.scale * step)
    parts = [np.zeros(1)]
    while parts[-1][-1] <= T or (len(parts) - 1) * _STRIDE < least:
        with np.errstate(over="ignore"):
            parts.append(parts[-1][-1] + np.cumsum(clock.walk(rng, _STRIDE, step)))
    values = np.concatenate(parts)
    return values[: max(least + 1, int(values.searchsorted(float(T), side="right")))]


def _add_paths(
    drawn: Drawn, setting: Setting, ladder: Ladder, timing: Timing, count: int, least: int
) -> None:
    batches, clocks = _draw_clocks(setting, ladder, timing, count, least)
    noise, traces, rises = ladder.noise(batches), list[list[Floats]](), [np.zeros((1, count))]

    def keep(chunk: Chunk, tracks: Sequence[Track]) -> None:
        traces.append([track.trace.copy() for track in tracks])
        if ladder.drawn == "E":
            rises.append(chunk.w[1:, -1].copy())

    tracks = simulate(ladder, NumpyEngine(), noise, keep, traced=True)
    columns, risen, T = np.concatenate(noise.columns), np.vstack(rises), float(setting.T)
    starts = noise.starts(ladder.equation.starts)
    for index, (method, track) in enumerate(zip(setting.methods, tracks, strict=True)):
        name = (method.scheme.name, timing.alpha, method.theta)
        for path, (clock, column) in enumerate(zip(clocks, columns, strict=True)):
            own = [chunk[index][:, :, column] for chunk in traces if chunk[0].shape[2] > column]
            states = np.vstack([starts[:, column], *own])[: len(clock)]
            times = risen[:, column] if ladder.drawn == "E" else _multiples(len(clock), ladder.fine)
            if ladder.drawn == "t" and ladder.equation.time_drift and clock[-1] < T:
                times, clock = np.append(times, times[-1]), np.append(clock, T)
                states = np.vstack([states, track.x[:, column]])
            drawn.paths.append(SamplePath(*name, path, times, clock, states))
        if failed := [path for path in drawn.paths[-count:] if not np.isfinite(path.states).all()]:
            first, step = failed[0], min(setting.steps)
            last = np.isfinite(first.states).all(axis=1).sum() - 1
            point = np.array([first.D[last], first.E[last], *first.states[last]])
            found = diagnose(
                setting, method, timing, float(step), point, track.unsolved.any().item()
            )
            drawn.failures.append(
                f"{len(failed)} of {count} paths {found.what} ({label(*name)}, step "
                f"{show(step)}), and have no value from there on. "
                f"{found.detail}{advice(found.remedy, replace(setting, steps=(step,)))}."
            )


def _draw_clocks(
    setting: Setting, ladder: Ladder, timing: Timing, count: int, least: int
) -> tuple[list[Batch], list[Floats]]:
    """Give the batches, and each path's t at its grid points."""
    key, T = timing.key(setting.seed), setting.T
    if ladder.drawn == "E":
        times = _multiples(T // ladder.fine + 1, ladder.fine)
        return [ladder.batch(timing.clock, T, (*key, 0), count)], [times] * count
    keys = [(*key, path) for path in range(count)]
    clocks = [
        walk_past(timing.clock, generator(k, Stream.CLOCK), T, ladder.fine, least) for k in keys
    ]
    batches = [
        Batch(k, np.array([len(D) - 1.0]), walk=KeptWalk(float(T), D) if ladder.drawn else None)
        for k, D in zip(keys, clocks, strict=True)
    ]
    return batches, clocks


def _multiples(count: int, step: Fraction) -> Floats:
    return np.arange(count, dtype=float) * step.numerator / step.denominator
