"""Nested lists and arrays, whose entries may be of any kind."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint

from coprime.engine.fields import GF, Field, Raw
from coprime.engine.limits import check_degree, check_shape
from coprime.errors import CoprimeError, KindError, ShapeError
from coprime.formats.places import in_cell
from coprime.formats.reading import SMALL, Reading
from coprime.formats.text import arithmetic
from coprime.formats.text.arithmetic import Term
from coprime.formats.text.grammar import DOUBTFUL_NUMERAL
from coprime.formats.text.operands import Grid
from coprime.formats.text.statements import read_entry
from coprime.values.domain import Value
from coprime.values.grids import rows_of
from coprime.values.growth import Pair
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import describe, exact, is_number, numeral, rounded, scalar
from coprime.values.scalar_base import ScalarValue

_MODULAR = flint.nmod | flint.fmpz_mod | flint.nmod_poly | flint.fmpz_mod_poly
_POLYNOMIALS = flint.fmpz_poly | flint.fmpq_poly | flint.nmod_poly | flint.fmpz_mod_poly


def is_instance(x: object, module: str, name: str) -> bool:
    """Test for a class of another library without importing it: no instance exists before its module does."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(x, kind)


def fields_in(rows: Sequence[Sequence[Any]]) -> Iterator[Field]:
    """The fields of those entries that have one."""
    for row in rows:
        for x in row:
            if type(x) in (str, int, float):
                continue
            if isinstance(x, Value):
                yield x.field
            elif type(x).__name__ == "Poly" and is_instance(x, "sympy", "Poly") and x.domain.is_FiniteField:
                yield GF(int(x.get_modulus()))
            elif isinstance(x, _MODULAR):
                unit = x.modulus() if isinstance(x, _POLYNOMIALS) else int(x * 0 - 1) + 1
                yield GF(int(unit))


