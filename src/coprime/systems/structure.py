"""Everything about one plant that no change of coordinates alters, computed when first asked for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from itertools import takewhile
from typing import Any

from coprime.engine.blocks import diagonal_blocks
from coprime.engine.fields import Raw
from coprime.engine.linear import constant_rank
from coprime.engine.mat import Mat
from coprime.engine.polys import divisor_chain, irreducible_factors, multiplicity, product
from coprime.engine.ratmat import RatMat
from coprime.engine.regions import Region
from coprime.engine.smith import smith_factors
from coprime.formats import plant
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace
from coprime.systems import minors
from coprime.systems.diagonal import merged_levels
from coprime.systems.indices import row_indices
from coprime.systems.subspaces import confirms
from coprime.values.matrices import RationalMatrix
from coprime.values.roots import require_rationals
from coprime.values.scalars import Poly

Factors = list[tuple[Poly, tuple[int, ...]]]


def structure(x: Any) -> Structure:
    """The structure of whatever `plant` takes. The value keeps it, so nothing is computed twice."""
    value = plant(x)
    found: Structure = value._memo.setdefault("structure", Structure(value))
    return found


class Structure:
    def __init__(self, value: Plant) -> None:
        self.plant, self._field = value, value.field

    def _poly(self, raw: Raw) -> Poly:
        return Poly._of(raw, self.plant._domain)

    @cached_property
    def transfer(self) -> RationalMatrix:
        return self.plant._transfer()

    @property
    def _bare(self) -> RatMat:
        return self.transfer._rational

    @cached_property
    def _blocks(self) -> list[tuple[list[int], list[int], Structure]]:
        """The outputs, inputs and structure of each diagonal block; none unless there are several."""
        G = self._bare
        if len(blocks := diagonal_blocks(G.numerators)) < 2:
            return []
        parts = (RatMat(G.numerators.take(*block), G.denominators.take(*block)) for block in blocks)
        found = (Structure(RationalMatrix._of(part, self.plant._domain)) for part in parts)
        return [(*block, part) for block, part in zip(blocks, found)]

    @property
    def right_coprime(self) -> tuple[Mat, Mat]:
        """Bare N and D of N·D⁻¹, with D in Popov form by columns."""
        return self.transfer._right_coprime()

    @property
    def left_coprime(self) -> tuple[Mat, Mat]:
        """Bare N and D of D⁻¹·N, with D in Popov form by rows."""
        return self.transfer._left_coprime()

    @cached_property
    def _levels(self) -> list[minors.Level]:
        if self._blocks:
            return merged_levels(self._field, [level for *_, part in self._blocks for level in part._levels])
        return list(minors.levels(self._bare))

    @cached_property
    def _diagonal(self) -> list[tuple[Raw, Raw]]:
        """The numerators and denominators of the Smith–McMillan form."""
        G = self._bare
        if G.is_polynomial():
            return [(factor, self._field._one) for factor in smith_factors(G.numerators)]
        return [(level.numerator, level.denominator) for level in self._levels]

    @property
    def rank(self) -> int:
        return len(self._diagonal)

    @property
    def numerators(self) -> list[Poly]:
        return [self._poly(numerator) for numerator, _ in self._diagonal]

    @property
    def denominators(self) -> list[Poly]:
        return [self._poly(denominator) for _, denominator in self._diagonal]

    @cached_property
    def _modes(self) -> Raw | None:
        """The poles and the hidden modes, for a plant that names them itself."""
        return self.plant._modes()

    @cached_property
    def _first_denominator(self) -> Raw:
        return self._bare.common_denominator()

    @cached_property
    def _pole_chain(self) -> list[Raw]:
        """The leading denominators; the others are 1. The zeros are left alone where that is possible."""
        first = self._first_denominator
        if first.is_one() or min(self.plant.shape) == 1:
            return [first]
        # The second denominator divides the first, and their product divides det(sI − A) or det D.
        if self._modes is not None and (self._modes // first).gcd(first).is_one():
            return [first]
        if self._blocks:
            return divisor_chain(self._field, (p for *_, part in self._blocks for p in part._pole_chain))
        levels = self._levels if "_levels" in vars(self) else minors.levels(self._bare)
        return list(takewhile(lambda p: not p.is_one(), (level.denominator for level in levels)))

    @cached_property
    def pole_polynomial(self) -> Poly:
        return self._poly(product(self._field, self._pole_chain))

    @cached_property
    def zero_polynomial(self) -> Poly:
        return self._poly(product(self._field, (numerator for numerator, _ in self._diagonal)))

    @cached_property
    def characteristic_polynomial(self) -> Poly:
        """The pole polynomial times the hidden one."""
        return self.pole_polynomial if self._modes is None else self._poly(self._modes)

    @cached_property
    def hidden_polynomial(self) -> Poly:
        if self._modes is None:
            return self._poly(self._field._one)
        return self._poly(self._modes // self.pole_polynomial._raw)

    def _factors(self, chain: Sequence[Raw]) -> Factors:
        """The irreducible factors and their exponents, where each polynomial divides the one before."""
        found = []
        for factor, highest in irreducible_factors(chain[0]) if chain else []:
            lower = takewhile(bool, (multiplicity(self._field, factor, p) for p in chain[1:]))
            found.append((self._poly(factor), (highest, *lower)[::-1]))
        return found

    @cached_property
    def _pole_factors(self) -> Factors:
        return self._factors(self._pole_chain)

    @cached_property
    def _zero_factors(self) -> Factors:
        return self._factors([numerator for numerator, _ in reversed(self._diagonal)])

    @cached_property
    def _hidden_factors(self) -> Factors:
        return self._factors([self.hidden_polynomial._raw])

    @property
    def pole_factors(self) -> Factors:
        return list(self._pole_factors)

    @property
    def zero_factors(self) -> Factors:
        return list(self._zero_factors)

    @property
    def hidden_factors(self) -> Factors:
        """Hidden modes have no Smith form of their own, so each factor comes with its whole multiplicity."""
        return list(self._hidden_factors)

    @cached_property
    def _at_infinity(self) -> list[int]:
        for G in self._bare, self._bare.T:
            if (orders := _reduced_orders(G)) is not None:
                return orders
        return [level.order_at_infinity for level in self._levels]

    @property
    def orders_at_infinity(self) -> list[int]:
        return list(self._at_infinity)

    @cached_property
    def _excess(self) -> int:
        """Positive if the plant is improper, and negative if it is strictly proper."""
        return self.plant._find_excess()

    @property
    def is_proper(self) -> bool:
        return self._excess <= 0

    @property
    def is_strictly_proper(self) -> bool:
        return self._excess < 0

    @property
    def mcmillan_degree(self) -> int:
        at_infinity = 0 if self.is_proper else -sum(order for order in self._at_infinity if order < 0)
        return self.pole_polynomial.degree + at_infinity

    def _row_indices(self, transposed: bool) -> list[int]:
        """Each block has indices of its own, and a zero row has the index 0."""
        plant, indices = self.plant, list[int]()
        outputs, inputs = (list(range(size)) for size in plant.shape)
        for rows, columns, part in self._blocks or [(outputs, inputs, self)]:
            G, chosen = (part._bare.T, columns) if transposed else (part._bare, rows)
            proof = partial(confirms, plant, transposed, chosen) if isinstance(plant, StateSpace) else None
            indices += row_indices(G, part.pole_polynomial.degree, proof)
        return [0] * (plant.shape[transposed] - len(indices)) + sorted(indices)

    @cached_property
    def _input_indices(self) -> list[int]:
        return self._row_indices(transposed=True)

    @cached_property
    def _output_indices(self) -> list[int]:
        # Sensors placed at the actuators of a mechanical system make it symmetric, which halves the work.
        return self._input_indices if self._bare == self._bare.T else self._row_indices(transposed=False)

    @property
    def controllability_indices(self) -> list[int]:
        return list(self._input_indices)

    @property
    def observability_indices(self) -> list[int]:
        return list(self._output_indices)

    @property
    def region(self) -> Region:
        return self.plant._domain.region

    @cached_property
    def is_stable(self) -> bool:
        modes = self._first_denominator if self._modes is None else self._modes
        require_rationals(self._poly(modes), "stability")
        return self.region.holds_roots(modes)


def _excesses(pairs: Iterable[tuple[Raw, Raw]]) -> list[int]:
    return [a.degree() - b.degree() for a, b in pairs if a]


def _reduced_orders(G: RatMat) -> list[int] | None:
    """The orders at infinity, if the leading terms of the nonzero rows are independent and so show them."""
    rows = [row for row in G.pairs() if _excesses(row)]
    degrees = [max(_excesses(row)) for row in rows]
    leading = [
        a.leading_coefficient() if a and a.degree() - b.degree() == degree else 0
        for row, degree in zip(rows, degrees)
        for a, b in row
    ]
    if constant_rank(G.field._matrix(len(rows), G.shape[1], leading)) < len(rows):
        return None
    return sorted(-degree for degree in degrees)
