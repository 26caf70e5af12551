"""The failures that users are told about in words, without a traceback."""

import difflib
from collections.abc import Iterable


class SpecError(ValueError):
    """A spec or an argument is wrong, and nothing was computed."""


class RunError(RuntimeError):
    """The spec is fine, but the run could not finish."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not known, with the nearest name and all that would work."""
    listed = list(known)
    names = {candidate.lower(): candidate for candidate in listed}
    nearest = difflib.get_close_matches(name.lower()[:60], names, n=1)
    guess = f" (did you mean '{names[nearest[0]]}'?)" if nearest else ""
    return f"unknown {kind} {excerpt(name)}{guess}; use one of: {', '.join(listed[:40])}"


def excerpt(text: str) -> str:
    """Quote a user's text for a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
