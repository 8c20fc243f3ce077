"""Exact numbers and polynomials from the coefficients that an input lists, within its budget."""

from __future__ import annotations

import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint

from coprime.engine.limits import check_degree
from coprime.errors import CoprimeError, KindError, ParseError
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic
from coprime.values.growth import Pair
from coprime.values.numbers import abridged, describe, exact, is_number, rounded, scalar


def is_instance(x: object, module: str, name: str) -> bool:
    """Test for a class of another library without importing it: no instance exists before its module does."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(x, kind)


def is_boolean(x: object) -> bool:
    """Python's or NumPy's."""
    return type(x).__name__ in ("bool", "bool_")


def sympy_number(x: Any) -> int | Fraction | float | str:
    sympy = sys.modules["sympy"]
    if x.is_Rational:
        return int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q))
    if x.is_Float:
        return float(x) if x._prec == 53 and 1e-300 < abs(x) < 1e300 else str(x)
    if x is sympy.I:
        raise CoprimeError("I is the imaginary unit, and coefficients must be real: expand conjugate factors")
    if x in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise CoprimeError(f"{x} is not a finite number")
    name = str(x) if x.is_Atom else type(x).__name__
    raise ParseError(f"{abridged(name)} is not rational: put a decimal in its place, as .evalf() does")


def number(reading: Reading, x: Any) -> flint.fmpq:
    """The exact value of a number or a numeral, rounded if that was asked for."""
    if isinstance(x, flint.nmod | flint.fmpz_mod):
        return flint.fmpq(int(scalar(x, reading.field)))
    if is_instance(x, "sympy", "Basic"):
        x = sympy_number(x)
    value = exact(int(x) if is_boolean(x) else x)
    if isinstance(x, str | Decimal):
        reading.spend(value.height_bits() * 4)
    else:  # It is in memory already, and earns what its digits would.
        reading.admit(8 + value.height_bits() // 3, counted=False)
    return value if reading.digits is None or isinstance(x, Fraction) else rounded(value, reading.digits)


def descending(reading: Reading, coefficients: Any) -> list[flint.fmpq]:
    """Ascending numbers from a descending list, or from one number."""
    if is_number(coefficients) or isinstance(coefficients, str) or getattr(coefficients, "ndim", 1) == 0:
        coefficients = [coefficients[()] if is_instance(coefficients, "numpy", "ndarray") else coefficients]
    if not hasattr(coefficients, "__len__") or isinstance(coefficients, dict):
        raise KindError(f"expected a list of coefficients, not {describe(coefficients)}")
    check_degree(len(coefficients) - 1)
    return [number(reading, c) for c in coefficients][::-1]


def constant_pair(reading: Reading, value: flint.fmpq) -> Pair:
    return arithmetic.pair(reading, arithmetic.Monomial(value))


def size_in_bits(reading: Reading, x: Pair) -> int:
    degree, bits = arithmetic.measure(reading, x)
    return (degree + 1) * max(bits, 64)


def from_coefficients(reading: Reading, numerator: Any, denominator: Any = 1) -> Pair:
    """From two descending lists."""
    top, bottom = descending(reading, numerator), descending(reading, denominator)
    reading.spend((len(top) + len(bottom)) * 64)
    return arithmetic.quotient(reading, top, bottom)


def from_roots(reading: Reading, zeros: Any, poles: Any, gain: Any) -> Pair:
    """gain·∏(s − zero)/∏(s − pole). Each root is made exact before they are multiplied."""

    def monic(roots: Any) -> arithmetic.Entry:
        check_degree(len(roots))
        points = [(number(reading, root.real), number(reading, root.imag)) for root in roots]
        return arithmetic.with_roots(reading, points)

    top = arithmetic.times(reading, constant_pair(reading, number(reading, gain)), monic(zeros))
    bottom = arithmetic.reciprocal(reading, monic(poles))
    return arithmetic.pair(reading, arithmetic.times(reading, top, bottom))


def round_pair(reading: Reading, x: Pair) -> Pair:
    """With each coefficient rounded, if that was asked for."""
    digits = reading.digits
    if digits is None or reading.field.characteristic:
        return x
    reading.admit(size_in_bits(reading, x), counted=False)
    top, bottom = ([rounded(c, digits) for c in p.coeffs()] for p in x)
    return arithmetic.quotient(reading, top, bottom)
