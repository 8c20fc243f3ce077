"""The results as one picture: the ratio to the fastest peer, and the growth of the Hermite form."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cases import SERIES
from table import Results, ratio

_COLORS = {"coprime": "#0072b2", "Singular": "#d55e00", "PARI/GP": "#009e73", "Sage": "#cc79a7"}


def _ratios(axes: Any, results: Results) -> None:
    for place, (_, outcome) in enumerate(results):
        name, rival = outcome.rival()
        value = rival.seconds / outcome.ours.seconds
        axes.barh(place, value - 1, left=1, color=_COLORS["coprime"] if value >= 1 else "#999999")
        text = ratio(outcome) + (f"  ({name})" if rival.status == "done" else "")
        axes.annotate(text, (max(value, 1), place), (4, 0), textcoords="offset points", va="center", size=8)
    axes.set_yticks(range(len(results)), [case.title.replace("`", "") for case, _ in results], size=8)
    axes.set(xscale="log", ylim=(len(results), -1), xlabel="time of the fastest peer / time of coprime")
    axes.set_xlim(right=axes.get_xlim()[1] * 6)
    axes.axvline(1, color="black", linewidth=0.8)


def _growth(axes: Any, results: Results, label: str) -> None:
    for name, color in _COLORS.items():
        timings = [(c.series[1], o.ours if name == "coprime" else o.peers.get(name)) for c, o in results]
        done, stopped = (
            [(x, t.seconds) for x, t in timings if t and t.status == s] for s in ("done", "stopped")
        )
        if done:
            axes.plot(*zip(*done), "o-", color=color, label=name, markersize=4)
        if stopped:
            axes.plot(*zip(*stopped), "^", color=color, fillstyle="none", label=None if done else name)
    sizes = [case.series[1] for case, _ in results]
    axes.set(xscale="log", yscale="log", xlabel=label)
    axes.set_xticks(sizes, map(str, sizes))
    axes.minorticks_off()
    axes.grid(alpha=0.3)


def draw(results: Results, path: Path) -> bool:
    """Save the picture, unless the results hold nothing to draw."""
    from matplotlib.figure import Figure

    bars = [(c, o) for c, o in results if c.shown and ratio(o)]
    curves = {
        label: members
        for family, (_, label) in SERIES.items()
        if (members := [(c, o) for c, o in results if c.group == "growth" and c.series[0] == family])
    }
    heights = [height for height, wanted in ((0.22 * len(bars) + 1, bars), (3.2, curves)) if wanted]
    if not heights:
        return False
    figure = Figure(figsize=(10, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    if bars:
        _ratios(parts[0].subplots(), bars)
    if curves:
        parts[-1].suptitle("Hermite form of a dense matrix; △ was stopped", size=10)
        panels = parts[-1].subplots(1, len(curves), sharey=True, squeeze=False)[0]
        for axes, (label, members) in zip(panels, curves.items()):
            _growth(axes, members, label)
        panels[0].set_ylabel("CPU seconds")
        panels[0].legend(fontsize=8)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    return True
