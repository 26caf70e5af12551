"""From a spec's tree to a study."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from sympy import Expr

from tcsde_cli.errors import SpecError
from tcsde_cli.notation import show
from tcsde_cli.simulate.ladder import Method
from tcsde_cli.simulate.programs import Newton
from tcsde_cli.simulate.schemes import SCHEMES
from tcsde_cli.spec import values
from tcsde_cli.spec.clock import read_timings
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.model import Model, expression, read_model
from tcsde_cli.spec.section import REQUIRED, Remarks, Section
from tcsde_cli.spec.study import Measure, Setting, Study
from tcsde_cli.spec.values import choice, each, integer, number, positive

KEYS = (
    *("title", "model", "clock", "alpha", "scheme", "theta", "T", "steps", "reference", "samples"),
    *("seed", "norms", "functions", "expect", "tolerance", "newton", "estimator", "endpoint"),
)
SAMPLES = integer(2, 10**12)
_MOST_STEPS_A_PATH = 1e13
_MOST_FINE_STEPS_IN_FINEST = 4096
_MOST_JUMPS_A_FINE_STEP = 256


def read_setting(root: Node, title: str) -> Setting:
    """What `tcsde paths` needs of a spec."""
    spec = _open(root)
    _, fields = _setting(spec, title, alpha=[0.45, 0.9], steps="2^-10")
    spec.remarks.raise_problems()
    _check_work(spec, Setting(**fields, notes=()), min(fields["steps"]))
    spec.remarks.raise_problems()
    return Setting(**fields, notes=tuple(spec.remarks.notes))


def read_study(root: Node, kind: str, title: str) -> Study:
    spec = _open(root)
    model, fields = _setting(spec, title)
    steps = fields["steps"]
    reference = spec.get("reference", _reference, show(steps[-1] / 16) if steps else None)
    samples = spec.get("samples", SAMPLES, example="10000")
    measures = _measures(spec, kind, model.scope)
    expect = spec.get("expect", values.real, None)
    tolerance = spec.get("tolerance", positive, 0.1)
    spec.get("estimator", choice("estimator", ("plain",)), "plain")
    if reference == "exact" and model.equation and model.equation.flow is None:
        spec.fail(
            "reference",
            "this model has no closed form (changing a coefficient of a registry model drops it); "
            "give a step or `successive`, or add `model.exact`",
        )
    if steps and isinstance(reference, Fraction):
        _check_reference(spec, steps, reference)
    spec.remarks.raise_problems()

    fields.update(kind=kind, reference=reference, samples=samples, measures=measures)
    fields.update(expect=None if expect is None else float(expect), tolerance=float(tolerance))
    fine = Study(**fields, notes=()).fine
    if not isinstance(reference, Fraction) and steps[-1] / fine > _MOST_FINE_STEPS_IN_FINEST:
        spec.fail("steps", f"their only common grid has the step {show(fine)}; use steps that nest")
    _check_work(spec, Study(**fields, notes=()), fine)
    spec.remarks.raise_problems()
    return Study(**fields, notes=tuple(spec.remarks.notes))


def _open(root: Node) -> Section:
    spec = Section(root, "", Remarks())
    spec.remarks.raise_problems()
    spec.allow(KEYS)
    return spec


def _setting(
    spec: Section, title: str, alpha: Any = REQUIRED, steps: Any = REQUIRED
) -> tuple[Model, dict[str, Any]]:
    """`alpha` and `steps` are defaults."""
    fields: dict[str, Any] = {"title": spec.get("title", values.text, title)}
    if spec.has("model"):
        model = read_model(spec.child("model"))
    else:
        spec.fail("model", "is required; for example `model: linear` (see `tcsde list`)")
        model = Model(None, None)
    fields.update(
        equation=model.equation, timings=read_timings(spec, alpha), methods=_methods(spec, model)
    )
    fields["T"] = spec.get("T", positive, 1)
    fields["steps"] = spec.get("steps", values.ladder, steps, example="2^-5..2^-10")
    fields["seed"] = spec.get("seed", integer(0, 10**30), 0)
    newton = spec.child("newton")
    newton.allow(("tolerance", "max_iterations"))
    fields["newton"] = Newton(
        float(newton.get("tolerance", positive, "1e-10") or 0),
        newton.get("max_iterations", integer(1, 10_000), 50),
    )
    return model, {**fields, "resolved": spec.resolved}


def _methods(spec: Section, model: Model) -> tuple[Method, ...] | None:
    name = spec.get("scheme", choice("scheme", SCHEMES), "theta")
    thetas = spec.get("theta", each(values.unit), 0)
    spec.get("endpoint", choice("endpoint", ("grid",)), "grid")
    if not (name and thetas and model.equation):
        return None
    scheme = SCHEMES[name](model.equation)
    return tuple(Method(scheme, float(theta)) for theta in thetas)


def _reference(node: Node) -> Fraction | str:
    if isinstance(node.value, str) and node.value.lower() in ("exact", "successive"):
        return node.value.lower()
    return number("`exact`, `successive` or a step above 0", lambda value: value > 0)(node)


def _check_reference(spec: Section, steps: tuple[Fraction, ...], reference: Fraction) -> None:
    if reference >= steps[-1]:
        spec.fail(
            "reference",
            f"{show(reference)} is not finer than the step {show(steps[-1])}; "
            f"give for example {show(steps[-1] / 16)}, or `successive`",
        )
    elif odd := [show(step) for step in steps if (step / reference).denominator != 1]:
        spec.fail(
            "steps",
            f"{', '.join(odd)}: no whole multiple of the reference step {show(reference)}; "
            "give a `reference` that divides every step, or `successive`",
        )


def _measures(spec: Section, kind: str, scope: Mapping[str, Expr] | None) -> tuple[Measure, ...]:
    if kind == "strong":
        return spec.get("norms", each(_norm), ["rms"])
    if scope is None:
        return ()

    def function(node: Node) -> Measure:
        value = expression(scope)(node)
        if not value.free_symbols:
            raise SpecError(f"{node.found()} is a constant; give a function of the state")
        name = " ".join(values.text(node).split())
        # In brackets it is the same function, and no spreadsheet takes it for a formula.
        return Measure(f"({name})" if name[0] in "+-" else name, function=value)

    first = next(name for name, value in scope.items() if value.is_Symbol)
    return spec.get("functions", each(function), ["x" if "x" in scope else first])


def _norm(node: Node) -> Measure:
    name = values.text(node).lower()
    if name in ("rms", "mean", "max"):
        return Measure(name, 1.0 if name == "mean" else 2.0, pathwise=name == "max")
    power = number("`rms`, `mean`, `max` or a number p in [1, 32]", lambda p: 1 <= p <= 32)(node)
    return Measure(f"{float(power):.15g}", float(power))


def _check_work(spec: Section, setting: Setting, fine: Fraction) -> None:
    """Refuse what could never be counted out, however long one waited."""
    longest = max(timing.clock.mean(float(setting.T)) for timing in setting.timings)
    if not float(fine) or longest / float(fine) > _MOST_STEPS_A_PATH:
        spec.fail(
            "steps",
            f"a path would take more than {_MOST_STEPS_A_PATH:.0e} steps of {show(fine)}; "
            "give coarser steps or a smaller T",
        )
    levy = setting.equation.levy
    if levy and levy.intensity * float(fine) > _MOST_JUMPS_A_FINE_STEP:
        spec.fail(
            "steps",
            f"the finest would hold about {levy.intensity * float(fine):.3g} jumps; give steps "
            f"under {_MOST_JUMPS_A_FINE_STEP / levy.intensity:.3g}, or a measure with fewer jumps",
        )
