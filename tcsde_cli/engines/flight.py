"""One pass over the noise that steps every method on every level."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from tcsde_cli.arrays import Floats
from tcsde_cli.engines.ladder import Ladder
from tcsde_cli.engines.levels import Engine, Fleet, Gap, Level, Track
from tcsde_cli.engines.numpy_engine import take_step
from tcsde_cli.noise.chunks import Chunk, Noise, reaching

# Called after each chunk with a track for each rung, in the ladder's order.
Watcher = Callable[[Chunk, Sequence[Track]], None]
Start = tuple[int, Iterable[Floats]]


@np.errstate(all="ignore")  # overflow stays in its path, and is counted at the end
def simulate(
    ladder: Ladder,
    engine: Engine,
    noise: Noise,
    watcher: Watcher | None = None,
    traced: bool = False,
    start: Start | None = None,
    gaps: Sequence[Gap] = (),
) -> list[Track]:
    """Run every path to its horizon, and give a track for each rung.

    With `traced`, the watcher finds in each track the state after every step of the chunk.
    `start` is a time in fine steps, on every rung's grid, and each rung's states there.
    Horizons are counted from it.
    """
    flight = Flight(ladder, engine, noise, traced, start, gaps)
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
        start: Start | None = None,
        gaps: Sequence[Gap] = (),
    ) -> None:
        start = start or (0, [noise.starts(ladder.equation.starts)] * len(ladder.rungs))
        fleet = _launch(ladder, noise, traced, start, list(dict.fromkeys(gaps)))
        self.tracks, self._levels, self._move = fleet.tracks, fleet.levels, engine.mover(fleet)
        self._noise, self._waits = noise, ladder.waits

    def advance(self, chunk: Chunk) -> None:
        self._move(chunk)
        for level in self._levels:
            _remember_w(level, chunk, level.lands or self._waits)

    def land(self) -> None:
        """Take the last steps, which end on the horizons."""
        for level in self._levels:
            if level.lands:
                _step_to_horizon(level, self._noise)
            elif self._waits:
                wait_until(level, self._noise.w_end[-1])


def _launch(ladder: Ladder, noise: Noise, traced: bool, start: Start, gaps: list[Gap]) -> Fleet:
    """Lay out a ladder's state."""
    (origin, states), rungs, count = start, ladder.rungs, len(noise.ends)
    d, holds = len(ladder.equation.x0), any(held for _, held in gaps)
    height = d * (1 + holds) + max(len(program.c) for program in ladder.programs)
    keys = list(dict.fromkeys((rung.ratio, rung.method.lands) for rung in rungs))
    places = [keys.index((rung.ratio, rung.method.lands)) for rung in rungs]
    state = np.zeros((len(rungs) * height + len(gaps), count))
    unsolved, w = np.zeros((len(rungs), count), bool), np.zeros((len(keys), noise.rows, count))
    levels = [Level(*key, [], noise.ends, w[k], origin, noise.step) for k, key in enumerate(keys)]
    fleet = Fleet([], levels, places, gaps, traced, height, state, unsolved, w)
    for k, (rung, program, x) in enumerate(zip(rungs, ladder.by_rung, states, strict=True)):
        own = state[k * height :]
        own[:d], collected = x, own[d : d + len(program.c)]
        fleet.tracks.append(
            Track(program, rung.method.theta or 0.0, own[:d], collected, unsolved[k])
        )
        levels[places[k]].tracks.append(fleet.tracks[k])
        if holds:
            fleet.held(k)[:] = x
    for gap, row in zip(gaps, state[len(rungs) * height :], strict=True):
        fleet.tracks[gap[0][0]].gaps[gap] = row
    return fleet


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
