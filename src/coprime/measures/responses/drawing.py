"""Pictures as Matplotlib figures, all in one style."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from coprime.measures.responses.pictures import COLOURS, GUIDE_COLOUR, LIMIT_COLOUR, Curve, Panel, Picture
from coprime.optional import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INK, _GRID = "#232a33", "#e3e6ea"
_LONGEST_LEGEND = 10
_MARK = {"linestyle": "none", "zorder": 4}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.6},
    "steps": {"linewidth": 1.6, "drawstyle": "steps-post"},
    "dashed": {"linewidth": 1.1, "linestyle": (0, (4, 2.5))},
    "guide": {"linewidth": 0.9, "linestyle": (0, (1.5, 2)), "color": GUIDE_COLOUR, "zorder": 1.8},
    "bar": {"linewidth": 2.2, "color": LIMIT_COLOUR, "solid_capstyle": "butt", "zorder": 3},
    "dot": {**_MARK, "marker": "o", "markersize": 4.5},
    "pole": {**_MARK, "marker": "x", "markersize": 7, "markeredgewidth": 1.5},
    "zero": {**_MARK, "marker": "o", "markersize": 7, "markeredgewidth": 1.3, "markerfacecolor": "none"},
    "limit": {**_MARK, "marker": "D", "markersize": 5, "color": LIMIT_COLOUR, "zorder": 5},
}


def draw(picture: Picture) -> Figure:
    """A figure of pyplot, so that `pyplot.show()` and notebooks show it. No global setting is changed."""
    require("matplotlib", "plot", "a plot")
    from matplotlib import pyplot

    height, width = len(picture.rows), len(picture.rows[0])
    size = max(7.0, 2.9 * width + 0.6), 5.2 if height == 1 else 2.0 * height + 1.3
    figure, grid = pyplot.subplots(height, width, squeeze=False, figsize=size, layout="constrained")
    for panels, row in zip(picture.rows, grid):
        for panel, axes in zip(panels, row):
            _draw_panel(axes, panel)
    figure.align_ylabels()
    figure.suptitle(picture.title, x=0.012, ha="left", fontsize=12, fontweight="bold", color=_INK)
    if picture.caption:
        caption = "\n".join(textwrap.fill(line, int(14.5 * size[0])) for line in picture.caption.splitlines())
        figure.supxlabel(caption, x=0.012, ha="left", fontsize=9, color=_INK, parse_math=False)
    drawn: Figure = figure
    return drawn


def _draw_curve(axes: Any, curve: Curve) -> None:
    colour = COLOURS[curve.colour % len(COLOURS)]
    if curve.style == "arrow":
        tail, head = zip(curve.x, curve.y)
        shape = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", head, tail, arrowprops=shape, size=16)
    else:
        axes.plot(curve.x, curve.y, label=curve.label or None, **{"color": colour, **_STYLES[curve.style]})


def _set_scales(axes: Any, panel: Panel) -> None:
    from matplotlib.ticker import MultipleLocator

    if panel.log_x:
        axes.set_xscale("log")
    if panel.linear_within:
        axes.set_xscale("symlog", linthresh=panel.linear_within)
        axes.set_yscale("symlog", linthresh=panel.linear_within)
    if panel.x_range:
        axes.set_xlim(panel.x_range)
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    if panel.y_step:
        axes.yaxis.set_major_locator(MultipleLocator(panel.y_step))
    if panel.equal:
        axes.set_aspect("equal", adjustable="box" if panel.x_range else "datalim")


def _draw_notes(axes: Any, panel: Panel) -> None:
    """Each goes on the side of its point that has more room."""
    to_share = (axes.transData + axes.transAxes.inverted()).transform
    axes.get_xlim(), axes.get_ylim()  # Settles the ranges.
    paper = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.8}
    for note in panel.notes:
        x, y = to_share((note.x, note.y))
        place = {"ha": "right" if x > 0.75 else "left", "va": "top" if y > 0.92 else "bottom"}
        offset = -6 if x > 0.75 else 6, -5 if y > 0.92 else 5
        text = {"fontsize": 8.5, "color": _INK, "bbox": paper, "zorder": 3.5, "parse_math": False, **place}
        axes.annotate(note.text, (note.x, note.y), offset, textcoords="offset points", **text)


def _draw_panel(axes: Any, panel: Panel) -> None:
    for curve in panel.curves:
        _draw_curve(axes, curve)
    _set_scales(axes, panel)
    _draw_notes(axes, panel)
    axes.set_title(panel.title, fontsize=10, color=_INK)
    axes.set_xlabel(panel.x_label, fontsize=9.5, color=_INK)
    axes.set_ylabel(panel.y_label, fontsize=9.5, color=_INK)
    axes.grid(color=_GRID, linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GUIDE_COLOUR)
    axes.tick_params(which="both", color=GUIDE_COLOUR, labelcolor=_INK, labelsize=8.5)
    if 1 < (count := len(axes.get_legend_handles_labels()[1])) <= _LONGEST_LEGEND:
        axes.legend(fontsize=8.5, framealpha=0.85, edgecolor="none", ncols=1 if count < 5 else 2)
