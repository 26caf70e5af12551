"""All that a verdict rests on, and what can be seen in it step by step."""

from dataclasses import dataclass

import numpy as np

from tcsde_cli.analysis.estimates import Errors
from tcsde_cli.analysis.tails import heavy_tails
from tcsde_cli.arrays import Flags, Floats

FEWEST_RARE_JUMPS = 25
_SMALLEST_POWER = 1e-290  # an error raised to a high norm's power loses digits below this


@dataclass(frozen=True)
class Evidence:
    table: Errors  # against the reference
    basis: Errors  # against half the step or the exact solution: free of the reference's bias
    solution: Errors  # the same measure of the solution itself
    limit: Errors | None  # against a trusted method, where the scheme may have the wrong limit
    paths: int  # more than the moments' count where they are resampled in populations
    beyond: float  # the share of a resampled estimate that lies past the end of its run
    trusted_order: float
    expected: float
    tolerance: float
    reference: float  # the reference step; 0 where it is exact or successive
    horizon: float  # the mean of E(T)
    off_grid: bool  # whether every path stops short of T by the same part of a step
    jump_rate: float  # times Δ/4: the share of paths with a jump that two levels treat differently
    blind_spot: str  # why the measure may miss a difference between two states, or ""

    @property
    def resampled(self) -> bool:
        return self.paths > self.basis.moments.count

    @property
    def tail_cause(self) -> str:
        """The name of the warning that a few samples carry the estimate."""
        return "weights" if self.resampled else "tails"

    def rounded(self, errors: Errors) -> Flags:
        """Where the levels differ, path by path, by no more than their steps' rounding."""
        steps = self.horizon / (self.reference or errors.steps / 2)
        floor = np.finfo(float).eps * self._size * (64 + steps)
        return errors.spreads <= np.maximum(floor, self._underflow)

    @property
    def underflows(self) -> bool:
        """Whether real errors could be too small for the norm to hold."""
        return self._underflow > 1e-10 * self._size and self.basis.power > 2

    @property
    def rare_jumps(self) -> Floats:
        """How many paths can be expected to have a jump that the levels treat differently.

        One in the last, incomplete step, or two in one step, makes an error of size 1. That adds
        O(Δ) to the mean: enough to matter unless the rest falls more slowly, and invisible until
        it has been drawn.
        """
        basis = self.basis
        if not self.jump_rate or (not basis.signed and basis.power * basis.slope().high < 0.7):
            return np.full(len(basis.steps), np.inf)
        return self.paths * self.jump_rate * basis.steps / 4

    def unresolved(self) -> list[str]:
        """For each tabulated error, the cause that makes it doubtful, or ""."""
        table, rounded = self.table, self.rounded(self.table)
        flags = {
            "failed": table.failed,
            "rounding": rounded,
            "noise": table.in_noise,
            self.tail_cause: heavy_tails(table, ~rounded),
            "jumps": self.rare_jumps < FEWEST_RARE_JUMPS,
        }
        return np.select(list(flags.values()), list(flags), "").tolist()

    @property
    def _size(self) -> float:
        return float(np.nan_to_num(self.solution.spreads[0], posinf=0))

    @property
    def _underflow(self) -> float:
        return _SMALLEST_POWER ** (1 / self.basis.power)
