"""Rational functions of the variable and the parameters, and matrices of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import flint

from coprime.engine import progress
from coprime.errors import SingularError
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic
from coprime.formats.text.arithmetic import Entry, Extended
from coprime.parameters import polynomials
from coprime.parameters.polynomials import ONE, RING, ZERO, Multi, product


class Ratio(Extended):
    """In lowest terms. As an entry of a text it does its own arithmetic, so the reader's evaluator can hold it."""

    __slots__ = ()

    @staticmethod
    def of(top: Multi, bottom: Multi = ONE) -> Ratio:
        if not bottom:
            raise SingularError("division by zero")
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Ratio((top / common, bottom / common))

    @staticmethod
    def of_entry(x: Entry) -> Ratio:
        if isinstance(x, Ratio):
            return x
        top, bottom = map(polynomials.lifted, arithmetic.pair(Reading(), x))
        return Ratio((top, bottom))

    @property
    def top(self) -> Multi:
        return self[0]

    @property
    def bottom(self) -> Multi:
        return self[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, tuple({tuple(map(int, k)): str(c) for k, c in p.terms()} for p in self)

    def sum_with(self, other: Ratio) -> Ratio:
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio.of(product(self.top, theirs) + product(other.top, mine), product(self.bottom, theirs))

    def product_with(self, other: Ratio) -> Ratio:
        return Ratio.of(product(self.top, other.top), product(self.bottom, other.bottom))

    def composed(self, images: Sequence[Multi]) -> Ratio:
        """With each generator replaced by its image."""
        return Ratio.of(self.top.compose(*images), self.bottom.compose(*images))

    def as_entry(self, reading: Reading) -> Entry:
        """An ordinary one if no parameter is left."""
        reading.step(1 + (len(self.top) + len(self.bottom)) // 16)
        if any(k > 0 for p in self for k in p.degrees()[1:]):
            return self
        return polynomials.univariate(self.top), polynomials.univariate(self.bottom)

    def plus(self, reading: Reading, other: Entry) -> Entry:
        return self.sum_with(Ratio.of_entry(other)).as_entry(reading)

    def times(self, reading: Reading, other: Entry) -> Entry:
        return self.product_with(Ratio.of_entry(other)).as_entry(reading)

    def raised(self, reading: Reading, exponent: int) -> Entry:
        base, result = Ratio.of(self.bottom, self.top) if exponent < 0 else self, Ratio((ONE, ONE))
        for bit in f"{abs(exponent):b}":
            result = result.product_with(result)
            result = result.product_with(base) if bit == "1" else result
        return result.as_entry(reading)

    def inverse_of(self, reading: Reading, rows: list[list[Entry]]) -> list[list[Entry]]:
        reading.step(len(rows) ** 3)
        inverse = solved([list(map(Ratio.of_entry, row)) for row in rows], identity(len(rows)))
        return [[x.as_entry(reading) for x in row] for row in inverse]


def _unpickled(*parts: dict[tuple[int, ...], str]) -> Ratio:
    top, bottom = (RING.from_dict({k: flint.fmpq(c) for k, c in terms.items()}) for terms in parts)
    return Ratio((top, bottom))


Rows = list[list[Ratio]]
NOTHING = Ratio((ZERO, ONE))


def identity(size: int, diagonal: Multi = ONE) -> Rows:
    return [[Ratio((diagonal, ONE)) if i == j else NOTHING for j in range(size)] for i in range(size)]


def added(X: Rows, Y: Rows, sign: int = 1) -> Rows:
    return [[a.sum_with(Ratio((sign * b.top, b.bottom))) for a, b in zip(*rows)] for rows in zip(X, Y)]


def multiplied(X: Rows, Y: Rows) -> Rows:
    return [[reduce(Ratio.sum_with, map(Ratio.product_with, row, column)) for column in zip(*Y)] for row in X]


def _cleared(row: Sequence[Ratio]) -> tuple[list[Multi], Multi]:
    common = polynomials.lcm(x.bottom for x in row)
    return [product(x.top, common / x.bottom) for x in row], common


def determinant(X: Rows) -> Ratio:
    cleared = list(map(_cleared, X))
    top = polynomials.fraction_free([row for row, _ in cleared], len(X))
    return Ratio.of(top, reduce(product, (common for _, common in cleared), ONE))


def solved(X: Rows, Y: Rows) -> Rows:
    """X⁻¹·Y."""
    progress.report("solving with parameters")
    rows = [_cleared(left + right)[0] for left, right in zip(X, Y)]
    if not (bottom := polynomials.fraction_free(rows, len(X))):
        raise SingularError("the matrix is singular for all values of the parameters, so it has no inverse")
    return [[Ratio.of(x, bottom) for x in row[len(X) :]] for row in rows]
