"""Why a run may be unable to tell the order, in the words that users read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

# name -> (what is wrong, what to do)
CAUSES = {
    "failed": (
        "Some levels have failed paths, so they have no error",
        "Use finer steps, or a scheme that is stable on them",
    ),
    "limit": (
        "The scheme does not close in on the built-in θ method, so it may converge to the wrong "
        "solution",
        "Check its formula, above all for a missing dJ or Itô correction; if it is right, use "
        "finer steps",
    ),
    "unchecked": (
        "The scheme's limit could not be checked against the built-in θ method",
        "Use more samples, or more and finer steps",
    ),
    "remainder": (
        "T is no whole multiple of every step, so all paths stop short by the same remainder, "
        "which follows no power of the step",
        "Give steps that divide T, or `endpoint: exact`",
    ),
    "unseen": (
        "No error was seen, but this measure could have missed one",
        "Use more samples, a smooth function or a lower norm, and variables of like size",
    ),
    "steps": (
        "Too few steps to fit an order and check that the line is straight",
        "Give at least three steps",
    ),
    "horizon": (
        "The coarsest step is longer than the operational time of an average path",
        "Use finer steps, or a larger T",
    ),
    "samples": ("Too few samples for an interval to be trusted", "Use more samples"),
    "rounding": (
        "Errors are at the level of floating-point rounding",
        "Use coarser steps if an order is wanted",
    ),
    "tails": (
        "Heavy tails: a few paths carry the estimate, so the size of the errors is suspect as "
        "well as their slope",
        "Use `estimator: resampled`, a lighter measure (`mean`, or a bounded function), or many "
        "more samples",
    ),
    "weights": (
        "A few populations carry the resampled estimate, so the size of the errors is suspect as "
        "well as their slope",
        "Use many more samples, coarser steps, or a lighter measure",
    ),
    "beyond": (
        "The estimate was still growing where the run had to stop: what lies beyond may matter, "
        "or this moment may not exist",
        "Use a lighter measure (`mean`, or a bounded function), or a smaller T",
    ),
    "jumps": (
        "Too few paths have a jump where the levels disagree about it, so the errors may be "
        "far too small",
        "Use more samples, or coarser steps",
    ),
    "noise": (
        "Noise cannot tell the weak error from zero",
        "Use more samples, or coarser steps",
    ),
    "sign": (
        "The weak error changes sign along the ladder, so it is no power of the step",
        "Use steps finer than the change",
    ),
    "bend": ("The ladder bends: it is not yet asymptotic", "Use finer steps"),
    "wide": (
        "The interval is neither inside nor outside expected ± tolerance",
        "Use more samples, or a longer ladder",
    ),
    "reference": (
        "The reference is so close to the ladder that it inflates `slope`",
        "Read `order`, which is free of this, or use a finer reference or `successive`",
    ),
}
SURPRISES = {
    verdict: f"On these steps the errors fall {how} than expected. Finer steps will show whether "
    "that lasts."
    for verdict, how in (("higher", "faster"), ("lower", "more slowly"))
}


@dataclass(frozen=True)
class Finding:
    cause: str
    detail: str = ""
    samples: float = 0  # about how many would settle it; 0 if that is not known
    decisive: bool = True  # whether it makes the verdict `inconclusive`

    def __str__(self) -> str:
        return _sentence(self.cause, self.detail, self.samples)


def by_cause(findings: Sequence[tuple[str, Finding]], rows: int) -> list[str]:
    """One line for each cause, naming the rows, out of `rows`, in which it was found."""
    lines = []
    for cause in CAUSES:
        own = [(row, finding) for row, finding in findings if finding.cause == cause]
        if not own:
            continue
        details = {finding.detail for _, finding in own}
        where = "; ".join(row for row, _ in own)
        if len(own) == rows:
            where = "every row" if rows > 1 else ""
        detail = ": ".join(filter(None, (where, details.pop() if len(details) == 1 else "")))
        lines.append(_sentence(cause, detail, max(finding.samples for _, finding in own)))
    return lines


def _sentence(cause: str, detail: str, samples: float) -> str:
    what, remedy = CAUSES[cause]
    if 0 < samples < math.inf:
        digit = 10 ** math.floor(math.log10(samples))
        rounded = math.ceil(samples / digit) * digit
        count = f"{rounded:.0f}" if rounded < 1e5 else f"{rounded:.0e}".replace("e+0", "e")
        remedy += f"; it needs about {count.replace('+', '')} samples"
    return f"{what}{f' ({detail})' if detail else ''}. {remedy}."
