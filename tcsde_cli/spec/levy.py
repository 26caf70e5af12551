"""The `levy` mapping of a model."""

from fractions import Fraction
from typing import Any

from tcsde_cli.model import levy
from tcsde_cli.spec.section import REQUIRED, Section
from tcsde_cli.spec.values import Reader, choice, each, non_negative, positive, real, unit

Keys = dict[str, tuple[Reader[Any], Any]]  # key -> (reader, default)

_RATE: Keys = {"rate": (non_negative, REQUIRED)}
MEASURES: dict[str, tuple[type[levy.Levy], Keys]] = {
    "normal": (levy.Normal, {**_RATE, "mean": (real, 0), "std": (positive, 1)}),
    "uniform": (levy.Uniform, {**_RATE, "low": (real, -1), "high": (real, 1)}),
    "double-exponential": (
        levy.DoubleExponential,
        {**_RATE, "p": (unit, 0.5), "mean_up": (positive, 1), "mean_down": (positive, 1)},
    ),
    "points": (
        levy.Points,
        {**_RATE, "values": (each(real), REQUIRED), "weights": (each(non_negative, False), None)},
    ),
}


def read_levy(section: Section) -> levy.Levy | None:
    name = section.get("name", choice("Lévy measure", MEASURES), example="normal")
    if name is None:
        return None
    measure, keys = MEASURES[name]
    keys = {"cutoff": (positive, None), **keys}
    section.allow(["name", *keys, "nodes"])
    values = {key: section.get(key, *how) for key, how in keys.items()}
    if section.sound and name == "uniform" and values["low"] >= values["high"]:
        section.fail("high", "must be above `low`")
    if section.sound and name == "points":
        values["weights"] = values["weights"] or (1,) * len(values["values"])
        if len(values["weights"]) != len(values["values"]) or not any(values["weights"]):
            section.fail("weights", "give one weight for each of `values`, not all 0")
    if not section.sound:
        return None
    return measure(**{key: floats(value) for key, value in values.items() if value is not None})


def floats(value: Fraction | tuple[Fraction, ...]) -> Any:
    return tuple(map(float, value)) if isinstance(value, tuple) else float(value)
