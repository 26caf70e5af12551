"""From a spec's tree to a study."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr

from tcsde_cli.errors import SpecError
from tcsde_cli.schemes.orders import Measure
from tcsde_cli.schemes.programs import Newton, program
from tcsde_cli.spec import design, limits, physical_time, values
from tcsde_cli.spec.clock import read_timings
from tcsde_cli.spec.document import Node, standard_keys
from tcsde_cli.spec.model import Model, read_model
from tcsde_cli.spec.schemes import read_methods
from tcsde_cli.spec.section import REQUIRED, Keys, Remarks, Section
from tcsde_cli.spec.study import Setting, Study
from tcsde_cli.spec.symbolic import expression
from tcsde_cli.spec.values import choice, each, integer, number, positive

KEYS = (
    *("title", "model", "clock", "alpha", "scheme", "theta", "T", "steps", "reference", "samples"),
    *("seed", "norms", "functions", "expect", "tolerance", "newton", "estimator", "endpoint"),
    *("grid", "pilots", "allowance"),
)
NORMS = ("rms", "mean", "max", "sup")
NEWTON_KEYS: Keys = {"tolerance": (positive, "1e-10"), "max_iterations": (integer(1, 10_000), 50)}


def read_setting(root: Node, title: str) -> Setting:
    """Read what `tcsde paths` needs of a spec."""
    spec = _open_root(root)
    design.open_keys(spec)
    _, fields = _read_setting_fields(spec, title, alpha=[0.45, 0.9], steps="2^-10")
    spec.remarks.raise_problems()
    setting = Setting(**fields)
    physical_time.check_setting(spec, setting)
    limits.check_work(spec, setting, min(setting.steps))
    spec.remarks.raise_problems()
    return replace(setting, notes=tuple(spec.remarks.notes))


def read_study(root: Node, kind: str, title: str) -> Study:
    """Read a strong or a weak study. `title` is the default."""
    spec = _open_root(root)
    left_open = design.open_keys(spec)
    model, fields = _read_setting_fields(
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
        counts=design.as_counts(spec, samples, len(fields["steps"]), resampled),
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
    programs = (
        program(study.equation, method, study.newton, study.drawn) for method in study.methods
    )
    raced = study.resampled and any(map(study.races, study.methods))
    if not (raced or any(code.iterate for code in programs)):
        spec.unused("newton", "every step here is explicit, or linear and solved directly")
    for key in left_open:  # their values here are only where the planner starts
        spec.resolved.pop(key, None)
    return replace(study, notes=tuple(spec.remarks.notes))


def _open_root(root: Node) -> Section:
    spec = Section(standard_keys(root), "", Remarks())
    if not isinstance(root.value, dict):
        spec.remarks.raise_problems()
    # A place to define anchors, and the key by which JSON names its schema.
    spec.entries = {k: v for k, v in spec.entries.items() if not k.startswith(("x-", "$schema"))}
    spec.allow(KEYS)
    return spec


def _read_setting_fields(
    spec: Section, title: str, alpha: Any = REQUIRED, steps: Any = REQUIRED
) -> tuple[Model, dict[str, Any]]:
    """Read the fields of a `Setting`. `alpha` and `steps` are defaults."""
    title = spec.get("title", values.text, title.encode(errors="replace").decode())
    if not spec.has("model"):
        spec.fail("model", "is required; for example `model: linear` (see `tcsde list`)")
    model = read_model(spec.child("model")) if spec.has("model") else Model()
    fields = {
        "title": title,
        "equation": model.equation,
        "timings": read_timings(spec, alpha),
        "methods": read_methods(spec, model),
        "T": spec.get("T", number("a number from 1e-12 to 1e12", lambda T: 1e-12 <= T <= 1e12), 1),
        "steps": spec.get("steps", values.ladder, steps, example="2^-5..2^-10"),
        "seed": spec.get("seed", integer(0, 10**30), 0),
    }
    tolerance, iterations = spec.child("newton").get_all(NEWTON_KEYS).values()
    newton = Newton(float(tolerance or 0), iterations)
    return model, {
        **fields,
        "newton": newton,
        "resolved": spec.resolved,
        "defaults": spec.defaults,
        "notes": (),
    }


def _read_measures(
    spec: Section, kind: str, scope: Mapping[str, Expr] | None
) -> tuple[Measure, ...]:
    if kind == "strong":
        spec.unused("functions", "test functions belong to `tcsde weak`")
        return spec.get("norms", each(_norm), ["rms"])
    spec.unused("norms", "norms belong to `tcsde strong`")
    if scope is None:
        return ()

    def function(node: Node) -> Measure:
        value = expression(scope)(node)
        if not value.free_symbols:
            raise SpecError(f"{node.found()} is a constant; give a function of the state")
        name = " ".join(values.text(node).split())
        # In brackets it is the same function, and no spreadsheet takes it for a formula.
        return Measure(f"({name})" if name[0] in "+-" else name, function=value)

    state = [name for name, value in scope.items() if value.is_Symbol]
    return spec.get("functions", each(function), ["x" if "x" in state else state[0]])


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
