"""Refusing what could never be counted out or held in memory, however long one waited."""

import math
from fractions import Fraction

from tcsde_cli.errors import SpecError
from tcsde_cli.notation import show
from tcsde_cli.spec.section import Section
from tcsde_cli.spec.study import Setting, Study

_MOST_STEPS_A_PATH = 1e13  # a float64 still places a horizon within its step
_MOST_FINE_STEPS_IN_FINEST = 4096  # more, and nearly all the work is drawing noise
_MOST_JUMPS_A_FINE_STEP = 256  # a step's jumps are held in memory at once, for every path
_MOST_STATES = 4096  # numbers that one path holds, over all its levels and methods
_MOST_ROWS = 4096  # of orders.csv


def check_study(spec: Section, study: Study) -> None:
    fine, methods = study.fine, len(study.methods)
    nested = study.steps[-1] / fine <= _MOST_FINE_STEPS_IN_FINEST
    if not (nested or isinstance(study.reference, Fraction)):
        dividing = ", and that divide T" * study.physical
        spec.fail(
            "steps",
            f"they share no grid of a useful size; give steps that nest, as 2^-k do{dividing}",
        )
        return
    if (rows := len(study.timings) * methods * len(study.measures)) > _MOST_ROWS:
        spec.fail(
            "", f"the study has {rows} orders to fit, and the limit is {_MOST_ROWS}; split it"
        )
    if (states := len(study.equation.x0) * methods * len(study.steps)) > _MOST_STATES:
        spec.fail(
            "",
            f"dimension × methods × steps is {states}, and the limit is {_MOST_STATES}; "
            "split the study",
        )
    if study.tiered and study.why_not_tiered:
        spec.fail("samples", f"give one number for all steps: {study.why_not_tiered}")
    check_work(spec, study, fine)


def check_work(spec: Section, setting: Setting, fine: Fraction) -> None:
    try:
        horizons = [timing.clock.mean(setting.T) for timing in setting.timings]
    except SpecError as error:
        spec.fail("clock", str(error))
        return
    longest = setting.T if setting.physical else Fraction(max(horizons))
    if max(longest, setting.steps[0]) / fine > _MOST_STEPS_A_PATH:
        spec.fail(
            "steps",
            f"a path would take more than {_MOST_STEPS_A_PATH:.0e} steps of {show(fine)}; "
            "give coarser steps or a smaller T",
        )
    levy = setting.equation.levy
    grids = [timing.grid for timing in setting.timings]
    jumps = levy.intensity * max(grid.operational(float(fine)) for grid in grids) if levy else 0
    if jumps > _MOST_JUMPS_A_FINE_STEP:
        spec.fail(
            "steps",
            f"the finest would hold about {jumps:.3g} jumps; give steps "
            f"under {coarsest_noise(setting):.3g}, or a measure with fewer jumps",
        )


def coarsest_noise(setting: Setting) -> float:
    """Give the longest fine step whose jumps can be held."""
    levy = setting.equation.levy
    rise = _MOST_JUMPS_A_FINE_STEP / levy.intensity if levy else math.inf
    return min(timing.grid.nominal(rise) for timing in setting.timings)


def most_steps(study: Study) -> int:
    """Give the length of the longest ladder whose states can be held."""
    return _MOST_STATES // (len(study.equation.x0) * len(study.methods))
