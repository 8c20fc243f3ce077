"""Frequency responses, evaluated in ball arithmetic, so that no order or scaling spoils a value."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import flint

from coprime.engine.fields import QQ, Raw
from coprime.engine.precision import working_precision
from coprime.measures.arguments import pole_values, rational_plant
from coprime.measures.responses.axes import check_points, read_axis
from coprime.optional import require
from coprime.systems.structure import Structure
from coprime.values.matrices import RationalMatrix
from coprime.values.printing import size_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from coprime.measures.responses.simulation import Array

_POINTS = 400


@dataclass(frozen=True, eq=False, repr=False)
class FrequencyResponse:
    """The complex `values[output, input, k]` of `G` at the angular frequency `omega[k]`. A pole gives infinity.

    >>> cp.frequency_response("2/(s + 1)", [0, 1]).values.tolist()
    [[[(2+0j), (1-1j)]]]
    """

    G: RationalMatrix
    omega: Array
    values: Array

    @cached_property
    def singular_values(self) -> Array:
        """The array `[index, k]` of the singular values at `omega[k]`, the largest first.

        At a pole the largest is infinite, and the others are NaN.

        >>> cp.frequency_response("[3, 0; 0, 4/s]", [1, 2]).singular_values.round(9).tolist()
        [[4.0, 3.0], [3.0, 2.0]]
        """
        import numpy

        finite = numpy.isfinite(self.values).all(axis=(0, 1))
        found = numpy.full((min(self.G.shape), len(self.omega)), numpy.nan)
        found[:1] = numpy.inf
        found[:, finite] = numpy.linalg.svd(self.values.transpose(2, 0, 1)[finite], compute_uv=False).T
        return found

    def plot(self) -> Figure:
        """Draw magnitude and phase, below the singular values if there are several channels.

        The result is the Matplotlib figure.

        >>> [axes.get_ylabel() for axes in cp.frequency_response("[1/s, 1]").plot().axes]
        ['Singular values (dB)', 'Magnitude (dB)', 'Phase (degrees)']
        """
        require("matplotlib", "plot", "a plot")
        from coprime.measures.responses.plots import frequency_figure

        return frequency_figure(self)

    def __repr__(self) -> str:
        return (
            f"frequency response of a {size_text(self.G.shape)} system at {len(self.omega)} frequencies "
            f"from {self.omega.min():.6g} to {self.omega.max():.6g}"
        )


def frequency_response(G: Any, omega: Any = None) -> FrequencyResponse:
    """The values of G at s = iω, or at z = exp(iω·dt), for ω in radians per unit of time.

    By default `omega` spans the poles and the entries' zeros, holds each resonance, and in discrete time
    ends at π/dt.

    >>> response = cp.frequency_response("1/(s + 1)")
    >>> float(response.omega[0]), float(response.omega[-1])
    (0.01, 100.0)
    """
    found = rational_plant(G, "a frequency response")
    transfer = found.transfer
    require("numpy", "plot", "a response")
    import numpy

    points = _default_axis(found) if omega is None else read_axis(omega, "omega", transfer.shape).reshape(-1)
    check_points(len(points), transfer.shape)
    frequencies, period = points.tolist(), float(transfer.dt)
    pairs = [pair for row in transfer._rational.pairs() for pair in row]
    values = numpy.array([_values(*pair, frequencies, period) for pair in pairs], dtype=complex)
    return FrequencyResponse(transfer, points, values.reshape(*transfer.shape, len(points)))


def _values(a: Raw, b: Raw, frequencies: Sequence[float], period: float) -> list[complex]:
    """a/b at each frequency, with the precision doubled until all digits of a float are proved."""
    values = [0j] * len(frequencies)
    top, bottom = a.numer() * b.denom(), b.numer() * a.denom()
    pending, bits = list(range(len(frequencies))) if a else [], 128
    # A root on the axis is met at iω or at z = 1. Both are exact, and so in the end is the value there.
    while pending:
        with working_precision(bits):
            numerator, denominator = flint.acb_poly(top), flint.acb_poly(bottom)
            unsettled = []
            for k in pending:
                point = flint.acb(0, frequencies[k])
                point = (point * period).exp() if period else point
                divisor = denominator(point)
                if divisor.is_zero():
                    values[k] = complex(math.inf, 0)
                elif (value := numerator(point) / divisor).rel_accuracy_bits() >= 60:
                    values[k] = complex(value)
                else:
                    unsettled.append(k)
        pending, bits = unsettled, 2 * bits
    return values


def _default_axis(found: Structure) -> Array:
    import numpy

    period, poles = float(found.transfer.dt), pole_values(found)
    rates = [cmath.log(pole) / period for pole in poles if pole] if period else poles
    rates = [rate for rate in rates if rate and cmath.isfinite(rate)]
    decades = [math.log10(abs(rate)) for rate in rates]
    numerators = found.transfer._rational.numerators.entries()
    if period:
        zeros = [x - math.log10(period) for a in numerators for x in _root_decades(a(QQ._poly([1, 1])))]
    else:
        zeros = [x for a in numerators for x in _root_decades(a)]
    # Zeros far from every pole are mostly traces of rounded data.
    decades += [x for x in zeros if not decades or min(decades) - 3 < x < max(decades) + 3]
    decades = [min(max(x, -300), 300) for x in decades] or [0]
    low = math.floor(min(decades) - 1.3)
    high: float = math.ceil(max(decades) + 1.3)
    if period:
        high = math.log10(math.pi / period)
        low = min(low, math.floor(high) - 2)
    axis = numpy.logspace(low, high, _POINTS)
    resonances = [rate.imag for rate in rates if 0 < 5 * abs(rate.real) < rate.imag < axis[-1]]
    return numpy.unique([*axis, *resonances])


def _root_decades(p: Raw) -> list[float]:
    """Estimates of log₁₀ of the least and the greatest size of a nonzero root, from Newton's polygon."""
    terms = [(k, math.log10(abs(int(c)))) for k, c in enumerate(p.numer().coeffs()) if c]
    if len(terms) < 2:
        return []
    (first, bottom), (last, top) = terms[0], terms[-1]
    return [
        min((bottom - size) / (k - first) for k, size in terms[1:]),
        max((size - top) / (last - k) for k, size in terms[:-1]),
    ]
