"""A matrix of quotients of quasi-polynomials on the axis, as polynomial pieces with proved errors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import flint
import numpy as np

from coprime.engine.bands import TERMS, Band
from coprime.engine.delays import taylor
from coprime.engine.delays.quasi import Quasi
from coprime.engine.delays.ratios import QuasiMat, over_one_bottom
from coprime.engine.delays.taylor import size
from coprime.engine.precision import working_precision
from coprime.measures.proofs.pieces import Piece, above, complex_array, piece_of


class Denominator:
    """A quasi-polynomial with no root on the axis but at 0, and its approximate reciprocals on bands."""

    def __init__(self, f: Quasi) -> None:
        self.f = f
        self._known: dict[Band, tuple[flint.acb_poly, flint.arb]] = {}

    def reciprocal(self, band: Band) -> tuple[flint.acb_poly, flint.arb]:
        """R, and a bound on |R·f − 1|."""
        if band not in self._known:
            model = taylor.model(self.f, band, self.f.degree, self.f.order_at_zero)
            R, length = flint.acb_poly([1 / model.polynomial[0]]), 1
            while length < TERMS:
                length = min(2 * length, TERMS)
                R = (R * (2 - (model.polynomial.truncate(length) * R).truncate(length))).truncate(length)
            R = flint.acb_poly([c.mid() for c in R.coeffs()])
            product, error = model.times(R)
            self._known[band] = R, size(product - 1) + error
        return self._known[band]


Denominators = dict[Quasi, Denominator]
"""Quotients with one denominator share its reciprocals."""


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
        """With R·f = 1 + ε, an entry n/f is n·R/(1 + ε)."""
        f, (R, epsilon) = self.denominator.f, self.denominator.reciprocal(band)
        if not epsilon < 1:
            return Piece(band, np.zeros((TERMS, *self.shape), dtype=complex), math.inf, self.expand)
        products, errors = [], flint.arb(0)
        for entry in self.entries:
            product, error = taylor.model(entry, band, f.degree, f.order_at_zero).times(R)
            error += size(product.right_shift(TERMS)) + size(product.truncate(TERMS)) * epsilon
            products.append(product)
            errors += (error / (1 - epsilon)).abs_upper() ** 2
        series, radius = complex_array((p[k] for k in range(TERMS) for p in products), (TERMS, *self.shape))
        bound = above(errors.sqrt()) + radius
        if band.left or band.inverted:
            return piece_of(band, series, bound, self.expand)
        return piece_of(band._replace(left=-band.right), series, bound, self.expand).halves()[1]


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
