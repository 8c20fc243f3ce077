"""Distinct roots in boxes, each with its side of a boundary and its partial multiplicities."""

from __future__ import annotations

from typing import NamedTuple

import flint

from coprime.engine.fields import Raw
from coprime.engine.regions import BareRegion, locate
from coprime.engine.roots import sharp_bits


class Located(NamedTuple):
    box: flint.acb
    """Where `factor` is None, the boxes of roots that are closer than floats resolve may overlap."""
    side: int
    """INSIDE, BOUNDARY or OUTSIDE the region."""
    orders: tuple[int, ...]
    """Ascending. For an eigenvalue, the sizes of its Jordan blocks."""
    factor: Raw | None
    """Its monic irreducible polynomial, where that was computed."""


def roots_of_factor(factor: Raw, orders: tuple[int, ...], region: BareRegion) -> list[Located]:
    return [Located(box, side, orders, factor) for box, side in locate(factor, region, sharp_bits(factor))]
