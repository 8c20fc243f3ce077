"""A transfer matrix with its true delays, as N(s, x)/d(s) for x = e^(−h·s), where h divides every delay.

By the theorem of Lindemann and Weierstrass, e^(−h·λ) is transcendental for every algebraic λ but 0. So a polynomial
in s and x vanishes at such a λ only if it does for every x. Exact algebra in both variables therefore finds the
true poles and cancellations, except at s = 0, where Taylor series do.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import flint

from coprime.engine import progress
from coprime.engine.fields import QQ, Raw
from coprime.engine.polys import gcd, lcm
from coprime.engine.regions import is_hurwitz
from coprime.measures.proofs.quasi import Quasi, Undecided
from coprime.models.plant import Plant
from coprime.values.approximants import terms_of
from coprime.values.numbers import exact

Bivariate = Any
Rows = list[list[Bivariate]]

RING = flint.fmpq_mpoly_ctx.get(("s", "x"))
_MOST_TERMS = 40_000
_MOST_MINORS = 1000
_TOO_LARGE = "the loop has too many channels and different delays"


def lifted(p: Raw, power: int = 0) -> Bivariate:
    """p(s)·x^power."""
    return RING.from_dict({(k, power): c for k, c in enumerate(p.coeffs()) if c})


def quasi(p: Bivariate, unit: Fraction, divisor: Raw = QQ._one) -> Quasi:
    layers: dict[int, dict[int, Any]] = {}
    for (k, power), c in p.terms():
        layers.setdefault(int(power), {})[int(k)] = c
    parts = {
        power: QQ._poly([layer.get(k, 0) for k in range(max(layer) + 1)]) for power, layer in layers.items()
    }
    return Quasi({exact(unit * power): q // divisor for power, q in parts.items()})


def content(polynomials: Iterable[Quasi]) -> Raw:
    return gcd(QQ, (q for f in polynomials for q in f.terms.values()))


def split_origin(p: Raw) -> tuple[int, Raw]:
    """The order of the root at 0, and the other factor."""
    order = next(k for k, c in enumerate(p.coeffs()) if c)
    return order, p.right_shift(order)


def common_unit(plants: Iterable[Plant]) -> Fraction:
    delays = [delay for G in plants for delay in terms_of(G) if delay] or [Fraction(1)]
    return Fraction(math.gcd(*(x.numerator for x in delays)), math.lcm(*(x.denominator for x in delays)))


def times(A: Rows, B: Rows) -> Rows:
    progress.report("loop with delays")
    if max(len(p) for M in (A, B) for row in M for p in row) > _MOST_TERMS:
        raise Undecided(_TOO_LARGE)
    return [[sum((a * b for a, b in zip(row, column)), RING.constant(0)) for column in zip(*B)] for row in A]


def plus_diagonal(A: Rows, p: Bivariate) -> Rows:
    return [[a + p if i == j else a for j, a in enumerate(row)] for i, row in enumerate(A)]


def inverse(A: Rows) -> tuple[Rows, Bivariate]:
    """The adjugate and the determinant, but for one sign, by the method of Faddeev and LeVerrier."""
    M = plus_diagonal([[a * 0 for a in row] for row in A], 1)
    for k in range(1, len(A)):
        M = times(A, M)
        M = plus_diagonal(M, -sum(M[i][i] for i in range(len(A))) / k)
    return M, times(A[:1], [row[:1] for row in M])[0][0]


class DelayedFraction(NamedTuple):
    N: Rows
    d: Raw
    unit: Fraction

    @staticmethod
    def of(G: Plant, unit: Fraction) -> DelayedFraction:
        parts = {int(delay / unit): part._rational for delay, part in terms_of(G).items()}
        d = lcm(QQ, (part.common_denominator() for part in parts.values()))
        N = [[RING.constant(0)] * G.shape[1] for _ in range(G.shape[0])]
        for power, part in parts.items():
            for i, row in enumerate(part.pairs()):
                for j, (top, bottom) in enumerate(row):
                    N[i][j] = N[i][j] + lifted(top * (d // bottom), power)
        return DelayedFraction(N, d, unit)

    def _denominator(self, p: Bivariate, d: Raw) -> Raw:
        """That of p/d in lowest terms."""
        if not p:
            return QQ._one
        f, (order, rest) = quasi(p, self.unit), split_origin(d)
        return (rest // rest.gcd(content([f]))).left_shift(max(order - f.order_at_zero, 0))

    def is_stable(self) -> bool:
        return all(is_hurwitz(self._denominator(p, self.d)) for row in self.N for p in row)

    def unstable_poles(self) -> Raw:
        """The pole polynomial, which is the least common denominator of all minors, but for stable factors."""
        if self.is_stable():
            return QQ._one
        return lcm(QQ, (self._denominator(minor, self.d**size) for size, minor in self._minors()))

    def _minors(self) -> Iterator[tuple[int, Bivariate]]:
        height, width = len(self.N), len(self.N[0])
        if math.comb(height + width, width) > _MOST_MINORS:
            raise Undecided(_TOO_LARGE)
        known: dict[tuple[tuple[int, ...], tuple[int, ...]], Bivariate] = {((), ()): RING.constant(1)}
        for size in range(1, min(height, width) + 1):
            for rows in combinations(range(height), size):
                for columns in combinations(range(width), size):
                    line = [(-1) ** k * self.N[rows[0]][j] for k, j in enumerate(columns)]
                    smaller = [[known[rows[1:], columns[:k] + columns[k + 1 :]]] for k in range(size)]
                    known[rows, columns] = times([line], smaller)[0][0]
                    yield size, known[rows, columns]
