"""The plots of a loop u = C·(r − y), with pinned designs behind them. They are in floats, and prove nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import coprime as cp
from coprime.errors import CoprimeError
from coprime.measures.responses.pictures import Curve, Panel, Picture
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace, state_space
from coprime.values.matrices import PolyMatrix
from coprime.workbench.jobs.figures import Figure, plotted, signal
from coprime.workbench.jobs.time_plots import MOST_PANELS, Signals, roomy, round_horizon, step_picture
from coprime.workbench.messages import Pin

TIME_PLOTS = {"reference": "Reference steps", "disturbance": "Disturbance steps"}
FREQUENCY_PLOTS = {"singular": "Singular values", "bode": "Bode", "nyquist": "Nyquist", "locus": "Root locus"}
SINGLE_LOOP = ("bode", "nyquist", "locus")
"""These show the loop broken at one input of the plant, with the others closed."""
_POINTS = 240


@dataclass(frozen=True)
class PlotRequest:
    kind: str
    first: int = 0
    """The first input to step, or the one at which the loop is broken."""
    pins: tuple[Pin, ...] = ()
    horizon: float = 0
    """Where the time axis ended before."""


def _as_drawn(G: Plant) -> Plant:
    """The verdict is about the true delays, so the curves take a close approximant, whatever the user's order is."""
    if "as drawn" not in G._memo:
        G._memo["as drawn"] = G
    drawn: Plant = G._memo["as drawn"]
    return drawn


def plant_for(G: Plant, C: Plant) -> Plant:
    """The plant as this controller sees it."""
    return cp.discretize(G, C.dt) if C._domain.has_period and not G.dt else G


def _closed(G: Plant, C: Plant) -> StateSpace:
    """From a disturbance at the plant's input and the reference to the output and the control."""
    p, m = G.shape
    one, zero = PolyMatrix.identity, PolyMatrix.zero
    wiring = cp.block([[zero(m, p), one(m)], [-one(p), zero(p, m)]])
    return state_space(_as_drawn(G)).append(state_space(C)).feedback(wiring, sign=1)


def _broken(G: Plant, C: Plant, channel: int) -> StateSpace:
    inputs = G.shape[1]
    others = [[int(i == j != channel) for j in range(inputs)] for i in range(inputs)]
    loop = state_space(C) @ state_space(_as_drawn(G))
    if inputs == 1:
        return state_space(loop)
    return state_space(loop.feedback(cp.matrix(others))[channel : channel + 1, channel : channel + 1])


def _stepped(G: Plant, C: Plant, request: PlotRequest) -> StateSpace:
    p, m = G.shape
    start, count = (m, p) if request.kind == "reference" else (0, m)
    end = min(request.first + MOST_PANELS, count)
    return state_space(_closed(G, C)[:, start + request.first : start + end])


def _times(horizon: float, dt: Any) -> Any:
    import numpy

    if not dt:
        return numpy.linspace(0, horizon, _POINTS + 1)
    samples = max(round(horizon / float(dt)), 1)
    return numpy.unique(numpy.linspace(0, samples, _POINTS + 1).round()) * float(dt)


def _steps(G: Plant, C: Plant, request: PlotRequest, horizon: float) -> Picture:
    from coprime.measures.responses.quick import quick_step

    loop, outputs = _stepped(G, C, request), G.shape[0]
    t, values = quick_step(loop, _times(horizon, loop.dt))
    rows = [Signals("Output", "y", values[:outputs]), Signals("Control effort", "u", values[outputs:])]
    return step_picture(loop.dt, t, rows, "r" if request.kind == "reference" else "d", request.first)


