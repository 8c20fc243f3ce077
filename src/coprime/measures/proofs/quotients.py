"""A matrix of quotients of quasi-polynomials on the axis, as polynomial pieces with proved errors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

import flint

from coprime.engine.bands import TERMS, Band
from coprime.engine.delays import taylor
from coprime.engine.delays.quasi import Quasi
from coprime.engine.delays.ratios import QuasiMat, over_one_bottom
from coprime.engine.delays.reciprocals import Denominator, Denominators
from coprime.engine.precision import working_precision
from coprime.measures.proofs.pieces import Piece, above, complex_array, piece_on


class Quotient:
    """The pieces of a matrix of quasi-polynomials over one denominator, in multiples of `unit`.

    It must be bounded on the axis.
    """

    def __init__(self, entries: Sequence[Quasi], shape: tuple[int, int], denominator: Denominator) -> None:
        self.shape, self.denominator = shape, denominator
        self._known: dict[Band, Piece] = {}
        f = denominator.f
        delayed = [taylor.scale(x) for x in (f, *entries) if not x.is_polynomial]
        self.scale = min(
            [*delayed, *([_root_scale(f)] if f.degree > f.order_at_zero else [])], default=Fraction(1)
        )
        self.unit = _gain_scale(entries, f, self.scale)
        self.entries = [x.scaled(1 / taylor.rational(self.unit)) for x in entries]

    @staticmethod
    def of(M: QuasiMat, denominators: Denominators) -> Quotient:
        tops, f = over_one_bottom(list(M.entries()))
        return Quotient(tops, M.shape, denominators.setdefault(f, Denominator(f)))

    def __iter__(self) -> Iterator[Piece]:
        yield self.expand(Band(Fraction(0), self.scale))
        yield self.expand(Band(Fraction(0), 1 / self.scale, True))

    def expand(self, band: Band) -> Piece:
        if band not in self._known:
            with working_precision(taylor.precision(self.denominator.f, band)):
                self._known[band] = self._expand(band)
        return self._known[band]

    def _expand(self, band: Band) -> Piece:
        products, errors = zip(*(self.denominator.under(entry, band) for entry in self.entries))
        series, radius = complex_array((p[k] for k in range(TERMS) for p in products), (TERMS, *self.shape))
        bound = above(sum((error.abs_upper() ** 2 for error in errors), flint.arb(0)).sqrt()) + radius
        return piece_on(band, series, bound, self.expand)


def _root_scale(f: Quasi) -> Fraction:
    """A power of two near the frequency from which the highest power of s outweighs the others."""
    lower = [(k, c) for q in f.terms.values() for k, c in enumerate(q.coeffs()[: f.degree]) if c]
    return Fraction(2) ** max(
        ((c.p.bit_length() - c.q.bit_length()) // (f.degree - k) for k, c in lower), default=0
    )


def _gain_scale(entries: Sequence[Quasi], f: Quasi, frequency: Fraction) -> Fraction:
    """A power of two near the gain at one point, which keeps the pieces within the range of floats."""
    with working_precision(128 + 4 * f.degree):
        s = flint.acb(1, 1) * taylor.rational(frequency)
        gain = sum((abs(x.at(s)) for x in entries), flint.arb(0)) / abs(f.at(s))
        if not (gain.is_finite() and gain > 0):
            return Fraction(1)
        mantissa, exponent = gain.mid().man_exp()
    return Fraction(2) ** int(mantissa.bit_length() + exponent)
