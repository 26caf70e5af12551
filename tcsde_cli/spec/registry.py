"""The models that ship with tcsde: each is a `model` mapping in a file of its own."""

from functools import cache
from importlib import resources

from tcsde_cli.language.tokens import names_used
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.yaml_text import parse

_FOLDER = resources.files("tcsde_cli.model") / "registry"
COEFFICIENTS = ("time_drift", "drift", "diffusion", "jump")
_EQUATION_KEYS = ("state", *COEFFICIENTS, "correlation", "calculus", "mark")
_DEFAULTS = {"calculus": "ito", "mark": "z"}


def model_names() -> list[str]:
    files = (file.name for file in _FOLDER.iterdir())
    return sorted(name.removesuffix(".yaml") for name in files if name.endswith(".yaml"))


def model_entry(name: str) -> dict[str, Node]:
    return dict(_parsed(name))


@cache
def _parsed(name: str) -> dict[str, Node]:
    text = (_FOLDER / f"{name}.yaml").read_text(encoding="utf-8")
    entries = parse(text, f"registry model '{name}'", numbered=False).value
    assert isinstance(entries, dict)
    return entries


def overridden(name: str, given: dict[str, Node]) -> dict[str, Node]:
    """Give the entry with the user's keys on top. `params`, and a `levy` without a name, merge."""
    entry = model_entry(name)
    changed = {k for k in _EQUATION_KEYS if k in given and given[k].data() != _value_of(entry, k)}
    if changed:  # the closed form and the description belong to the entry's own equation
        entry = {key: node for key, node in entry.items() if key not in ("exact", "description")}
    timed = [key for key in _EQUATION_KEYS if {"E", "t"} & names_used(_value_of(entry, key))]
    if changed.issuperset(timed):
        entry.pop("holder", None)  # nothing is left of its dependence on time
    if "levy" in given and given["levy"].value is None:
        entry.pop("jump", None)
    merged = entry | given
    for key in ("params", "levy"):
        old, new = entry.get(key), given.get(key)
        if old and new and isinstance(old.value, dict) and isinstance(new.value, dict):
            replaces = key == "levy" and "name" in new.value
            merged[key] = new if replaces else Node(old.value | new.value, new.where)
    return merged


def _value_of(entry: dict[str, Node], key: str) -> object:
    return entry[key].data() if key in entry else _DEFAULTS.get(key)
