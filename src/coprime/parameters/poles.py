"""The minors and the poles that a transfer matrix has for almost all values of its parameters."""

from __future__ import annotations

from itertools import combinations
from math import comb

from coprime.engine import progress
from coprime.errors import LimitError
from coprime.parameters import polynomials, ratios
from coprime.parameters.polynomials import GENERATORS, order_at_zero
from coprime.parameters.ratios import Ratio, Rows

_MOST_MINORS = 1_000


def minors(G: Rows) -> list[list[Ratio]]:
    """Those that are not zero, for each size from 0 to the generic rank."""
    height, width = len(G), len(G[0])
    if comb(height + width, height) > _MOST_MINORS:
        raise LimitError("with parameters, a transfer matrix is limited to about 6 inputs and 6 outputs")
    found = []
    for size in range(min(height, width) + 1):
        progress.report("minors", size / (min(height, width) + 1))
        choices = (
            (i, j) for i in combinations(range(height), size) for j in combinations(range(width), size)
        )
        every = (ratios.determinant([[G[i][j] for j in columns] for i in rows]) for rows, columns in choices)
        found.append([x for x in every if x.top])
    return list(filter(None, found))


def pole_function(every_minor: list[list[Ratio]]) -> Ratio:
    """An entire function whose roots are the poles: the least common denominator of the minors.

    With delays, a top and a bottom that are coprime may share the root 0. A power of s makes up for that.
    """
    every = [x for group in every_minor for x in group]
    unit = ratios.common_unit(every)
    common = polynomials.without_lag(polynomials.lcm(x.in_unit(unit)[1] for x in every))
    if not unit:
        return Ratio.of(common)
    at_zero = max(order_at_zero(x.bottom, x.unit) - order_at_zero(x.top, x.unit) for x in every)
    return Ratio.of(common, GENERATORS[0] ** (order_at_zero(common, unit) - at_zero), unit)
