"""The Matplotlib figures of responses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy
from matplotlib import pyplot
from matplotlib.figure import Figure

from coprime.engine.fields import QQ
from coprime.errors import ShapeError

if TYPE_CHECKING:
    from coprime.measures.responses.axes import Array
    from coprime.measures.responses.frequency import FrequencyResponse
    from coprime.values.scalars import RationalFunction

_PANELS = 6
"""With more outputs or inputs than this, their curves share a panel."""
_LEGEND = 10


def _require_curves(shape: tuple[int, int]) -> None:
    if 0 in shape:
        raise ShapeError("a system without inputs or without outputs has no curve to plot")


def _finish(axes: Any) -> None:
    axes.grid(alpha=0.3)
    if 1 < len(axes.get_legend_handles_labels()[1]) <= _LEGEND:
        axes.legend(fontsize="small")


def _phase(curve: Array, f: RationalFunction, point: int) -> Array:
    """In degrees, unwrapped, and on the branch that starts 90 lower for each integrator."""
    zeros, poles = (next(k for k, c in enumerate(p(QQ._poly([point, 1])).coeffs()) if c) for p in f._pair)
    degrees: Array = numpy.degrees(numpy.unwrap(numpy.angle(curve)))
    # Halfway between the starts for a positive and for a negative gain.
    middle = 90 * (zeros - poles - 1)
    degrees -= 360 * round((degrees[0] - middle) / 360)
    return degrees


def frequency_figure(response: FrequencyResponse) -> Figure:
    G, omega = response.G, response.omega
    _require_curves(G.shape)
    count = 2 if G.shape == (1, 1) else 3
    figure, panels = pyplot.subplots(
        count, sharex=True, figsize=(6.4, 2.3 * count + 0.6), layout="constrained"
    )
    magnitude, phase = panels[-2:]
    with numpy.errstate(divide="ignore"):
        for k, curve in enumerate(response.singular_values if count == 3 else [], 1):
            panels[0].plot(omega, 20 * numpy.log10(curve), label=f"$\\sigma_{{{k}}}$")
        for i, j in numpy.ndindex(G.shape):
            if (curve := response.values[i, j]).any():
                magnitude.plot(omega, 20 * numpy.log10(abs(curve)), label=f"input {j + 1} to output {i + 1}")
                phase.plot(omega, _phase(curve, G[i, j], G._domain.steady_point))
    for axes, label in zip(panels, ["Singular values (dB)", "Magnitude (dB)", "Phase (degrees)"][-count:]):
        axes.set(xscale="log" if omega.max() > 0 else "linear", ylabel=label)
        _finish(axes)
    phase.set_xlabel(f"Frequency (radians per {'sample' if G.dt is True else 'unit of time'})")
    figure.suptitle("Frequency response")
    return figure
