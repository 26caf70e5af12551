"""YAML as a tree of plain text that remembers where each value came from.

Nothing is converted here: YAML's own guesses (`010` is eight, `no` is false, `1e-5` is text)
would misread a spec in silence.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from tcsde_cli.errors import SpecError, excerpt


@dataclass(frozen=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    where: str  # "file:line", or the option that set it

    def data(self) -> Any:
        if isinstance(self.value, list):
            return [item.data() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.data() for key, item in self.value.items()}
        return self.value

    def found(self) -> str:
        """The value, as a message names it."""
        if isinstance(self.value, str):
            return excerpt(self.value)
        if self.value is None:
            return "nothing"
        return "a list" if isinstance(self.value, list) else "a mapping"


def parse(text: str, source: str, numbered: bool = True) -> Node:
    def place(mark: Any) -> str:
        return f"{source}:{mark.line + 1}" if numbered and mark else source

    def convert(node: yaml.Node, where: str) -> Node:
        if isinstance(node, yaml.SequenceNode):
            return Node([convert(item, place(item.start_mark)) for item in node.value], where)
        if isinstance(node, yaml.MappingNode):
            entries: dict[str, Node] = {}
            for key, item in node.value:
                name, here = str(key.value), place(key.start_mark)
                if name in entries:
                    raise SpecError(f"{here}: {name}: also set at {entries[name].where}; keep one")
                entries[name] = convert(item, here)
            return Node(entries, where)
        return Node(None if node.tag.endswith(":null") else node.value.strip(), where)

    try:
        root = yaml.compose(text, yaml.SafeLoader)
        return Node(None, source) if root is None else convert(root, place(root.start_mark))
    except yaml.YAMLError as error:
        where, problem = (
            place(getattr(error, "problem_mark", None)),
            getattr(error, "problem", error),
        )
        raise SpecError(f"{where}: not valid YAML: {problem}") from None
    except RecursionError:
        raise SpecError(f"{source}: nested too deeply") from None


def from_data(data: Any, where: str) -> Node:
    """The tree for Python dicts, lists and numbers."""
    if isinstance(data, Mapping):
        return Node({str(key): from_data(item, where) for key, item in data.items()}, where)
    if isinstance(data, list | tuple):
        return Node([from_data(item, where) for item in data], where)
    return Node(None if data is None else str(data), where)


def override(root: Node, assignment: str, option: str = "--set") -> Node:
    """Apply `key.subkey=value`."""
    path, equals, text = assignment.partition("=")
    keys = [key.strip() for key in path.split(".")]
    if not equals or not all(keys):
        raise SpecError(f"{option} {excerpt(assignment)}: write key=value or key.subkey=value")
    return _with(root, keys, parse(text, option, numbered=False))


def _with(node: Node, keys: list[str], value: Node) -> Node:
    if not keys:
        return value
    if isinstance(node.value, list):
        raise SpecError(f"{value.where}: cannot set '{keys[0]}' inside a list; set the whole list")
    # A bare name, as in `model: linear`, is short for `{name: linear}`.
    entries = {"name": node} if isinstance(node.value, str) else dict(node.value or {})
    entries[keys[0]] = _with(entries.get(keys[0], Node(None, value.where)), keys[1:], value)
    return Node(entries, node.where)
