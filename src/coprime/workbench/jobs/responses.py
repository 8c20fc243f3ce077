"""Plots of responses."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import Any

from coprime.measures.responses import frequency_response, step_response
from coprime.workbench.jobs.figures import COLOURS, Figure, axis, figure
from coprime.workbench.jobs.reading import thaw

MOST_PANELS = 3
"""Side by side, one for each input."""
_GAP = 0.04
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def signal(letter: str, index: int) -> str:
    return f"{letter}{index + 1}".translate(_SUBSCRIPTS)


def _numbers(array: Any) -> list[float | None]:
    """Six digits are plenty for a plot. A curve that overflows just ends."""
    return [float(f"{x:.6g}") if abs(x) < 1e150 else None for x in array.tolist()]


def _span(index: int, count: int) -> list[float]:
    """The share of the figure that one of so many panels takes."""
    return [index / count + _GAP * (index > 0), (index + 1) / count - _GAP * (index < count - 1)]


def _roomy(values: Sequence[float]) -> list[float]:
    """A range with room for the curves to move in."""
    low, high = min(values), max(values)
    room = 0.15 * (high - low) or 1
    return [low - room, high + room]


def _heading(text: str, span: list[float]) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": sum(span) / 2, "y": 1}
    return {"text": text, "xanchor": "center", "yanchor": "bottom", "showarrow": False, **place}


def _unit_level(panel: str) -> dict[str, Any]:
    ends = {"xref": f"x{panel} domain", "x0": 0, "x1": 1, "yref": f"y{panel}", "y0": 1, "y1": 1}
    return {"type": "line", "line": {"width": 1, "dash": "dot", "color": "#566273"}, **ends}


def step_panels(plant: Any, t: Any, rows: Sequence[tuple[str, str, Any]], cause: str, first: int) -> Figure:
    """A row of panels for each (title, letter, y[output, input, time]), and a column for each input."""
    outputs, inputs, _ = rows[0][2].shape
    columns, times = min(inputs, MOST_PANELS), _numbers(t)
    data, levels = [], []
    axes: dict[str, Any] = {}
    for (r, (title, letter, y)), c in product(enumerate(rows), range(columns)):
        panel = str(r * columns + c + 1) if r or c else ""
        x_name, y_name, from_below = f"x{panel}", f"y{panel}", len(rows) - 1 - r
        time = "" if from_below else "Sample" if plant.dt is True else "Time"
        across = axis(time, domain=_span(c, columns), anchor=y_name, range=[times[0], times[-1]])
        up = axis("" if c else title, domain=_span(from_below, len(rows)), anchor=x_name)
        axes |= {f"xaxis{panel}": across, f"yaxis{panel}": up}
        is_tracking = (cause, letter) == ("r", "y")
        curves = list(map(_numbers, y[:, c]))
        up["range"] = _roomy([0, int(is_tracking), *(x for curve in curves for x in curve if x)])
        levels += [_unit_level(panel)] * is_tracking
        for i, curve in enumerate(curves):
            line = {"color": _colour(i + r * outputs), "width": 2, "shape": "hv" if plant.dt else "linear"}
            key = {"name": signal(letter, i), "legendgroup": signal(letter, i), "showlegend": not c}
            data.append(
                {
                    "x": times,
                    "y": curve,
                    "xaxis": x_name,
                    "yaxis": y_name,
                    "mode": "lines",
                    "line": line,
                }
                | key
            )
    headings = [_heading(f"Step in {signal(cause, first + c)}", _span(c, columns)) for c in range(columns)]
    legend = {"x": 1.01, "y": 1, "tracegroupgap": 0}
    return figure(data, annotations=headings, shapes=levels, legend=legend, hovermode="x", **axes)


def _colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def open_loop(frozen: bytes, kind: str, first: int = 0) -> Figure:
    G = thaw(frozen)
    if kind == "step":
        step = step_response(G)
        return step_panels(G, step.t, [("Output", "y", step.y[:, first:])], "u", first)
    response = frequency_response(G)
    omega = _numbers(response.omega)
    data = [
        {"x": omega, "y": _numbers(values), "name": signal("σ", i), "line": {"color": _colour(i)}}
        for i, values in enumerate(response.singular_values)
    ]
    unit = "rad per sample" if G.dt is True else "rad per unit of time"
    return figure(
        data, xaxis=axis(f"Frequency ({unit})", type="log"), yaxis=axis("Gain", type="log"), hovermode="x"
    )
