"""What can be said of a spec before any run, for `tcsde check`."""

import math
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import zip_longest

import numpy as np
from sympy import Expr

from tcsde_cli.analysis.causes import about
from tcsde_cli.analysis.caveats import small_jump_warning, stride_warning
from tcsde_cli.analysis.curve_causes import CURVE_CAUSES
from tcsde_cli.analysis.results import label
from tcsde_cli.analysis.series import series_of
from tcsde_cli.analysis.verdicts import foresee, warnings_by_cause
from tcsde_cli.estimators import cost
from tcsde_cli.estimators.blocks import tiers
from tcsde_cli.estimators.plan import plan_study
from tcsde_cli.execution.monitor import Monitor
from tcsde_cli.model.equation import Equation
from tcsde_cli.model.exact_moments import exact_moments
from tcsde_cli.model.text import formula_text
from tcsde_cli.notation import show
from tcsde_cli.planning.bounds import foreseen_bounds
from tcsde_cli.planning.designs import Design, Frame
from tcsde_cli.report.terminal import columns
from tcsde_cli.spec.design import samples_data
from tcsde_cli.spec.document import Node, standard_keys
from tcsde_cli.spec.read import read_study
from tcsde_cli.spec.study import MomentStudy, Study
from tcsde_cli.studies.listing import flow
from tcsde_cli.theory.theory import theory_of


@np.errstate(all="ignore")  # the probes go to states that overflow, and allow for it
def check_spec(root: Node, name: str, monitor: Monitor) -> str:
    """Validate a spec, and report how it was understood and what can be said before a run."""
    root = standard_keys(root)
    keys = root.value if isinstance(root.value, dict) else {}
    kinds = [kind for kind, key in (("strong", "norms"), ("weak", "functions")) if key in keys]
    if "times" in keys:  # `functions` then serves that study
        kinds = [*(kind for kind in kinds if kind == "strong"), "moments"]
    studies = [read_study(root, kind, name) for kind in kinds or ["strong"]]
    study = studies[0]
    notes = [note for note in study.notes if all(note in other.notes for other in studies)]
    for note in (*notes, *small_jump_warning(study.equation), *stride_warning(study, study.fine)):
        monitor.warn(note)
    waiting = "H dt + " * bool(study.equation.time_drift)
    sections = {
        f"Equation: dX = {waiting}f dE + g dW(E) + ∫ h Ñ(dz, dE)": _describe_equation(study)
    }
    for one in studies:
        if isinstance(one, MomentStudy):
            sections["As a moment study"] = _describe_moments(one)
        else:
            sections[f"As a {one.kind} study"] = _describe_study(one)
    sections["Assumptions, with ‖·‖² = |f|² + |g|² + ∫|h|² dν"] = _describe_assumptions(study)
    report = [f"{study.title}: the spec is valid"]
    for heading, lines in sections.items():
        report += ["", heading, *("  " + line for line in lines)]
    return "\n".join(report)


def _describe_equation(study: Study) -> Iterator[str]:
    equation, model = study.equation, study.resolved["model"]
    starts = zip_longest(equation.names, equation.x0, equation.laws)
    rows = [("X(0)", ", ".join(f"{n} is {law}" if law else f"{n} = {x:g}" for n, x, law in starts))]
    if equation.time_drift:
        rows.append(("H", _formulas(equation, equation.time_drift)))
    rows.append(("f", _formulas(equation, equation.drift)))
    if equation.increments:
        rows.append(("g", "; ".join(_formulas(equation, row) for row in equation.diffusion)))
    if equation.levy:
        rows += [
            ("h", _formulas(equation, equation.jump)),
            ("ν", f"{flow(model['levy'])}: {equation.levy.moment(0):.4g} jumps in a unit of E"),
            ("∫ h dν", _formulas(equation, tuple(part.value for part in equation.compensator))),
        ]
    rows.append(("clock", flow(study.resolved["clock"])))
    yield from columns(rows)
    if model["calculus"] == "stratonovich":
        yield "This is the Itô form: f holds the correction g·g′/2."
    if equation.correlated:
        yield "The motions of W are independent: g holds the Cholesky factor of the correlation."


def _formulas(equation: Equation, values: tuple[Expr, ...]) -> str:
    return ", ".join(formula_text(equation, value) for value in values)


