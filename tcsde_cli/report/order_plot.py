"""The log-log plot: a panel for each α and θ, and a line for each scheme and measure."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from tcsde_cli.analysis.results import OrderRow, Results, label
from tcsde_cli.arrays import Floats
from tcsde_cli.report.figures import (
    COLOURS,
    LARGEST,
    MARKERS,
    figure,
    hollow_entry,
    literal,
    raised,
)
from tcsde_cli.report.wording import against, decimal, order_text, sample_count

_PANEL, _LEGEND_ENTRY, _FOOT = (2.7, 2.2), 0.3, 0.35  # inches
_MOST_ACROSS = 3  # entries of the shared legend that fit the narrowest figure


def plot_orders(results: Results, folder: Path) -> None:
    alphas = list(dict.fromkeys(row.alpha for row in results.orders))
    thetas: list[float | None] = [*dict.fromkeys(row.theta for row in results.orders)]
    # A scheme without θ is drawn in every θ's panel, to be compared with it.
    thetas = [theta for theta in thetas if theta is not None] or [None]
    lines = list(dict.fromkeys((row.scheme, row.measure) for row in results.orders))
    title = f"{results.title}\nagainst {raised(against(results))}, {sample_count(results)}"
    shape = (len(alphas), len(thetas)) if len(thetas) > 1 else (1, len(alphas))
    with figure(
        folder / "orders", title, *shape, _PANEL, _LEGEND_ENTRY * len(lines), _FOOT
    ) as grid:
        panels = [(alpha, theta) for alpha in alphas for theta in thetas]
        common: dict[Any, Line2D] = {}
        for axes, (alpha, theta) in zip(grid.flat, panels, strict=True):
            rows = [r for r in results.orders if r.alpha == alpha and r.theta in (theta, None)]
            axes.set_title(label(None, alpha, theta))
            common |= {line.get_label(): line for line in _draw_panel(axes, results, rows, lines)}
        if common:
            handles = [common[name] for name in sorted(common)]
            grid.flat[0].figure.legend(handles=handles, loc="lower center", ncols=_MOST_ACROSS)


def _draw_panel(
    axes: Axes, results: Results, orders: list[OrderRow], lines: list[tuple[str, str]]
) -> list[Line2D]:
    """Draw a panel with the legend of its own figures, and give the entries that panels share."""
    axes.set_xscale("log", base=2)
    axes.set_yscale("log", base=2)
    axes.set(
        xlabel="step Δ" + " of t" * (results.grid == "physical"), ylabel=f"{results.kind} error"
    )
    axes.xaxis.set_label_coords(0.5, -0.13)
    axes.yaxis.set_label_coords(-0.18, 0.5)
    axes.grid(color="0.92", linewidth=0.6)
    several = len({scheme for scheme, _ in lines}) > 1 or lines[0][0] != "theta"
    handles, drawn, guides = [], [], dict[float, tuple[Floats, Floats]]()
    for position, order in enumerate(orders):
        index = lines.index((order.scheme, order.measure))
        style: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "marker": MARKERS[index % len(MARKERS)],
        }
        # Earlier markers are larger, so that schemes with the same errors do not hide each other.
        style["markersize"] = 4 + 2.5 * min(2, len(orders) - 1 - position)
        steps, errors, extent = _draw_series(axes, results, order, style)
        drawn += extent
        if len(steps) > max(1, len(guides.get(order.expected, [()])[0])):
            guides[order.expected] = steps, errors
        name = f"{order.scheme}, {order.measure}" if several else order.measure
        missing = len(results.errors_of(order)) - len(steps)
        text = (
            f"{literal(name)}: slope {decimal(order.slope)}"
            + (f" ({missing} not drawn)" if missing else "")
            + f"\norder {order_text(order)}, {order.verdict}"
        )
        filled = any(not row.unresolved for row in results.errors_of(order))
        face = style["color"] if filled else "white"
        handles.append(Line2D([], [], linewidth=1, label=text, markerfacecolor=face, **style))
    slopes, shared = list(dict.fromkeys(row.expected for row in results.orders)), []
    for expected, (steps, errors) in guides.items():
        shape = np.log(steps) * expected
        guide = np.exp(np.clip(shape + np.min(np.log(errors) - shape) - 0.35, -345, 345))
        dashes = ("--", ":", "-.")[slopes.index(expected) % 3]
        name = f"reference slope {expected:.3g}"
        shared += axes.plot(steps, guide, dashes, color="0.35", linewidth=0.9, label=name)
        drawn += guide.tolist()
    rows = [row for order in orders for row in results.errors_of(order)]
    if any(row.unresolved not in ("", "failed", "budget") for row in rows):
        shared.append(hollow_entry())
    _set_limits(axes, [row.step for row in rows], drawn)
    # Below the axes, a legend can hide no point.
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(-0.1, -0.22), borderaxespad=0)
    return shared


def _draw_series(
    axes: Axes, results: Results, order: OrderRow, style: dict[str, Any]
) -> tuple[Floats, Floats, list[float]]:
    """Draw one ladder, and give its points and the heights that the axes must show."""
    rows = [row for row in results.errors_of(order) if 1 / LARGEST < row.error < LARGEST]
    steps, errors = np.array([row.step for row in rows]), np.array([row.error for row in rows])
    extent = []
    for row in rows:
        low, high = max(row.ci_low, row.error / 1e6), min(row.ci_high, row.error * 1e6)
        axes.errorbar(
            row.step,
            row.error,
            [[max(0, row.error - low)], [max(0, high - row.error)]],
            markerfacecolor="white" if row.unresolved else style["color"],
            linewidth=0.9,
            capsize=2,
            **style,
        )
        # A bar that reaches zero runs off the bottom of the panel.
        extent += [max(low, row.error / 4), min(high, row.error * 8)]
    if len(rows) > 1 and math.isfinite(order.slope):
        x = np.log(steps) - np.log(steps).mean()
        fit = np.exp(np.clip(np.log(errors).mean() + order.slope * x, -345, 345))
        axes.plot(steps, fit, color=style["color"], linewidth=1)
    return steps, errors, extent


def _set_limits(axes: Axes, steps: list[float], heights: list[float]) -> None:
    """Set limits that hold at least two labelled powers of 2."""
    limits = []
    for values in (steps, heights or [1.0]):
        low, high = math.log2(min(values)) - 0.25, math.log2(max(values)) + 0.25
        if math.floor(high) - math.ceil(low) < 1:
            low, high = (
                min(low, math.floor(low + 0.25) - 0.1),
                max(high, math.floor(low + 0.25) + 1.1),
            )
        limits.append((2**low, 2**high))
    axes.set(xlim=limits[0], ylim=limits[1])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(base=2, numticks=10))
        axis.set_major_formatter(lambda value, _: raised(f"2^{round(math.log2(value))}"))
        axis.set_minor_locator(NullLocator())
    if not heights:
        axes.text(0.5, 0.5, "no error to draw", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
