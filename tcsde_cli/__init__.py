"""Convergence orders of numerical methods for SDEs driven by time-changed Lévy noise."""

__version__ = "0.1.0"
__all__ = ["__version__"]
