"""From a spec's tree to a study."""

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr

from tcsde_cli.schemes.orders import Measure
from tcsde_cli.spec import design, limits, physical_time, values
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.moments import read_moments
from tcsde_cli.spec.section import REQUIRED, Section
from tcsde_cli.spec.setting import (
    function_reader,
    note_unused_newton,
    open_root,
    read_setting_fields,
)
from tcsde_cli.spec.study import POPULATION, Setting, Study
from tcsde_cli.spec.values import choice, each, number, positive

NORMS = ("rms", "mean", "max", "sup")


def read_setting(root: Node, title: str) -> Setting:
    """Read what `tcsde paths` needs of a spec."""
    spec = open_root(root)
    design.open_keys(spec)
    _, fields = read_setting_fields(spec, title, alpha=[0.45, 0.9], steps="2^-10")
    spec.remarks.raise_problems()
    setting = Setting(**fields)
    physical_time.check_setting(spec, setting)
    limits.check_work(spec, setting, min(setting.steps))
    spec.remarks.raise_problems()
    return replace(setting, notes=tuple(spec.remarks.notes))


def read_study(root: Node, kind: str, title: str) -> Study:
    """Read a study of some kind: strong, weak or moments. `title` is the default."""
    spec = open_root(root)
    if kind == "moments":
        return read_moments(spec, title)
    for key in ("times", "population"):
        spec.unused(key, "it belongs to `tcsde moments`")
    left_open = design.open_keys(spec)
    model, fields = read_setting_fields(
        spec, title, steps=None if "steps" in left_open else REQUIRED
    )
    reference = design.read_reference(spec, model, fields["steps"], "reference" in left_open)
    samples = design.read_samples(spec, fields["steps"], left_open)
    pilots = spec.get("pilots", choice("end of the pilots", design.PILOTS), None)
    allowance = spec.get("allowance", number("a number from 0 to 10", lambda a: 0 <= a <= 10), None)
    for key in ("pilots", "allowance") if left_open else ():
        spec.unused(key, "the planner sets it")
    measures = _read_measures(spec, kind, model.scope)
    expect = spec.get("expect", values.real, None)
    tolerance = spec.get("tolerance", positive, 0.1)
    resampled = (
        spec.get("estimator", choice("estimator", design.ESTIMATORS), "plain") == "resampled"
    )
    if resampled and (pathwise := [measure.name for measure in measures or () if measure.pathwise]):
        spec.fail(
            "norms",
            f"`{pathwise[0]}` cannot be estimated with `estimator: resampled`, which weighs paths "
            "by how they end; use `rms`, `mean` or a number p, or `estimator: plain`",
        )
    spec.remarks.raise_problems()

    if "steps" in left_open:
        fields["steps"] = design.coarsest_ladder(Setting(**fields), reference)
    study = Study(
        **fields,
        kind=kind,
        reference=reference,
        counts=design.as_counts(
            spec, samples, len(fields["steps"]), POPULATION if resampled else 1
        ),
        measures=measures,
        expect=None if expect is None else float(expect),
        tolerance=float(tolerance),
        resampled=resampled,
        open=left_open,
        pilots="" if left_open else pilots or "",
        allowance=0.0 if left_open else float(allowance or 0),
    )
    physical_time.check_study(spec, study)
    limits.check_study(spec, study)
    spec.remarks.raise_problems()
    if not (study.resampled and any(map(study.races, study.methods))):
        note_unused_newton(spec, study)
    for key in left_open:  # their values here are only where the planner starts
        spec.resolved.pop(key, None)
    return replace(study, notes=tuple(spec.remarks.notes))


def _read_measures(
    spec: Section, kind: str, scope: Mapping[str, Expr] | None
) -> tuple[Measure, ...]:
    if kind == "strong":
        spec.unused("functions", "test functions belong to `tcsde weak`")
        return spec.get("norms", each(_norm), ["rms"])
    spec.unused("norms", "norms belong to `tcsde strong`")
    if scope is None:
        return ()

    state = [name for name, value in scope.items() if value.is_Symbol]
    return spec.get("functions", each(function_reader(scope)), ["x" if "x" in state else state[0]])


def _norm(node: Node) -> Measure:
    name = values.text(node).lower()
    if name in NORMS:
        return Measure(
            name, 1.0 if name == "mean" else 2.0, name in ("max", "sup"), held=name == "sup"
        )
    power = number("`rms`, `mean`, `max`, `sup` or a number p in [1, 32]", lambda p: 1 <= p <= 32)(
        node
    )
    return Measure(f"{float(power):.15g}", float(power))
