"""Polynomials in the variable and the parameters. The variable is generator 0 of one ring, and parameters follow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from math import prod
from typing import Any

import flint

from coprime.engine.fields import QQ, Raw
from coprime.errors import LimitError

MAX_PARAMETERS = 12
MAX_DEGREE = 200
"""In the variable, and in each parameter."""
_MOST_TERMS = 50_000
_MOST_WORK = 2**31
"""Of one product: its pairs of terms, times the bits of their coefficients."""

Multi = Any
"""FLINT's polynomial in several variables over QQ."""

RING = flint.fmpq_mpoly_ctx.get(("x", MAX_PARAMETERS + 1))
GENERATORS: Sequence[Multi] = RING.gens()
ZERO, ONE = RING.constant(0), RING.constant(1)
_OTHERS = (0,) * MAX_PARAMETERS


def lifted(p: Raw) -> Multi:
    """From a polynomial in the variable."""
    _check_degree(p.degree())
    return RING.from_dict({(k, *_OTHERS): c for k, c in enumerate(p.coeffs()) if c})


def _check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise LimitError(f"with parameters, a degree is limited to {MAX_DEGREE}, and this needs {degree:,}")


def _bits(p: Multi) -> int:
    return max(64, *(c.height_bits() for c in p.coeffs()))


def product(a: Multi, b: Multi) -> Multi:
    """A product that would be too long is refused before it is made."""
    if not (a and b):
        return ZERO
    degrees = [int(m + n) for m, n in zip(a.degrees(), b.degrees())]
    _check_degree(max(degrees))
    pairs, bits = len(a) * len(b), _bits(a) + _bits(b)
    if (
        pairs * bits > _MOST_WORK
        or bits > 2**18
        or min(pairs, prod(d + 1 for d in degrees)) > 40 * _MOST_TERMS
    ):
        raise _too_long()
    if len(result := a * b) > _MOST_TERMS:
        raise _too_long()
    return result


def _too_long() -> LimitError:
    return LimitError(
        f"the polynomials of this plant grow past the limit of {_MOST_TERMS:,} terms: give more parameters a value"
    )


def gcd(polynomials: Iterable[Multi]) -> Multi:
    return reduce(lambda a, b: a if a.is_one() else a.gcd(b), polynomials, ZERO)


def lcm(polynomials: Iterable[Multi]) -> Multi:
    return reduce(lambda a, b: product(a, b / a.gcd(b)), polynomials, ONE)


def degree(p: Multi, generator: int = 0) -> int:
    return int(p.degrees()[generator])


def coefficients(p: Multi, generator: int = 0) -> list[Multi]:
    """Of the ascending powers of one generator."""
    layers: list[dict[tuple[int, ...], Any]] = [{} for _ in range(degree(p, generator) + 1)]
    for powers, c in p.terms():
        layers[powers[generator]][(*powers[:generator], 0, *powers[generator + 1 :])] = c
    return list(map(RING.from_dict, layers))


def content(p: Multi) -> Multi:
    """The factor that is free of the variable."""
    return gcd(coefficients(p))


def univariate(p: Multi) -> Raw:
    """From a polynomial that holds at most one generator."""
    terms = {int(sum(powers)): c for powers, c in p.terms()}
    return QQ._poly([terms.get(k, 0) for k in range(max(terms, default=-1) + 1)])


def text(p: Multi, names: Sequence[str]) -> str:
    """With a name for the variable and for each parameter."""
    words = []
    for powers, c in p.terms():
        factors = [name if k == 1 else f"{name}^{k}" for name, k in zip(names, powers) if k]
        factors = factors[1:] + factors[:1] if powers[0] else factors  # The variable comes last.
        sign = "-" if c < 0 else "+"
        words.append(f"{sign} {'*'.join(factors if factors and abs(c) == 1 else [str(abs(c)), *factors])}")
    joined = " ".join(words) or "+ 0"
    return joined[2:] if joined[0] == "+" else f"-{joined[2:]}"


def fraction_free(rows: list[list[Multi]], count: int) -> Multi:
    """Eliminate the first `count` columns of as many rows in place, and give their determinant.

    If that is not zero, the other columns end as the adjugate times what they were. Each division is exact, since
    each entry is a minor (Bareiss).
    """
    previous, sign = ONE, 1
    for k in range(count):
        candidates = [i for i in range(k, count) if rows[i][k]]
        if not candidates:
            return ZERO
        if (best := min(candidates, key=lambda i: len(rows[i][k]))) != k:
            rows[k], rows[best], sign = rows[best], rows[k], -sign
        pivot, has_right_side = rows[k], len(rows[k]) > count
        for i in (i for i in range(0 if has_right_side else k, count) if i != k):
            rest = zip(rows[i][k + 1 :], pivot[k + 1 :])
            rows[i][k + 1 :] = [(product(x, pivot[k]) - product(rows[i][k], y)) / previous for x, y in rest]
        previous = pivot[k]
    for row in rows:
        row[count:] = [sign * x for x in row[count:]]
    return sign * previous