def number(reading: Reading, x: Any) -> flint.fmpq:
    """The exact value of a number or a numeral, rounded if that was asked for."""
    if isinstance(x, flint.nmod | flint.fmpz_mod):
        return flint.fmpq(int(scalar(x, reading.field)))
    if is_instance(x, "sympy", "Basic"):
        from coprime.formats.objects.symbolic import sympy_number

        x = sympy_number(x)
    if type(x).__name__ in ("bool", "bool_"):
        x = int(x)
    value = exact(x)
    if isinstance(x, str | Decimal):
        reading.spend(value.height_bits() * 4)
    else:  # It is in memory already, and earns what its digits would.
        reading.admit(8 + value.height_bits() // 3, counted=False)
    return value if reading.digits is None or isinstance(x, Fraction) else rounded(value, reading.digits)


def descending(reading: Reading, coefficients: Any) -> list[flint.fmpq]:
    """Ascending numbers from a descending list, or from one number."""
    if is_number(coefficients) or isinstance(coefficients, str):
        coefficients = [coefficients]
    if not hasattr(coefficients, "__len__") or isinstance(coefficients, dict):
        raise KindError(f"expected a list of coefficients, not {describe(coefficients)}")
    check_degree(len(coefficients) - 1)
    return [number(reading, c) for c in coefficients][::-1]


def round_polynomial(reading: Reading, p: Raw) -> Raw:
    if reading.digits is None or reading.field.characteristic:
        return p
    return arithmetic.polynomial(reading, [rounded(c, reading.digits) for c in p.coeffs()])


def round_pair(reading: Reading, x: Pair) -> Pair:
    if reading.digits is None or reading.field.characteristic:
        return x
    degree, bits = arithmetic.measure(reading, x)
    reading.admit((degree + 1) * (8 + bits), counted=False)
    return arithmetic.quotient(reading, *(round_polynomial(reading, p).coeffs() for p in x))


def entry(reading: Reading, x: Any) -> Pair:
    if isinstance(x, str):
        if (value := numeral(x)) is None or re.fullmatch(DOUBTFUL_NUMERAL, x):
            return read_entry(x, reading)
        reading.spend(value.height_bits() * 4)
        return arithmetic.pair(
            reading, Term(value if reading.digits is None else rounded(value, reading.digits))
        )
    if isinstance(x, MatrixValue) and x.shape == (1, 1):
        if x.dt:
            reading.state_dt(x.dt)
        x = x[0, 0]
    if isinstance(x, ScalarValue):
        if not x._is_constant():
            if reading.var not in (None, x.var):
                raise CoprimeError(f"cannot mix the variables {reading.var} and {x.var}")
            reading.var = x.var
            if x._domain.dt:
                reading.state_dt(True)
        return round_pair(reading, x._pair)
    if is_instance(x, "sympy", "Basic"):
        from coprime.formats.objects.symbolic import sympy_entry

        return sympy_entry(reading, x)
    if is_number(x) or type(x).__name__ in ("bool", "bool_"):
        return arithmetic.pair(reading, Term(number(reading, x)))
    if isinstance(x, _POLYNOMIALS):
        return arithmetic.quotient(reading, [number(reading, c) for c in x.coeffs()], [flint.fmpq(1)])
    if is_instance(x, "numpy", "poly1d"):
        return arithmetic.quotient(reading, descending(reading, x.coeffs), [flint.fmpq(1)])
    if is_instance(x, "numpy.polynomial", "Polynomial"):
        return arithmetic.quotient(reading, descending(reading, x.convert().coef[::-1]), [flint.fmpq(1)])
    if is_instance(x, "control", "TransferFunction") and x.ninputs == x.noutputs == 1:
        if x.dt is not None:
            reading.state_dt(x.dt)
        return arithmetic.quotient(
            reading, descending(reading, x.num[0][0]), descending(reading, x.den[0][0])
        )
    if isinstance(x, MatrixValue | list | tuple) or getattr(x, "ndim", 0) > 0:
        raise ShapeError("an entry must be a scalar: use block to join matrices")
    raise KindError(f"expected a number, a polynomial or text, not {describe(x)}")


def read_rows(reading: Reading, rows: Sequence[Sequence[Any]], width: int) -> Grid:
    for field in set(fields_in(rows)):
        reading.state_field(field)
    reading.admit(sum(len(x) for row in rows for x in row if isinstance(x, str)))
    known: dict[tuple[type, Any], Pair] = {}
    result: list[list[Pair]] = []
    for i, row in enumerate(rows, 1):
        pairs: list[Pair] = []
        try:
            for x in row:
                if type(x) not in (str, int, float) or (type(x) is int and x.bit_length() > SMALL):
                    pairs.append(entry(reading, x))
                    continue
                if (pair := known.get((type(x), x))) is None:
                    pair = known[type(x), x] = entry(reading, x)
                pairs.append(pair)
        except CoprimeError as error:
            if len(rows) == width == 1 and not isinstance(row[0], str):
                raise
            raise in_cell(error, i, len(pairs) + 1) from None
        result.append(pairs)
    return Grid(result, width)


def read_list(reading: Reading, x: Any) -> Grid:
    """A nested list, an array or a scalar. A flat list is one row."""
    if is_instance(x, "pandas", "DataFrame"):
        x = x.to_numpy()
    if is_instance(x, "sympy.polys.matrices", "DomainMatrix"):
        x = x.to_Matrix()
    if is_instance(x, "sympy", "MatrixExpr") and all(hasattr(n, "__index__") for n in x.shape):
        check_shape(*map(int, x.shape))
        x = x.as_explicit()
    if isinstance(
        x, list | tuple
    ):  # A row that is an array keeps its own numbers, which `tolist` would widen.
        x = [list(row) if is_instance(row, "numpy", "ndarray") and row.ndim == 1 else row for row in x]
    if isinstance(x, _POLYNOMIALS) or (is_instance(x, "sympy", "Basic") and not hasattr(x, "tolist")):
        return read_rows(reading, [[x]], 1)
    M = read_rows(reading, *rows_of(x))
    M.listed = getattr(x, "ndim", 0) == 1 or (
        isinstance(x, list | tuple) and len(x) == M.width > 1 == len(M.rows)
    )
    return M
