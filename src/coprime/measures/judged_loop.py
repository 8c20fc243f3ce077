"""Which loop answers for a plant and a controller: their own, that with the true delays, or an approximant's."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from coprime.engine.fields import QQ
from coprime.measures.figures import UNBOUNDED, Figure, estimate
from coprime.measures.proofs.crossovers import Crossings
from coprime.measures.rational_loop import MapName, RationalLoop
from coprime.models.delays import delays_of
from coprime.models.plant import Plant
from coprime.values.matrices import RationalMatrix
from coprime.values.numbers import exact
from coprime.values.scalars import Poly

if TYPE_CHECKING:
    from coprime.measures.delayed_loop import DelayedLoop

_PADE_ORDER = 10
"""Of the approximant for simulations and other estimates."""


def has_true_delays(G: Plant) -> bool:
    delays = delays_of(G)
    return delays is not None and not delays.lost


def close_approximant(G: Plant) -> Plant:
    """A rational plant with no memory. It has a high Padé order if the true delays are known."""
    delays = delays_of(G)
    if delays is None:
        return G
    if delays.lost or delays.order >= _PADE_ORDER:
        return G._twin()
    total: RationalMatrix = delays.terms[0][1] * 0
    for delay, part in delays.terms:
        total = total + part * (_pade(-delay, G) / _pade(delay, G))
    return total


def _pade(time: Fraction, G: Plant) -> Poly:
    k = _PADE_ORDER
    coefficients = [exact(time**j * Fraction(math.comb(k, j), math.perm(2 * k, j))) for j in range(k + 1)]
    return Poly._of(QQ._poly(coefficients), G._domain)


class JudgedLoop:
    """A controller whose delays are lost is taken as the rational one that it is, since that is what gets built."""

    def __init__(self, G: Plant, C: Plant) -> None:
        self.G, self.C = G, C._twin() if delays_of(C) and not has_true_delays(C) else C
        self.has_delays = any(delays_of(x) for x in (self.G, self.C))

    @cached_property
    def rational(self) -> RationalLoop:
        return RationalLoop(close_approximant(self.G), close_approximant(self.C))

    @cached_property
    def _delayed(self) -> DelayedLoop:
        from coprime.measures.delayed_loop import DelayedLoop

        return DelayedLoop(self.G, self.C)

    @cached_property
    def verdict(self) -> bool | str:
        """Whether the loop is stable, or else why that is not known."""
        if not self.has_delays:
            return self.rational.stable
        delays = delays_of(self.G)
        return delays.lost if delays and delays.lost else self._delayed.verdict

    @property
    def stable(self) -> bool | None:
        return None if isinstance(self.verdict, str) else self.verdict

    def peak(self, name: MapName) -> Figure:
        if self.stable is None:
            return estimate(self.rational.peak(name) if self.rational.stable else UNBOUNDED)
        if not self.stable:
            return UNBOUNDED
        return self._delayed.peak(name) if self.has_delays else self.rational.peak(name)

    def crossings(self, channel: int) -> Crossings | None:
        """Those of the approximant if stability is not known. None for an unstable loop."""
        if self.stable and self.has_delays:
            return self._delayed.crossings(channel)
        return self.rational.crossings(channel) if self.stable is not False and self.rational.stable else None