def _describe_study(study: Study) -> Iterator[str]:
    opened = study.open
    if opened:
        frame = Frame(study)
        levels = frame.ladder_from(foreseen_bounds(frame).start)
        study = frame.study_for(Design.of(levels, study.samples, study.resampled))
    steps = ", ".join(map(show, study.steps))
    steps = f"auto, from {show(study.steps[0])} or finer" if "steps" in opened else steps
    samples = "samples auto" if "samples" in opened else f"{samples_data(study.counts)} samples"
    reference = "auto" if "reference" in opened else study.reference_name
    yield f"steps {steps}{' of t' * study.physical}; reference {reference}; {samples}"
    rows, judgements = [("", "mean E(T)", "expected order", "predicted")], []
    for series in series_of(study):
        name = label(*series.row.series)
        predicted = f"none: {series.missing_moment or series.prediction.why_not}"
        if math.isfinite(series.predicted):
            predicted = f"{series.predicted:.3g}, from about {about(series.prediction.onset)}"
        rows.append((name, f"{series.horizon:.3g}", f"{series.expected:.3g}", predicted))
        judgements.append((name, foresee(series)))
    yield from columns(rows)
    yield from (f"Warning: {line}" for line in warnings_by_cause(judgements, named=True))
    if opened:
        yield "Pilots will choose what is auto, within --budget."
        return
    yield from _describe_cost(study)


def _describe_moments(study: MomentStudy) -> Iterator[str]:
    times, how = study.times, "resampled" if study.resampled else "plain"
    yield (
        f"steps {', '.join(map(show, study.steps))}{' of t' * study.physical}; {study.samples} "
        f"samples, {how}"
    )
    yield f"{len(times)} time(s) from {float(times[0]):g} to {float(times[-1]):g}"
    if study.draws_its_clock:
        yield "The paths are simulated in physical time."
    else:
        yield (
            "The law of E(t) is used, so one set of paths serves every time. It ends early if it "
            "dies out."
        )
    rows, warnings = [("", "mean E(T)", "exact mean at T")], dict[str, None]()
    for series in series_of(study):
        function, clock = series.measure.function, series.timing.clock
        (exact,) = exact_moments(study.equation, function, clock, times[-1:])
        known = f"{exact:.4g}" if math.isfinite(exact) else "not known"
        rows.append((label(*series.row.series), f"{series.horizon:.3g}", known))
        if series.missing_moment:
            warnings[f"moment: {CURVE_CAUSES['moment']} ({series.missing_moment})."] = None
        elif series.blows_up:
            warnings[f"growth: {CURVE_CAUSES['growth']} ({series.name})."] = None
    yield from columns(rows)
    yield from (f"Warning: {line}" for line in warnings)
    yield from _describe_cost(study)


def _describe_cost(study: Study) -> Iterator[str]:
    plan, blocks = plan_study(study), tiers(study)
    numpy, numba = (cost.duration(cost.seconds(plan, e, blocks)) for e in ("numpy", "numba"))
    absent = "" if find_spec("numba") else " (not installed)"
    yield f"Estimated cost: {cost.work(plan, blocks):.1e} steps of {show(study.fine)}"
    yield f"On one core, very roughly: {numpy} with numpy, {numba} with numba{absent}"


def _describe_assumptions(study: Study) -> Iterator[str]:
    theory, grid = theory_of(study, study.methods[0], study.timings[0]), study.timings[0].grid
    found, equation = theory.assumptions, theory.equation
    rows = [(f"{p.radius:.3g}", f"{p.growth:.3g}", f"{p.lipschitz:.3g}") for p in found.probes]
    if found.square_integrable:
        yield from columns([("|x| up to", "growth ‖·‖²/(1 + |x|²)", "Lipschitz C*"), *rows])
    if any(probe.undefined for probe in found.probes):
        yield "Domain: a coefficient is undefined or infinite at some x, where a path would fail."
    growth = "FAILS; explicit Euler may blow up" if found.superlinear else "seems to hold"
    slopes = "seems to hold" if found.bounded_slopes else "FAILS globally; C* grows with |x|"
    if found.in_state:
        slopes = (
            f"FAILS; a coefficient jumps, or is infinitely steep: {found.in_state.text(equation)}"
        )
    if not found.square_integrable:
        growth = slopes = "FAILS; ∫|h|² dν is infinite"
    yield f"Linear growth: {growth}."
    yield f"Lipschitz: {slopes}."
    if found.in_time:
        yield f"In time: {found.in_time.text(equation)}."
    if found.square_integrable and not found.in_state:
        theta = max(method.theta or 0 for method in study.methods)
        step = grid.operational(float(study.steps[0]))
        value, radius = found.step_condition(theta, step), found.probes[0].radius
        near = "" if found.bounded_slopes or not theta else f" for |x| up to {radius:.3g} only"
        outcome = (
            "holds" if value < 1 else f"FAILS; give steps under {grid.nominal(step / value):.3g}"
        )
        yield f"Step condition θ·√C*·Δ < 1: {value:.3g}{near} at the coarsest step; it {outcome}."
    if theory.times and study.equation.timed:
        yield f"These take t as {float(theory.times.pace):.3g}·E, and H as a part of f."
    yield f"A probe is no proof: these are samples, at times E up to {theory.longest:.3g}."
