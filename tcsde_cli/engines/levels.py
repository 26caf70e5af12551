"""The state of a ladder in flight, and what an engine must do to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Protocol

import numpy as np

from tcsde_cli.arrays import Flags, Floats, Ints
from tcsde_cli.noise.chunks import Chunk
from tcsde_cli.noise.drawing import Drawing
from tcsde_cli.schemes.programs import Program

Pair = tuple[int, int]  # a rung, and the finer one that it is measured against
# A path's largest distance between two rungs, and whether the first is held between its grid
# points. It is taken over the second rung's grid points if so, and else over the first's.
Gap = tuple[Pair, bool]


@dataclass
class Track:
    """One method on one level. A path that has failed holds NaN or infinity from then on."""

    program: Program
    theta: float
    x: Floats  # (d, paths)
    c: Floats  # (len(program.c), paths)
    unsolved: Flags  # (paths,): Newton's method gave up
    # (steps completed in the chunk, d, paths running); empty unless asked for. It is valid until
    # the next chunk, and only as far as each path runs.
    trace: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))
    gaps: dict[Gap, Floats] = field(default_factory=dict)  # the largest so far, from this rung


@dataclass
class Level:
    """The tracks that share one step size. Step n runs from grid point n to n + 1."""

    ratio: int  # fine steps in one step
    lands: bool  # whether a last, shorter step ends on the horizon itself
    tracks: list[Track]
    ends: Ints  # (paths,): whole fine steps before each horizon, longest first
    w: Floats  # (rows, paths): the noise at the last grid point that lies before the chunk
    origin: int  # fine steps before the first chunk's start
    fine: float  # the fine step

    def completed(self, chunk: Chunk) -> range:
        """Give the steps that end within the chunk."""
        return range(chunk.start // self.ratio, chunk.stop // self.ratio)


@dataclass
class Fleet:
    """All rungs of a ladder. The arrays of its tracks and levels are views of its own.

    `state` has `height` rows for each rung: x, then c, and at the end, if any gap is held, x at the
    last grid point. After those it has a row for each gap.
    """

    tracks: list[Track]
    levels: list[Level]
    places: list[int]  # of each track's level
    gaps: Sequence[Gap]
    traced: bool
    height: int
    state: Floats  # (rows, paths)
    unsolved: Flags  # (rungs, paths)
    w: Floats  # (levels, rows, paths)
    _room: Floats = field(default_factory=lambda: np.zeros(0))

    def held(self, rung: int) -> Floats:
        """Give a rung's x at its last grid point."""
        stop = (rung + 1) * self.height
        return self.state[stop - len(self.tracks[rung].x) : stop]

    def open_traces(self, chunk: Chunk) -> Floats:
        """Give each track a trace for a chunk, and give them all, one after another."""
        counts = [len(self.levels[place].completed(chunk)) for place in self.places]
        shape = sum(counts), len(self.tracks[0].x), chunk.w.shape[2]
        if self._room.size < math.prod(shape):
            self._room = np.zeros(math.prod(shape))
        traces = self._room[: math.prod(shape)].reshape(shape)
        for track, stop, count in zip(self.tracks, accumulate(counts), counts, strict=True):
            track.trace = traces[stop - count : stop]
        return traces


Code = tuple[Program, ...]  # the programs of one ladder, in the order of their first rungs


class Engine(Drawing, Protocol):
    name: str
    width: int  # how many paths it likes side by side

    @property
    def remark(self) -> str:
        """What users should know of how it runs here; or nothing."""

    def prepare(self, codes: Sequence[Code], crossings: bool, watched: bool) -> None:
        """Compile now what would otherwise be compiled on first use.

        `crossings` is as in `Ladder`. `watched` is for fleets with traces or gaps.
        """

    def mover(self, fleet: Fleet) -> Callable[[Chunk], None]:
        """Give a function that takes a chunk's jumps and completed steps, and widens the gaps.

        A path takes step n only if (n + 1)·ratio ≤ its end, and a jump in a step that it never
        completes only if the level lands. A gap passes NaN on.
        """