def _singular_values(G: Plant, C: Plant, request: PlotRequest) -> Picture:
    import numpy

    from coprime.measures.responses.quick import quick_frequency

    p, m = G.shape
    omega, values = quick_frequency(_closed(G, C)[:, m:])
    finite = numpy.isfinite(values).all(axis=(0, 1))
    omega, responses = omega[finite], values.transpose(2, 0, 1)[finite]
    T = responses[:, :p]
    curves = []
    for colour, (name, matrices) in enumerate(
        {"S": numpy.eye(p) - T, "T": T, "C·S": responses[:, p:]}.items()
    ):
        sizes = numpy.linalg.svd(matrices, compute_uv=False).T
        decibels = 20 * numpy.log10(numpy.maximum(sizes, 1e-30))
        curves.append(Curve(omega, decibels[0], name, colour))
        if len(decibels) > 1:
            curves.append(Curve(omega, decibels[-1], name, colour, "dashed"))
    top = max(float(max(curve.y, default=0)) for curve in curves)
    unit = "rad per sample" if G.dt is True else "rad per unit of time"
    panel = Panel(curves, f"Frequency ({unit})", "Gain (dB)", log_x=True, y_range=(-50, max(top, 6) + 6))
    caption = "From the reference to the error (S), the output (T) and the control (C·S)."
    return Picture("Singular values", [[panel]], caption + (" The least is dashed." if p > 1 else ""))


def _single_loop(G: Plant, C: Plant, request: PlotRequest, marks: bool = True) -> Picture:
    L = _broken(G, C, request.first)
    if request.kind == "locus":
        picture, about = (
            cp.root_locus(L)._picture(),
            " Its gain is multiplied by k, so the design is at k = 1.",
        )
    else:
        picture, about = cp.frequency_response(L)._picture(request.kind, marks=marks), ""
    others = ", with the others closed" if G.shape[1] > 1 else ""
    return picture._replace(
        caption=f"The loop at {signal('u', request.first)}{others}.{about} {picture.caption}"
    )


@lru_cache(maxsize=12)
def _pinned_loop(plant: Plant, controller: str) -> tuple[Plant, Plant]:
    C = cp.plant(cp.loads(controller))
    return plant_for(plant, C), C


def _pinned(
    plant: Plant, pins: tuple[Pin, ...], draw: Callable[[Plant, Plant], Picture]
) -> Iterator[tuple[int, Picture]]:
    """Each pinned controller acts on the present plant. One that does not fit it is left out."""
    for pin in pins:
        with suppress(CoprimeError):
            G, C = _pinned_loop(plant, pin.controller)
            if C.shape == G.shape[::-1]:
                yield pin.place, draw(G, C)


def _with_room_for(picture: Picture, others: list[tuple[int, Picture]]) -> Picture:
    rows = []
    for i, row in enumerate(picture.rows):
        panels = []
        for j, panel in enumerate(row):
            pinned = [curve for _, other in others for curve in other.rows[i][j].curves]
            panels.append(panel._replace(y_range=roomy([*panel.curves, *pinned])))
        rows.append(panels)
    return picture._replace(rows=rows)


def time_plot(plant: Plant, G: Plant, C: Plant, request: PlotRequest) -> tuple[Figure, float]:
    """The figure and the end of its time axis. `G` is the given `plant` as C sees it."""
    from coprime.measures.responses.quick import quick_step

    settled = float(quick_step(_stepped(G, C, request))[0][-1])
    horizon = round_horizon(settled or 1, request.horizon)
    draw = partial(_steps, request=request, horizon=horizon)
    picture, others = draw(G, C), list(_pinned(plant, request.pins, draw))
    return plotted(_with_room_for(picture, others) if others else picture, others), horizon


def frequency_plot(plant: Plant, G: Plant, C: Plant, request: PlotRequest) -> Figure:
    if request.kind == "singular":
        draw = partial(_singular_values, request=request)
        return plotted(draw(G, C), _pinned(plant, request.pins, draw))
    pins = () if request.kind == "locus" else request.pins
    unmarked = partial(_single_loop, request=request, marks=False)
    return plotted(_single_loop(G, C, request), _pinned(plant, pins, unmarked))
