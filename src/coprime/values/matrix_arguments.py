"""Checks on what the constructors of matrices are given."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from coprime.engine.fields import Field
from coprime.engine.mat import Mat
from coprime.engine.ratmat import RatMat
from coprime.errors import CoprimeError, KindError
from coprime.values.domain import Domain
from coprime.values.grids import grid_of, settle
from coprime.values.matrix_value import MatrixValue
from coprime.values.numbers import abridged, describe
from coprime.values.printing import rational_text


def bare_of(x: Any, field: Field | None = None, var: Any = None, dt: Any = None) -> tuple[RatMat, Domain]:
    """A matrix, an array or a nested list of numbers, numerals and scalar values. Text is for `formats`."""
    if not isinstance(x, MatrixValue):
        return grid_of(x, field, var, dt)
    domain = settle(x._domain, x._is_constant(), field, var, dt)
    if domain.field != x.field:
        raise CoprimeError(f"cannot mix the fields {x.field} and {domain.field}")
    return x._rational, domain


def polynomials(bare: RatMat, var: str, name: str = "the matrix") -> Mat:
    """The numerators, or an error that names an entry with a denominator."""
    if not bare.is_polynomial():
        i, j, pair = next(
            (i, j, p) for i, row in enumerate(bare.pairs(), 1) for j, p in enumerate(row, 1) if p[1] != 1
        )
        entry = abridged(rational_text(*pair, var))
        raise CoprimeError(f"{name} must be polynomial, and row {i}, column {j} holds {entry}")
    return bare.numerators


def line_count(count: Any) -> int:
    if isinstance(count, bool) or not hasattr(count, "__index__"):
        raise KindError(f"a number of rows or columns must be an integer, not {describe(count)}")
    return operator.index(count)


def items_of(items: Any, what: str) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise KindError(f"expected a list of {what}, not {describe(items)}")
    return list(items)
