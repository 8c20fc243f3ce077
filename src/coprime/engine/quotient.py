"""Division by a nonsingular matrix."""

from __future__ import annotations

from itertools import count

import flint
from flint.utils.flint_exceptions import DomainError

from coprime.engine import progress
from coprime.engine.adjugate import solve
from coprime.engine.determinant import determinant
from coprime.engine.fields import QQ, Raw, Scalar
from coprime.engine.interpolation import coefficient_matrices
from coprime.engine.limits import check_size
from coprime.engine.mat import Mat
from coprime.engine.polys import check_division, integer_multiples, monic, multiply


def polynomial_quotient(A: Mat, B: Mat) -> Mat | None:
    """The polynomial part of A⁻¹·B, or None if A is singular."""
    if (solution := solve(A, B)) is None:
        return None
    numerators, det = solution
    check_division(A.field, numerators.degree(), numerators.bits(), det)
    # Every step of FLINT's division multiplies by the divisor's leading coefficient, content included.
    divisor, lead = monic(det), det.leading_coefficient()
    return numerators.map(lambda entry: entry // divisor / lead)


def _series_pays(A: Mat, B: Mat) -> bool:
    return A.height > 3 and 0 < A.degree() <= 32 and B.bits() > A.height * (A.bits() + 16)


def adjugate_times(A: Mat, B: Mat, det: Raw) -> Mat:
    """adj(A)·B, for an A with this nonzero determinant."""
    if _series_pays(A, B):
        X = _by_series(A, B, det, det)
        assert X is not None
        return X
    solution = solve(A, B)
    assert solution is not None
    return solution[0]


def exact_quotient(A: Mat, B: Mat) -> Mat | None:
    """A⁻¹·B for a nonsingular A, if that is a polynomial matrix."""
    if not B.width:
        return B
    if _series_pays(A, B):
        return _by_series(A, B, determinant(A), QQ._one)
    solution = solve(A, B)
    assert solution is not None
    return solution[0].divided([solution[1]] * B.width)


def _by_series(A: Mat, B: Mat, det: Raw, factor: Raw) -> Mat | None:
    """A⁻¹·B·factor over ℚ, a coefficient at a time, so that the long numbers of B meet only the short ones of A."""
    scaled = [integer_multiples(row) for row in A.rows]
    for _, scale in scaled:
        det *= scale
    columns = [integer_multiples([b * s for b, (_, s) in zip(column, scaled)]) for column in B.T.rows]
    # By Gauss's lemma, a polynomial quotient has no denominator but the content of det A.
    content = det.numer().content()
    point = next(x for k in count() for x in (k, -k) if det(x))
    there, back = flint.fmpz_poly([point, 1]), flint.fmpz_poly([-point, 1])
    right = [
        [multiply(column[i], factor.numer() * content) for column, _ in columns] for i in range(A.height)
    ]
    left = [row for row, _ in scaled]
    if point:
        left, right = ([[entry(there) for entry in row] for row in rows] for rows in (left, right))
    As, Bs = coefficient_matrices(left), coefficient_matrices(right)
    inverse, denominator = flint.fmpq_mat(As[0]).inv().numer_denom()
    size, depth, block = A.height, len(As) - 1, A.height * B.width
    later = flint.fmpz_mat(
        [[c for row in rows for c in row] for rows in zip(*(M.tolist() for M in As[:0:-1]))]
    )
    bound = len(Bs) + sum(A.row_degrees()) - det.degree() + depth
    check_size(len(Bs) - 1, max(entry.height_bits() for row in right for entry in row), block)
    X: list[Scalar] = [0] * (depth * block)
    # Once B is used up and the last deg A coefficients are zero, A·X = B holds in every power.
    for power in count():
        recent = flint.fmpz_mat(depth * size, B.width, X[power * block :])
        if power >= len(Bs) and recent.is_zero():
            break
        if power > bound:
            return None
        progress.report("dividing as a power series", power / bound)
        rest = Bs[power] - later * recent if power < len(Bs) else -(later * recent)
        try:
            X += (inverse * rest / denominator).entries()
        except DomainError:
            return None
    entries = [flint.fmpz_poly(X[depth * block + k :: block]) for k in range(block)]
    if point:
        entries = [entry(back) for entry in entries]
    rows = [
        [
            QQ._poly(entries[i * B.width + j]) / (scale * content * factor.denom())
            for j, (_, scale) in enumerate(columns)
        ]
        for i in range(A.height)
    ]
    return Mat(QQ, rows, B.width)
