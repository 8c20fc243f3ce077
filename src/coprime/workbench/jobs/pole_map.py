"""The map of poles, zeros and hidden modes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from coprime.values.roots import Root
from coprime.workbench.jobs.figures import Figure, Scale, figure

_MARKERS: dict[str, dict[str, Any]] = {
    "Poles": {"symbol": "x-thin", "size": 11, "color": "#b3261e", "line": {"width": 2, "color": "#b3261e"}},
    "Zeros": {"symbol": "circle-open", "size": 15, "color": "#1d4f91", "line": {"width": 1.6}},
    "Hidden modes": {"symbol": "square-open", "size": 19, "color": "#8a5a00", "line": {"width": 1.6}},
}
_LABEL_SHIFTS = {"Poles": (9, 13), "Zeros": (9, -13), "Hidden modes": (-11, 13)}
"""In pixels. Each kind has its own corner, since they may lie in one place."""
_DASHES = {"color": "#14663a", "width": 1.5, "dash": "dash"}
_SHADE = {"fillcolor": "#eaf6ee", "layer": "below", "line": {"width": 0}}
_MOST_DECADES = 8


def _scale(values: Iterable[float]) -> Scale:
    """A linear axis serves until it would crowd the small values into one place."""
    sizes = sorted({abs(x) for x in values if x})
    if len(sizes) < 3 or sizes[-1] < 50 * sizes[len(sizes) // 4]:
        return Scale()
    smallest = max(sizes[len(sizes) // 8], sizes[-1] / 10**_MOST_DECADES)
    return Scale(10.0 ** math.floor(math.log10(smallest)))


def _title(words: str, scale: Scale) -> str:
    return words if scale.knee is None else f"{words} (logarithmic beyond ±{scale.knee:g})"


def is_drawable(root: Root) -> bool:
    return cmath.isfinite(root.value) and max(abs(root.value.real), abs(root.value.imag)) < 1e150


def _stable_region(discrete: bool, left: float) -> list[dict[str, Any]]:
    """The shapes that shade it, from far beyond `left` on, and that mark its boundary."""
    if discrete:
        disk = {"type": "circle", "x0": -1, "y0": -1, "x1": 1, "y1": 1}
        return [disk | _SHADE, disk | {"line": _DASHES}]
    upright = {"yref": "paper", "y0": 0, "y1": 1, "x1": 0}
    return [
        {"type": "rect", "x0": 100 * left, **upright, **_SHADE},
        {"type": "line", "x0": 0, **upright, "line": _DASHES},
    ]


@dataclass(frozen=True)
class _Window:
    """The part of the complex plane that is shown."""

    across: Scale
    up: Scale
    points: Sequence[complex]
    discrete: bool

    @staticmethod
    def around(points: Sequence[complex], discrete: bool) -> _Window:
        if discrete:
            return _Window(Scale(), Scale(), [*points, -1 - 1j, 1 + 1j], True)
        across, up = _scale(p.real for p in points), _scale(p.imag for p in points)
        return _Window(across, up, [*points, 0j], False)

    def placed(self, points: Iterable[complex]) -> dict[str, list[float]]:
        pairs = [(self.across.place(p.real), self.up.place(p.imag)) for p in points]
        return {"x": [x for x, _ in pairs], "y": [y for _, y in pairs]}

    def layout(self) -> dict[str, Any]:
        xs, ys = self.placed(self.points).values()
        left, right, top = min(xs), max(xs), max(map(abs, ys))
        margin = 0.08 * (right - left or top or 10)
        height = 1.2 * top or 4 * margin
        round_circle = {"scaleanchor": "x"} if self.discrete else {}
        return {
            "xaxis": self.across.axis(_title("Real part", self.across), left - margin, right + margin),
            "yaxis": self.up.axis(_title("Imaginary part", self.up), -height, height) | round_circle,
            "shapes": _stable_region(self.discrete, left - margin),
            "hovermode": "closest",
        }


def _markers(name: str, roots: Sequence[Root], window: _Window) -> dict[str, Any]:
    size = _MARKERS[name]["size"] * (1 if len(window.points) < 25 else 0.65)
    return {
        "name": name,
        **window.placed(root.value for root in roots),
        "mode": "markers",
        "marker": _MARKERS[name] | {"size": size},
        "hovertext": [f"{name[:-1]} at {root}, multiplicity {root.multiplicity}" for root in roots],
        "hoverinfo": "text",
    }


def _multiplicity(name: str, root: Root, window: _Window) -> dict[str, Any]:
    """An annotation keeps its distance however small the marker is."""
    right, up = _LABEL_SHIFTS[name]
    return {
        "text": f"<b>×{root.multiplicity}</b>",
        "x": window.across.place(root.value.real),
        "y": window.up.place(root.value.imag),
        "xshift": right,
        "yshift": up,
        "showarrow": False,
        "font": {"color": _MARKERS[name]["color"]},
    }


def _estimates(poles: Sequence[complex], window: _Window) -> dict[str, Any]:
    return {
        "name": "Poles (estimated)",
        **window.placed(poles),
        "mode": "markers",
        "marker": _MARKERS["Poles"],
        "hovertext": [f"Pole near {pole:.5g}" for pole in poles],
        "hoverinfo": "text",
    }


def pole_zero_map(
    groups: Mapping[str, Sequence[Root]], discrete: bool, poles: Sequence[complex] = ()
) -> Figure:
    """The stable region is shaded, and a number beside a marker is its multiplicity. `poles` are only estimates."""
    drawn = {name: list(filter(is_drawable, roots)) for name, roots in groups.items()}
    window = _Window.around([*poles, *(root.value for roots in drawn.values() for root in roots)], discrete)
    data, labels = [_estimates(poles, window)] if poles else [], []
    for name, roots in drawn.items():
        if roots:
            data.append(_markers(name, roots, window))
        labels += [_multiplicity(name, root, window) for root in roots if root.multiplicity > 1]
    key = {"name": "Stability boundary", "x": [None], "y": [None], "mode": "lines", "line": _DASHES}
    return figure([*data, key], annotations=labels, **window.layout())
