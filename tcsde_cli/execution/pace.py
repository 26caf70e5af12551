"""Forecasting the wall time of a run: the cost model, set right by the runs before it."""

import sys
from importlib.util import find_spec

from tcsde_cli.estimators import cost
from tcsde_cli.estimators.blocks import cut, tiers
from tcsde_cli.estimators.plan import Plan
from tcsde_cli.execution.cores import usable_cores
from tcsde_cli.execution.engines import compile_seconds, repays_compiling
from tcsde_cli.execution.run import Options

_USUAL_PACE = 1.5  # seconds taken for one of the cost model's, until they are measured
_SPAWN_SECONDS = 3.0  # to start workers that are not forked, without compiling
_WORTH_SPAWNING = 12.0  # core-seconds
_LEAST_SECONDS = 0.02  # of any run
_LEAST_MEASURED = 0.1  # seconds of the cost model: a shorter run shows only its overheads
_FEW_BLOCKS = 10**7  # samples, above which there are blocks for any number of workers


class Pace:
    """How fast runs go with some options. A Dask cluster counts as one fast worker."""

    def __init__(self, options: Options) -> None:
        self.options = options
        forks = options.own_process and sys.platform == "linux"
        self.spawns = not (forks or options.scheduler)
        self._paces: dict[str, float] = {}  # core-seconds for one of the cost model's, by engine
        self._compiled, self._has_numba = False, find_spec("numba") is not None

    def engine(self, plan: Plan) -> str:
        """Name the engine that a run would take."""
        if self.options.engine != "auto":
            return self.options.engine
        return "numba" if self._has_numba and repays_compiling(plan) else "numpy"

    def core_seconds(self, plan: Plan) -> float:
        """Forecast a run on one core. Beside a cluster, that is the cost model's word alone."""
        engine = self.engine(plan)
        return (
            self._seconds(plan, engine) if not self.options.scheduler else _modelled(plan, engine)
        )

    def workers(self, plan: Plan) -> int:
        """Count the processes that a run keeps busy."""
        if self.options.scheduler or (self.spawns and self.core_seconds(plan) < _WORTH_SPAWNING):
            return 1
        workers = min(self.options.workers or usable_cores(), usable_cores())
        return workers if plan.study.samples > _FEW_BLOCKS else min(workers, len(cut(plan.study)))

    def wall(self, plan: Plan) -> float:
        engine, workers = self.engine(plan), self.workers(plan)
        start = compile_seconds(plan) if engine == "numba" else 0.0
        start = (
            start + _SPAWN_SECONDS if self.spawns and workers > 1 else start * (not self._compiled)
        )
        return self._seconds(plan, engine) / workers + _LEAST_SECONDS + start

    def found(self, plan: Plan, engine: str, seconds: float, share: float) -> float:
        """Give the pace of a run that did a share of its work in so many seconds."""
        workers = self.workers(plan)
        if self.spawns and workers > 1:
            seconds = max(seconds / 2, seconds - _SPAWN_SECONDS - compile_seconds(plan))
        return seconds * workers / (share * _modelled(plan, engine))

    def learn(self, plan: Plan, engine: str, pace: float | None) -> None:
        """Take in a run, with its pace if that was measured."""
        self._has_numba &= engine == self.engine(plan)  # or else it is broken
        self._compiled |= engine == "numba"
        if pace and _modelled(plan, engine) >= _LEAST_MEASURED:
            self._paces[engine] = pace

    def _seconds(self, plan: Plan, engine: str) -> float:
        # What slows one engine, such as a clock that is costly to draw, may slow both.
        return self._paces.get(engine, max([_USUAL_PACE, *self._paces.values()])) * _modelled(
            plan, engine
        )


def _modelled(plan: Plan, engine: str) -> float:
    return cost.seconds(plan, engine, tiers(plan.study))
