"""The invariant factors of a bare matrix."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from random import Random

from coprime.engine import bareiss
from coprime.engine.adjugate import solve
from coprime.engine.blocks import diagonal_blocks
from coprime.engine.definitions import is_popov
from coprime.engine.determinant import determinant
from coprime.engine.fields import Raw
from coprime.engine.krylov import hermite_from_popov
from coprime.engine.mat import Mat
from coprime.engine.polys import (
    divisor_chain,
    gcd,
    integer_multiples,
    irreducible_factors,
    monic,
    multiplicity,
)
from coprime.engine.popov import popov_basis, short_basis
from coprime.engine.rank import complement

_SMALL, _LOW_MULTIPLICITY = 12, 2
"""Stacking beats elimination past this size, while no factor repeats more often than this for each row."""
_KRYLOV = 20
"""Up to this degree of the determinant, a Hermite form is the cheapest way to a diagonal."""


def smith_factors(A: Mat) -> list[Raw]:
    """The nonzero invariant factors, monic, each dividing the next."""
    B = short_basis(A if A.height >= A.width else A.T)
    if B.height < B.width:
        B = popov_basis(B.T)
    return _square(B)


def _square(A: Mat) -> list[Raw]:
    """Split off what diagonal entries come cheaply, and leave the rest to the determinant."""
    field, size = A.field, A.height
    if 0 in A.row_degrees():
        P = A if is_popov(A) else popov_basis(A)
        # In Popov form a constant pivot stands alone in its column, so column operations clear its row.
        kept = [i for i, degree in enumerate(P.row_degrees()) if degree]
        A = P.take(kept, kept)
    if is_popov(A) and sum(A.row_degrees()) <= _KRYLOV:
        A = hermite_from_popov(A)
    isolated = isolated_pivots(A)
    rest = complement(isolated, A.height)
    core = A.take(rest, rest)
    blocks = [_nonsingular(core.take(*block)) for block in diagonal_blocks(core)]
    diagonal = [monic(A.rows[i][i]) for i in isolated] + [entry for block in blocks for entry in block]
    factors = divisor_chain(field, diagonal)
    return [field._one] * (size - len(factors)) + factors[::-1]


def isolated_pivots(A: Mat) -> list[int]:
    """Diagonal entries that column operations leave alone in their row and column, changing no other entry.

    Each is alone in its column, once the rows of the earlier ones are cleared, and divides its row.
    """
    found: list[int] = []
    for i, row in enumerate(A.rows):
        alone = not any(A.rows[k][i] for k in complement([*found, i], A.height))
        if alone and row[i] and all(A.field._quotient(entry, row[i]) is not None for entry in row if entry):
            found.append(i)
    return found


def _nonsingular(A: Mat) -> list[Raw]:
    field, size = A.field, A.height
    if not (common := gcd(field, A.entries())).is_one():
        return [common * factor for factor in _nonsingular(A.map(lambda entry: entry / common))]
    det = monic(determinant(A))
    factors = [field._one] * (size - 1) + [det]
    if (repeated := det.gcd(det.derivative())).is_one():
        return factors
    for factor, orders in _orders(A, det, repeated):
        for i, order in enumerate(orders):
            power = factor**order
            factors[size - 2 - i] *= power
            factors[-1] = field._quotient(factors[-1], power)
    return factors


def _orders(A: Mat, det: Raw, repeated: Raw) -> Iterator[tuple[Raw, list[int]]]:
    """Irreducible factors of `repeated`, with their exponents in the invariant factors but the last, descending."""
    field, size = A.field, A.height
    if size > _SMALL:
        # The gcd of the minors of order size − 1 divides each entry of adj(A)·b. A poor b costs only time.
        random = Random(0)
        solution = solve(A, Mat(field, [[field._poly([random.randrange(1, 1000)])] for _ in range(size)], 1))
        assert solution is not None
        repeated = gcd(field, [repeated, *solution[0].entries()])
    totals = [(factor, multiplicity(field, factor, det)) for factor, _ in irreducible_factors(repeated)]
    if size > _SMALL and all(total <= _LOW_MULTIPLICITY * size for _, total in totals):
        return ((factor, _orders_by_stacking(A, factor, total)) for factor, total in totals)
    rows = A.rows if field.characteristic else [integer_multiples(row)[0] for row in A.rows]
    return bareiss.local_exponents(field, rows, [factor for factor, _ in totals])


def _orders_by_stacking(A: Mat, factor: Raw, total: int) -> list[int]:
    """The nonzero exponents of one factor, for matrices whose minors are too many and too long.

    Stacking factor^k·I under A cuts each exponent e to min(e, k), and the Popov form shows the sum of those.
    The sum is concave in k, and its slope counts the exponents above k.
    """

    @cache
    def capped(k: int) -> int:
        if not k:
            return 0
        power = factor**k
        stacked = A.map(lambda entry: entry % power).above(Mat.diagonal(A.field, [power] * A.width))
        return int(sum(popov_basis(stacked).row_degrees()) // factor.degree())

    def slopes(low: int, high: int) -> list[int]:
        """The rise at each step from low to high."""
        first = capped(low + 1) - capped(low)
        if first <= 1 or capped(high) - capped(low) == first * (high - low):
            return [first] * (high - low)
        middle = (low + high) // 2
        return slopes(low, middle) + slopes(middle, high)

    # Rises of 1 or 0 concern the last factor alone. No other exponent exceeds half the total.
    counts = slopes(0, 1)
    while counts[-1] > 1 and len(counts) < total // 2:
        counts += slopes(len(counts), min(2 * len(counts), total // 2))
    return [sum(count > i for count in counts) for i in range(1, counts[0])]
