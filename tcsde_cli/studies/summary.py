"""From a study's merged sums to the rows of its tables."""

from collections.abc import Iterator
from dataclasses import astuple, replace

import numpy as np

from tcsde_cli.analysis.caveats import quadrature_warning, small_jump_warning, stride_warning
from tcsde_cli.analysis.estimates import Errors, Interval
from tcsde_cli.analysis.evidence import Evidence
from tcsde_cli.analysis.results import ErrorRow, OrderRow, Results, Row, label
from tcsde_cli.analysis.series import Series
from tcsde_cli.analysis.sums import Sums
from tcsde_cli.analysis.verdicts import Judgement, judge, unresolved, warnings_by_cause
from tcsde_cli.estimators.blocks import Totals
from tcsde_cli.estimators.plan import Comparison, Plan
from tcsde_cli.studies.failures import explain_failures


@np.errstate(all="ignore")  # the probes go to states that overflow, and allow for it
def summarise(plan: Plan, totals: Totals) -> Results:
    """Estimate and judge every series of a study."""
    study, failures = plan.study, explain_failures(plan, totals)
    errors: list[ErrorRow] = []
    orders: list[OrderRow] = []
    judgements: list[tuple[str, Judgement]] = []
    for index, sums in sorted(totals.by_timing.items()):
        timing = study.timings[index]
        for position, (comparison, measure) in enumerate(plan.series):
            method = comparison.method
            row = Row(method.scheme.name, timing.alpha, method.theta, measure.name)
            evidence = _gather(Series(study, timing, method, measure), comparison, sums, position)
            evidence = replace(evidence, cure=failures.cure(method))
            judgement = judge(evidence)
            errors += _error_rows(row, evidence)
            orders.append(_order_row(row, evidence, judgement))
            name = label(*row.series[:3], measure.name if len(study.measures) > 1 else "")
            judgements.append((name, judgement))
    nodes = (study.resolved["model"].get("levy") or {}).get("nodes")
    warnings = (
        *warnings_by_cause(judgements),
        *quadrature_warning(study.equation, totals.by_timing, nodes),
        *small_jump_warning(study.equation),
        *stride_warning(study, study.fine),
    )
    heading = study.kind, study.title, study.reference_name
    tables = tuple(errors), tuple(orders)
    return Results(*heading, *tables, warnings, failures.lines, study.resolved["grid"])


def _gather(series: Series, comparison: Comparison, sums: Sums, position: int) -> Evidence:
    """Pick out of a study's sums those of the series at `position`."""
    study, moments = series.study, sums.series[position]
    steps = np.array([float(step) for step in study.steps])
    table, basis, solution = (
        Errors(moments, index, steps, series.measure.power, signed=study.kind == "weak")
        for index in (comparison.errors, comparison.orders, [len(comparison.pairs)])
    )
    return Evidence(series, table, basis, solution, sums.statistics_of(position))


def _error_rows(row: Row, evidence: Evidence) -> Iterator[ErrorRow]:
    table, basis = evidence.table, evidence.basis
    doubts, noisy, locals_ = unresolved(evidence), basis.in_noise, basis.local_orders()
    for k, error in enumerate(table.intervals()):
        local = locals_[k]
        if k and (noisy[k] or noisy[k - 1] or basis.means[k] * basis.means[k - 1] < 0):
            local = Interval(local.value, -np.inf, np.inf)
        yield ErrorRow(
            *row.series,
            float(table.steps[k]),
            error.value,
            error.low,
            error.high,
            evidence.paths,
            int(table.moments.failed[table.index[k]]),
            doubts[k],
            float(table.values[k]),
            float(abs(basis.values[k])),
            *astuple(local),
        )


def _order_row(row: Row, evidence: Evidence, judgement: Judgement) -> OrderRow:
    order, solution = evidence.order, evidence.solution
    mean = solution.mean_interval() if solution.signed else Interval()
    return OrderRow(
        *row.series,
        evidence.table.slope().value,
        order.value,
        order.low,
        order.high,
        evidence.series.expected,
        judgement.verdict,
        judgement.reason,
        judgement.causes,
        evidence.series.study.tolerance,
        mean.value,
        mean.low,
        mean.high,
        evidence.series.predicted,
    )
