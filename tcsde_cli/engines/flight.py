"""One pass over the noise that steps every method on every level."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tcsde_cli.arrays import Floats
from tcsde_cli.engines.ladder import Ladder
from tcsde_cli.engines.levels import Engine, Level, Track
from tcsde_cli.engines.numpy_engine import take_step
from tcsde_cli.noise.chunks import Chunk, Noise, reaching

# Called after each chunk with a track for each rung, in the ladder's order.
Watcher = Callable[[Chunk, Sequence[Track]], None]


@np.errstate(all="ignore")  # overflow stays in its path, and is counted at the end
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
    flight = Flight(ladder, engine, noise, traced, start)
    for chunk in noise.chunks(engine):
        flight.advance(chunk)
        if watcher:
            watcher(chunk, flight.tracks)
    flight.land()
    return flight.tracks


class Flight:
    """A ladder on its way through its noise. The arguments are those of `simulate`."""

    def __init__(
        self,
        ladder: Ladder,
        engine: Engine,
        noise: Noise,
        traced: bool,
        start: tuple[int, Sequence[Floats]] | None = None,
    ) -> None:
        if start is None:
            x0 = noise.starts(ladder.equation.starts)
            start = 0, [x0.copy() for _ in ladder.rungs]
        count, (origin, states) = len(noise.ends), start
        self._engine, self._noise, self._traced = engine, noise, traced
        self._levels, self.tracks = dict[tuple[int, bool], Level](), list[Track]()
        for rung, x in zip(ladder.rungs, states, strict=True):
            code, key = ladder.program(rung.method), (rung.ratio, rung.method.lands)
            collected, unsolved = np.zeros((len(code.c), count)), np.zeros(count, bool)
            theta = rung.method.theta or 0.0
            self.tracks.append(Track(code, theta, x, collected, unsolved, np.zeros((0, 0, 0))))
            if key not in self._levels:
                w = np.zeros((noise.rows, count))
                self._levels[key] = Level(*key, [], noise.ends, w, origin, noise.step)
            self._levels[key].tracks.append(self.tracks[-1])
        self._waits = ladder.waits

    def advance(self, chunk: Chunk) -> None:
        for level in self._levels.values():
            for track in level.tracks if self._traced else ():
                shape = len(level.completed(chunk)), len(track.x), chunk.w.shape[2]
                room = track.trace if track.trace.base is None else track.trace.base
                room = room if room.size >= math.prod(shape) else np.zeros(math.prod(shape))
                track.trace = room.reshape(-1)[: math.prod(shape)].reshape(shape)
            self._engine.advance(level, chunk)
            _remember_w(level, chunk, level.lands or self._waits)

    def land(self) -> None:
        """Take the last steps, which end on the horizons."""
        for level in self._levels.values():
            if level.lands:
                _step_to_horizon(level, self._noise)
            elif self._waits:
                wait_until(level, self._noise.w_end[-1])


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


def wait_until(level: Level, t: Floats) -> None:
    """Take a step in which only t moves, from the last grid point before each path's end."""
    time = (level.ends // level.ratio * level.ratio).astype(float) * level.fine
    dw = np.zeros_like(level.w)
    dw[-1] = t - level.w[-1]
    take_step(level, np.arange(len(time)), time, 0 * time, dw)
