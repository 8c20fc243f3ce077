"""The structure of a block diagonal plant, from that of its blocks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from coprime.engine.fields import Field, Raw
from coprime.engine.polys import divisor_chain
from coprime.engine.smith_mcmillan import Level


def merged_levels(field: Field, levels: Sequence[Level]) -> list[Level]:
    """The orders at each point are those of all blocks, sorted: poles go to the front, and zeros to the end."""

    def chain(polynomials: Iterable[Raw]) -> list[Raw]:
        found = divisor_chain(field, polynomials)
        return found + [field._one] * (len(levels) - len(found))

    numerators = chain(level.numerator for level in levels)[::-1]
    denominators = chain(level.denominator for level in levels)
    return list(map(Level, numerators, denominators, sorted(level.order_at_infinity for level in levels)))
