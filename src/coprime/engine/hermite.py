"""The Hermite basis of the rows of a bare matrix."""

from __future__ import annotations

from itertools import islice

from coprime.engine import packed
from coprime.engine.adjugate import solve
from coprime.engine.blocks import diagonal_blocks
from coprime.engine.definitions import is_hermite, is_popov, spans, starts
from coprime.engine.fields import Field, Raw
from coprime.engine.krylov import hermite_from_popov
from coprime.engine.mat import Mat
from coprime.engine.polys import gcd, monic
from coprime.engine.popov import from_images, popov_basis, short_basis
from coprime.engine.quotient import adjugate_times
from coprime.engine.rank import complement, dominant_rows, independent_rows
from coprime.engine.relations import lift, shapes

_KRYLOV_RATIONAL, _KRYLOV_MODULAR = 20, 400
"""Up to these degrees of the determinant, linear algebra on the Popov form is the faster method."""


def hermite_basis(A: Mat) -> Mat:
    """The nonzero rows of the Hermite form."""
    if (H := _from_echelon(A)) is not None:
        return H
    if len(blocks := diagonal_blocks(A)) > 1:
        return _by_blocks(A, blocks)
    B = short_basis(A)
    if B.height == B.width:
        return _nonsingular(B)
    for image in B.images():
        columns = independent_rows(image.T)
        if len(columns) < B.height:
            continue
        others = complement(columns, B.width)
        block = B.take(columns=columns)
        solution = solve(block, B.take(columns=others))
        assert solution is not None
        X, det = solution
        # The chosen columns are the pivots if every other one depends only on those before it.
        if not any(x for row, pivot in zip(X.rows, columns) for x, j in zip(row, others) if j < pivot):
            H = _nonsingular(block)
            rest = (H @ X).divided([det] * X.width)
            assert rest is not None
            return H.beside(rest).take(columns=sorted(range(B.width), key=(columns + others).__getitem__))
    raise AssertionError("only finitely many primes are bad")


def _by_blocks(A: Mat, blocks: list[tuple[list[int], list[int]]]) -> Mat:
    rows = []
    for block in blocks:
        for row in hermite_basis(A.take(*block)).rows:
            entries = dict(zip(block[1], row))
            rows.append([entries.get(j, A.field._zero) for j in range(A.width)])
    H = Mat(A.field, rows, A.width)
    return H.take(sorted(range(H.height), key=starts(H).__getitem__))


def _from_echelon(A: Mat) -> Mat | None:
    """The Hermite basis of a matrix whose nonzero rows start in distinct columns."""
    nonzero = [row for row in A.rows if any(row)]
    by_start = {next(j for j, entry in enumerate(row) if entry): row for row in nonzero}
    if len(by_start) < len(nonzero):
        return None
    done: dict[int, list[Raw]] = {}
    for start in sorted(by_start, reverse=True):
        lead = by_start[start][start].leading_coefficient()
        row = [entry / lead for entry in by_start[start]]
        for pivot, other in reversed(done.items()):
            if quotient := row[pivot] // other[pivot]:
                row = [a - quotient * b for a, b in zip(row, other)]
        done[start] = row
    return Mat(A.field, list(reversed(done.values())), A.width)


