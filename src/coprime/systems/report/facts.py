"""What a report holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from coprime.engine.fields import Field
from coprime.models.plant import Plant
from coprime.systems.roots import LocatedRoot
from coprime.values.domain import Period
from coprime.values.scalars import Poly, RationalFunction

Factors: TypeAlias = Sequence[tuple[Poly, Sequence[int]]]
"""Irreducible polynomials, each with its partial multiplicities."""


@dataclass(frozen=True, repr=False)
class Facts:
    plant: Plant
    shape: tuple[int, int]
    states: int | None
    field: Field
    var: str
    dt: Period
    rank: int
    mcmillan_degree: int
    proper: bool
    stable: bool | None
    minimum_phase: bool | None
    pole_polynomial: Poly
    zero_polynomial: Poly
    hidden_polynomial: Poly
    smith_mcmillan: tuple[RationalFunction, ...]
    poles: tuple[LocatedRoot, ...]
    zeros: tuple[LocatedRoot, ...]
    hidden_modes: tuple[LocatedRoot, ...]
    orders_at_infinity: tuple[int, ...]
    controllability_indices: tuple[int, ...]
    observability_indices: tuple[int, ...]
    warnings: tuple[str, ...]
    _factored: tuple[Factors, Factors, Factors]
    """The pole, zero and hidden polynomials."""
    impulsive_modes: tuple[int, ...] | None = None
    """Of a system matrix, the orders of its modes at infinity."""
    source: tuple[str, ...] = ()
    """Sentences that say which variable of a file was taken."""

    def _is_at_hand(self, name: str) -> bool:
        """Whether this attribute can be read with no long computation."""
        return True
