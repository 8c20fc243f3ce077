"""The entries of a value, as text in the manner of one language."""

from __future__ import annotations

from collections.abc import Callable

from coprime.models.delays.pending import delays_of
from coprime.values.growth import Pair
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import exact
from coprime.values.printing import named_text
from coprime.values.scalar_base import ScalarValue

Cells = list[list[str]]


def pairs_of(x: ScalarValue | MatrixValue) -> list[list[Pair]]:
    return [[x._pair]] if isinstance(x, ScalarValue) else x._rational.pairs()


def cells_of(x: ScalarValue | MatrixValue, entry: Callable[[Pair], str], exponential: str) -> Cells:
    """`exponential` has a place for the text of −τ·s. An approximant is written with its true delays."""
    delays = delays_of(x)
    if not delays or not delays.terms:
        return [[entry(pair) for pair in row] for row in pairs_of(x)]
    sums: list[list[list[str]]] = [[[] for _ in row] for row in pairs_of(x)]
    for time, part in delays.terms:
        argument = entry((x.field._poly([0, -exact(time)]), x.field._one))
        for terms, pairs in zip(sums, pairs_of(part)):
            for cell, pair in zip(terms, pairs):
                if pair[0]:
                    cell.append(f"{exponential.format(argument)}*({entry(pair)})" if time else entry(pair))
    return [[" + ".join(cell) or "0" for cell in row] for row in sums]


def indented(name: str, text: str) -> str:
    """With its later lines under the first, once that follows `name = `."""
    return named_text([(name, text)])[len(name) + 3 :]
