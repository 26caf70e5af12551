"""Moments against time: a panel for each α and function, and a line for each method and step."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from tcsde_cli.analysis.results import MomentRow, Results, TrendRow, label
from tcsde_cli.arrays import Floats
from tcsde_cli.notation import show
from tcsde_cli.report.figures import (
    COLOURS,
    LARGEST,
    MARKERS,
    figure,
    hollow_entry,
    literal,
    raised,
)
from tcsde_cli.report.wording import sample_count

_PANEL, _LEGEND_ENTRY, _FOOT = (3.5, 2.7), 0.165, 0.3  # inches
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5)))
_WIDE = 30  # a ratio of the ends, from which an axis is logarithmic
_ARROW = r"$\uparrow$"
_FEW_DECADES = 100
_HEADROOM = 1e3  # above the curves that do not grow, at least
_MOST_MARKED, _MARKS = 12, 7  # times up to which each has a marker; markers on a longer curve


def plot_moments(results: Results, folder: Path) -> None:
    """Write moments.png and moments.pdf."""
    alphas = list(dict.fromkeys(row.alpha for row in results.trends))
    measures = list(dict.fromkeys(row.measure for row in results.trends))
    below = _LEGEND_ENTRY * len(results.trends) / len(alphas) / len(measures) + 0.1
    where = " on the physical grid" * (results.grid == "physical")
    title = f"{results.title}\n{sample_count(results)}{where}, with 95% bands"
    with figure(
        folder / "moments", title, len(measures), len(alphas), _PANEL, below, _FOOT
    ) as grid:
        panels = [(alpha, measure) for measure in measures for alpha in alphas]
        shared = dict[Any, Line2D]()
        for axes, (alpha, measure) in zip(grid.flat, panels, strict=True):
            axes.set_title(label(None, alpha, None))
            axes.set(xlabel="time $t$", ylabel=f"mean of {literal(raised(measure))}")
            trends = [row for row in results.trends if (row.alpha, row.measure) == (alpha, measure)]
            shared |= {line.get_label(): line for line in _draw_panel(axes, results, trends)}
        grid.flat[0].figure.legend(handles=[*shared.values()], loc="lower center", ncols=3)


def _draw_panel(axes: Axes, results: Results, trends: list[TrendRow]) -> list[Line2D]:
    """Draw a panel with the legend of its own trends, and give the entries that panels share."""
    curves = [results.moments_of(trend) for trend in trends]
    methods = list(dict.fromkeys((row.scheme, row.theta) for row in trends))
    steps = sorted({row.step for row in trends})
    _set_axes(axes, trends, curves)
    if axes.get_xscale() == "log":
        curves = [[row for row in rows if row.t] for rows in curves]
    handles, shared, (times, exact) = [], [], _columns(curves[0], "t", "exact")
    if np.isfinite(exact).any():
        style: dict[str, Any] = {"color": "0.8", "linewidth": 4.5, "zorder": 1}
        shared += axes.plot(times, _drawable(axes, exact), label="the solution, exactly", **style)
    for trend, rows in zip(trends, curves, strict=True):
        colour = (
            methods.index((trend.scheme, trend.theta)) if methods[1:] else steps.index(trend.step)
        )
        style = {
            "color": COLOURS[colour % len(COLOURS)],
            "linestyle": _DASHES[steps.index(trend.step) % len(_DASHES)],
            "linewidth": 1.2,
        }
        # Markers take turns, so that curves that coincide do not hide each other.
        turns = max(len(methods), len(rows) // _MARKS) if len(rows) > _MOST_MARKED else 1
        marks: dict[str, Any] = {"marker": MARKERS[colour % len(MARKERS)], "markersize": 3}
        marks["markevery"] = (colour * turns // max(len(methods), colour + 1), turns)
        shared += _draw_curve(axes, rows, style, marks)
        style |= marks | {"markevery": None}
        power = (
            ""
            if math.isnan(trend.power) or trend.trend not in ("decays", "grows")
            else f", as $t^{{{trend.power:.2f}}}$"
        )
        name = ", ".join(
            filter(None, [label(trend.scheme, None, trend.theta), f"Δ={show(trend.step)}"])
        )
        handles.append(
            Line2D([], [], label=f"{literal(raised(name))}: {trend.trend}{power}", **style)
        )
    axes.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(-0.1, -0.19),
        borderaxespad=0,
        labelspacing=0.3,
        handlelength=2.6,
    )
    return shared


def _draw_curve(
    axes: Axes, rows: list[MomentRow], style: dict[str, Any], marks: dict[str, Any]
) -> list[Line2D]:
    times, means, low, high = _columns(rows, "t", "mean", "ci_low", "ci_high")
    causes, top, shared = np.array([row.unresolved for row in rows]), axes.get_ylim()[1], []
    means, sound = _drawable(axes, np.where(causes == "overflow", low, means)), causes == ""
    axes.plot(times, np.where(sound, means, np.nan), **marks, **style)
    band = _drawable(axes, low), _drawable(axes, high)
    axes.fill_between(
        times, *band, where=sound.tolist(), color=style["color"], alpha=0.2, linewidth=0
    )
    if not sound.all():
        beside = ~sound | np.roll(~sound, -1) | np.roll(~sound, 1)
        axes.plot(times, np.where(beside, means, np.nan), alpha=0.45, **style)
    if (hollow := ~sound & (means <= top) & (causes != "overflow")).any():
        axes.plot(
            times[hollow],
            means[hollow],
            "o",
            color=style["color"],
            markerfacecolor="white",
            markersize=3.5,
        )
        shared.append(hollow_entry())
    if (above := (means > top) | (causes == "overflow")).any():
        axes.plot(
            times[above],
            np.full(above.sum(), top),
            linestyle="",
            marker=_ARROW,
            color=style["color"],
            markersize=7,
            clip_on=False,
        )
        shared.append(
            Line2D(
                [],
                [],
                color="0.35",
                marker=_ARROW,
                markersize=7,
                linestyle="",
                label="off the scale",
            )
        )
    return shared


def _set_axes(axes: Axes, trends: list[TrendRow], curves: list[list[MomentRow]]) -> None:
    """Choose log-log for powers, semi-log for exponentials, and a height that shows the stable."""
    (times,), means = _columns(curves[0], "t"), np.array([_columns(c, "mean")[0] for c in curves])
    first = times[times > 0][0]
    even = np.allclose(np.diff(times), times[-1] - times[-2]) if len(times) > 2 else False
    powers = [not math.isnan(t.power) for t in trends if t.trend in ("decays", "grows")]
    if times[-1] >= _WIDE * first and (
        any(powers) or not (even or (powers and trends[0].alpha == 1))
    ):
        axes.set(xscale="log", xlim=(first / 1.1, times[-1] * 1.1))
        means = means[:, times > 0]
    else:
        axes.set_xlim(-0.01 * times[-1], 1.01 * times[-1])
    axes.grid(color="0.92", linewidth=0.6)
    seen = means[np.abs(means) < LARGEST]
    if not len(seen):
        axes.text(0.5, 0.5, "no mean to draw", ha="center", transform=axes.transAxes)
        axes.set(yticks=[], ylim=(0, 1))
        return
    calm = means[[trend.trend != "grows" for trend in trends]]
    calm = calm[np.abs(calm) < LARGEST]
    low, high, positive = seen.min(), seen.max(), seen[seen > 1 / LARGEST]
    if (
        low >= 0
        and len(positive)
        and (high > _WIDE * positive.min() or (any(powers) and axes.get_xscale() == "log"))
    ):
        low = positive.min()
        if len(calm) and calm.max() > 0:
            high = min(high, calm.max() * max(_HEADROOM, math.sqrt(calm.max() / low)))
        margin = max(1.2, (high / low) ** 0.04)
        axes.set(yscale="log", ylim=(low / margin, high * margin))
        if high < _FEW_DECADES * low:  # matplotlib would label minor ticks, as wide as 6 × 10⁻¹
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else "all"))
            axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
        return
    if len(calm):
        reach = 10 * np.abs(calm).max() or math.inf
        low, high = max(low, -reach), min(high, reach)
    low, high = min(low, 0), max(high, 0)
    margin = 0.06 * (high - low) or 1
    axes.set_ylim(low - margin, high + margin)


def _columns(rows: list[MomentRow], *names: str) -> Floats:
    return np.array([[getattr(row, name) for row in rows] for name in names])


def _drawable(axes: Axes, values: Floats) -> Floats:
    """Bring values to where matplotlib's own arithmetic cannot overflow, far outside the panel."""
    low, high = axes.get_ylim()
    if axes.get_yscale() == "log":
        return np.where(values > 0, values, np.nan).clip(low / LARGEST, high * LARGEST)
    return values.clip(low - 1e3 * (high - low), high + 1e3 * (high - low))
