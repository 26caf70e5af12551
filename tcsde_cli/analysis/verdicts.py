"""The order of one ladder, and whether it can be believed.

The thresholds here are calibrated: run benchmarks/calibration.py after changing one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcsde_cli.analysis.causes import SURPRISES, Finding
from tcsde_cli.analysis.estimates import Errors, Interval
from tcsde_cli.analysis.tails import heavy_tails
from tcsde_cli.arrays import Flags, Floats
from tcsde_cli.notation import show

_FEWEST_SAMPLES = 100
_FEWEST_POPULATIONS = 20
_FEWEST_RARE_JUMPS = 10
_LARGEST_REST = 0.01
_SLOWEST_APPROACH = 0.7  # of the order at which two right schemes must close in on each other
_CLEAR_OF_ZERO = 1.5  # half-widths of a 95% interval: three standard errors
_LARGEST_INFLATION = 0.05


@dataclass(frozen=True)
class Evidence:
    """All that a verdict rests on."""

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
    jump_rate: float  # of the jumps that a level can misplace
    smooth: bool  # whether the measure shows every difference between two states

    @property
    def resampled(self) -> bool:
        return self.paths > self.basis.moments.count


@dataclass(frozen=True)
class Judgement:
    order: Interval
    verdict: str
    findings: tuple[Finding, ...]

    @property
    def reason(self) -> str:
        return " ".join(filter(None, [SURPRISES.get(self.verdict), *map(str, self.findings)]))


def judge(evidence: Evidence) -> Judgement:
    basis = evidence.basis
    rounded = at_rounding_level(basis, evidence)
    fitted = basis.usable & ~rounded
    findings = list(_of_the_design(evidence))
    if basis.failed.any() or evidence.table.failed.any():
        findings.append(Finding("failed", _at(basis, basis.failed | evidence.table.failed)))
    findings += _of_the_limit(evidence, basis.slope(fitted))
    if rounded.all() and at_rounding_level(evidence.table, evidence).all():
        return _without_errors(evidence, findings)

    if rounded.any():
        findings.append(Finding("rounding", _at(basis, rounded)))
    if len(basis.steps) < 3:
        findings.append(Finding("steps"))
    heavy = heavy_tails(basis, fitted) | heavy_tails(evidence.table, ~rounded)
    if heavy.any():
        findings.append(Finding("weights" if evidence.resampled else "tails", _at(basis, heavy)))

    order, noisy = basis.slope(fitted), in_noise(basis) & ~rounded
    signs = set(np.sign(basis.means[fitted & ~noisy]))
    if len(signs) > 1:
        findings.append(Finding("sign"))
    if noisy.any():
        findings.append(Finding("noise", _at(basis, noisy), _samples_to_resolve(evidence)))
    if len(signs) > 1 or noisy.any():  # the logarithm of what may be zero has no bound
        order = Interval(order.value, -math.inf, math.inf)
    elif fitted.sum() >= 3 and not heavy.any():
        findings += _of_the_line(evidence, order, fitted)
    if len(findings) > 1:  # the width of an interval that is in doubt is no guide
        findings = [finding for finding in findings if finding.cause != "wide"]
    findings += _of_the_reference(evidence)

    decided = not any(finding.decisive for finding in findings)
    verdict = _place(order, evidence) if decided else "inconclusive"
    return Judgement(order, verdict, tuple(findings))


def unresolved(evidence: Evidence) -> list[str]:
    """For each tabulated error, the cause that makes it doubtful, or ""."""
    table = evidence.table
    rounded = at_rounding_level(table, evidence)
    flags = [table.failed, rounded, in_noise(table), heavy_tails(table, ~rounded)]
    flags.append(_rare_jumps(evidence) < _FEWEST_RARE_JUMPS)
    return np.select(flags, ["failed", "rounding", "noise", "tails", "jumps"], "").tolist()


def at_rounding_level(errors: Errors, evidence: Evidence) -> Flags:
    """Where the levels differ, path by path, by no more than their steps' rounding adds up to."""
    steps = evidence.horizon / (evidence.reference or errors.steps / 2)
    size = np.nan_to_num(evidence.solution.spreads[0], posinf=0)
    return errors.spreads <= np.finfo(float).eps * size * (64 + steps)


def in_noise(errors: Errors) -> Flags:
    reach = np.maximum(errors.reach, 3 * errors.noise)
    return (np.abs(errors.means) <= reach) & errors.signed


def _without_errors(evidence: Evidence, findings: list[Finding]) -> Judgement:
    if not evidence.smooth:  # an indicator that no path has crossed proves nothing
        findings.append(Finding("noise", "no path shows a difference"))
    if findings:
        return Judgement(Interval(), "inconclusive", tuple(findings))
    return Judgement(Interval(), "exact", (Finding("rounding", decisive=False),))


def _of_the_design(evidence: Evidence) -> Iterator[Finding]:
    """What is wrong with a study whatever its errors turn out to be."""
    basis = evidence.basis
    if basis.steps[0] > evidence.horizon:
        yield Finding("horizon", f"E(T) is about {evidence.horizon:.2g}")
    fewest = _FEWEST_POPULATIONS if evidence.resampled else _FEWEST_SAMPLES
    if basis.moments.count < fewest and (basis.random.any() or basis.moments.count < 2):
        yield Finding("samples", samples=fewest * evidence.paths / basis.moments.count)
    if evidence.beyond > _LARGEST_REST:
        yield Finding("beyond")
    seen = _rare_jumps(evidence)
    if seen[-1] < _FEWEST_RARE_JUMPS:
        needed = evidence.paths * _FEWEST_RARE_JUMPS / seen[-1]
        yield Finding("jumps", _at(basis, seen < _FEWEST_RARE_JUMPS), needed)


