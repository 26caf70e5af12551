"""A result folder: writing its tables, and reading them back."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import MISSING, asdict, astuple, fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tcsde_cli.analysis.results import (
    CostRow,
    ErrorRow,
    MomentRow,
    OrderRow,
    Results,
    Row,
    SamplePath,
    TrendRow,
)
from tcsde_cli.errors import SpecError
from tcsde_cli.files import write_atomically
from tcsde_cli.report.latex import latex_table

FORMAT = 1  # of run.json and the tables beside it
PLOTS = ("orders.png", "orders.pdf", "cost.png", "cost.pdf", "moments.png", "moments.pdf")

PLANNED = "The planner of tcsde wrote this spec."  # how the first comment of such a file begins

_PATH_COLUMNS = ("alpha", "theta", "path", "n", "E", "D")

AnyRow = TypeVar("AnyRow", ErrorRow, OrderRow, CostRow, MomentRow, TrendRow)


def write_tables(folder: Path, results: Results, record: Mapping[str, Any]) -> None:
    """Write the tables and run.json. `record` says how the results were made."""
    for name in (*PLOTS, "cost.csv"):  # they show the tables that are about to be replaced
        (folder / name).unlink(missing_ok=True)
    for name, rows in (
        ("errors", results.errors),
        ("orders", results.orders),
        ("cost", results.costs),
        ("moments", results.moments),
        ("trends", results.trends),
    ):
        if rows:
            header = [field.name for field in fields(rows[0])]
            write_csv(folder / f"{name}.csv", header, map(astuple, rows))
    if results.orders:
        write_atomically(folder / "table.tex", latex_table(results))
    for name, text in (("settled.yaml", results.settled), ("next.yaml", results.next)):
        if text:
            write_atomically(folder / name, text)
        elif results.decisions and planned_spec(folder / name):
            (folder / name).unlink()
    write_record(folder, {**_summary(results), **record})


def planned_spec(path: Path) -> str:
    """Give the text of a spec that the planner has written; nothing for any other file."""
    with suppress(OSError):
        text = path.read_text(encoding="utf-8-sig", errors="replace")
        return text if text.startswith(f"# {PLANNED}") else ""
    return ""


def write_paths(folder: Path, paths: Sequence[SamplePath], names: Sequence[str]) -> None:
    several = len({path.scheme for path in paths}) > 1
    states = [f"state_{name}" if name in (*_PATH_COLUMNS, "scheme") else name for name in names]

    def rows() -> Iterator[tuple[Any, ...]]:
        for path in paths:
            last = (path.scheme,) if several else ()
            for n, values in enumerate(np.column_stack([path.E, path.D, path.states]).tolist()):
                yield path.alpha, path.theta, path.path, n, *values, *last

    write_csv(
        folder / "paths.csv", [*_PATH_COLUMNS, *states, *(["scheme"] if several else [])], rows()
    )


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    text = json.dumps({"format": FORMAT, **record}, indent=2, ensure_ascii=False)
    write_atomically(folder / "run.json", text + "\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    write_atomically(path, text.getvalue())


def as_json(results: Results) -> str:
    """Write results as strict JSON, in which a number that is not finite is null."""

    def strict(row: Row) -> dict[str, Any]:
        return {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in asdict(row).items()
        }

    tables = {"orders": [*map(strict, results.orders)], "errors": [*map(strict, results.errors)]}
    if results.kind == "moments":
        tables = {
            "trends": [*map(strict, results.trends)],
            "moments": [*map(strict, results.moments)],
        }
    tables |= {"costs": [*map(strict, results.costs)]} if results.costs else {}
    return json.dumps({"format": FORMAT, **_summary(results), **tables}, indent=2)


def read_record(folder: Path) -> dict[str, Any]:
    """Read a result folder's run.json."""
    with _reading(folder):
        record = json.loads((folder / "run.json").read_text(encoding="utf-8-sig"))
        if record["format"] > FORMAT:
            raise SpecError(f"{folder} was written by a newer tcsde; upgrade to read it")
        return dict(record)


def read_results(folder: Path) -> Results:
    """Read a result folder's tables and warnings."""
    record = read_record(folder)
    with _reading(folder):
        moments = record["kind"] == "moments"
        return Results(
            record["kind"],
            record["title"],
            record["reference"],
            () if moments else _read_rows(folder / "errors.csv", ErrorRow),
            () if moments else _read_rows(folder / "orders.csv", OrderRow),
            tuple(record["warnings"]),
            tuple(record["failures"]),
            record.get("grid", Results.grid),
            _read_rows(folder / "cost.csv", CostRow) if (folder / "cost.csv").exists() else (),
            decisions := tuple(record.get("decisions", ())),
            planned_spec(folder / "settled.yaml") if decisions else "",
            planned_spec(folder / "next.yaml") if decisions else "",
            _read_rows(folder / "moments.csv", MomentRow) if moments else (),
            _read_rows(folder / "trends.csv", TrendRow) if moments else (),
        )


@contextmanager
def _reading(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpecError(
            f"cannot read {error.filename}: {error.strerror}; "
            "give a folder written by `tcsde strong`, `weak`, `moments` or `merge`"
        ) from None
    except SpecError:
        raise
    except (KeyError, TypeError, ValueError):
        raise SpecError(f"{folder / 'run.json'} is not the record of an order study") from None


def _summary(results: Results) -> dict[str, Any]:
    keys: tuple[str, ...] = ("kind", "title", "reference", "warnings", "failures", "grid")
    keys += ("decisions",) * bool(results.decisions)
    return {key: getattr(results, key) for key in keys}


def _read_rows(path: Path, kind: type[AnyRow]) -> tuple[AnyRow, ...]:
    def cell(text: str, type_: Any) -> Any:
        if type_ == float | None:
            return float(text) if text else None
        return float(text or "nan") if type_ is float else type_(text)

    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file, restval="?")
        try:
            held = [
                f
                for f in fields(kind)
                if f.default is MISSING or f.name in (reader.fieldnames or ())
            ]
            rows = [kind(**{f.name: cell(row[f.name], f.type) for f in held}) for row in reader]
        except KeyError as error:
            raise SpecError(f"{path} has no column {error}; run the study again") from None
        except (ValueError, csv.Error) as error:
            raise SpecError(f"{path}:{reader.line_num}: {error}; run the study again") from None
    if not rows:
        raise SpecError(f"{path} has no rows; run the study again")
    return tuple(rows)
