"""The Smith form of the data at one pole, by elimination. Perturbed copies show which pivots are only noise."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_mat, arb_poly

from coprime.systems.recovery.intervals import Place, padded
from coprime.systems.recovery.modal import Digits, ModalForm, Numbers, Pole, Residue, fixed_one, fixed_zero

SHAKE = 1e-6
"""The share of its radius by which a coefficient of a copy moves. That is small enough for linear effects."""

Versions = list[Any]
"""One polynomial for each copy of the data."""


class Copy(NamedTuple):
    numerators: dict[Place, Any]
    form: ModalForm
    denominators: dict[Place, Any]


def _divided(a: Any, b: Any, modulus: Any) -> Any:
    """a/b modulo a polynomial."""
    size = modulus.degree()
    times_b = arb_mat([padded(b.left_shift(k) % modulus, size) for k in range(size)]).transpose()
    solution = times_b.solve(arb_mat(size, 1, padded(a % modulus, size)), nonstop=True, algorithm="approx")
    return arb_poly(solution.mid().entries())


class LocalElimination:
    """On the matrix of the principal parts at a factor f, over the highest power of f."""

    def __init__(self, copies: list[Copy], index: int, shape: tuple[int, int]) -> None:
        self.pole, self.shape = copies[0].form.poles[index], shape
        self.factors = [copy.form.poles[index].polynomial(arb_poly) for copy in copies]
        self.highest = max(self.pole.powers.values())
        self.root = acb(complex(np.roots([1, *map(float, self.pole.factor.values[::-1])])[0]))
        self.shift = 0
        """All entries that are left are multiples of this power of f, up to noise."""
        self.entries = {
            place: [
                _divided(copy.numerators[place], copy.denominators[place] // f**power, f**power)
                * f ** (self.highest - power)
                for copy, f in zip(copies, self.factors)
            ]
            for place, power in self.pole.powers.items()
        }

    def _shifted(self, versions: Versions) -> Versions:
        return [p // f**self.shift for p, f in zip(versions, self.factors)]

    def _may_have(self, place: Place, digit: int) -> bool:
        """A lower digit would raise the power of f in the denominator of that entry."""
        return digit + self.shift + self.pole.powers.get(place, self.highest) >= self.highest

    def _signal(self, place: Place) -> float:
        """The leading digit of an entry, in units of its noise."""
        if not self._may_have(place, 0):
            return 0
        first, *others = (
            acb_poly(p % f)(self.root) for p, f in zip(self._shifted(self.entries[place]), self.factors)
        )
        noise = np.std([0, *(complex(x - first) for x in others)]) / SHAKE
        return float(abs(complex(first)) / (noise + 1e-300))

    def _digits(self, versions: Versions | None, place: Place) -> Digits:
        f = self.factors[0]
        return [
            Numbers([arb(c).mid() for c in padded(versions[0] // f**k % f, self.pole.degree)])
            if versions and self._may_have(place, k)
            else fixed_zero()
            for k in range(self.highest - self.shift)
        ]

    def _eliminated(self, a: int, b: int) -> Residue:
        """Take the term of rank one through this pivot out of the entries."""
        length = self.highest - self.shift
        column = {i: self._shifted(x) for (i, j), x in self.entries.items() if j == b}
        row = {
            j: [
                _divided(p, pivot, f**length)
                for p, pivot, f in zip(self._shifted(x), column[a], self.factors)
            ]
            for (i, j), x in self.entries.items()
            if i == a
        }
        u = [self._digits(column.get(i), (i, b)) for i in range(self.shape[0])]
        v = [self._digits(row.get(j), (a, j)) for j in range(self.shape[1])]
        v[b] = [fixed_one(), *(fixed_zero() for _ in range(length - 1))]
        for i in column:
            for j in row:
                old = self.entries.get((i, j), [0] * len(self.factors))
                products = (
                    x * y % f**length * f**self.shift for x, y, f in zip(column[i], row[j], self.factors)
                )
                self.entries[i, j] = [p - q for p, q in zip(old, products)]
        self.entries = {(i, j): x for (i, j), x in self.entries.items() if i != a and j != b}
        return Residue(u, v)

    def run(self, level: float, keeps_pole: bool) -> Pole:
        """With `keeps_pole`, the first pivot counts however faint it is."""
        result = self.pole.bare()
        while self.shift < self.highest and self.entries:
            signal, place = max((self._signal(place), place) for place in self.entries)
            if signal > (0 if keeps_pole and not result.terms else level):
                result.terms.append(self._eliminated(*place))
            else:
                self.shift += 1
        return result
