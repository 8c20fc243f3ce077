"""A loop with its true delays, and the norms of a plant with them.

With G = N/d and C = Y/c, let Δ = det(d·c·I + N·Y). The characteristic function of the loop is Δ/(d·c)^outputs times
the modes of both parts. Its factor in s alone is judged exactly, and the rest by the argument principle.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property

from coprime.engine.fields import QQ, Raw
from coprime.engine.polys import lowest_terms
from coprime.engine.regions import is_hurwitz
from coprime.measures.figures import UNBOUNDED, Estimate, Peak, estimate
from coprime.measures.proofs import crossover_search, pieces
from coprime.measures.proofs.crossovers import Crossings, crossings
from coprime.measures.proofs.delayed_fraction import (
    Bivariate,
    DelayedFraction,
    Rows,
    common_unit,
    content,
    inverse,
    lifted,
    plus_diagonal,
    quasi,
    split_origin,
    times,
)
from coprime.measures.proofs.quasi import Denominator, Quasi, Quotient, Undecided, is_stable
from coprime.models.delays import delays_of
from coprime.models.plant import Plant
from coprime.systems.structure import structure
from coprime.values.domain import Domain
from coprime.values.real import Real

_STEPS = 2500


def _modes(G: Plant, fraction: DelayedFraction) -> Raw:
    """The poles and hidden modes, but for stable ones."""
    if delays_of(G) is None:
        return structure(G).characteristic_polynomial._raw
    poles = fraction.unstable_poles()
    if not G._matrices() or is_hurwitz(structure(G).hidden_polynomial._raw):
        return poles
    # A zero of the approximant may have hidden a true pole by chance, so the two are not multiplied.
    modes = structure(G).characteristic_polynomial._raw
    return modes * (poles // poles.gcd(modes))


def _peak(quotient: Quotient) -> Peak | Estimate:
    if not any(entry.terms for entry in quotient.entries):
        return Peak(Fraction(0), Fraction(0), 0.0)
    if not quotient.is_proper:
        return UNBOUNDED
    found = pieces.peak(quotient, _STEPS)
    if (value := found.proved) is None:
        return estimate(found.low, found.frequency)
    return Peak(value.low, value.high, found.frequency)


def delayed_norm(G: Plant) -> Peak | Estimate:
    """The H∞ norm of a plant that has kept its delays."""
    fraction = DelayedFraction.of(G, common_unit([G]))
    if not fraction.is_stable():
        return UNBOUNDED
    numerators = [[quasi(p, fraction.unit) for p in row] for row in fraction.N]
    return _peak(Quotient(numerators, Denominator(quasi(lifted(fraction.d), fraction.unit))))


class DelayedLoop:
    """Both parts are rational, or have kept their delays."""

    def __init__(self, G: Plant, C: Plant) -> None:
        self.parts, self.unit = (G, C), common_unit((G, C))
        self.G, self.C = DelayedFraction.of(G, self.unit), DelayedFraction.of(C, self.unit)
        self._denominators: dict[str, Denominator] = {}

    @cached_property
    def _inverse(self) -> tuple[Rows, Bivariate]:
        return inverse(plus_diagonal(times(self.G.N, self.C.N), lifted(self.G.d * self.C.d)))

    @cached_property
    def verdict(self) -> bool | str:
        """Whether the loop is stable, or else why that is not known."""
        try:
            return self._is_stable()
        except Undecided as reason:
            return str(reason)

    def _is_stable(self) -> bool:
        if not (determinant := self._inverse[1]):
            return False
        whole, opened = quasi(determinant, self.unit), (self.G.d * self.C.d) ** len(self.G.N)
        if whole.degree < opened.degree():
            return False  # The loop is ill-posed.
        common = content([whole])
        rest = quasi(determinant, self.unit, common)
        modes = _modes(self.parts[0], self.G) * _modes(self.parts[1], self.C)
        top, bottom = lowest_terms(QQ, modes * common, opened)
        order, others = split_origin(top)
        if order + rest.order_at_zero > split_origin(bottom)[0] or not is_hurwitz(others):
            return False
        return is_stable(rest)

    def _numerators(self, name: str) -> Rows:
        """Over Δ."""
        M, determinant = self._inverse
        d, c = lifted(self.G.d), lifted(self.C.d)
        if name in ("S", "T"):
            S = [[p * d * c for p in row] for row in M]
            return S if name == "S" else plus_diagonal(S, -determinant)
        if name == "CS":
            return [[p * d for p in row] for row in times(self.C.N, M)]
        if name == "input S":
            return plus_diagonal(self._at_input, -determinant)
        SG = [[p * c for p in row] for row in times(M, self.G.N)]
        return [a + b for a, b in zip(self._numerators("S") + self._numerators("CS"), SG + self._at_input)]

    @cached_property
    def _at_input(self) -> Rows:
        return times(self.C.N, times(self._inverse[0], self.G.N))

    def _cancelled(self, numerators: Rows) -> tuple[list[list[Quasi]], Quasi, Raw]:
        rows = [[self._inverse[1]], *numerators]
        common = content(quasi(p, self.unit) for row in rows for p in row)
        [denominator], *rest = ([quasi(p, self.unit, common) for p in row] for row in rows)
        return rest, denominator, common

    def _quotient(self, numerators: Rows) -> Quotient:
        entries, f, common = self._cancelled(numerators)
        return Quotient(entries, self._denominators.setdefault(str(common), Denominator(f)))

    def peak(self, name: str) -> Peak | Estimate:
        """Of a stable loop. The names are those of `RationalLoop.peak`."""
        return _peak(self._quotient(self._numerators(name)))

    def crossings(self, channel: int) -> Crossings:
        """Of a stable loop."""
        n, closed = self._at_input[channel][channel], self._inverse[1]
        common = n.gcd(closed)
        top, bottom = quasi(n / common, self.unit), quasi(closed / common, self.unit)
        if not any(top.terms) and not any(bottom.terms):  # No delay lies in this loop.
            rational = top.terms.get(0, QQ._zero)
            return crossings(rational, bottom.terms[0] - rational, Domain())
        T = self._quotient([[n]])
        if not T.is_proper or n == closed:
            return Crossings([], [], [estimate(-math.inf), estimate(math.inf)], False, False)
        L = Quotient([[top]], Denominator(quasi((closed - n) / common, self.unit)))

        def loop_gain(band: pieces.Band) -> float:
            if not (L.is_proper and (band.left or band.inverted)):
                return math.inf
            piece = L.expand(band)
            return float(abs(piece.control).max() + piece.error) * pieces.UP

        return crossover_search.search(T, Domain(), lambda w: _steady_gain(T, w), loop_gain)


def _steady_gain(T: Quotient, w: Fraction) -> Real | None:
    """1 − 1/T(0), if T is real at no other frequency up to w.

    Let s^k be the first odd power in the series of T, and U the series from there on, divided by s^k. The earlier
    terms are real on the axis, so Im T = ±w^k·Re U, and it is enough that Re U keeps its sign.
    """
    [n], f, length = T.entries, T.denominator.f, 12
    top, bottom = (x.series(length + f.order_at_zero).right_shift(f.order_at_zero) for x in (n, f))
    series = (top * bottom.xgcd(QQ._one.left_shift(length))[1]).truncate(length)
    k = next((k for k in range(1, length, 2) if series[k]), None)
    if k is None:
        return None
    rest = {
        delay: n.terms.get(delay, 0) - series.truncate(k) * f.terms.get(delay, 0)
        for delay in {*n.terms, *f.terms}
    }
    shifted = Quasi({delay: q.left_shift(k) for delay, q in f.terms.items()})
    U = Quotient([[Quasi(rest)]], Denominator(shifted)).expand(pieces.Band(Fraction(0), w))
    has_one_sign = (U.control.real > U.error).all() or (U.control.real < -U.error).all()
    return Real._of(1 - 1 / series[0]) if has_one_sign else None
