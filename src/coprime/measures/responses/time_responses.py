"""Step and impulse responses, and the exact steady-state gain."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from coprime.errors import CoprimeError, SingularError
from coprime.measures.arguments import pole_values, proper_plant
from coprime.measures.responses.axes import check_points, read_axis
from coprime.optional import require
from coprime.systems.structure import structure
from coprime.values.matrices import PolyMatrix, RationalMatrix
from coprime.values.printing import size_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from coprime.measures.responses.simulation import Array


@dataclass(frozen=True, eq=False, repr=False)
class TimeResponse:
    """The response `y[output, input, k]` of the transfer matrix `G` at the time `t[k]`, from rest.

    `kind` is "step" or "impulse". Both arrays are NumPy's.

    >>> cp.step_response("1/(s + 1)", [0, 1]).y.round(4).tolist()
    [[[0.0, 0.6321]]]
    """

    G: RationalMatrix
    kind: str
    t: Array
    y: Array

    @cached_property
    def final_value(self) -> PolyMatrix | None:
        """The exact limit of `y`, as a constant matrix. None if some curve has no limit.

        >>> cp.step_response("1/(s + 3)").final_value, cp.step_response("1/s").final_value
        ([1/3], None)
        """
        signal = self.G
        if self.kind == "impulse":
            # By the final value theorem, the limit is that of the step response of s·G, or of (z − 1)·G/dt.
            factor = PolyMatrix.from_ascending([[[-signal._domain.steady_point]], [[1]]], var=signal.var)
            signal = signal * (factor[0, 0] / (1 if signal.dt is True else signal.dt or 1))
        return dc_gain(signal) if structure(signal).is_stable else None

    def plot(self) -> Figure:
        """Draw one labelled panel for each output and input, and return the Matplotlib figure.

        >>> len(cp.step_response("[1/(s + 1), 1/(s + 2)]").plot().axes)
        2
        """
        require("matplotlib", "plot", "a plot")
        from coprime.measures.responses.plots import time_figure

        return time_figure(self)

    def __repr__(self) -> str:
        return (
            f"{self.kind} response of a {size_text(self.G.shape)} system at {len(self.t)} times "
            f"from {self.t[0]:.6g} to {self.t[-1]:.6g}"
        )


def step_response(G: Any, t: Any = None) -> TimeResponse:
    """The response of a proper system to a unit step at time 0 in each input.

    `t` lists ascending times or is the last one. By default it runs until the curves settle. In discrete time,
    times are multiples of the period, or count samples if no period is given.

    >>> response = cp.step_response("1/(z - 1/2)", 3)
    >>> response.t.tolist(), response.y[0, 0].round(9).tolist(), response.final_value
    ([0.0, 1.0, 2.0, 3.0], [0.0, 1.0, 1.5, 1.75], [2])
    """
    return _respond(G, t, "step")


def impulse_response(G: Any, t: Any = None) -> TimeResponse:
    """The response of a proper system to a unit impulse at time 0 in each input. `t` is as in `step_response`.

    In continuous time, the impulse that a feedthrough passes on is left out. In discrete time the input is
    one sample of height 1/dt, as in python-control.

    >>> cp.impulse_response("1/(s + 1)", [0, 1]).y[0, 0].round(4).tolist()
    [1.0, 0.3679]
    """
    return _respond(G, t, "impulse")


def _respond(G: Any, t: Any, kind: str) -> TimeResponse:
    found = proper_plant(G, f"{'an' if kind == 'impulse' else 'a'} {kind} response")
    for module in "numpy", "scipy":
        require(module, "plot", "a response")
    from coprime.measures.responses.simulation import Simulator

    transfer = found.transfer
    period = float(transfer.dt or 1)
    times = None if t is None else _read_times(t, transfer)
    simulate = Simulator(transfer, kind == "impulse")
    if times is None or not times.ndim:
        times = simulate.default_times(pole_values(found), None if times is None else float(times))
        check_points(len(times), transfer.shape)
    y = simulate(times)
    return TimeResponse(transfer, kind, times * period, y / period if kind == "impulse" else y)


def _read_times(t: Any, G: RationalMatrix) -> Array:
    """The times or the last one, in samples if time is discrete."""
    times = read_axis(t, "t", G.shape)
    if times.min() < 0 or (times <= 0 if not times.ndim else times[1:] <= times[:-1]).any():
        raise CoprimeError("t must be a positive end time, or list times from 0 on in ascending order")
    if not G.dt:
        return times
    samples = times / float(G.dt)
    if samples.max() > 1e15:
        raise CoprimeError("t reaches past 10^15 samples, which floats cannot count")
    if not times.ndim:
        return samples + 1e-6
    if (abs(samples - samples.round()) > 1e-6 + 1e-15 * samples).any():
        raise CoprimeError(f"in discrete time, t must hold multiples of the sampling period {float(G.dt):g}")
    return samples.round()


def dc_gain(G: Any) -> PolyMatrix:
    """The exact steady-state gain G(0), or G(1) in discrete time, as a constant matrix.

    >>> cp.dc_gain("[1/(s + 3), s/(s + 1)]"), cp.dc_gain("1/(z - 1/3)")
    ([1/3, 0], [3/2])
    """
    transfer = structure(G).transfer
    point = transfer._domain.steady_point
    for i, row in enumerate(transfer._rational.denominators.rows, 1):
        for j, denominator in enumerate(row, 1):
            if not denominator(point):
                raise SingularError(
                    f"the steady-state gain is infinite: row {i}, column {j} has a pole at {transfer.var} = {point}"
                )
    gain: PolyMatrix = transfer(point)
    return gain
