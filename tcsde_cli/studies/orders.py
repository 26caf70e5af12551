"""An order study, from a spec to its tables and plots."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from tcsde_cli.analysis.results import Results
from tcsde_cli.estimators.plan import Plan, plan_study
from tcsde_cli.execution.engines import choose_engine
from tcsde_cli.execution.monitor import Monitor
from tcsde_cli.execution.run import Options, run_plan
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.read import read_study
from tcsde_cli.spec.study import Study
from tcsde_cli.store.blocks import Store
from tcsde_cli.store.corrections import FIRST_NUMERICS, current_numerics
from tcsde_cli.store.identity import fingerprint, identity
from tcsde_cli.studies.folders import Destination, publish, with_costs
from tcsde_cli.studies.record import study_record
from tcsde_cli.studies.summary import summarise


@dataclass(frozen=True)
class Request:
    """A study as a user asks for it."""

    spec: Node
    kind: str  # "strong" or "weak"
    name: str  # the default title
    options: Options
    cost: bool = False  # whether to time the schemes too


def run_study(request: Request, destination: Destination | None, monitor: Monitor) -> Results:
    """Compute a whole study, and write its results if they have a destination."""
    plan, store = _prepare(request, destination.folder if destination else None, monitor)
    with _saying_what_is_kept(destination.folder if destination else None):
        outcome = run_plan(plan, request.options, store, monitor)
        results = summarise(plan, outcome.totals)
        results = replace(results, warnings=(*outcome.warnings, *results.warnings))
        if request.cost:
            results = with_costs(results, plan, request.options.engine, monitor)
        if destination:
            publish(results, study_record(plan.study, outcome), destination, monitor)
    return results


def run_shard(request: Request, out: Path, monitor: Monitor) -> int:
    """Compute and store one shard's blocks, and give their number."""
    plan, store = _prepare(request, out, monitor)
    with _saying_what_is_kept(out):
        outcome = run_plan(plan, request.options, store, monitor)
    return outcome.computed + outcome.reused


def _prepare(request: Request, out: Path | None, monitor: Monitor) -> tuple[Plan, Store | None]:
    study = read_study(request.spec, request.kind, request.name)
    for note in study.notes:
        monitor.warn(note)
    plan = plan_study(study)
    choose_engine(request.options.engine, plan, monitor.warn)  # before any folder is made
    if out is None:
        return plan, None
    _note_retired_blocks(study, out, monitor)
    return plan, Store.create(out, study, request.options.shard)


def _note_retired_blocks(study: Study, out: Path, monitor: Monitor) -> None:
    for numerics in range(FIRST_NUMERICS, current_numerics(study)):
        if (folder := out / "blocks" / fingerprint(identity(study, numerics))).is_dir():
            monitor.note(f"The blocks in {folder} predate a correction, and are not used")


@contextmanager
def _saying_what_is_kept(out: Path | None) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if out:
            error.add_note(f"Finished blocks are kept in {out}; run the same command to continue.")
        raise
