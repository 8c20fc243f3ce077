"""The square of the H2 norm of a stable, strictly proper matrix with delays."""

from __future__ import annotations

import math
from fractions import Fraction

from coprime.engine.delays.ratios import QuasiMat, QuasiRatio
from coprime.engine.regions import is_hurwitz
from coprime.measures.figures import Estimate, Figure
from coprime.measures.proofs.energy import delayed_energy
from coprime.values.real import ZERO, Real, fraction_of

_TAIL = 1e-3
"""The quadrature ends once an octave adds less than this share. The rest is extrapolated from that octave."""
_MOST_PIECES = 5_000


def energy_with_delays(M: QuasiMat) -> Figure:
    """It is proved if each entry is a sum of delayed stable terms, and else an estimate."""
    proved, others = ZERO, []
    for x in M.entries():
        terms = x.terms()
        if terms is not None and all(is_hurwitz(bottom) for _, bottom in terms.values()):
            entry = delayed_energy({fraction_of(delay): pair for delay, pair in terms.items()})
            proved = Real(proved.low + entry.low, proved.high + entry.high)
        else:
            others.append(x)
    return Estimate(float(proved) + sum(map(_by_quadrature, others))) if others else proved


def _by_quadrature(x: QuasiRatio) -> float:
    """The integral of |x(j·w)|²/π over w > 0, octave by octave."""
    import numpy as np

    from coprime.engine.bands import TERMS, Band
    from coprime.measures.proofs.quotients import Quotient

    # The integrals over [0, 1] of the products of two Bernstein polynomials.
    n, quotient = TERMS - 1, Quotient.of(QuasiMat([[x]], 1), {})
    gram = np.array(
        [
            [math.comb(n, i) * math.comb(n, j) / math.comb(2 * n, i + j) for j in range(TERMS)]
            for i in range(TERMS)
        ]
    )
    total, octave, count = 0.0, Band(Fraction(0), quotient.scale), 0
    while True:
        pending, added = [quotient.expand(octave)], 0.0
        while pending:
            piece, count = pending.pop(), count + 1
            if piece.error > 1e-6 * abs(piece.control).max() and count < _MOST_PIECES:
                pending += piece.finer()
            else:
                control, width = piece.control[:, 0, 0], (piece.band.right - piece.band.left) / quotient.scale
                added += float((control.conj() @ gram @ control).real) / (2 * n + 1) * float(width)
        total += added
        if octave.left and (added < _TAIL * total or count >= _MOST_PIECES):
            # Far out, |x|² falls as w^(2·excess), so the octaves form a geometric series.
            total += added / (2.0 ** (-2 * x.excess - 1) - 1)
            return float(Real._of(Fraction(total / math.pi) * quotient.scale * quotient.unit**2))
        octave = Band(octave.right, 2 * octave.right)
