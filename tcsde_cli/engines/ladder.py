"""The methods and levels that are stepped together, and the noise that they need."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from tcsde_cli.arrays import Floats, Ints
from tcsde_cli.language.expressions import constant
from tcsde_cli.language.symbols import NOMINAL
from tcsde_cli.model.clocks import Clock, Random, Stable, Steady
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.grids import Grid
from tcsde_cli.model.one_time import steadied, steady_times
from tcsde_cli.noise.chunks import Batch, Chunk, Noise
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

    @cached_property
    def by_rung(self) -> tuple[Program, ...]:
        return tuple(self.program(rung.method) for rung in self.rungs)

    @cached_property
    def programs(self) -> tuple[Program, ...]:
        return tuple(dict.fromkeys(self.by_rung))

    @property
    def crossings(self) -> bool:
        """Whether it draws a stable clock on the physical grid."""
        return self.drawn == "E" and isinstance(self.clock, Stable)

    @property
    def waits(self) -> bool:
        """Whether the state moves between its grid points, while E rests."""
        return self.drawn == "t" and bool(self.equation.time_drift)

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
