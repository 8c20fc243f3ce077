"""A pure delay, as a value."""

from __future__ import annotations

import flint

from coprime.errors import ParseError
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic
from coprime.models.delays.pending import with_delays
from coprime.values.domain import Domain
from coprime.values.scalars import Poly, RationalFunction


def delay(reading: Reading, domain: Domain, time: flint.fmpq) -> RationalFunction:
    """e^(−time·s) as the Padé approximant that remembers it. In discrete time it is z^(−time), which is exact."""
    if domain.dt and (time < 0 or time.q != 1):
        raise ParseError(f"a delay of {time} samples is no whole number of at least 0")
    if domain.dt:
        entry: arithmetic.Entry = arithmetic.raised(reading, arithmetic.VARIABLE, -int(time.p))
    else:
        entry = arithmetic.delay(reading, time, reading.pade)
    value = RationalFunction._of(arithmetic.pair(reading, entry), domain)
    if domain.dt or not time or reading.pade is None:
        return value
    return with_delays(value, [(time, Poly._of(domain.field._one, domain))], reading.pade)
