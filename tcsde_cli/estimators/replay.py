"""Running a block again on one rung, to see where a path failed."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tcsde_cli.arrays import Floats
from tcsde_cli.engines.flight import simulate
from tcsde_cli.engines.levels import Track
from tcsde_cli.engines.numpy_engine import NumpyEngine
from tcsde_cli.estimators import cost
from tcsde_cli.estimators.blocks import Block, batches
from tcsde_cli.estimators.compute import plain_noise
from tcsde_cli.estimators.curves.batch import rung_samples
from tcsde_cli.estimators.plan import MomentPlan, Plan
from tcsde_cli.noise.chunks import Chunk

_MOST_SECONDS = 10  # by the cost model; a block is a small part of any study that takes longer


def last_point(plan: Plan, block: Block, rung: int) -> Floats | None:
    """Give the last (t, E, x) of a path that fails in a block, unless that takes too long."""
    plan, block = plan.tier(block.depth), replace(block, depth=0)
    alone = replace(plan, ladder=replace(plan.ladder, rungs=(plan.ladder.rungs[rung],)))
    spent = 0.0
    for span in batches(plan.study, block):
        spent += cost.seconds(alone, "numpy", [span])
        if spent > _MOST_SECONDS:
            break
        if (point := _replay(plan, alone, span)) is not None:
            return point
    return None


def last_point_of_curve(plan: MomentPlan, block: Block, rung: int) -> Floats | None:
    """Do the same for a rung of a moment study."""
    began = time.monotonic()

    def keep_time(work: float) -> None:
        if time.monotonic() > began + _MOST_SECONDS:
            raise TimeoutError

    with suppress(TimeoutError):  # the cost model cannot know how soon a failure ends a run
        for span in batches(plan.study, block):
            if (
                point := rung_samples(plan, NumpyEngine(), span, rung, keep_time).last_point
            ) is not None:
                return point
    return None


def _replay(plan: Plan, alone: Plan, span: Block) -> Floats | None:
    timing = plan.study.timings[span.timing]
    noise, ladder = plain_noise(plan, [span]), alone.ladder_on(timing)
    ratio = ladder.rungs[0].ratio
    last = np.vstack([np.zeros((2, span.size)), noise.starts(ladder.equation.starts)])

    def watch(chunk: Chunk, tracks: Sequence[Track]) -> None:
        trace = tracks[0].trace
        points = (chunk.start // ratio + 1 + np.arange(len(trace))) * ratio
        sound = np.isfinite(trace).all(axis=1) & (points[:, None] <= noise.ends[: trace.shape[2]])
        paths = np.flatnonzero(sound.any(axis=0))
        rows = sound.sum(axis=0)[paths] - 1  # a path that has failed stays so
        last[:2, paths] = ladder.times(timing.clock, chunk, points[rows], paths)
        last[2:, paths] = trace[rows, :, paths].T

    (track,) = simulate(ladder, NumpyEngine(), noise, watch, traced=True)
    failed = np.flatnonzero(~np.isfinite(track.x).all(axis=0))
    return last[:, failed[0]] if len(failed) else None
