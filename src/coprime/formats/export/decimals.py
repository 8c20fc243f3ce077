"""Exact numbers and polynomials, written in decimals where those are short."""

from __future__ import annotations

from decimal import Decimal

import flint

from coprime.engine.fields import Raw
from coprime.values.growth import Pair

MOST_DIGITS = 17
"""As many as the shortest decimal of a double may have."""
_LARGEST_EXPONENT = 300


def short_decimal(x: flint.fmpq) -> str | None:
    """Such as 43.6 or 1.5e-7. None unless this is exactly x, with few digits, and in the range of doubles."""
    if x.height_bits() > 4 * _LARGEST_EXPONENT:
        return None
    places = x.q.bit_length()  # A denominator 2^a·5^b divides 10 to this power.
    scaled = abs(x) * flint.fmpz(10) ** places
    if scaled.q != 1:
        return None
    whole = str(scaled.p)
    digits, exponent = whole.rstrip("0"), len(whole) - places - 1
    if not digits:
        return "0"
    if len(digits) > MOST_DIGITS or abs(exponent) > _LARGEST_EXPONENT:
        return None
    value = Decimal((int(x < 0), tuple(map(int, digits)), exponent + 1 - len(digits)))
    return f"{value:f}" if -5 < exponent < 15 else f"{value:e}".replace("+", "")


def number_text(x: flint.fmpq) -> str:
    return short_decimal(x) or str(x)


def polynomial_text(p: Raw, var: str) -> str:
    text = ""
    for power, coefficient in reversed(list(enumerate(p.coeffs()))):
        if not coefficient:
            continue
        factors = [] if abs(coefficient) == 1 and power else [number_text(abs(coefficient))]
        if power:
            factors.append(var if power == 1 else f"{var}^{power}")
        text += (" - " if coefficient < 0 else " + ") + "*".join(factors)
    if not text:
        return "0"
    return "-" + text[3:] if text.startswith(" - ") else text[3:]


def in_decimals(pair: Pair) -> Pair:
    """The same quotient in time constants, as 12.8/(16.7·s + 1), if only that form has short decimals."""
    top, bottom = pair
    lowest = next(c for c in bottom.coeffs() if c)
    for a, b in (pair, (top / lowest, bottom / lowest)):
        if all(short_decimal(c) for c in a.coeffs() + b.coeffs()):
            return a, b
    return pair


def quotient_text(pair: Pair, var: str) -> str:
    if pair[1].is_one():
        return polynomial_text(pair[0], var)
    top, bottom = (polynomial_text(p, var) for p in in_decimals(pair))
    top = f"({top})" if " " in top or "/" in top else top
    return f"{top}/({bottom})" if " " in bottom or "*" in bottom else f"{top}/{bottom}"
