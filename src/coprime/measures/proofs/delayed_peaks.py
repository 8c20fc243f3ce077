"""The peak gain of a function with delays, from its pieces.

Where a delayed term keeps its size over very many turns, as at the high frequencies of a loop with a feedthrough,
no search can follow them all, and the bounds on the peak do not meet. The peak is then estimated from below: the
gain is all but periodic there, so a few turns at the top of its envelope show how high it gets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from coprime.engine.bands import Band
from coprime.engine.delays.ratios import QuasiMat
from coprime.engine.delays.taylor import fraction
from coprime.measures.figures import Estimate, Peak, estimate
from coprime.measures.proofs import pieces
from coprime.measures.proofs.pieces import Piece, Search
from coprime.values.real import Real

Expand = Callable[[Band], Piece]

# These numbers only steer. Whatever is found is a proved lower bound.
_STEPS = 2500
"""Of one search: a few hundred expansions."""
_STRIDE, _STRIDES = 4, 40
"""The envelope is looked at in ranges of frequency with this ratio, and in at most so many."""
_CLOSE = 1 + 1e-5
"""A range whose upper bound is this near to the best value cannot change the digits of an estimate."""


def window_of(*matrices: QuasiMat) -> Fraction:
    """A width of frequencies in which each delay turns once, unless the longest would then turn over eight times."""
    delays = sorted(fraction(delay) for M in matrices for delay in M.delays()) or [Fraction(1)]
    return 7 * min(1 / delays[0], 8 / delays[-1])  # 7 exceeds 2π.


def peak_of_pieces(
    first: Iterable[Piece], expand: Expand, window: Fraction, unit: Fraction
) -> Peak | Estimate:
    """The peak, in multiples of `unit`, of the function whose first pieces cover the axis."""
    found = pieces.peak(first, _STEPS)
    if (value := found.proved) is not None:
        return Peak(value.low * unit, value.high * unit, found.frequency)
    best = max(_probes(expand, window, found), key=lambda search: search.low)
    return estimate(Real._of(Fraction(best.low) * unit), best.frequency)


def _bound(expand: Expand, band: Band) -> float:
    return pieces.upper_bound(expand(band))


def _probes(expand: Expand, window: Fraction, known: Search) -> Iterator[Search]:
    """The peaks of the first turns, and of one window in each later range that may hold a higher one."""
    yield known
    left = 2 * window
    yield (found := pieces.peak([expand(Band(Fraction(0), left))], _STEPS))
    best = max(known.low, found.low)
    for _ in range(_STRIDES):
        if _bound(expand, Band(Fraction(0), 1 / left, True)) <= best * _CLOSE:
            return
        band, left = Band(left, _STRIDE * left), _STRIDE * left
        if _bound(expand, band) > best * _CLOSE:
            # Sizes bound a wide band loosely, so its end is tried beside the highest part.
            for part in {_highest(expand, band, window), Band(left - window, left)}:
                if _bound(expand, part) > best * _CLOSE:
                    yield (found := pieces.peak([expand(part)], _STEPS, floor=best * _CLOSE))
                    best = max(best, found.low)


def _highest(expand: Expand, band: Band, window: Fraction) -> Band:
    """A part of about one window, reached by taking the half with the higher bound for as long as they differ."""
    while band.radius >= window:
        (low, _), (high, half) = sorted((_bound(expand, part), part) for part in band.halves())
        band = Band(half.left, half.left + window) if high <= low * _CLOSE < float("inf") else half
    return band
