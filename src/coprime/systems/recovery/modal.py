"""The form that is fitted: a polynomial part, plus Σ (u·vᵀ mod fᵏ)/fᵏ over real factors f.

Each term has McMillan degree k·deg f, whatever its numbers are. So the form fixes the order, and its numbers are
free to fit the data. The same code multiplies it out in balls and in rationals.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from math import prod
from typing import Any, NamedTuple

from coprime.systems.recovery.intervals import Place

Kind = Callable[[list[Any]], Any]
"""FLINT's polynomials over balls or over rationals."""


@dataclass
class Numbers:
    """Ascending coefficients, which a fit changes in place if they are free."""

    values: list[Any]
    is_free: bool = True


Digits = list[Numbers]
"""A polynomial by its digits in base f."""


class Residue(NamedTuple):
    u: list[Digits]
    """One for each output."""
    v: list[Digits]
    """One for each input."""


@dataclass
class Pole:
    factor: Numbers
    """Of the monic f, without its leading 1."""
    powers: dict[Place, int]
    """The power of f in the denominator of each entry that has it."""
    terms: list[Residue] = field(default_factory=list)
    """With none, f is a factor that cancels."""

    @property
    def degree(self) -> int:
        return len(self.factor.values)

    @property
    def order(self) -> int:
        return self.degree * sum(len(term.u[0]) for term in self.terms)

    def polynomial(self, kind: Kind) -> Any:
        return kind([*self.factor.values, 1])

    def bare(self) -> Pole:
        """A copy without terms."""
        return Pole(Numbers(list(self.factor.values), self.factor.is_free), self.powers)

    def fraction(self, place: Place, kind: Kind) -> tuple[Any, Any]:
        """Its share of one entry, as a numerator and a power of f."""
        if not (power := self.powers.get(place, 0)):
            return kind([]), kind([1])
        f, highest, total = self.polynomial(kind), max(self.powers.values()), kind([])
        for term in self.terms:
            digits = term.u[place[0]], term.v[place[1]]
            if all(any(digit.values for digit in side) for side in digits):
                u, v = (sum((kind(x.values) * f**k for k, x in enumerate(side)), kind([])) for side in digits)
                length = len(digits[0])
                total += u * v % f**length * f ** (highest - length)
        return total // f ** (highest - power), f**power


class Expanded(NamedTuple):
    numerator: Any
    denominator: Any
    shares: list[tuple[Any, Any]]
    """The fraction of each pole."""


class Unknown(NamedTuple):
    numbers: Numbers
    position: int
    pole: int | None
    """The index of the pole that it belongs to. None in the polynomial part."""
    places: list[Place]
    """The entries that depend on it."""


def fixed_one() -> Numbers:
    return Numbers([1], is_free=False)


def fixed_zero() -> Numbers:
    return Numbers([], is_free=False)


@dataclass
class ModalForm:
    poles: list[Pole]
    direct: dict[Place, Numbers] = field(default_factory=dict)
    """The polynomial part of each entry."""

    def expanded(self, place: Place, kind: Kind) -> Expanded:
        shares = [pole.fraction(place, kind) for pole in self.poles]
        denominator = prod((bottom for _, bottom in shares), start=kind([1]))
        polynomial = kind(self.direct[place].values if place in self.direct else [])
        numerator = sum(
            (top * (denominator // bottom) for top, bottom in shares if top), denominator * polynomial
        )
        return Expanded(numerator, denominator, shares)

    def vector_unknowns(self, side: int) -> list[Unknown]:
        """Those in the u for side 0, and in the v for side 1."""
        return [
            Unknown(digit, position, k, [place for place in pole.powers if place[side] == channel])
            for k, pole in enumerate(self.poles)
            for term in pole.terms
            for channel, digits in enumerate(term[side])
            for digit in digits
            if digit.is_free
            for position in range(len(digit.values))
        ]

    def linear_unknowns(self) -> list[Unknown]:
        """The numerators are linear in these."""
        direct = [
            Unknown(x, k, None, [place]) for place, x in self.direct.items() for k in range(len(x.values))
        ]
        return self.vector_unknowns(0) + direct

    def factor_unknowns(self, places: list[Place]) -> list[Unknown]:
        return [
            Unknown(pole.factor, position, k, [place for place in places if place in pole.powers])
            for k, pole in enumerate(self.poles)
            if pole.factor.is_free
            for position in range(pole.degree)
        ]

    def mapped(self, convert: Callable[[Any], Any]) -> ModalForm:
        """A copy with other numbers."""

        def numbers(x: Numbers) -> Numbers:
            return Numbers(list(map(convert, x.values)), x.is_free)

        def term(old: Residue) -> Residue:
            return Residue(*([list(map(numbers, digits)) for digits in side] for side in old))

        poles = [Pole(numbers(x.factor), x.powers, list(map(term, x.terms))) for x in self.poles]
        return ModalForm(poles, {place: numbers(x) for place, x in self.direct.items()})
