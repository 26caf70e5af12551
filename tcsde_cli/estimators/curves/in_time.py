"""E[Φ(X(t))] by plain paths in physical time, each read at every time that it passes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tcsde_cli.analysis.sums import LATE_WINDOWS
from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.engines.flight import simulate, wait_until
from tcsde_cli.engines.ladder import Ladder
from tcsde_cli.engines.levels import Engine, Level, Track
from tcsde_cli.estimators.curves.samples import Functions, Samples
from tcsde_cli.estimators.observe import quadrature_error
from tcsde_cli.noise.chunks import Chunk, Noise
from tcsde_cli.spec.study import MomentStudy


def in_time(
    study: MomentStudy,
    ladder: Ladder,
    engine: Engine,
    key: tuple[int, ...],
    size: int,
    progress: Callable[[float], None],
) -> Samples:
    """Estimate one rung's curves on the ladder's clock. `progress` is told the share done."""
    assert ladder.clock
    noise = ladder.noise([ladder.batch(ladder.clock, study.T, key, size)])
    reader = _Reader(study, ladder, noise)

    def watch(chunk: Chunk, tracks: Sequence[Track]) -> None:
        reader.read(chunk, tracks[0])
        progress(float(np.minimum(noise.ends, chunk.stop).sum() / max(1, noise.ends.sum())))

    (track,) = simulate(ladder, engine, noise, watch, traced=True)
    reader.record(np.arange(size), np.full(size, len(study.times) - 1), noise.ends, track.x)
    found = reader.found
    times = noise.w_end[-1] if ladder.drawn == "E" else noise.horizons * noise.step
    found.quadrature = quadrature_error(study, times, track.x)
    unsolved = int(np.sum(reader.failed & track.unsolved))
    found.lost = int(reader.failed.sum()) - unsolved, unsolved
    return found


class _Reader:
    """The values that a batch's paths have had so far. One that has overflowed keeps its last."""

    def __init__(self, study: MomentStudy, ladder: Ladder, noise: Noise) -> None:
        size = len(noise.ends)
        self._ladder, self._functions = ladder, Functions(study)
        self._times = np.array(
            [*map(float, study.times[:-1]), np.inf]
        )  # the last is read at the end
        self._nodes = np.array([*(t // ladder.fine for t in study.times[:-1]), np.inf], float)
        self._x = noise.starts(ladder.equation.starts)  # at the chunk's start, or the last in range
        self._due, self._left_at = np.zeros(size, np.int64), np.full(size, np.inf)
        self.failed = np.zeros(size, bool)
        self.found = Samples.blank((1, len(study.measures), len(study.times) + LATE_WINDOWS), size)

    def read(self, chunk: Chunk, track: Track) -> None:
        width = chunk.w.shape[2]
        states = np.concatenate([self._x[None, :, :width], track.trace])
        self._follow(chunk, track, states)
        while True:
            paths, rows = self._passing(chunk)
            if not len(paths):
                return
            x, times = states[rows, :, paths].T, self._due[paths]
            if self._ladder.waits:
                x = self._waited(chunk, track, paths, rows, x)
            self.record(paths, times, chunk.start + rows, x)
            self._due[paths] += 1

    def record(self, paths: Ints, times: Ints, nodes: Ints, x: Floats) -> None:
        gone = self._left_at[paths] <= nodes
        values = np.array(self._functions(np.where(gone, self._x[:, paths], x)))
        values[:, gone & self.failed[paths]] = np.nan
        self.found.values[0][:, times, paths] = values
        statistics = self.found.statistics
        np.add.at(statistics["overflow"][0].T, times[gone], np.nan_to_num(np.abs(values.T[gone])))
        statistics["negative"][0] += np.sum(values < 0, axis=1, keepdims=True) > 0

    def _passing(self, chunk: Chunk) -> tuple[Ints, Ints]:
        """Find the paths whose next time falls in the chunk, and the row that holds then."""
        due = self._due[: chunk.w.shape[2]]
        if self._ladder.drawn == "E":
            paths = np.flatnonzero(self._nodes[due] <= chunk.stop)
            return paths, self._nodes[due[paths]].astype(np.int64) - chunk.start
        paths = np.flatnonzero(self._times[due] < chunk.w[-1, -1])
        return paths, (chunk.w[1:, -1, paths] <= self._times[due[paths]]).sum(axis=0)

    def _waited(self, chunk: Chunk, track: Track, paths: Ints, rows: Ints, x: Floats) -> Floats:
        own = replace(track, x=x, c=0 * track.c[:, paths], unsolved=track.unsolved[paths])
        w, fine = chunk.w[rows, :, paths].T, float(self._ladder.fine)
        wait_until(
            Level(1, False, [own], chunk.start + rows, w, 0, fine), self._times[self._due[paths]]
        )
        return own.x

    def _follow(self, chunk: Chunk, track: Track, states: Floats) -> None:
        """Keep each path's last state in range, and when and why it left."""
        width = chunk.w.shape[2]
        running = np.isinf(self._left_at[:width])
        leaving = running & self._functions.out_of_range(track.x[:, :width])
        np.copyto(self._x[:, :width], track.x[:, :width], where=running & ~leaving)
        paths = np.flatnonzero(leaving)
        if not len(paths):
            return
        rows = np.maximum(1, self._functions.out_of_range(states[:, :, paths]).argmax(axis=0))
        self._x[:, paths], self._left_at[paths] = states[rows - 1, :, paths].T, chunk.start + rows
        failed = ~self._functions.overflowed(self._x[:, paths], states[rows, :, paths].T)
        self.failed[paths] = failed
        if failed.any() and self.found.last_point is None:
            assert self._ladder.clock
            point, path = chunk.start + rows[failed][:1] - 1, paths[failed][:1]
            times = self._ladder.times(self._ladder.clock, chunk, point, path)
            self.found.last_point = np.vstack([times, self._x[:, path]])[:, 0]
