"""What a study will cost, to within a factor of about three, from its code alone."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tcsde_cli.estimators.blocks import Block
from tcsde_cli.estimators.plan import Plan
from tcsde_cli.language.functions import SMOOTH
from tcsde_cli.model.clocks import Clock, Mixed
from tcsde_cli.model.horizon_law import LEAST_HAZARD, reach
from tcsde_cli.schemes.programs import Program
from tcsde_cli.spec.study import MomentStudy, Study, Timing

# Nanoseconds on one core: a normal, an arithmetic operation, a pass of Python; then a usual
# function, and any other.
_PRICES = {"numpy": (13.0, 0.4, 500.0, 8.0, 4.0), "numba": (3.0, 0.05, 0.0, 0.7, 2.0)}
_USUAL = ("sin", "cos", "exp", "log", "sqrt", "solve")
_PER_LOOK = 4.0  # at a variable or a function, in each step of a moment study
_PER_PATH = 40.0  # for each rung: the clock, the sums
_PER_JUMP = {"numpy": 150.0, "numba": 40.0}
_PER_CELL, _PER_STRIDE, _STRIDES_A_CROSSING = 2.0, 45.0, 40  # of the clock, where it is drawn
_PER_CROSSING = {"numpy": 200.0, "numba": 60.0}
_NEWTON_ITERATIONS = 3  # usual, from the current state to the default tolerance
_WINDOWS = 150  # that a resampled population crosses, as in the paper's example
_FAR_HAZARD, _WITH_COPIES = 20.0, 1.5  # where a population stops; what its copies add to its work
_SHARED_RUNGS = 5  # what all rungs share of a path or a jump costs as much as this many
_LONGEST_PATH = 4  # in mean horizons: it sets the number of numpy's passes
_NUMPY_WIDTH = 10_000  # paths that share one pass
_OF_TIME_ALONE = re.compile(r"\w+\([^a-z]*E(?:[^a-z()]|dt)*\)")  # computed once for all paths
_FUNCTION = re.compile(rf"\b({'|'.join(SMOOTH)}|power|quarters|solve)\(")


def work(plan: Plan, blocks: Sequence[Block]) -> float:
    """Count the fine steps that these blocks take on average."""
    return sum(paths * (1 + _mean_steps(tier.study, t)) for tier, t, paths in _groups(plan, blocks))


def seconds(plan: Plan, engine: str, blocks: Sequence[Block]) -> float:
    """Estimate the time that blocks take on one core, without compiling."""
    return sum(_seconds(tier, engine, t, paths) for tier, t, paths in _groups(plan, blocks))


def _groups(plan: Plan, blocks: Sequence[Block]) -> list[tuple[Plan, Timing, int]]:
    paths = Counter[tuple[int, int]]()
    for block in blocks:
        paths[block.depth, block.timing] += block.size
    return [
        (part, plan.study.timings[t], n)
        for (depth, t), n in paths.items()
        for part in plan.tier(depth).parts
    ]


def _seconds(plan: Plan, engine: str, timing: Timing, paths: int) -> float:
    normal, operation, python, *functions = _PRICES[engine]
    ladder, taken = plan.ladder_on(timing), paths * (1 + _mean_steps(plan.study, timing))
    horizon, steps = timing.clock.mean(plan.study.T), max(1.0, _mean_steps(plan.study, timing))
    operation += python * _LONGEST_PATH / min(_NUMPY_WIDTH, plan.study.samples)
    looked_at = isinstance(plan.study, MomentStudy)
    paths *= _WINDOWS if plan.study.resampled and not looked_at else 1
    rungs = len(ladder.rungs) + _SHARED_RUNGS
    per_step = normal * len(ladder.equation.increments)
    if looked_at:
        per_step += _PER_LOOK * (len(ladder.equation.x0) + len(plan.study.measures))
    if ladder.drawn == "t":
        per_step += 2 * _PER_STRIDE * _parts(timing.clock)
    elif ladder.drawn:
        moving = min(1, horizon / timing.clock.rise(float(ladder.fine)) / steps)
        strides = _STRIDES_A_CROSSING * _PER_STRIDE * _parts(timing.clock)
        per_step = _PER_CELL + moving * (
            per_step + (_PER_CROSSING[engine] if ladder.crossings else strides)
        )
    for rung in ladder.rungs:
        counts = _count_operations(ladder.program(rung.method))
        per_step += float(np.dot(counts, [operation, *functions])) / rung.ratio
    if ladder.equation.levy:
        jumps = ladder.equation.levy.intensity * (
            horizon / steps if ladder.drawn else float(ladder.fine)
        )
        per_step += jumps * _PER_JUMP[engine] * rungs
    return 1e-9 * (taken * per_step + paths * _PER_PATH * rungs)


def duration(time: float) -> str:
    """Write seconds, roughly, in the largest unit that gives at least two."""
    units = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
    name, size = next((unit for unit in units if time >= 2 * unit[1]), ("seconds", 1))
    return f"{max(2, math.ceil(time / size)):,} {name}"


def _mean_steps(study: Study, timing: Timing) -> float:
    if isinstance(study, MomentStudy) and (timing.grid.steady or not study.drawn):
        served = (timing,) if study.drawn else study.timings
        far = max(reach(one.clock, study.T, LEAST_HAZARD) for one in served)
        return (float(study.T) if study.physical else far) / float(study.fine)  # unless all die out
    if study.resampled:  # a particle and its copies, far into the clock's tail
        (far,) = timing.clock.horizons_at(np.array([_FAR_HAZARD]), study.T, study.fine)
        return _WITH_COPIES * float(far)
    return timing.grid.span(study.T) / float(study.fine)


def _parts(clock: Clock) -> int:
    return len(clock.parts) if isinstance(clock, Mixed) else 1


@lru_cache(maxsize=256)
def _count_operations(program: Program) -> tuple[int, int, int]:
    text = " ".join([*program.once, *program.iterate * _NEWTON_ITERATIONS])
    text = _OF_TIME_ALONE.sub("", text)
    quick = [name in _USUAL for name in _FUNCTION.findall(text)]
    return 2 + len(re.findall(r" [-+*/]+ ", text)), sum(quick), len(quick) - sum(quick)
