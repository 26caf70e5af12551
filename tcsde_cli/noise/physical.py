"""The noise on the physical grid, where E is its last row and every path ends at T."""

from collections.abc import Iterator, Sequence

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.model.clocks import Random
from tcsde_cli.model.levy import Levy
from tcsde_cli.noise.areas import Cuts, bridge_areas, integrate
from tcsde_cli.noise.chunks import JUMPS_PER_WINDOW, Batch, Chunk, Noise
from tcsde_cli.noise.crossings import Cells
from tcsde_cli.noise.drawing import Drawing
from tcsde_cli.noise.events import Events, bridges, in_order, no_events
from tcsde_cli.noise.streams import AREA_STREAMS, Stream, generator

# In a chunk. Jumps are drawn by chunks, so this is a part of what a seed gives.
_VALUES_A_PATH = 128


class PhysicalNoise(Noise):
    """Batches side by side. W and the jumps are drawn only where E moves."""

    def __init__(
        self,
        batches: Sequence[Batch],
        step: float,
        m: int,
        levy: Levy | None,
        bridged: bool,
        clock: Random,
        areas: int = 0,
    ) -> None:
        super().__init__(batches, step, m, levy, bridged, True, areas)
        self.clock = clock

    def chunks(self, engine: Drawing) -> Iterator[Chunk]:
        rows, total = self._rows_a_chunk(), int(self.ends[0])
        sources = [_Source(self, batch, engine) for batch in self.batches]
        parts = [slice(columns[0], columns[-1] + 1) for columns in self.columns]
        buffer = np.zeros((rows + 1, self.rows, len(self.ends)))
        drawn = [*range(self.m), -1]  # the rows of W and E
        for start in range(0, max(1, total), rows):
            w = buffer[: min(rows, total - start) + 1]
            w[0] = self.w_end
            plain = w.take(drawn, axis=1) if self.areas else w
            for source, part in zip(sources, parts, strict=True):
                source.extend(plain, part.start, start)
            if self.areas:
                w[:, drawn] = plain
            events = [s.complete(w, part, start) for s, part in zip(sources, parts, strict=True)]
            self.w_end[:] = w[-1]
            yield Chunk(start, start + len(w) - 1, w, in_order(events))

    def _rows_a_chunk(self) -> int:
        rows = max(1, _VALUES_A_PATH // (self.m + 1))
        rate = self.levy.intensity if self.levy else 0
        while rows > 1 and rate * self.clock.rise(rows * self.step) > JUMPS_PER_WINDOW:
            rows //= 2
        return rows


class _Source:
    """One batch's random streams."""

    def __init__(self, noise: PhysicalNoise, batch: Batch, engine: Drawing) -> None:
        streams = (Stream.CLOCK, Stream.BROWNIAN, Stream.JUMPS, Stream.BRIDGE)
        clock, brownian, self._jumps, self._bridge = (generator(batch.key, s) for s in streams)
        if noise.areas:
            self._area, self._bridge_area = (generator(batch.key, s) for s in AREA_STREAMS)
        cells = Cells(noise.clock, noise.step, len(batch.horizons), noise.m, clock, brownian)
        self._noise, self.extend = noise, engine.extender(cells)

    def complete(self, w: Floats, part: slice, start: int) -> Events:
        """Draw a chunk's jumps and any areas, once it has W and E."""
        noise, m, areas = self._noise, self._noise.m, self._noise.areas
        events = self._draw_jumps(w, part, start) if noise.levy else no_events(noise.rows)
        cut = events if noise.bridged and m else events[:0]
        row, bridge = cut.step - start, np.zeros((0, m))
        if len(row):
            bridge = bridges(self._bridge, cut.path, row, cut.fraction, m)
            cut.w[:, :m] += np.sqrt(w[row + 1, -1:, cut.path] - w[row, -1:, cut.path]) * bridge
        if areas:
            own, bridge = w[..., part], bridge[:, :areas]
            under = bridge_areas(self._bridge_area, cut.path, row, cut.fraction, bridge)
            cut.w[:, m : m + areas] = integrate(
                own[:, :areas],
                own[:, m : m + areas],
                np.diff(own[:, -1:], axis=0),
                self._area.standard_normal(own[1:, :areas].shape),
                Cuts(row, cut.path - part.start, cut.fraction, bridge, under),
            )
        return events

    def _draw_jumps(self, w: Floats, part: slice, start: int) -> Events:
        """Draw jumps, which are uniform in E. `fraction` is that of the step's rise."""
        noise, clock = self._noise, w[:, -1]
        assert noise.levy
        counts = self._jumps.poisson(noise.levy.intensity * (clock[-1, part] - clock[0, part]))
        path = np.repeat(np.arange(part.start, part.stop), counts)
        share = self._jumps.random(len(path))
        mark, kept = noise.levy.propose(self._jumps, len(path))
        order = np.lexsort((share, path))
        order = order[kept[order]]
        path, mark = path[order], mark[order]
        time = clock[0, path] + share[order] * (clock[-1, path] - clock[0, path])
        row = _rows_of(clock, path, time)
        before, rise = w[row, :, path], w[row + 1, :, path] - w[row, :, path]
        fraction = np.minimum((time - before[:, -1]) / np.maximum(rise[:, -1], 1e-300), 1)
        return Events(path, start + row, fraction, mark, before + fraction[:, None] * rise)


def _rows_of(clock: Floats, path: Ints, time: Floats) -> Ints:
    """Find the step in which each path's E passes a time, by bisection."""
    low, high = np.zeros(len(path), np.int64), np.full(len(path), len(clock) - 1)
    for _ in range((len(clock) - 2).bit_length()):
        middle = (low + high) // 2
        past = clock[middle, path] > time
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return low
