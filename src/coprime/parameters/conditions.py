"""Stability as polynomial inequalities in the parameters, by the criterion of Liénard and Chipart."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

from coprime.parameters import polynomials
from coprime.parameters.plant import Parametric
from coprime.parameters.polynomials import GENERATORS, MAX_PARAMETERS, ONE, ZERO, Multi, product
from coprime.parameters.ranges import characteristic
from coprime.parameters.ratios import Ratio
from coprime.parameters.reading import parametric
from coprime.values.numbers import exact

if TYPE_CHECKING:
    from coprime.typing import Number, PlantLike


@dataclass(frozen=True, repr=False, eq=False)
class StabilityConditions:
    """Conditions on the parameters that hold together exactly where the plant is stable at its generic order.

    Iterating gives each as text. They are simplified by their factors, and some may still follow from the others.

    >>> list(cp.stability_conditions("1/(m*s^2 + 2s + k)"))
    ['m > 0', 'k > 0']
    """

    _plant: Parametric
    _positive: tuple[Ratio, ...]
    _nonzero: tuple[Ratio, ...]

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that `holds` takes.

        >>> cp.stability_conditions("1/(s + a)").parameters
        ('a',)
        """
        return self._plant.parameters

    def holds(self, **values: Number) -> bool:
        """Whether all conditions hold, decided exactly.

        Args:
            values: A number for each parameter. One that is left out takes its nominal value.

        >>> cp.stability_conditions("1/(z + a)").holds(a=0.5)
        True
        """
        point = self._plant._point(values)
        numbers = [exact(point[name]) for name in self.parameters]
        arguments = [exact(0), *numbers, *[exact(0)] * (MAX_PARAMETERS - len(numbers))]
        return all(x.top(*arguments) > 0 for x in self._positive) and all(
            x.top(*arguments) for x in self._nonzero
        )

    def __iter__(self) -> Iterator[str]:
        yield from (f"{self._plant._text(x.top)} > 0" for x in self._positive)
        yield from (f"{self._plant._text(x.top)} != 0" for x in self._nonzero)

    def __repr__(self) -> str:
        if any(x.top.is_constant() for x in self._positive):
            return "Stable for no values."
        return "\n".join(self) or "Stable for all values."

    def to_dict(self) -> dict[str, Any]:
        """Everything, in the types of JSON.

        >>> cp.stability_conditions("1/(s + a)").to_dict()
        {'parameters': ['a'], 'conditions': ['a > 0']}
        """
        return {"parameters": list(self.parameters), "conditions": list(self)}


def _on_half_plane(p: Multi) -> list[Multi]:
    """The coefficients of (1 − s)^n·p((1 + s)/(1 − s)), whose roots are stable where those of p are in the disc."""
    s, given = GENERATORS[0], polynomials.coefficients(p)
    n = len(given) - 1
    mapped = polynomials.coefficients(
        sum((c * (1 + s) ** k * (1 - s) ** (n - k) for k, c in enumerate(given)), ZERO)
    )
    return [*mapped, *[ZERO] * n][: n + 1]


def _inequalities(ascending: list[Multi]) -> Iterator[list[Multi]]:
    """Products that must be positive: with the leading coefficient made 1, every other coefficient from the
    constant one, and every other Hurwitz determinant from the last but one."""
    n, leading = len(ascending) - 1, ascending[-1]
    yield from ([leading, ascending[k]] for k in range(0, n, 2))
    for size in range(n - 1, 0, -2):
        places = [[n - 1 - 2 * j + i for j in range(size)] for i in range(size)]
        rows = [[ascending[k] if 0 <= k <= n else ZERO for k in row] for row in places]
        yield [polynomials.fraction_free(rows, size), *[leading] * (size % 2)]


class _Factored:
    """Inequalities by their irreducible factors, so that a factor whose sign is known drops out of the others."""

    def __init__(self) -> None:
        self.factors: dict[str, Multi] = {}
        """None of them may vanish."""
        self.products: list[tuple[int, frozenset[str]]] = []
        """Each sign times its factors must be positive."""

    def split(self, polynomials: list[Multi]) -> tuple[int, frozenset[str]]:
        """The sign of the constant in a product, and the factors that it has to an odd power."""
        sign, odd = 1, set[str]()
        for p in polynomials:
            constant, factors = p.factor()
            sign *= (constant > 0) - (constant < 0)
            self.factors |= {str(factor): factor for factor, _ in factors}
            for factor, power in factors:
                odd ^= {str(factor)} if power % 2 else set()
        return sign, frozenset(odd)

    def simplified(self) -> tuple[list[Multi], list[Multi]]:
        """What must be positive, and what must besides be nonzero."""
        waiting, kept = list(dict.fromkeys(self.products)), []
        while waiting:
            waiting.sort(key=lambda x: len(x[1]))
            sign, keys = first = waiting.pop(0)
            if not sign or (sign < 0 and not keys):
                return [-ONE], []
            if keys:
                kept.append(first)
                waiting = [
                    (sign * other, rest - keys) if keys <= rest else (other, rest) for other, rest in waiting
                ]
        positive = [
            sign * reduce(product, (self.factors[key] for key in sorted(keys))) for sign, keys in kept
        ]
        return positive, [p for key, p in self.factors.items() if all(key not in keys for _, keys in kept)]


def stability_conditions(
    P: PlantLike | Parametric, *, controller: PlantLike | Parametric | None = None
) -> StabilityConditions:
    """Polynomial inequalities in the parameters that say where the plant, or its loop, is stable.

    As for `stable_range`, the plant counts at its generic order.

    Args:
        P: A plant with any number of parameters, or whatever `parametric` reads.
        controller: For the loop u = C·(r − y). It may have parameters too.

    >>> found = cp.stability_conditions("1/(s^3 + a*s^2 + b*s + c)")
    >>> list(found), found.holds(a=1, b=2, c=3)
    (['c > 0', 'a > 0', 'a*b - c > 0'], False)
    """
    plant, polynomial = characteristic(parametric(P), controller)
    signs = _Factored()
    if not polynomial:
        signs.products.append((0, frozenset()))
    for factor, _ in polynomial.factor()[1]:
        ascending = _on_half_plane(factor) if plant.dt else polynomials.coefficients(factor)
        signs.split(ascending[-1:])
        signs.products += map(signs.split, _inequalities(ascending))
    positive, nonzero = signs.simplified()
    return StabilityConditions(
        plant, tuple(Ratio((p, ONE)) for p in positive), tuple(Ratio((p, ONE)) for p in nonzero)
    )
