"""Quasi-polynomials Σ q(s)·e^(−τ·s) on the axis: Taylor models, unstable roots, and pieces of their quotients."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import flint
import numpy as np

from coprime.engine import progress
from coprime.engine.fields import QQ, Raw, Scalar
from coprime.engine.precision import working_precision
from coprime.measures.proofs.pieces import TERMS, Band, Piece, above, complex_array, piece_of
from coprime.values.numbers import exact

_MOST_TURN = 4
"""A delay that turns the phase by more than this in half a band is bounded by its size alone."""
_MOST_BANDS = 20_000
_DEEPEST = 400
"""Bands are halved at most this often."""


class Undecided(Exception):
    """The message says why the true delays cannot be judged."""


def _size(p: flint.acb_poly) -> flint.arb:
    """A bound for −1 ≤ t ≤ 1."""
    return sum((c.abs_upper() for c in p.coeffs()), flint.arb(0))


class TaylorModel(NamedTuple):
    """A function of t ∈ [−1, 1]: a polynomial, other polynomials times factors of size 1, and a small rest."""

    polynomial: flint.acb_poly
    turning: list[flint.acb_poly]
    rest: flint.arb

    def times(self, R: flint.acb_poly) -> tuple[flint.acb_poly, flint.arb]:
        """The product, as a polynomial and a bound on the difference."""
        return self.polynomial * R, sum((_size(p * R) for p in self.turning), self.rest * _size(R))


class Quasi:
    def __init__(self, terms: Mapping[Scalar, Raw]) -> None:
        self.terms = {delay: terms[delay] for delay in sorted(terms) if terms[delay]}
        self.degree = max((q.degree() for q in self.terms.values()), default=-1)

    def series(self, length: int) -> Raw:
        """The first terms of the Taylor series at 0."""
        total = QQ._zero
        for delay, q in self.terms.items():
            total += q.truncate(length) * QQ._poly([(-delay) ** k / math.factorial(k) for k in range(length)])
        return total.truncate(length)

    @cached_property
    def order_at_zero(self) -> int:
        """Of one that is not zero."""
        length = 4
        while not (series := self.series(length)):
            length *= 2
        return next(k for k, c in enumerate(series.coeffs()) if c)

    def model(self, band: Band, degree: int, order: int) -> TaylorModel:
        """On a band, scaled by u^degree if it is in u = 1/w.

        A band from 0 stands for that from −w to w, and there the function is divided by t^order.
        """
        middle, radius = flint.arb(exact(band.middle)), flint.arb(exact(band.radius))
        if not (band.left or band.inverted):
            middle, radius = flint.arb(0), 2 * radius
        total, turning, rest = flint.acb_poly(), [], flint.arb(0)
        for delay, q in self.terms.items():
            p = _on_band(q, middle, radius, degree if band.inverted else None)
            if not delay:
                total += p
            elif band.inverted or not delay * radius < _MOST_TURN:
                turning.append(p)
            else:
                # Taylor's remainder of e^(−j·y) is at most |y|^K/K!.
                total += p * _phase(delay * middle, delay * radius)
                rest += _size(p) * (delay * radius) ** TERMS / math.factorial(TERMS)
        if middle.is_zero() and order:
            if turning or order > TERMS:
                return TaylorModel(flint.acb_poly(), [], flint.arb("inf"))
            total = total.right_shift(order)
        return TaylorModel(total, turning, rest)

    def precision(self, band: Band) -> int:
        """Enough for the cancellation among the coefficients, and more as the band narrows."""
        depth = (band.right / band.radius).numerator.bit_length() + abs(math.frexp(band.right)[1])
        return 128 + 4 * self.degree + depth * (2 + self.order_at_zero)

    @property
    def scale(self) -> Fraction:
        """A frequency at which the delays begin to matter."""
        longest = max(self.terms)
        return Fraction(2) ** int(longest.q.bit_length() - longest.p.bit_length())


def _on_band(q: Raw, middle: flint.arb, radius: flint.arb, degree: int | None) -> flint.acb_poly:
    j = flint.acb(0, 1)
    if degree is None:
        return flint.acb_poly(q)(flint.acb_poly([j * middle, j * radius]))
    reverse = flint.acb_poly([q[k] * j ** (k % 4) for k in range(degree, -1, -1)])
    return reverse(flint.acb_poly([middle, radius]))


def _phase(start: flint.arb, turn: flint.arb) -> flint.acb_poly:
    terms, step = [flint.acb(0, -start).exp()], flint.acb(0, -turn)
    for k in range(1, TERMS):
        terms.append(terms[-1] * step / k)
    return flint.acb_poly(terms)


def is_stable(f: Quasi) -> bool:
    """Whether f has no root but 0 in the closed right half plane, nor roots that approach it."""
    if 0 not in f.terms:
        return False  # 1/f would answer before its input arrives.
    leading = [q[f.degree] for q in f.terms.values() if q[f.degree]]
    # Bellman and Cooke, Differential-Difference Equations, chapter 12: if a delayed term has the highest degree,
    # or the leading coefficients make a polynomial in e^(−h·s) with a root in the unit disc, then whole chains of
    # roots lie in the right half plane.
    if f.terms[0].degree() < f.degree or abs(leading[-1]) > abs(leading[0]) or sum(leading) * leading[0] < 0:
        return False
    if sum(map(abs, leading[1:])) >= abs(leading[0]):
        raise Undecided("the delayed terms keep a gain of 1 or more at high frequencies")
    return _unstable_roots(f) == 0


def _unstable_roots(f: Quasi) -> int:
    """By the argument principle, on the axis and on a half circle where the leading term outweighs all others."""
    leading, end = f.terms[0][f.degree], f.scale
    sizes = sum((QQ._poly([abs(c) for c in q.coeffs()]) for q in f.terms.values()), QQ._zero)
    while sizes(exact(end)) >= 2 * abs(leading) * exact(end) ** f.degree:
        end *= 2
    centres = [*_centres(f, end), flint.acb(0, 1) ** (f.degree % 4) * leading]
    # Neighbours are each within a quarter turn of one value of f, so the angle between them is the principal one.
    with working_precision(64):
        turn = sum(((b / a).arg() for a, b in pairwise(centres)), flint.arb(0))
        count = (flint.arb(f.degree - f.order_at_zero) / 2 - turn / flint.arb.pi()).unique_fmpz()
    if count is None:
        raise Undecided("a pole of the loop is too close to the imaginary axis")
    return int(count)


def _centres(f: Quasi, end: Fraction) -> Iterator[flint.acb]:
    """The centres of discs that hold f on consecutive bands, and do not hold 0. The first is a value at w = 0."""
    left, width = Fraction(0), f.scale
    for _ in range(_MOST_BANDS):
        progress.report("stability with delays", float(left / end))
        band = Band(left, min(left + width, end))
        with working_precision(f.precision(band)):
            polynomial, error = f.model(band, f.degree, f.order_at_zero).times(flint.acb_poly([1]))
            centre = polynomial[0]
            share = (_size(polynomial - centre) + error) / abs(centre)
        if share < 0.995:
            yield centre
            if (left := band.right) == end:
                return
            width *= 2 if share < 0.4 else 1
        elif (width := width / 2) * 2**_DEEPEST < (left or f.scale):
            raise Undecided("a pole of the loop is too close to the imaginary axis")
    raise Undecided("the loop gain stays high for too many turns of the delays")


class Denominator:
    """A quasi-polynomial with no root on the axis but at 0, and its approximate reciprocals on bands."""

    def __init__(self, f: Quasi) -> None:
        self.f = f
        self._known: dict[Band, tuple[flint.acb_poly, flint.arb]] = {}

    def reciprocal(self, band: Band) -> tuple[flint.acb_poly, flint.arb]:
        """R, and a bound on |R·f − 1|."""
        if band not in self._known:
            model = self.f.model(band, self.f.degree, self.f.order_at_zero)
            R, length = flint.acb_poly([1 / model.polynomial[0]]), 1
            while length < TERMS:
                length = min(2 * length, TERMS)
                R = (R * (2 - (model.polynomial.truncate(length) * R).truncate(length))).truncate(length)
            R = flint.acb_poly([c.mid() for c in R.coeffs()])
            product, error = model.times(R)
            self._known[band] = R, _size(product - 1) + error
        return self._known[band]


class Quotient:
    """The pieces of a matrix of quasi-polynomials over one denominator. It must be bounded on the axis."""

    def __init__(self, numerators: Sequence[Sequence[Quasi]], denominator: Denominator) -> None:
        self.entries = [entry for row in numerators for entry in row]
        self.shape, self.denominator = (len(numerators), len(numerators[0])), denominator
        self._known: dict[Band, Piece] = {}

    @property
    def is_proper(self) -> bool:
        return all(entry.degree <= self.denominator.f.degree for entry in self.entries)

    def __iter__(self) -> Iterator[Piece]:
        scale = min(f.scale for f in (self.denominator.f, *self.entries) if f.terms)
        yield self.expand(Band(Fraction(0), scale))
        yield self.expand(Band(Fraction(0), 1 / scale, True))

    def expand(self, band: Band) -> Piece:
        if band not in self._known:
            with working_precision(self.denominator.f.precision(band)):
                self._known[band] = self._expand(band)
        return self._known[band]

    def _expand(self, band: Band) -> Piece:
        """With R·f = 1 + ε, an entry n/f is n·R/(1 + ε)."""
        f, (R, epsilon) = self.denominator.f, self.denominator.reciprocal(band)
        if not epsilon < 0.999:
            return Piece(band, np.zeros((TERMS, *self.shape), dtype=complex), math.inf, self.expand)
        products, errors = [], flint.arb(0)
        for entry in self.entries:
            product, error = entry.model(band, f.degree, f.order_at_zero).times(R)
            error += _size(product.right_shift(TERMS)) + _size(product.truncate(TERMS)) * epsilon
            products.append(product)
            errors += (error / (1 - epsilon)).abs_upper() ** 2
        taylor, radius = complex_array((p[k] for k in range(TERMS) for p in products), (TERMS, *self.shape))
        bound = above(errors.sqrt()) + radius
        if band.left or band.inverted:
            return piece_of(band, taylor, bound, self.expand)
        return piece_of(band._replace(left=-band.right), taylor, bound, self.expand).halves()[1]
