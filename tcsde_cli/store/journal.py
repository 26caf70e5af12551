"""The times that a planner has measured, from which a later run makes the same decisions."""

import json
import math
from contextlib import suppress
from pathlib import Path

from tcsde_cli.files import write_atomically


class Journal:
    """Numbers by name, each kept as it was first found. A damaged file counts as none."""

    def __init__(self, folder: Path) -> None:
        self.path, self._entries = folder / "journal.json", dict[str, float]()
        with suppress(
            OSError, ValueError, TypeError, AttributeError, OverflowError, RecursionError
        ):
            found = {key: float(value) for key, value in json.loads(self.path.read_bytes()).items()}
            self._entries = {key: value for key, value in found.items() if 0 < value < math.inf}

    def get(self, name: str) -> float | None:
        return self._entries.get(name)

    def keep(self, name: str, value: float) -> float:
        """Record a number unless one has that name, and give the one that has."""
        if name not in self._entries:
            self._entries[name] = value
            write_atomically(self.path, json.dumps(self._entries, indent=1))
        return self._entries[name]
