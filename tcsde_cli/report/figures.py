"""What all figures share. They are drawn without pyplot, so no display is ever looked for."""

import io
import re
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tcsde_cli.errors import RunError, excerpt
from tcsde_cli.files import write_atomically
from tcsde_cli.report.fonts import lend_fonts

# Okabe and Ito's colours, which survive colour blindness; the markers survive grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>P"
LARGEST = 1e150  # matplotlib's log axes overflow on wider ranges

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "agg.path.chunksize": 10_000,
}
_MOST_PANELS = 144  # more take minutes to draw, and cannot be read
_LEFT, _RIGHT, _ABOVE, _BELOW, _NARROWEST = 0.8, 0.2, 0.3, 0.55, 4.6  # inches
_NO_GLYPH = re.compile("missing from|does not support")  # said again for each character
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def figure(
    stem: Path,
    title: str,
    rows: int,
    columns: int,
    panel: tuple[float, float],
    below: float = 0,
    foot: float = 0,
) -> Iterator[Any]:
    """Open a grid of axes, and save it as `stem`.png and `stem`.pdf.

    `panel` is the size of one, `below` the room for a legend under it, and `foot` that for one
    under them all, in inches. The layout is fixed: matplotlib's own would take as long as the rest
    of a short study.
    """
    if rows * columns > _MOST_PANELS:
        raise RunError(
            f"a plot of {rows * columns} panels could not be read, so only the tables are "
            "written; give fewer values of alpha and theta"
        )
    across, down = panel[0] + _LEFT + _RIGHT, panel[1] + _ABOVE + _BELOW + below
    width = max(_NARROWEST, across * columns)
    lines = [part for line in title.splitlines() for part in textwrap.wrap(line, int(11 * width))]
    heading, margin = 0.1 + 0.19 * len(lines), (width - across * columns) / 2
    height = down * rows + heading + foot
    grid = {
        "left": (margin + _LEFT) / width,
        "right": 1 - (margin + _RIGHT) / width,
        "top": 1 - (heading + _ABOVE) / height,
        "bottom": (_BELOW + below + foot) / height,
        "wspace": across / panel[0] - 1,
        "hspace": down / panel[1] - 1,
    }
    with (
        matplotlib.style.context(["default", _STYLE]),
        warnings.catch_warnings(record=True) as said,
    ):
        canvas = Figure(figsize=(width, height))
        canvas.suptitle("\n".join(lines), y=1 - 0.08 / height, fontsize=11, parse_math=False)
        yield canvas.subplots(rows, columns, squeeze=False, gridspec_kw=grid)
        missing = lend_fonts(canvas)
        for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            content = io.BytesIO()
            canvas.savefig(content, format=suffix, dpi=150, metadata=metadata)
            write_atomically(stem.with_suffix(f".{suffix}"), content.getvalue())
    others = [str(one.message) for one in said if not _NO_GLYPH.search(str(one.message))]
    if missing:
        others.insert(0, f"no installed font has {excerpt(missing)}; install one that does")
    if others:
        print(f"warning: in the plot: {others[0]}", file=sys.stderr)


def hollow_entry() -> Line2D:
    """Give the legend's entry for doubtful points."""
    hollow: dict[str, Any] = {"marker": "o", "markerfacecolor": "white", "markersize": 4.5}
    return Line2D([], [], color="0.35", linestyle="", label="unresolved", **hollow)


def raised(text: str) -> str:
    """Write 2^-8 as 2⁻⁸."""
    return re.sub(r"\^(-?\d+)", lambda power: power[1].translate(_SUPERSCRIPTS), text)


def literal(text: str) -> str:
    """Escape a user's text, so that matplotlib sees no mathematics in it."""
    return text.replace("$", r"\$")
