"""The wall time that a study may take."""

import re
from dataclasses import replace

from tcsde_cli.errors import SpecError
from tcsde_cli.spec.document import Node
from tcsde_cli.spec.values import positive, text

DEFAULT_BUDGET = 120.0
_UNITS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_LONGEST = 365 * _UNITS["d"]


def read_budget(node: Node) -> float:
    """Read a time like 90s, 5m or 2h into seconds, which is also what a bare number means."""
    parts = re.fullmatch(rf"(.*?)\s*({'|'.join(_UNITS)})?", text(node).strip().lower(), re.S)
    assert parts
    try:
        seconds = positive(replace(node, value=parts[1])) * _UNITS[parts[2] or "s"]
    except SpecError:
        seconds = None
    if seconds is None or seconds > _LONGEST:
        raise SpecError(
            f"found {node.found()}; give a time above 0 and up to a year, like 90s, 5m or 2h"
        )
    return float(seconds)
