"""A spec's tree as text again."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import yaml

from tcsde_cli.errors import SpecError
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.yaml_text import parse


class _Writer(yaml.SafeDumper):
    """It quotes no text for looking like a number: a spec's reader converts none."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        return (
            self.DEFAULT_SCALAR_TAG
            if kind is yaml.ScalarNode
            else super().resolve(kind, value, implicit)
        )

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Writer.add_representer(type(None), lambda writer, _: writer.represent_str("null"))
_Writer.add_representer(
    list,
    lambda writer, items: writer.represent_sequence(
        writer.DEFAULT_SEQUENCE_TAG, items, not any(isinstance(item, dict) for item in items)
    ),
)


def spec_text(root: Node, comments: Sequence[str]) -> str:
    """Write YAML that reads back as the same tree; where the plain style would not, as JSON."""
    data, heading = root.data(), "".join(f"# {line}\n" for line in comments)
    text = heading + yaml.dump(
        data, Dumper=_Writer, sort_keys=False, allow_unicode=True, width=10**6
    )
    with suppress(SpecError):
        if parse(text, "").data() == data:
            return text
    return heading + json.dumps(data, indent=2) + "\n"
