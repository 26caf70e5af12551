"""One pass over the noise that steps every method on every level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.levels import Engine, Level, Track
from tcsde_cli.engines.numpy_engine import take_step
from tcsde_cli.language.expressions import constant
from tcsde_cli.language.symbols import NOMINAL
from tcsde_cli.model.clocks import Clock, Random, Stable, Steady
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.grids import Grid
from tcsde_cli.model.one_time import steadied, steady_times
from tcsde_cli.noise.chunks import Batch, Chunk, Noise, reaching
from tcsde_cli.noise.physical import PhysicalNoise
from tcsde_cli.noise.streams import Stream, generator
from tcsde_cli.noise.walks import walk_to
from tcsde_cli.schemes.programs import Drawn, Newton, Program, program
from tcsde_cli.schemes.scheme import Method

NEVER = 2**60  # the ratio of a rung that steps only at jumps and at the horizon


@dataclass(frozen=True)
class Rung:
    """A method with a step of `ratio` fine steps."""

    method: Method
    ratio: int


@dataclass(frozen=True)
class Ladder:
    """The rungs that are stepped together, on the same noise."""

    equation: Equation
    fine: Fraction  # every rung's step is a whole multiple of this
    rungs: tuple[Rung, ...]
    newton: Newton
    drawn: Drawn = ""
    clock: Random | None = None  # what draws it, once the ladder is `on` a grid

    def program(self, method: Method) -> Program:
        return program(self.equation, method, self.newton, self.drawn)

    @property
    def programs(self) -> list[Program]:
        return list(dict.fromkeys(self.program(rung.method) for rung in self.rungs))

    @property
    def crossings(self) -> bool:
        """Whether it draws a stable clock on the physical grid."""
        return self.drawn == "E" and isinstance(self.clock, Stable)

    @cached_property
    def areas(self) -> int:
        """The number of Brownian motions whose dZ must be drawn."""
        areas = self.equation.areas
        return len(areas) * any(rung.method.scheme.has(*areas) for rung in self.rungs)

    def on(self, grid: Grid) -> "Ladder":
        """Give the ladder that runs on a grid. On a steady clock it has only the time E."""
        if not self.drawn:
            return self
        if isinstance(grid.clock, Random):
            return replace(self, clock=grid.clock)
        assert isinstance(grid.clock, Steady)
        pace, unit = constant(grid.clock.scale), grid.clock.scale if grid.physical else Fraction(1)
        times = {**steady_times(pace), NOMINAL: constant(unit) * NOMINAL}
        rungs = tuple(Rung(rung.method.substituted(times), rung.ratio) for rung in self.rungs)
        return Ladder(steadied(self.equation, pace), self.fine / unit, rungs, self.newton)

    def batch(self, clock: Clock, T: Fraction, key: tuple[int, ...], size: int) -> Batch:
        """Draw the horizons of a batch."""
        if self.drawn == "E":
            return Batch(key, np.full(size, float(T // self.fine)))
        if self.clock:
            placed = any(rung.method.lands for rung in self.rungs)
            horizons, walk = walk_to(self.clock, key, float(T), self.fine, size, placed)
            return Batch(key, horizons, walk=walk)
        horizons = clock.horizons(generator(key, Stream.CLOCK), size, T, self.fine)
        return Batch(key, np.sort(horizons)[::-1])

    def times(self, clock: Clock, chunk: Chunk, points: Ints, paths: Ints) -> Floats:
        """Give t and E, as rows, at some grid points of a chunk. t is NaN if it is not known."""
        own = points * float(self.fine)
        if not self.drawn:
            return np.array(
                [own * (float(clock.scale) if isinstance(clock, Steady) else np.nan), own]
            )
        other = chunk.w[points - chunk.start, -1, paths]
        return np.array([own, other] if self.drawn == "E" else [other, own])

    def noise(self, batches: Sequence[Batch]) -> Noise:
        equation = self.equation
        bridged = any(rung.method.lands or rung.method.scheme.adapted for rung in self.rungs)
        given = batches, float(self.fine), len(equation.increments), equation.levy, bridged
        if self.clock and self.drawn == "E":
            return PhysicalNoise(*given, self.clock, self.areas)
        return Noise(*given, self.drawn == "t", self.areas)


# Called after each chunk with a track for each rung, in the ladder's order.
Watcher = Callable[[Chunk, Sequence[Track]], None]


def simulate(
    ladder: Ladder,
    engine: Engine,
    noise: Noise,
    watcher: Watcher | None = None,
    traced: bool = False,
    start: tuple[int, Sequence[Floats]] | None = None,
) -> list[Track]:
    """Run every path to its horizon, and give a track for each rung.

    With `traced`, the watcher finds in each track the state after every step of the chunk.
    `start` is a time in fine steps, on every rung's grid, and each rung's states there, which are
    overwritten. Horizons are counted from it.
    """
    if start is None:
        x0 = noise.starts(ladder.equation.starts)
        start = 0, [x0.copy() for _ in ladder.rungs]
    count, (origin, states) = len(noise.ends), start
    levels: dict[tuple[int, bool], Level] = {}
    tracks = []
    for rung, x in zip(ladder.rungs, states, strict=True):
        code, key = ladder.program(rung.method), (rung.ratio, rung.method.lands)
        collected, unsolved = np.zeros((len(code.c), count)), np.zeros(count, bool)
        theta = rung.method.theta or 0.0
        tracks.append(Track(code, theta, x, collected, unsolved, np.zeros((0, 0, 0))))
        if key not in levels:
            w = np.zeros((noise.rows, count))
            levels[key] = Level(*key, [], noise.ends, w, origin, noise.step)
        levels[key].tracks.append(tracks[-1])

    waits = ladder.drawn == "t" and bool(ladder.equation.time_drift)
    # Overflow is not an exception here: it stays in its path, and is counted at the end.
    with np.errstate(all="ignore"):
        for chunk in noise.chunks(engine):
            for level in levels.values():
                for track in level.tracks if traced else ():
                    shape = (len(level.completed(chunk)), len(track.x), chunk.w.shape[2])
                    track.trace = np.zeros(shape)
                engine.advance(level, chunk)
                _remember_w(level, chunk, level.lands or waits)
            if watcher:
                watcher(chunk, tracks)
        for level in levels.values():
            if level.lands:
                _step_to_horizon(level, noise)
            elif waits:
                _wait_for_horizon(level, noise)
    return tracks


def _remember_w(level: Level, chunk: Chunk, of_stopped: bool) -> None:
    """Keep the noise at the level's last grid point, which the next chunk may no longer hold."""
    width = chunk.w.shape[2]
    row = chunk.stop // level.ratio * level.ratio - chunk.start
    stopped = width
    if of_stopped:  # paths that stop in this chunk need it too, for their last step
        stopped = int(reaching(level.ends, chunk.stop))
        rows = level.ends[stopped:width] // level.ratio * level.ratio - chunk.start
        paths = stopped + np.flatnonzero(rows >= 0)
        level.w[:, paths] = chunk.w[rows[rows >= 0], :, paths].T
    if row >= 0:
        level.w[:, :stopped] = chunk.w[row, :, :stopped]


def _step_to_horizon(level: Level, noise: Noise) -> None:
    points = level.ends // level.ratio * level.ratio
    which = np.flatnonzero(noise.horizons > points)
    time = (level.origin + points[which]).astype(float) * level.fine
    dt: Floats = (noise.horizons[which] - points[which].astype(float)) * level.fine
    if len(which):
        take_step(level, which, time, dt, (noise.w_end - level.w)[:, which])


def _wait_for_horizon(level: Level, noise: Noise) -> None:
    """Take a last step in which only t moves, from the level's last grid point to T."""
    time = (level.ends // level.ratio * level.ratio).astype(float) * level.fine
    dw = np.zeros_like(level.w)
    dw[-1] = noise.w_end[-1] - level.w[-1]
    take_step(level, np.arange(len(time)), time, 0 * time, dw)
