"""A matrix of polynomials in balls over one denominator, as pieces on the unit circle with proved errors.

The bands are in the frequency, which is the angle θ of z over the period. There a polynomial is a sum of terms
c·e^(j·n·θ), whose Taylor series are known. A long delay leaves most coefficients exactly zero, so a band costs the
same whatever the degree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, arb_poly, ctx, fmpq

from coprime.engine.bands import TERMS, Band
from coprime.engine.precision import working_precision
from coprime.measures.figures import Peak
from coprime.measures.proofs import crossover_search
from coprime.measures.proofs.crossovers import Crossings
from coprime.measures.proofs.pieces import Piece, above, complex_array, peak, piece_of
from coprime.values.domain import Domain
from coprime.values.numbers import exact
from coprime.values.real import Real, fraction_of

_HALF_TURN = Fraction(13, 4)
"""A little more than π. The gain is the same at θ and at 2π − θ."""
_FIRST_TURN = 4
"""The angle by which the fastest term turns in half a band. Its series then errs by 4^24/24!, which is 5e-10."""
_STEPS, _SPARE_BANDS = 100, 100
"""A search may expand each first band about ten times, and so many bands more. One that takes longer is flat."""


class CirclePieces:
    """The pieces of P/d, at the precision in which they are made. The denominator has no root on the circle."""

    def __init__(self, P: Sequence[Sequence[arb_poly]], d: arb_poly, period: fmpq) -> None:
        self.shape, self.bits, self.period = (len(P), len(P[0])), ctx.prec, period
        polynomials = [d, *(p for row in P for p in row)]
        powers = sorted({n for p in polynomials for n, c in enumerate(p.coeffs()) if not c.is_zero()})
        # A common power of z changes no quotient, and this one halves the fastest rate.
        self.rates = [fmpq(2 * n - powers[0] - powers[-1], 2) for n in powers]
        weights = [[arb(rate**k / math.factorial(k)) for rate in self.rates] for k in range(TERMS + 1)]
        columns = [[p[n] for n in powers] for p in polynomials]
        self.moments = arb_mat([[c * w for c, w in zip(p, row)] for p in columns for row in weights[:TERMS]])
        # Taylor's remainder of e^(j·y) is at most |y|^K/K!.
        self.remainders = [sum((abs(c * w) for c, w in zip(p, weights[TERMS])), arb(0)) for p in columns]
        self.count = 2 ** math.ceil(_HALF_TURN * int(self.rates[-1].ceil()) / (2 * _FIRST_TURN)).bit_length()
        """Of the first bands."""

    def __iter__(self) -> Iterator[Piece]:
        width = _HALF_TURN / self.count / fraction_of(self.period)
        return (self.expand(Band(k * width, (k + 1) * width)) for k in range(self.count))

    def expand(self, band: Band) -> Piece:
        with working_precision(self.bits):
            return self._expand(band)

    def _expand(self, band: Band) -> Piece:
        """With R·d = 1 + ε, an entry p/d is p·R/(1 + ε)."""
        middle, radius = exact(band.middle) * self.period, arb(exact(band.radius) * self.period)
        sums = (self.moments * arb_mat([list(arb(rate * middle).sin_cos()) for rate in self.rates])).tolist()
        steps = [acb(0, radius) ** k for k in range(TERMS)]
        bottom, *tops = (
            acb_poly([acb(cos, sin) * step for (sin, cos), step in zip(sums[k : k + TERMS], steps)])
            for k in range(0, len(sums), TERMS)
        )
        R = _reciprocal(bottom)
        first, *rests = (_size(R) * radius**TERMS * x for x in self.remainders)
        if not (epsilon := _size(bottom * R - 1) + first) < 0.5:
            return Piece(band, np.zeros((TERMS, *self.shape), dtype=complex), math.inf, self.expand)
        products = [top * R for top in tops]
        errors = [
            (_size(p.right_shift(TERMS)) + rest + _size(p.truncate(TERMS)) * epsilon) / (1 - epsilon)
            for p, rest in zip(products, rests)
        ]
        series, radii = complex_array((p[k] for k in range(TERMS) for p in products), (TERMS, *self.shape))
        bound = above(sum((error.abs_upper() ** 2 for error in errors), arb(0)).sqrt()) + radii
        return piece_of(band, series, bound, self.expand)


def circle_peak(P: Sequence[Sequence[arb_poly]], d: arb_poly, unit: fmpq, period: fmpq) -> Peak | None:
    """That of P/d, or None for a nearly flat gain. The unit is about the gain, to keep the pieces among the floats."""
    pieces = CirclePieces(P, d * arb(unit), fmpq(1))
    search = peak(pieces, _STEPS * (pieces.count + _SPARE_BANDS))
    if (found := search.proved) is None:
        return None
    frequency = float(Real._of(exact(min(search.frequency, math.tau - search.frequency)) / period))
    return Peak(found.low * fraction_of(unit), found.high * fraction_of(unit), frequency)


def circle_crossings(n: arb_poly, d: arb_poly, steady: fmpq, period: fmpq) -> Crossings:
    """Those of a stable loop L, from L/(1 + L) = n/d and its exact value at z = 1."""
    bits = ctx.prec

    def steady_gain(end: Fraction) -> Real | None:
        """The imaginary part of n·d̄ is 0 at θ = 0, and nowhere else while its slope is not."""
        with working_precision(bits):
            # In powers of z − 1, the terms do not cancel beside θ = 0.
            x, (top, bottom) = (
                acb(0, arb(0).union(arb(exact(end) * period))).expm1(),
                (p(arb_poly([1, 1])) for p in (n, d)),
            )
            rises = [(x + 1) * p.derivative()(x) for p in (top, bottom)]
            slope = rises[0] * bottom(x).conjugate() - top(x) * rises[1].conjugate()
        return Real._of(1 - 1 / steady) if steady and not slope.real.contains(0) else None

    found = crossover_search.search(CirclePieces([[n]], d, period), Domain(), steady_gain)
    # The bands reach beyond π, where each crossover is the mirror image of one below it.
    last = fraction_of(exact(math.pi * (1 + 1e-9)) / period)
    unit, real = [x for x in found.unit if x.frequency < last], [x for x in found.real if x.frequency < last]
    return found._replace(unit=unit, real=[x for x in real if x.gain], bears_delay=True)


def _size(p: acb_poly) -> arb:
    """A bound for −1 ≤ t ≤ 1."""
    return sum((c.abs_upper() for c in p.coeffs()), arb(0))


def _reciprocal(p: acb_poly) -> acb_poly:
    """About the series of 1/p, by Newton's method. Nothing about it needs a proof."""
    R, length = acb_poly([1 / p[0].mid()]), 1
    while length < TERMS:
        length = min(2 * length, TERMS)
        R = (R * (2 - (p.truncate(length) * R).truncate(length))).truncate(length)
    return acb_poly([c.mid() for c in R.coeffs()])
