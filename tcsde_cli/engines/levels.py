"""The state of a ladder in flight, and what an engine must do to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from tcsde_cli.arrays import Flags, Floats, Ints
from tcsde_cli.noise.chunks import Chunk
from tcsde_cli.noise.drawing import Drawing
from tcsde_cli.schemes.programs import Program


@dataclass
class Track:
    """One method on one level. A path that has failed holds NaN or infinity from then on."""

    program: Program
    theta: float
    x: Floats  # (d, paths)
    c: Floats  # (len(program.c), paths)
    unsolved: Flags  # (paths,): Newton's method gave up
    trace: Floats  # (steps completed in the chunk, d, paths running); empty unless asked for.
    # It is valid until the next chunk, and only as far as each path runs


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


class Engine(Drawing, Protocol):
    name: str
    width: int  # how many paths it likes side by side

    @property
    def remark(self) -> str:
        """What users should know of how it runs here; or nothing."""

    def widen(self, largest: Floats, first: Floats, second: Floats, places: Ints) -> None:
        """Raise each path's `largest` to its distances between two traces. NaN is passed on.

        Each column of `places` has a step of the first, one of the second, and a number of paths.
        """

    def prepare(self, programs: Sequence[Program], crossings: bool, traced: bool) -> None:
        """Compile now what would otherwise be compiled on first use; `crossings` as in `Ladder`."""

    def advance(self, level: Level, chunk: Chunk) -> None:
        """Take the chunk's jumps, and its completed steps, on every track.

        A path takes step n only if (n + 1)·ratio ≤ its end, and a jump in a step that it never
        completes only if the level lands.
        """
