"""Building and cutting constant matrices, which FLINT offers no slices for."""

from __future__ import annotations

from collections.abc import Sequence

import flint

from coprime.engine.fields import Constant, Field, Raw
from coprime.engine.limits import check_shape
from coprime.engine.linear import pivot_columns
from coprime.engine.primes import primes

_FEW_COLUMNS = 16


def zero(field: Field, height: int, width: int) -> Constant:
    if not field.characteristic:
        return flint.fmpq_mat(height, width)
    return field._matrix(height, width, [0] * (height * width))


def identity(field: Field, size: int) -> Constant:
    M = zero(field, size, size)
    for i in range(size):
        M[i, i] = 1
    return M


def blocks(field: Field, rows: Sequence[Sequence[Constant]]) -> Constant:
    """One matrix from rows of blocks."""
    shape = sum(row[0].nrows() for row in rows), sum(M.ncols() for M in rows[0])
    check_shape(*shape)
    entries = []
    for row in rows:
        for lines in zip(*(M.tolist() for M in row)):
            for line in lines:
                entries += line
    return field._matrix(*shape, entries)


def block_diagonal(field: Field, first: Constant, second: Constant) -> Constant:
    upper_right = zero(field, first.nrows(), second.ncols())
    lower_left = zero(field, second.nrows(), first.ncols())
    return blocks(field, [[first, upper_right], [lower_left, second]])


def take(
    field: Field, M: Constant, rows: Sequence[int] | None = None, columns: Sequence[int] | None = None
) -> Constant:
    """The submatrix with these rows and columns; None stands for all."""
    rows = range(M.nrows()) if rows is None else rows
    columns = range(M.ncols()) if columns is None else columns
    if 2 * len(rows) * len(columns) < M.nrows() * M.ncols():
        return field._matrix(len(rows), len(columns), [M[i, j] for i in rows for j in columns])
    lines = M.tolist()  # This is faster for each entry, but takes all.
    return field._matrix(len(rows), len(columns), [lines[i][j] for i in rows for j in columns])


def _has_independent_columns(M: Constant) -> bool:
    """True is proved, by one prime. False says nothing."""
    if not isinstance(M, flint.fmpq_mat):
        return False
    return bool(flint.nmod_mat(M.numer_denom()[0], next(primes())).rank() == M.ncols())


def null_space(field: Field, M: Constant) -> tuple[Constant, list[int]]:
    """A basis of the columns x with M·x = 0, and the first columns of M that are independent.

    There is one basis vector for each other column. It writes that column in terms of those before it.
    """
    width = M.ncols()
    if M.nrows() >= width > _FEW_COLUMNS and _has_independent_columns(M):
        return zero(field, width, 0), list(range(width))
    echelon, rank = M.rref() if M.nrows() and width else (M, 0)
    pivots = pivot_columns(echelon, rank)
    free = sorted(set(range(width)) - set(pivots))
    basis = zero(field, width, len(free))
    for k, column in enumerate(free):
        basis[column, k] = 1
        for row, pivot in enumerate(pivots):
            basis[pivot, k] = -echelon[row, column]
    return basis, pivots


def polynomial_at(field: Field, p: Raw, M: Constant) -> Constant:
    """p(M), for a p that is not constant."""
    one = identity(field, M.nrows())
    *lower, second, leading = p.coeffs()
    value = M * leading + one * second
    for coefficient in reversed(lower):
        value = value * M + one * coefficient
    return value
