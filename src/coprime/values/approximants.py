"""What a Padé approximant remembers of its delays, and how arithmetic carries that along.

The functions here take a result that has just been made, and give it the memory that follows from its operands.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from coprime.values.domain import Timed

V = TypeVar("V")

_MAX_TERMS = 200
"""Each product may multiply their number."""


class Delays(NamedTuple):
    """The true transfer matrix of an approximant is the sum of part·e^(−τ·s) over its terms."""

    terms: tuple[tuple[Fraction, Any], ...]
    """Ascending in τ. Each part is a rational matrix, or a scalar if the approximant is one. Empty if lost."""
    order: int
    """Of the approximation."""
    lost: str | None = None
    """Why the true transfer matrix is not known."""


def delays_of(x: object) -> Delays | None:
    """None for anything but an approximant."""
    return getattr(x, "_delays", None)


def rational_part(x: Any) -> Any:
    """The transfer matrix of a plant, or a scalar, with no memory."""
    value = x._transfer() if hasattr(x, "_transfer") else x
    return value if delays_of(value) is None else value._twin()


def terms_of(x: Any) -> dict[Fraction, Any]:
    delays = delays_of(x)
    return {Fraction(0): rational_part(x)} if delays is None else dict(delays.terms)


def remember(result: V, terms: Iterable[tuple[Fraction, Any]], order: int) -> V:
    """Sum the terms of equal delays. A result that is its only term is no approximant."""
    merged: dict[Fraction, Any] = {}
    for delay, part in terms:
        merged[delay] = merged[delay] + part if delay in merged else part
    kept = [(delay, merged[delay]) for delay in sorted(merged) if not _is_zero(merged[delay])]
    kept = kept or [(Fraction(0), next(iter(merged.values())))]
    if len(kept) > _MAX_TERMS:
        return _marked(result, Delays((), order, f"it has more than {_MAX_TERMS} different delays"))
    if kept[-1][0] == 0 and kept[0][1] == rational_part(result):
        return result
    return _marked(result, Delays(tuple(kept), order))


def _is_zero(part: Any) -> bool:
    return bool(part._rational.numerators.is_zero() if hasattr(part, "_rational") else not part)


def _marked(result: V, delays: Delays) -> V:
    value: Any = result
    value._delays = delays
    if isinstance(value, Timed):
        value._memo = {}  # type: ignore[attr-defined]  # What was derived from it so far has no memory.
    return result


def _joint(sources: Iterable[object]) -> Delays | None:
    """The lowest order among the approximants, and the first reason for a loss. None if there are none."""
    found = [delays for x in sources if (delays := delays_of(x)) is not None]
    if not found:
        return None
    return Delays((), min(d.order for d in found), next((d.lost for d in found if d.lost), None))


def forget(result: V, sources: Iterable[object], reason: str) -> V:
    """For an operation that does not give a sum of delayed terms."""
    joint = _joint(sources)
    return result if joint is None else _marked(result, joint._replace(lost=joint.lost or reason))


def linear(result: V, sources: Sequence[Any], operation: Callable[..., Any]) -> V:
    """For an operation that is linear in all its operands together, such as a sum: it acts on each delay."""
    if (joint := _joint(sources)) is None:
        return result
    if joint.lost:
        return _marked(result, joint)
    operands = [terms_of(x) for x in sources]
    zeros = [next(iter(terms.values())) * 0 for terms in operands]
    terms = []
    for delay in set().union(*operands):
        parts = [terms.get(delay, zero) for terms, zero in zip(operands, zeros)]
        terms.append((delay, operation(*parts)))
    return remember(result, terms, joint.order)


def product(result: V, x: Any, y: Any, operation: Callable[[Any, Any], Any]) -> V:
    """For an operation that is linear in each of two operands: their delays add."""
    if (joint := _joint((x, y))) is None:
        return result
    if joint.lost:
        return _marked(result, joint)
    right = terms_of(y).items()
    terms = [(a + b, operation(p, q)) for a, p in terms_of(x).items() for b, q in right]
    return remember(result, terms, joint.order)


def same(result: V, source: object) -> V:
    """For another form of one plant."""
    delays = delays_of(source)
    return result if delays is None else _marked(result, delays)


INVERTED = "a delay is inverted or closed in a loop"


def scalar_result(result: V, x: Any, y: Any, operation: str) -> V:
    """For x + y, x − y, x·y or x/y."""
    if delays_of(x) is None and delays_of(y) is None:
        return result
    if operation in "+-":
        return linear(result, (x, y), lambda p, q: p + q if operation == "+" else p - q)
    if operation == "/" and delays_of(y) is not None:
        return forget(result, (x, y), INVERTED)
    return product(result, x, y, lambda p, q: p * q if operation == "*" else p / q)


def scalar_power(result: V, x: Any, exponent: int) -> V:
    if delays_of(x) is None or exponent == 0:
        return result
    if exponent < 0:
        return forget(result, [x], INVERTED)
    half = x ** (exponent // 2)
    return same(result, half * half * x if exponent % 2 else half * half)