def _nonsingular(A: Mat) -> Mat:
    field = A.field
    limit = _KRYLOV_MODULAR if field.characteristic else _KRYLOV_RATIONAL
    lasts: list[tuple[Mat, Raw, Raw]] = []
    while (H := _from_echelon(A)) is None:
        degree, reduced = min(sum(A.row_degrees()), sum(A.column_degrees())), is_popov(A)
        if degree <= (limit if reduced or field.characteristic else limit // 2):
            H = hermite_from_popov(A if reduced else popov_basis(A))
            break
        solution = solve(A.T, Mat.identity(field, A.height).take(columns=[A.height - 1]))
        assert solution is not None
        w, det = solution
        common = gcd(field, w.entries())
        # A common factor is a sign of structure, and structured matrices often have short answers.
        if not (lasts or common.is_one()) and (H := _short_form(A, det)) is not None:
            break
        V, pivot = _last_column(A, w, det, common)
        lasts.append((V, common, pivot))
        size = A.height - 1
        A = Mat.identity(field, size) if common.is_one() else popov_basis(A.take(columns=range(size)))
    for V, common, pivot in reversed(lasts):
        top = V if common.is_one() else (H @ V).divided([common])
        assert top is not None
        H = H.beside(Mat(field, [[-entry % pivot] for entry in top.entries()], 1))
        H = H.above(Mat(field, [[field._zero] * H.height + [pivot]], H.width))
    return H


def _short_form(A: Mat, det: Raw) -> Mat | None:
    """The Hermite form over ℚ, if two primes determine it."""
    if A.field.characteristic:
        return None
    images = (image for image in A.images() if len(dominant_rows(image)) == A.height)
    forms = {image.field.characteristic: packed.pack(_nonsingular(image)) for image in islice(images, 2)}
    H = from_images(forms, A.width)
    if H is None or not is_hermite(H) or starts(H) != list(range(A.width)):
        return None
    # A = W·H, and the degrees of the determinants leave W unimodular.
    degree = sum(row[i].degree() for i, row in enumerate(H.rows))
    return H if degree == det.degree() and spans(H, A) else None


def _last_column(A: Mat, w: Mat, det: Raw, common: Raw) -> tuple[Mat, Raw]:
    """V and the last pivot, where the last column of the Hermite form is −H₁·V/g modulo that pivot.

    Here H₁ is the Hermite form of the other columns, and g = det H₁ is the gcd of the last row w of adj A.
    The last row of the transform is w/g, so the pivot is det A/g. Take a column q with w·q = g, and V = adj(A)·q.
    Then H·V = det A·U·q, and the upper rows of that identity give the column. Almost always g = 1.
    """
    field, size = A.field, A.height
    pivot = monic(field._quotient(det, common))
    if pivot.is_one():
        return Mat.zero(field, size - 1, 1), pivot
    bezout = _modular_bezout if field.characteristic else _rational_bezout
    q = bezout(field, [field._quotient(entry, common) for entry in w.entries()])
    V = adjugate_times(A, q, det)
    assert V.rows[-1][0] == common
    return V.take(range(size - 1)), pivot


def _modular_bezout(field: Field, u: list[Raw]) -> Mat:
    """A column q with u·q = 1, for polynomials with gcd 1."""
    common, q = field._zero, [field._zero] * len(u)
    for k, entry in enumerate(u):
        if entry and not common.is_one():
            common, x, y = common.xgcd(entry)
            q = [x * c for c in q[:k]] + [y, *q[k + 1 :]]
    return Mat(field, [[entry] for entry in q], 1)


def _rational_bezout(field: Field, u: list[Raw]) -> Mat:
    """The same over ℚ, where using all the polynomials keeps the degree low and halves the numbers' length."""
    size = len(u)
    degrees = sorted(entry.degree() for entry in u if entry)
    # The unknowns number the degree of the modulus, but reducing the others by a lower one lengthens them.
    degree = degrees[-1] if degrees[-1] <= 12 * degrees[0] else degrees[0]
    k = next(i for i, entry in enumerate(u) if entry.degree() == degree)
    R = Mat(field, [[entry] for entry in [*u[:k], *u[k + 1 :], -field._one]], 1)
    shift = [0] * (size - 1) + [degree + 1]
    for shape in shapes(R, [u[k]], shift):
        y = None if shape.degrees[-1] else lift(R, [u[k]], shape, [size - 1])
        if y is not None and (x := (y @ R).divided([u[k]])) is not None:
            q = y.rows[0][:-1]
            return Mat(field, [[entry] for entry in [*q[:k], -x.rows[0][0], *q[k:]]], 1)
    raise AssertionError("only finitely many primes are bad")
