"""Exact tests on polynomial matrices."""

from __future__ import annotations

from typing import Any

from coprime.engine import definitions
from coprime.engine.determinant import determinant
from coprime.forms.arguments import by_columns, polynomial_matrix, rows


def is_unimodular(A: Any) -> bool:
    """Whether A is square with a polynomial inverse: its determinant is a nonzero constant.

    >>> cp.is_unimodular("[1, s; 0, 2]"), cp.is_unimodular("[1, 0; 0, s]")
    (True, False)
    """
    M = polynomial_matrix(A)._bare
    return M.height == M.width and bool(determinant(M).degree() == 0)


def is_row_reduced(A: Any) -> bool:
    """Whether the coefficients of each row's highest power form a matrix of full row rank.

    >>> cp.is_row_reduced("[s^2, s; 1, 1]"), cp.is_row_reduced("[s^2, s; 1, 0]")
    (True, False)
    """
    return definitions.is_reduced(polynomial_matrix(A)._bare)


def is_column_reduced(A: Any) -> bool:
    """Whether the coefficients of each column's highest power form a matrix of full column rank.

    >>> cp.is_column_reduced("[s^2, s; 1, 1]")
    False
    """
    return definitions.is_reduced(polynomial_matrix(A)._bare.T)


def is_hermite_form(A: Any, by: str = "rows") -> bool:
    """Whether A meets the definition under `hermite_form`.

    >>> cp.is_hermite_form("[1, s; 0, s^2]"), cp.is_hermite_form("[1, s; 0, s]")
    (True, False)
    """
    return definitions.is_hermite(rows(polynomial_matrix(A), by_columns(by)))


def is_popov_form(A: Any, by: str = "rows") -> bool:
    """Whether A meets the definition under `popov_form`.

    >>> cp.is_popov_form("[s, 1; 1, s]"), cp.is_popov_form("[1, s; s, 1]")
    (True, False)
    """
    return definitions.is_popov(rows(polynomial_matrix(A), by_columns(by)))


def is_smith_form(A: Any) -> bool:
    """Whether A is diagonal, with monic entries that each divide the next, and zeros last.

    >>> cp.is_smith_form("[s, 0; 0, s^2]"), cp.is_smith_form("[s, 0; 0, s + 1]")
    (True, False)
    """
    return definitions.smith_diagonal(polynomial_matrix(A)._bare) is not None
