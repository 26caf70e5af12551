"""A spec as a tree of plain text that remembers where each value came from.

Nothing is converted here: YAML's own guesses (`010` is eight, `no` is false, `1e-5` is text)
would misread a spec in silence.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from tcsde_cli.errors import SpecError, excerpt

DEEPEST = 16  # far more than a spec needs, and far from Python's limit on recursion
REPEATED = "\0"  # ends each later copy of a key, so that it is reported with the other problems

_SPELLINGS = {"t": "T", "α": "alpha", "θ": "theta", "x_0": "x0", "lévy": "levy"}


@dataclass(frozen=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    where: str  # "file:line", or the option that set it
    lead: str = ""  # after a comma: "space", or "digits" if that may be a decimal comma

    def data(self) -> Any:
        if isinstance(self.value, list):
            return [item.data() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.data() for key, item in self.value.items()}
        return self.value

    def found(self) -> str:
        """Give the value, as a message names it."""
        if isinstance(self.value, str):
            return excerpt(self.value)
        if self.value is None:
            return "nothing"
        return "a list" if isinstance(self.value, list) else "a mapping"


def mapping(pairs: Iterable[tuple[str, Node]]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for key, node in pairs:
        entries[f"{key}{REPEATED}{len(entries)}" if key in entries else key] = node
    return entries


def from_data(data: Any, where: str, depth: int = 0) -> Node:
    """Give the tree for Python dicts, lists and numbers."""
    if depth > DEEPEST:
        raise SpecError(f"{where}: nested more than {DEEPEST} deep")
    data = data.tolist() if hasattr(data, "tolist") else data
    if isinstance(data, Mapping):
        return Node({str(k): from_data(item, where, depth + 1) for k, item in data.items()}, where)
    if isinstance(data, list | tuple | range):
        return Node([from_data(item, where, depth + 1) for item in data], where)
    if isinstance(data, float) and 0 < data < 1e-6 and data.as_integer_ratio()[0] == 1:
        return Node(f"1/{data.as_integer_ratio()[1]}", where)  # its 17 digits would not be exact
    return Node(None if data is None else str(data), where)


def standard_keys(node: Node) -> Node:
    """Spell every key as documented. The names of parameters and stages keep their case."""
    if isinstance(node.value, list):
        return replace(node, value=[standard_keys(item) for item in node.value])
    if not isinstance(node.value, dict):
        return node
    pairs = [(_standard_spelling(key), item) for key, item in node.value.items()]
    entries = mapping(
        (key, v if key in ("params", "stages") else standard_keys(v)) for key, v in pairs
    )
    return replace(node, value=entries)


def assign(root: Node, keys: list[str], value: Node) -> Node:
    """Give the tree with `value` at the path `keys`."""
    for key in reversed(keys):
        value = Node({key: value}, value.where)
    return _overlay(standard_keys(root), standard_keys(value), len(keys))


def _overlay(node: Node, change: Node, depth: int) -> Node:
    if depth == 0 or not isinstance(change.value, dict):
        return change
    ((key, inner),) = change.value.items()
    if isinstance(node.value, list):
        raise SpecError(f"{change.where}: cannot set '{key}' inside a list; set the whole list")
    # A bare name, as in `model: linear`, is short for `{name: linear}`.
    entries = {"name": node} if isinstance(node.value, str) else dict(node.value or {})
    entries[key] = _overlay(entries.get(key, Node(None, change.where)), inner, depth - 1)
    return Node(entries, node.where)


def _standard_spelling(key: str) -> str:
    if key.lower().startswith("x-"):
        return key.lower()
    key = re.sub(r"[- ]", "_", key.lower())
    return _SPELLINGS.get(key, key)
