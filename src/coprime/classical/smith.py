"""The Smith form by elementary operations, after chapter 3 of Michailidis (2014)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from coprime.classical.predicates import is_unimodular
from coprime.classical.sheet import Sheet
from coprime.classical.steps import Traced
from coprime.engine.definitions import smith_diagonal
from coprime.engine.fields import Raw
from coprime.forms.arguments import polynomial_matrix
from coprime.values.matrices import PolyMatrix
from coprime.values.scalars import Poly


def bring_to_corner(sheet: Sheet, k: int, i: int, j: int) -> None:
    """Move entry (i, j) to (k, k)."""
    sheet.exchange(k, i)
    if j != k:
        sheet.transpose()
        sheet.exchange(k, j)
        sheet.transpose()


def is_isolated(sheet: Sheet, k: int) -> bool:
    """Whether there are only zeros to the right of entry (k, k) and below it."""
    return not any(sheet.rows[k][k + 1 :]) and not any(row[k] for row in sheet.rows[k + 1 :])


def _divided(sheet: Sheet, a: Raw, b: Raw) -> tuple[Raw, Raw]:
    """The quotient and the remainder. `Poly` refuses those that would be too large to hold."""
    quotient, remainder = divmod(Poly._of(a, sheet.domain), Poly._of(b, sheet.domain))
    return quotient._raw, remainder._raw


def _clear_below(sheet: Sheet, k: int) -> None:
    """Bring the gcd of the column to the corner, then subtract its multiples."""
    rows, below = sheet.rows, range(k + 1, sheet.height)
    for i in below:
        while (division := _divided(sheet, rows[i][k], rows[k][k]))[1]:
            sheet.subtract(i, division[0], k)
            sheet.exchange(i, k)
    for i in below:
        sheet.subtract(i, _divided(sheet, rows[i][k], rows[k][k])[0], k)


def _isolate_factor(sheet: Sheet, k: int) -> None:
    """Make entry (k, k) the only one of its row and column, and a divisor of all that remain."""
    while True:
        # Exchanges in the column refill the row, but each one lowers the corner's degree.
        while not is_isolated(sheet, k):
            sheet.transpose()
            _clear_below(sheet, k)
            sheet.transpose()
            _clear_below(sheet, k)
        corner, rest = sheet.rows[k][k], sheet.rows[k + 1 :]
        columns = (j for row in rest for j, entry in enumerate(row) if _divided(sheet, entry, corner)[1])
        column = next(columns, None)
        if column is None:
            return
        sheet.transpose()
        sheet.subtract(k, -sheet.field._one, column)
        sheet.transpose()


@dataclass(frozen=True, repr=False)
class SmithElimination(Traced):
    """U·A·V = S, with U and V unimodular and S the Smith form.

    >>> result = cp.classical.smith_by_elimination("[s, 0; 0, s + 1]")
    >>> result.U @ result.A @ result.V == result.S
    True
    """

    A: PolyMatrix
    S: PolyMatrix
    U: PolyMatrix
    V: PolyMatrix

    def _parts(self) -> list[tuple[str, Any]]:
        return [("S", self.S), ("U", self.U), ("V", self.V)]

    def _identity(self) -> str:
        return "U·A·V = S, with U and V unimodular"

    def _holds(self) -> bool:
        if self.U @ self.A @ self.V != self.S or not is_unimodular(self.U) or not is_unimodular(self.V):
            return False
        return smith_diagonal(polynomial_matrix(self.S)._bare) is not None


def smith_by_elimination(A: Any, *, trace: bool = False) -> SmithElimination:
    """The Smith form by the textbook's row and column operations.

    Over ℚ its fractions grow very fast: it is meant for matrices that one might also reduce by hand.

    >>> cp.classical.smith_by_elimination("[s, 0; 0, s + 1]").S
    [1,       0;
     0, s^2 + s]
    """
    A = polynomial_matrix(A)
    sheet = Sheet(A, trace)
    size = min(A.shape)
    for k in range(size):
        sheet.report("isolating invariant factors", k / size)
        # Among the entries of least degree, the one with fewest terms is the easiest to divide by.
        candidates = [
            (entry.degree(), sum(map(bool, entry.coeffs())), i, j)
            for i, row in enumerate(sheet.rows[k:], k)
            for j, entry in enumerate(row[k:], k)
            if entry
        ]
        if not candidates:
            break
        bring_to_corner(sheet, k, *min(candidates)[2:])
        _isolate_factor(sheet, k)
    for k in range(size):
        sheet.divide(k, sheet.rows[k][k].leading_coefficient() or 1)
    S, U = sheet.matrix(), sheet.multiplier()
    sheet.transpose()
    return SmithElimination(A, S, U, sheet.multiplier(), steps=sheet.log.steps())
