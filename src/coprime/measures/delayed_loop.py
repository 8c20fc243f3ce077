"""The figures of a loop with its true delays, and the H∞ norm of a plant with them."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from coprime.engine.delays.ratios import ONE, QuasiMat
from coprime.engine.fields import QQ, Constant
from coprime.measures.figures import UNBOUNDED, Estimate, Peak, estimate
from coprime.measures.proofs import pieces
from coprime.measures.proofs.crossovers import Crossings
from coprime.measures.proofs.delayed_crossovers import delayed_crossings
from coprime.measures.proofs.quotients import Denominators, Quotient
from coprime.measures.rational_loop import MapName
from coprime.models.delays import AnyPlant
from coprime.systems.delayed_loop import delayed_loop
from coprime.values.real import Real

_STEPS = 2500
"""Of the search for a peak: a few seconds."""


def delayed_peak(M: QuasiMat, denominators: Denominators | None = None) -> Peak | Estimate:
    """The peak gain on the axis, of a matrix with no pole on it."""
    if not any(M.entries()):
        return Peak(Fraction(0), Fraction(0), 0.0)
    if any(x.excess > 0 for x in M.entries()):
        return UNBOUNDED
    quotient = Quotient.of(M, {} if denominators is None else denominators)
    found = pieces.peak(quotient, _STEPS)
    if (value := found.proved) is None:
        return estimate(Real._of(Fraction(found.low) * quotient.unit), found.frequency)
    return Peak(value.low * quotient.unit, value.high * quotient.unit, found.frequency)


class DelayedFigures:
    """It has the interface of `RationalLoop`, and is for a stable loop."""

    def __init__(self, G: AnyPlant, C: AnyPlant) -> None:
        self.loop = delayed_loop(G, C)
        self._denominators: Denominators = {}

    def peak(self, name: MapName) -> Peak | Estimate:
        loop = self.loop
        if name == "all":
            M = loop.S.beside(loop.SG).above(loop.CS.beside(loop.CSG))
        else:
            M = loop.CSG.scaled(-ONE).plus_identity() if name == "input S" else getattr(loop, name)
        return delayed_peak(M, self._denominators)

    def crossings(self, channel: int) -> Crossings | None:
        """None if the loop at this input has no finite gain."""
        T = self.loop.CSG.rows[channel][channel]
        return None if T == ONE else delayed_crossings(T / (ONE - T))

    @cached_property
    def steady_gain(self) -> Constant:
        """From (r, d) to (y, u)."""
        loop = self.loop
        M = loop.T.beside(loop.SG).above(loop.CS.beside(loop.CSG.scaled(-ONE)))
        return QQ._matrix(*M.shape, [x.at_zero() for x in M.entries()])
