"""Step and impulse responses in floats, one input at a time, and the choice of their time range."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy
from scipy.linalg import expm

from coprime.errors import LimitError
from coprime.models.floats import float_realization
from coprime.systems.realizations import realize
from coprime.values.matrices import RationalMatrix

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[Any]"

_PROBES, _FEWEST_POINTS, _MOST_POINTS = 200, 500, 5000
_SETTLED = 0.002
"""A curve has settled once it stays within this share of its range. Only the default time range depends on it."""


class Simulator:
    """Times count samples in discrete time. The input is one more state, so each response is a free motion."""

    def __init__(self, G: RationalMatrix, impulse: bool) -> None:
        self.discrete, self.shape = bool(G.dt), G.shape
        self.motions = []
        for j in range(G.shape[1]):
            # A single column has a minimal realization without any linear algebra, and no hidden mode.
            A, B, C, D = float_realization(realize(G[:, j : j + 1]))
            if not all(numpy.isfinite(M).all() for M in (A, B, C, D)):
                raise LimitError(
                    "this system has numbers past the range of floats: rescale time or the signals"
                )
            order = len(A)
            if impulse and not self.discrete:
                self.motions.append((A, B[:, 0], C))
                continue
            last = numpy.eye(1, order + 1, order)
            held = float(self.discrete and not impulse)
            self.motions.append((numpy.block([[A, B], [held * last]]), last[0], numpy.hstack([C, D])))
        self.order = max((len(start) for _, start, _ in self.motions), default=0)

    def __call__(self, times: Array) -> Array:
        steps = numpy.diff(times, prepend=0)
        if len(times) > 2 and not self.discrete and numpy.allclose(steps[1:], steps[-1], rtol=1e-11, atol=0):
            steps[1:] = (times[-1] - times[0]) / (len(times) - 1)  # Equal, but for rounding.
        y = numpy.zeros((*self.shape, len(times)))
        for j, (A, x, C) in enumerate(self.motions):
            states, previous, transition = numpy.empty((len(times), len(x))), None, A
            with numpy.errstate(over="ignore", invalid="ignore"):
                for k, step in enumerate(steps.tolist() if len(x) else []):
                    if step != previous:
                        transition = (
                            numpy.linalg.matrix_power(A, int(step)) if self.discrete else _exp(A, step)
                        )
                        previous = step
                    x = states[k] = transition @ x
                y[:, j, :] = C @ states.T
        return y

    def grid(self, end: float, count: int) -> Array:
        """About this many equally spaced times from 0 to the end."""
        if not self.discrete:
            return numpy.linspace(0, end, count + 1)
        return numpy.arange(0, math.floor(end) + 1, max(math.ceil(end / count), 1), dtype=float)

    def default_times(self, poles: Sequence[complex], end: float | None = None) -> Array:
        """Until the curves settle, or show how they fail to, with enough points for the fastest oscillation."""
        rates = [cmath.log(pole) for pole in poles if pole] if self.discrete else list(poles)
        # An oscillation that takes a thousand periods to fade is shown like one that never does.
        rates = [1j * r.imag if 1000 * abs(r.real) < abs(r.imag) else r for r in rates if cmath.isfinite(r)]
        if end is None:
            end = _round_up(min(max(self._horizon(rates), 1e-300), 1e15 if self.discrete else 1e300))
            end = max(end, self.order + 5, 10) if self.discrete else end
        if self.discrete:
            return self.grid(end, 4 * _MOST_POINTS)
        wanted = end * max((max(4 * abs(rate.imag), abs(rate.real) / 4) for rate in rates), default=0)
        return self.grid(end, _FEWEST_POINTS * math.ceil(min(max(wanted, 1), _MOST_POINTS) / _FEWEST_POINTS))

    def _horizon(self, rates: list[complex]) -> float:
        growth = max((rate.real for rate in rates), default=-1)
        if growth > 0:
            return 5 / growth
        if not growth or not rates:
            return max(
                (7 / -rate.real if rate.real else 30 / abs(rate) for rate in rates if rate), default=10
            )
        # Long enough even if all poles are the slowest one. Slow poles may hardly show, so look at the curves.
        end: float = min((10 + 2 * self.order) / -growth, 1e15 if self.discrete else 1e300)
        for _ in range(16):
            times = self.grid(end, _PROBES)
            y = self(times)
            if not numpy.isfinite(y).all():
                break
            distance = abs(y - y[:, :, -1:])
            moving = (distance > _SETTLED * distance.max(axis=2, keepdims=True)).any(axis=(0, 1))
            last = int(numpy.flatnonzero(moving).max(initial=0))
            end = 1.1 * float(times[min(last + 1, len(times) - 1)])
            if 8 * last >= len(times) or (self.discrete and end < _PROBES):
                break
        return end


def _exp(A: Array, step: float) -> Array:
    """exp(A·step), by squaring exp − I. Squaring exp itself would round away the slow modes of a stiff system."""
    size, one = len(A), numpy.eye(len(A))
    squarings = max(math.frexp(abs(A).sum(axis=0).max())[1] + math.frexp(step)[1], 0)
    X = A * math.ldexp(step, -squarings)
    # The corner of this exponential is (exp X − I)/X.
    E: Array = X @ expm(numpy.block([[X, one], [0 * one, 0 * one]]))[:size, size:]
    for _ in range(squarings):
        E = E @ E + 2 * E
    E += one
    return E


def _round_up(x: float) -> float:
    unit = 10.0 ** math.floor(math.log10(x))
    return next(unit * k for k in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if unit * k >= x)
