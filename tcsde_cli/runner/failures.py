"""Telling the user which levels lost paths, and what to do about it."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from tcsde_cli.analysis.results import label
from tcsde_cli.notation import show
from tcsde_cli.runner.blocks import Sums
from tcsde_cli.runner.plan import Plan

OVERFLOW = (
    "overflowed or left the domain of a coefficient",
    "Use finer steps or an implicit method (theta: 1), and check that the coefficients are "
    "defined wherever a path can go.",
)
UNSOLVED = (
    "had a step on which Newton's method did not converge",
    "Use finer steps, or raise newton.max_iterations or newton.tolerance.",
)
_UNDEFINED = (
    "ended where the measure is infinite or undefined",
    "Use finer steps if they blew up; a test function must be defined wherever a path can end.",
)


def describe_failures(plan: Plan, totals: Mapping[int, Sums]) -> tuple[str, ...]:
    """One line for each cause, naming every step with its count."""
    study = plan.study
    found: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for timing, sums in totals.items():
        alpha, count = study.timings[timing].alpha, sums.series[0].count
        for index, rung in sorted(enumerate(plan.ladder.rungs), key=lambda item: -item[1].ratio):
            name, step = rung.method.scheme.name, show(rung.ratio * plan.ladder.fine)
            panel = label(name, alpha, rung.method.theta)
            for cause, failed in ((OVERFLOW, sums.overflowed), (UNSOLVED, sums.unsolved)):
                if failed[index]:
                    where = "" if name == "exact" else f" at step {step}"
                    found[cause][panel].append(f"{failed[index]} of {count}{where}")
        lost = sums.overflowed + sums.unsolved
        series = zip(product(plan.comparisons, study.measures), sums.series, strict=True)
        for (comparison, measure), moments in series:
            method = comparison.method
            panel = label(method.scheme.name, alpha, method.theta, measure.name)
            for step_size, *pairs in zip(
                study.steps, comparison.errors, comparison.orders, strict=True
            ):
                own = [k for k in pairs if not lost[list(comparison.pairs[k])].any()]
                if failed_paths := max((moments.failed[k] for k in own), default=0):
                    found[_UNDEFINED][panel].append(
                        f"{failed_paths} of {count} at step {show(step_size)}"
                    )
    lines = []
    for (what, remedy), panels in found.items():
        where = "; ".join(f"{panel}: {', '.join(at)}" for panel, at in panels.items())
        lines.append(f"Paths {what} ({where}). Errors that need them are left as nan. {remedy}")
    return tuple(lines)
