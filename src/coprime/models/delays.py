"""How a plant that is read with `pade` remembers its true delays.

The plant is the rational approximant, and all exact algebra is about that. Beside it lies the true transfer
matrix, as a sum of rational parts times e^(−τ·s), which `values.approximants` carries through arithmetic. Where
that form is lost, the plant still knows that it is an approximant. None of these functions changes its arguments.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

from coprime.errors import CoprimeError
from coprime.values import approximants
from coprime.values.approximants import Delays, delays_of, rational_part
from coprime.values.domain import Value
from coprime.values.matrices import RationalMatrix
from coprime.values.real import fraction_of

__all__ = ["Delays", "delays_of", "inherit", "lose", "with_delays", "with_lost_delays"]

V = TypeVar("V", bound=Value)


def with_delays(approximant: V, terms: Iterable[tuple[Any, Any]], order: int) -> V:
    """The approximant of Σ part·e^(−τ·s), for terms (τ, part). Each part is a plant or a scalar value."""
    fitted = [(fraction_of(delay), _fitted(part, approximant)) for delay, part in terms]
    if not fitted or any(delay < 0 for delay, _ in fitted):
        raise CoprimeError("an approximant needs at least one term, and no delay may be negative")
    return approximants.remember(approximant._twin(), fitted, order)


def _fitted(part: Any, approximant: Any) -> Any:
    """A matrix for a plant and a scalar for a scalar, in the variable of the approximant."""
    part = rational_part(part)
    matrix = part if hasattr(part, "shape") else RationalMatrix(part)
    matrix = RationalMatrix._of(matrix._rational, approximant._domain)
    is_plant = hasattr(approximant, "shape")
    if matrix.shape != (approximant.shape if is_plant else (1, 1)):
        raise CoprimeError("each delayed part must have the shape of its approximant")
    return matrix if is_plant else matrix[0, 0]


def with_lost_delays(approximant: V, reason: str, order: int) -> V:
    """An approximant whose true transfer matrix is no sum of delayed terms, for the reason given."""
    value = approximant._twin()
    value._delays = Delays((), order, reason)
    return value


def lose(result: V, sources: Iterable[object], reason: str) -> V:
    """The result, marked as an approximant with lost delays if one of its sources is an approximant."""
    found = [x for x in sources if delays_of(x) is not None]
    return approximants.forget(result._twin(), found, reason) if found else result


def inherit(result: V, source: object) -> V:
    """The result with the memory of its source: the same plant in another form, or nested lists of its entries."""
    if result is source or delays_of(result) is not None:
        return result
    if isinstance(source, list | tuple):
        if not (entries := _approximants_in(source)):
            return result
        try:
            source = RationalMatrix(source)
        except CoprimeError:
            return lose(result, entries, "its entries were given in a list among text or blocks")
    if (delays := delays_of(source)) is None:
        return result
    if delays.lost:
        return with_lost_delays(result, delays.lost, delays.order)
    return with_delays(result, delays.terms, delays.order)


def _approximants_in(items: list[Any] | tuple[Any, ...]) -> list[object]:
    rows = (item if isinstance(item, list | tuple) else [item] for item in items)
    return [entry for row in rows for entry in row if delays_of(entry) is not None]
