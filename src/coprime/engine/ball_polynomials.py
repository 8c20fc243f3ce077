"""Real polynomials in ball arithmetic. A coefficient that is exactly zero stays so. The precision is the caller's."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from flint import arb_poly

Rows = Sequence[Sequence[arb_poly]]

_BY_MINORS = 8
"""Up to this size, the n·2^(n−1) products of an expansion are fewer than the n⁴/2 of Bird's method."""


def valuation(p: arb_poly) -> int:
    """The number of lowest coefficients that are exactly zero."""
    return next((k for k, c in enumerate(p.coeffs()) if not c.is_zero()), 0)


def quotient(p: arb_poly, divisor: arb_poly) -> arb_poly:
    """p over a polynomial that is known to divide it, and whose leading ball does not hold 0."""
    if divisor.degree() == 0:
        return p * (1 / divisor[0])
    shift = valuation(divisor)
    low = max(valuation(p), shift)
    return (p.right_shift(low) // divisor.right_shift(shift)).left_shift(low - shift)


def times(A: Rows, B: Rows) -> list[list[arb_poly]]:
    return [[sum((a * b for a, b in zip(row, column)), arb_poly()) for column in zip(*B)] for row in A]


def determinant(K: Rows) -> arb_poly:
    """With no division, which balls could not do exactly."""
    size = len(K)
    if size > _BY_MINORS:
        return _by_bird(K)

    @cache
    def minor(columns: tuple[int, ...]) -> arb_poly:
        """Of the last rows."""
        if not columns:
            return arb_poly([1])
        row, total = K[size - len(columns)], arb_poly()
        for k, j in enumerate(columns):
            if row[j].length():
                total += (-1) ** k * row[j] * minor(columns[:k] + columns[k + 1 :])
        return total

    return minor(tuple(range(size)))


def _by_bird(K: Rows) -> arb_poly:
    """Bird's recurrence: X becomes its upper triangle, with minus the sum of the later diagonal entries, times K."""
    size, X = len(K), K
    for _ in range(size - 1):
        later = [-sum((X[k][k] for k in range(i + 1, size)), arb_poly()) for i in range(size)]
        X = times([[*[arb_poly()] * i, later[i], *X[i][i + 1 :]] for i in range(size)], K)
    return X[0][0] if size % 2 else -X[0][0]


def adjugate(K: Rows) -> list[list[arb_poly]]:
    def cofactor(i: int, j: int) -> arb_poly:
        rest = [[*row[:j], *row[j + 1 :]] for k, row in enumerate(K) if k != i]
        return -determinant(rest) if (i + j) % 2 else determinant(rest)

    return [[cofactor(j, i) for j in range(len(K))] for i in range(len(K))]


def unrolled(p: arb_poly, degree: int) -> arb_poly:
    """(1 − w)^degree·p((1 + w)/(1 − w)), which takes the unit circle to the imaginary axis."""
    shifted = p(arb_poly([-1, 2]))
    result: arb_poly = arb_poly([shifted[k] for k in range(degree, -1, -1)])(arb_poly([1, -1]))
    return result


def with_valuation(p: arb_poly, count: int) -> arb_poly:
    """A polynomial whose lowest coefficients are known to be zero, with those made exact."""
    return p.right_shift(count).left_shift(count)
