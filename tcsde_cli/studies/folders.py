"""Result folders: publishing results in one, and opening one again."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tcsde_cli.analysis.results import Results
from tcsde_cli.errors import SpecError
from tcsde_cli.estimators.plan import Plan
from tcsde_cli.execution.engines import choose_engine
from tcsde_cli.execution.monitor import Monitor
from tcsde_cli.execution.timing import measure_costs
from tcsde_cli.report import folder
from tcsde_cli.spec.document import from_data
from tcsde_cli.spec.read import read_study
from tcsde_cli.spec.study import Study
from tcsde_cli.store.corrections import FIRST_NUMERICS, corrected_since, latest_numerics


@dataclass(frozen=True)
class Destination:
    """Where results are written."""

    folder: Path
    plots: bool


def refuse_other_tables(out: Path, kind: str) -> None:
    """Refuse a folder that holds the tables of another sort of study."""
    for table, kinds in (("orders.csv", ("strong", "weak")), ("trends.csv", ("moments",))):
        if kind not in kinds and os.path.exists(out / table):
            raise SpecError(
                f"{out} holds a study, whose run.json would be lost; give another --out"
            )


def refuse_costs(study: Study, wanted: bool) -> None:
    if wanted and study.kind == "moments":
        raise SpecError(
            "--cost plots errors against seconds, and a moment study has none; use `tcsde weak`"
        )


def with_costs(results: Results, plan: Plan, engine: str, monitor: Monitor) -> Results:
    """Add the timings of each method and step."""
    chosen = choose_engine(engine, plan)
    monitor.note(f"Timing each scheme and step alone, with the {chosen.name} engine")
    return replace(results, costs=measure_costs(plan, chosen, results))


def publish(
    results: Results, record: Mapping[str, Any], destination: Destination, monitor: Monitor
) -> None:
    """Write the tables, show the results, and only then draw: a plot that fails loses nothing."""
    folder.write_tables(destination.folder, results, record)
    monitor.show(results)
    if destination.plots:
        draw(results, destination.folder)
    monitor.note(f"Results are in {destination.folder}")


def draw(results: Results, out: Path) -> Path:
    """Write a study's plots, each as PNG and PDF. Gives the path of the first."""
    # matplotlib takes a second to import.
    from tcsde_cli.report.cost_plot import plot_costs
    from tcsde_cli.report.moment_plot import plot_moments
    from tcsde_cli.report.order_plot import plot_orders

    out.mkdir(parents=True, exist_ok=True)
    if results.kind == "moments":
        plot_moments(results, out)
        return out / "moments.png"
    plot_orders(results, out)
    if results.costs:
        plot_costs(results, out)
    return out / "orders.png"


def load_results(out: Path) -> Results:
    """Read a folder's results. What was corrected since comes first among their warnings."""
    results = folder.read_results(out)
    notes = [note for note in _corrections_of(out) if note not in results.warnings]
    return replace(results, warnings=(*notes, *results.warnings))


def redraw(out: Path, monitor: Monitor) -> Path:
    """Draw a folder's plots again from its tables, and give the path of the first."""
    first = draw(folder.read_results(out), out)
    for note in _corrections_of(out):
        monitor.warn(note)
    return first


def _corrections_of(out: Path) -> tuple[str, ...]:
    record = folder.read_record(out)
    numerics = record.get("numerics", FIRST_NUMERICS)
    if numerics >= latest_numerics():
        return ()
    try:
        study = read_study(from_data(record.get("spec"), "run.json"), record["kind"], "")
    except SpecError:
        return ("The spec in run.json cannot be read, so later corrections were not looked for.",)
    return corrected_since(study, numerics)
