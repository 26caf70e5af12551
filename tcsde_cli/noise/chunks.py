"""The noise that all levels share: Brownian paths on the fine grid, and jumps as events.

Time is counted in fine steps. A batch of paths has its own random streams, and what it draws
from them depends on neither the engine, nor the size of the chunks, nor the batches beside it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.model.levy import Levy
from tcsde_cli.noise.areas import Cuts, bridge_areas, integrate
from tcsde_cli.noise.drawing import Drawing, Normals
from tcsde_cli.noise.events import Events, bridges, in_order
from tcsde_cli.noise.streams import AREA_STREAMS, Stream, generator
from tcsde_cli.noise.walks import KeptWalk, Walk

_CHUNK_VALUES = 2**19  # Brownian values held at once: this bounds the memory
_CHUNK_STEPS = 2**13  # in a chunk of few paths, so that progress and signals get their turn
JUMPS_PER_WINDOW = 16  # expected on one path; jumps are drawn a window of time at once


Jumps = tuple[Ints, Floats, Floats]  # the path, time and mark of each


@dataclass(frozen=True)
class Batch:
    key: tuple[int, ...]
    horizons: Floats  # where each path stops, longest first
    jumps: Jumps | None = None  # if they are given, and not to be drawn
    walk: Walk | KeptWalk | None = None  # if t is needed


@dataclass(frozen=True)
class Chunk:
    """The noise from fine step `start` to `stop`."""

    start: int
    stop: int
    w: Floats  # (stop − start + 1, rows, paths still running): W, any ∫W ds, then any clock
    jumps: Events  # in order of time

    def part(self, start: int, stop: int) -> "Chunk":
        """Give the noise of some of its steps."""
        own = self.jumps[slice(*self.jumps.step.searchsorted((start, stop)))]
        return Chunk(start, stop, self.w[start - self.start : stop - self.start + 1], own)


class Noise:
    """Batches side by side, with their paths merged into columns by falling horizon."""

    def __init__(
        self,
        batches: Sequence[Batch],
        step: float,
        m: int,
        levy: Levy | None,
        bridged: bool,
        clocked: bool = False,
        areas: int = 0,
    ) -> None:
        """Merge batches. `bridged` asks for W at the jump times and at the horizon too.

        If `clocked`, the time that is not the grid's own is a last row beside those of W. So many
        `areas` come between: the integrals of W's first rows.
        """
        self.step, self.m, self.levy, self.bridged = step, m, levy, bridged
        self.batches, self.areas, self.rows = batches, areas, m + areas + clocked
        joined = np.concatenate([batch.horizons for batch in batches])
        self._order = order = np.argsort(-joined, kind="stable")
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        self.horizons = joined[order]
        self.ends = self.horizons.astype(np.int64)  # whole steps before the horizon
        self.columns = np.split(position, np.cumsum([len(b.horizons) for b in batches])[:-1])
        self.w_end = np.zeros((self.rows, len(order)))  # at the horizon, once the chunks pass it
        if walk := batches[0].walk:
            self.w_end[-1] = walk.T

    def starts(self, draw: Callable[[np.random.Generator, int], Floats]) -> Floats:
        """Give the paths' initial states. Each batch draws its own."""
        parts = [draw(generator(b.key, Stream.START), len(b.horizons)) for b in self.batches]
        return np.hstack(parts).take(self._order, axis=1)

    def chunks(self, engine: Drawing) -> Iterator[Chunk]:
        """Draw the chunks in order. Each one's arrays are valid until the next is asked for."""
        sources = [_Source(b, c) for b, c in zip(self.batches, self.columns, strict=True)]
        fill = engine.filler([s.normals(Stream.BROWNIAN) for s in sources], math.sqrt(self.step))
        if self.areas:
            fill_areas = engine.filler([s.normals(AREA_STREAMS[0]) for s in sources], 1.0)
        lengths = _lengths(self.horizons)
        total = window = int(lengths[0])
        if self.levy:
            window = max(1, int(min(2.0**53, JUMPS_PER_WINDOW / self.levy.intensity / self.step)))
        last = np.zeros((self.rows, len(lengths)))
        free = np.zeros((self.areas, len(lengths)))  # the sum of the areas' normals so far
        room = np.zeros if self.areas else np.empty  # only areas compute beyond a path's end
        buffer = room(max(min(_CHUNK_VALUES, total * last.size), last.size) + last.size)
        for opening in range(0, total, window):
            start, closing = opening, min(total, opening + window)
            parts = [source.events(self, opening, closing) for source in sources]
            events = in_order(parts) if len(parts) > 1 else parts[0]
            while start < closing:
                width = int(reaching(lengths, start + 1))
                rows = max(1, _CHUNK_VALUES // (width * max(1, self.rows)))
                rows = min(rows, _CHUNK_STEPS, closing - start)
                w = buffer[: (rows + 1) * self.rows * width].reshape(rows + 1, self.rows, width)
                w[0] = last[:, :width]
                if self.m:
                    fill(w, self.m, start)
                for source in sources:
                    source.extend_times(w, start)
                own = events[slice(*events.step.searchsorted((start, start + rows)))]
                integrals = None
                if self.areas:
                    sums = np.repeat(free[None, :, :width], rows + 1, axis=0)
                    fill_areas(sums, self.areas, start)
                    free[:, :width] = sums[-1]
                    integrals = self._integrate(w, np.diff(sums, axis=0), own, start)
                last[:, :width] = w[-1]
                yield Chunk(start, start + rows, w, self._hang_bridges(own, w, start, integrals))
                start += rows

    def _integrate(self, w: Floats, normals: Floats, events: Events, start: int) -> Floats:
        """Fill the rows of ∫W ds, and give it at the events."""
        own, m = events if self.bridged else events[:0], self.m
        bridge, area = own.w[:, : self.areas] / math.sqrt(self.step), own.w[:, m : m + self.areas]
        cuts = Cuts(own.step - start, own.path, own.fraction, bridge, area)
        rises = np.full((len(normals), 1, 1), self.step)
        return integrate(w[:, : self.areas], w[:, m : m + self.areas], rises, normals, cuts)

    def _hang_bridges(
        self, events: Events, w: Floats, start: int, integrals: Floats | None
    ) -> Events:
        """Hang the bridges on the Brownian path, and keep the horizons apart from the jumps."""
        if not self.bridged or not len(events.path):
            return events
        before = w[events.step - start, :, events.path]
        after = w[events.step - start + 1, :, events.path]
        events.w[:] += before + events.fraction[:, None] * (after - before)
        final, rows = np.isnan(events.mark), self.m + self.areas
        if integrals is not None:
            events.w[:, self.m : rows] = integrals
        self.w_end[:rows, events.path[final]] = events.w[final, :rows].T
        return events[~final]


def reaching(ends: Ints, points: Any) -> Any:
    """Count the paths, sorted longest first, that end at or after a point, or each of several."""
    return len(ends) - ends[::-1].searchsorted(points)


def _lengths(horizons: Floats) -> Ints:
    """Give the fine steps that a path needs noise for: the one that holds its horizon counts."""
    return np.maximum(1, np.ceil(horizons)).astype(np.int64)


class _Source:
    """One batch's random streams."""

    def __init__(self, batch: Batch, columns: Ints) -> None:
        self.horizons, self.columns, self.lengths = (
            batch.horizons,
            columns,
            _lengths(batch.horizons),
        )
        self.given, self.times = batch.jumps, batch.walk.rows() if batch.walk else None
        self._key = batch.key

    @cached_property
    def jumps(self) -> np.random.Generator:
        return generator(self._key, Stream.JUMPS)

    @cached_property
    def bridge(self) -> np.random.Generator:
        return generator(self._key, Stream.BRIDGE)

    @cached_property
    def bridge_area(self) -> np.random.Generator:
        return generator(self._key, AREA_STREAMS[1])

    def normals(self, stream: Stream) -> Normals:
        return Normals(generator(self._key, stream), self.columns, self.lengths)

    def running(self, start: int) -> int:
        return int(reaching(self.lengths, start + 1))

    def extend_times(self, w: Floats, start: int) -> None:
        if self.times and (count := self.running(start)):
            ranked = np.zeros(len(self.columns))
            for row in w[1 : 1 + self.lengths[0] - start, -1]:
                ranks, times = next(self.times)
                ranked[ranks] = times
                row[self.columns[:count]] = ranked[:count]

    def events(self, noise: Noise, start: int, stop: int) -> Events:
        """Give the events of the fine steps start..stop, each path's in order of time."""
        count = self.running(start)
        path, time, mark = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        if self.given:
            path, time, mark = self.given
            within = (start <= time) & (time < stop)
            path, time, mark = path[within], time[within] - start, mark[within]
        elif noise.levy:
            spans = np.minimum(self.horizons[:count], stop) - start
            counts = self.jumps.poisson(noise.levy.intensity * noise.step * spans)
            path = np.repeat(np.arange(count), counts)
            time = spans[path] * self.jumps.random(len(path))
            mark, kept = noise.levy.propose(self.jumps, len(path))
            if not kept.all():
                path, time, mark = path[kept], time[kept], mark[kept]
        if noise.bridged:
            ending = np.arange(self.running(stop), count)
            path = np.concatenate([path, ending])
            time = np.concatenate([time, self.horizons[ending] - start])
            mark = np.concatenate([mark, np.full(len(ending), np.nan)])
        order = np.argsort(time)  # only events of different paths can tie
        path, time, mark = path[order], time[order], mark[order]
        step = _lengths(time) - 1
        fraction = time - step
        w = np.zeros((len(path), noise.rows))
        if noise.bridged and noise.m and len(path):
            by_path = np.argsort(path, kind="stable")
            places = path[by_path], step[by_path], fraction[by_path]
            found = bridges(self.bridge, *places, noise.m)
            w[by_path, : noise.m] = math.sqrt(noise.step) * found
            if noise.areas:
                under = bridge_areas(self.bridge_area, *places, found[:, : noise.areas])
                w[by_path, noise.m : noise.m + noise.areas] = under
        return Events(self.columns[path], start + step, fraction, mark, w)
