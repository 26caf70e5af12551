"""Convergence orders of numerical methods for SDEs driven by time-changed Lévy noise.

The names in `__all__` are the whole public interface; the modules below are not part of it.
"""

from typing import TYPE_CHECKING, Any

from tcsde_cli.errors import RunError, SpecError

if TYPE_CHECKING:
    from tcsde_cli.api import Results, load, moments, plot, strong, weak

__version__ = "0.1.0"
__all__ = [
    "Results",
    "RunError",
    "SpecError",
    "__version__",
    "load",
    "moments",
    "plot",
    "strong",
    "weak",
]


def __getattr__(name: str) -> Any:
    """Load numpy only when it is needed, so that `tcsde --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tcsde_cli import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