def _rare_jumps(evidence: Evidence) -> Floats:
    """How many paths can be expected to have a jump that the levels treat differently.

    One in the last, incomplete step, or two in one step, makes an error of size 1. That happens
    to a share of order Δ of the paths: enough to matter, and invisible until it has been drawn.
    """
    basis, rate = evidence.basis, evidence.jump_rate
    if not rate or not (basis.signed or basis.power > 1):
        return np.full(len(basis.steps), np.inf)
    return evidence.paths * rate * basis.steps / 4


def _of_the_line(evidence: Evidence, order: Interval, fitted: Flags) -> Iterator[Finding]:
    basis, verdict = evidence.basis, _place(order, evidence)
    change = basis.curvature(fitted)
    certain = abs(change.value) > _CLEAR_OF_ZERO * change.half_width
    # A correction that dies away with the step has about as much again left to give. Against a
    # match only the bend beyond doubt counts; against a surprise, all of it.
    bend = change.value
    if verdict == "matches":
        bend = math.copysign(max(0, abs(bend) - change.half_width), bend) if certain else 0
    overturns = verdict != "inconclusive" and _place(order.shifted(2 * bend), evidence) != verdict
    kinked = any(
        abs(local.value - order.value) > 2 * evidence.tolerance + 2 * local.half_width
        for local in basis.local_orders()
    )
    large = kinked or (certain and abs(change.value) > evidence.tolerance)
    if large or overturns:
        found = [local.value for local in basis.local_orders() if math.isfinite(local.value)]
        detail = f"local orders go from {found[0]:.2f} to {found[-1]:.2f}" if found else ""
        yield Finding("bend", detail, decisive=overturns or verdict not in ("lower", "higher"))
    elif verdict == "inconclusive":
        # Aim at half the distance to the band's edge, from where the order seems to lie.
        margin = evidence.tolerance
        if not order.low <= evidence.expected <= order.high:
            margin = max(abs(abs(order.value - evidence.expected) - margin), margin / 5)
        factor = max(2, (2 * order.half_width / margin) ** 2)
        yield Finding("wide", samples=evidence.paths * factor)


def _of_the_limit(evidence: Evidence, order: Interval) -> Iterator[Finding]:
    """Two schemes with the same limit differ by no more than their errors, so less and less."""
    limit = evidence.limit
    if limit is None or evidence.basis.failed[-1]:
        return
    if limit.failed[-2:].any():
        yield Finding("unchecked")
        return
    clear = ~(at_rounding_level(limit, evidence) | in_noise(limit))
    least = _SLOWEST_APPROACH * np.fmin(evidence.trusted_order, np.maximum(order.value, 0.1))
    finest = clear & (np.arange(len(clear)) >= len(clear) - 2)
    if clear[-1] and (limit.slope(clear).high < least or limit.slope(finest).high < least):
        gap = f"they stay {abs(limit.values[-1]):.2g} apart at {show(float(limit.steps[-1]))}"
        yield Finding("limit", gap)


def _of_the_reference(evidence: Evidence) -> Iterator[Finding]:
    """An error of order p against the step δ goes as (Δ − δ)^p."""
    steps = evidence.table.steps
    if evidence.reference and len(steps) > 1:
        stretch = np.polyfit(np.log(steps), np.log(steps - evidence.reference), 1)[0]
        if evidence.expected * (stretch - 1) > _LARGEST_INFLATION:
            detail = (
                f"order {evidence.expected:g} gives a slope of {evidence.expected * stretch:.2f}"
            )
            yield Finding("reference", detail, decisive=False)


def _samples_to_resolve(evidence: Evidence) -> float:
    """For an interval of half the tolerance, if the errors are C·Δ^expected with the C seen."""
    basis = evidence.basis
    with np.errstate(all="ignore"):
        shape = (basis.steps / basis.steps[0]) ** evidence.expected
        seen, noise = basis.values / shape, basis.in_units(basis.noise) / shape
        best = np.argmin(noise)
        relative = noise / max(abs(seen[best]), noise[best])
        x = np.log(basis.steps) - np.log(basis.steps).mean()
        spread = np.sqrt(np.sum((x * relative) ** 2)) / np.sum(x**2)
        factor = np.nanmax([2, (4 * spread / evidence.tolerance) ** 2, (5 * relative.max()) ** 2])
    return float(evidence.paths * factor)


def _place(order: Interval, evidence: Evidence) -> str:
    low, high = evidence.expected - evidence.tolerance, evidence.expected + evidence.tolerance
    if low <= order.low and order.high <= high:
        return "matches"
    if order.low > high:
        return "higher"
    return "lower" if order.high < low else "inconclusive"


def _at(errors: Errors, which: Flags) -> str:
    if which.all():
        return "at every step"
    return "at " + ", ".join(show(step) for step in errors.steps[which].tolist())
