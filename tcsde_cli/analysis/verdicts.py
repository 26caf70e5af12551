"""The order of one ladder, and whether it can be believed.

The thresholds here are calibrated: run benchmarks/calibration.py after changing one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcsde_cli.analysis.causes import SURPRISES, Finding
from tcsde_cli.analysis.estimates import Errors, Interval
from tcsde_cli.analysis.evidence import FEWEST_RARE_JUMPS, Evidence
from tcsde_cli.analysis.tails import heavy_tails
from tcsde_cli.arrays import Flags
from tcsde_cli.notation import show

_FEWEST_SAMPLES = 100
_FEWEST_POPULATIONS = 20
_LARGEST_REST = 0.01
_SLOWEST_APPROACH = 0.7  # of the order at which two right schemes must close in on each other
_NEAR = 10  # times a scheme's own finest error: two right schemes can be that far apart
_CLEAR_OF_ZERO = 1.5  # half-widths of a 95% interval: three standard errors
_LARGEST_INFLATION = 0.05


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
    rounded = evidence.rounded(basis)
    fitted = basis.usable & ~rounded
    findings = list(_of_the_design(evidence))
    if basis.failed.any() or evidence.table.failed.any():
        findings.append(Finding("failed", _at(basis, basis.failed | evidence.table.failed)))
    findings += _of_the_limit(evidence, basis.slope(fitted))
    if rounded.all() and evidence.rounded(evidence.table).all():
        return _without_errors(evidence, findings)

    if rounded.any():
        findings.append(Finding("rounding", _at(basis, rounded)))
    if len(basis.steps) < 3:
        findings.append(Finding("steps"))
    heavy = heavy_tails(basis, fitted) | heavy_tails(evidence.table, ~rounded)
    if heavy.any():
        findings.append(Finding(evidence.tail_cause, _at(basis, heavy)))

    order, noisy = basis.slope(fitted), basis.in_noise & ~rounded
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


def _without_errors(evidence: Evidence, findings: list[Finding]) -> Judgement:
    doubt = "too small for this norm's power" if evidence.underflows else evidence.blind_spot
    if doubt:
        findings.append(Finding("unseen", doubt))
    if findings:
        return Judgement(Interval(), "inconclusive", tuple(findings))
    return Judgement(Interval(), "exact", (Finding("rounding", decisive=False),))


def _of_the_design(evidence: Evidence) -> Iterator[Finding]:
    """What is wrong with a study whatever its errors turn out to be."""
    basis = evidence.basis
    if basis.steps[0] > evidence.horizon:
        yield Finding("horizon", f"E(T) is about {evidence.horizon:.2g}")
    if evidence.off_grid:
        yield Finding("remainder")
    fewest = _FEWEST_POPULATIONS if evidence.resampled else _FEWEST_SAMPLES
    if basis.moments.count < fewest and (basis.random.any() or basis.moments.count < 2):
        yield Finding("samples", samples=fewest * evidence.paths / basis.moments.count)
    if evidence.beyond > _LARGEST_REST:
        yield Finding("beyond")
    seen = evidence.rare_jumps
    if seen[-1] < FEWEST_RARE_JUMPS:
        needed = evidence.paths * FEWEST_RARE_JUMPS / seen[-1]
        yield Finding("jumps", _at(basis, seen < FEWEST_RARE_JUMPS), needed)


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
        yield Finding("unchecked", "θ = 1 failed on the finest steps")
        return
    same = evidence.rounded(limit)
    clear = ~(same | limit.in_noise)
    least = _SLOWEST_APPROACH * np.fmin(evidence.trusted_order, np.maximum(order.value, 0.1))
    finest = limit.slope(clear & (np.arange(len(clear)) >= len(clear) - 2))
    gap = limit.intervals()[-1]
    if clear[-1] and (limit.slope(clear).high < least or finest.high < least):
        yield Finding("limit", f"they stay {gap.value:.2g} apart at {show(float(limit.steps[-1]))}")
    elif not (same[-1] or finest.low > 0 or gap.high < _NEAR * abs(evidence.basis.values[-1])):
        yield Finding("unchecked", "they are neither close nor seen to close in")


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
