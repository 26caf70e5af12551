"""What all figures share. They are drawn without pyplot, so no display is ever looked for."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from tcsde_cli.errors import RunError
from tcsde_cli.files import write_atomically

# Okabe and Ito's colours, which survive colour blindness; the markers survive grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>P"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "agg.path.chunksize": 10_000,
}
_MOST_PANELS = 144


@contextmanager
def figure(
    stem: Path, title: str, rows: int, columns: int, panel: tuple[float, float]
) -> Iterator[tuple[Figure, Any]]:
    """A grid of axes, saved as `stem`.png and `stem`.pdf. `panel` is one's size in inches."""
    if rows * columns > _MOST_PANELS:
        raise RunError(
            f"a plot of {rows * columns} panels could not be read, so only the tables are "
            "written; give fewer values of alpha and theta"
        )
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("once", "Glyph .* missing")
        size = (max(4.6, panel[0] * columns), panel[1] * rows + 0.4)
        canvas = Figure(figsize=size, layout="constrained")
        canvas.suptitle(literal(title), wrap=True)
        yield canvas, canvas.subplots(rows, columns, squeeze=False)
        for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            content = io.BytesIO()
            canvas.savefig(content, format=suffix, dpi=150, metadata=metadata)
            write_atomically(stem.with_suffix(f".{suffix}"), content.getvalue())
            canvas.set_layout_engine("none")  # the first layout serves both


def literal(text: str) -> str:
    """A user's text, in which matplotlib will see no mathematics."""
    return text.replace("$", r"\$")
