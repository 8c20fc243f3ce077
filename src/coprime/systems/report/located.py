"""Roots with their side of the stability boundary, and with the digits that tell them apart."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeAlias

import flint

from coprime.engine.polys import rational_parts
from coprime.engine.regions import BOUNDARY, INSIDE, locate
from coprime.engine.roots import sharp_bits
from coprime.systems.report import numerals
from coprime.values.domain import Domain
from coprime.values.roots import Root, box_order, root_of
from coprime.values.scalars import Poly

Factors: TypeAlias = Sequence[tuple[Poly, Sequence[int]]]
"""Irreducible polynomials, each with its partial multiplicities."""


@dataclass(frozen=True, eq=False, repr=False)
class LocatedRoot(Root):
    """A `Root` that is `stable` (strictly inside the stable region), `on_boundary`, or neither.

    >>> [(str(pole), pole.stable, pole.on_boundary) for pole in cp.analyze("1/(s^3 - 2s)").poles]
    [('-1.4142', True, False), ('0', False, True), ('1.4142', False, False)]
    """

    stable: bool
    on_boundary: bool
    _parts: tuple[Decimal, Decimal] = field(repr=False)
    _digits: int = field(repr=False)

    def _numerals(self, full: bool = False) -> tuple[str, str, bool]:
        """The real part, the size of the imaginary part, and whether these are exact."""
        if parts := rational_parts(self.factor._raw):
            real, imaginary = map(numerals.exact_text if full else numerals.short_exact_text, parts)
            if real and imaginary:
                return real, imaginary, True
        digits = numerals.MOST_DIGITS if full else self._digits
        x, y = self._parts
        return numerals.approximate(x, digits), numerals.approximate(y.copy_abs(), digits), False

    def __str__(self) -> str:
        real, imaginary, _ = self._numerals()
        return numerals.complex_text(real, imaginary, "-" if self._parts[1] < 0 else "+")


Enclosed: TypeAlias = tuple[LocatedRoot, flint.acb]

_DISTINCT = 10.0 ** (2 - numerals.DIGITS)
"""Roots this far apart, as a share of their size, need no more than the usual digits."""


class Neighbours:
    """Points sorted along a slanted line, since roots often share their real or their imaginary part."""

    def __init__(self, points: Sequence[complex]) -> None:
        keys = list(map(self._key, points))
        self._overflowed = [i for i, key in enumerate(keys) if not math.isfinite(key)]
        self._sorted = sorted((key, i) for i, key in enumerate(keys) if math.isfinite(key))

    @staticmethod
    def _key(z: complex) -> float:
        return 0.55 * z.real + 0.34 * z.imag

    def within(self, z: complex, reach: float) -> list[int]:
        """The places of all points whose parts are both within reach of those of z, and of a few others."""
        key = self._key(z)
        if not math.isfinite(key):
            return self._overflowed
        low, high = (bisect(self._sorted, edge) for edge in ((key - reach, -1), (key + reach, math.inf)))
        return sorted(i for _, i in self._sorted[low:high])


def located(groups: Sequence[Factors], domain: Domain) -> list[list[Enclosed]]:
    """The roots of each group of factors with their enclosures, by real and then imaginary part."""
    region, discrete = domain.region, bool(domain.dt)
    found = [
        [
            (root_of(f, box, tuple(orders)), box, side)
            for f, orders in factors
            for box, side in locate(f._raw, region, sharp_bits(f._raw))
        ]
        for factors in groups
    ]
    everyone = [root for group in found for root, _, _ in group]
    nearby = Neighbours([root.value for root in everyone])

    def finished(root: Root, box: flint.acb, side: int) -> Enclosed:
        near = (everyone[i] for i in nearby.within(root.value, _DISTINCT * _size(root.value)))
        distances = [_size(root.value - other.value) for other in near if not same_root(root, other)]
        if discrete and side != BOUNDARY and _size(root.value) < 2:
            distances.append(abs(abs(root.value) - 1))
        parts = numerals.decimal_of(box.real), numerals.decimal_of(box.imag)
        digits = _digits_to_resolve(min(distances, default=math.inf), root.value)
        fields = root.value, root.error, root.factor, root.multiplicity, root.orders
        return LocatedRoot(*fields, side == INSIDE, side == BOUNDARY, parts, digits), box

    return [
        sorted((finished(*item) for item in group), key=lambda pair: box_order(pair[1])) for group in found
    ]


def same_root(a: Root, b: Root) -> bool:
    """Whether these are one root, listed twice: as a pole and as a zero, say."""
    return a is b or (a.value == b.value and a.factor is not b.factor and a.factor == b.factor)


def _size(z: complex) -> float:
    """Unlike `abs`, this cannot overflow."""
    return max(abs(z.real), abs(z.imag))


def _digits_to_resolve(distance: float, value: complex) -> int:
    size = _size(value)
    if not (0 < size < math.inf and distance < size):
        return numerals.DIGITS
    needed = math.ceil(-math.log10(max(distance / size, 1e-20))) + 1
    return min(max(needed, numerals.DIGITS), numerals.MOST_DIGITS)
