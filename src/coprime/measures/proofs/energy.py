"""The square of the H2 norm of N/d, from one linear system.

If Σ n(s)·n(−s) = y(s)·d(−s) + y(−s)·d(s), with deg y < deg d, then Σ |n/d|² on the axis is twice the real part of
y/d. Its integral over 2π is the value of the impulse response of y/d at time 0.
"""

from __future__ import annotations

import flint

from coprime.engine import progress
from coprime.engine.fields import QQ, Raw
from coprime.engine.mat import Mat
from coprime.engine.precision import working_precision
from coprime.measures.proofs.axis import mirrored, sharp
from coprime.values.real import ZERO, Real

_EXACT_BITS = 30_000
"""The exact value is computed if it has about this length or less."""


def energy(N: Mat, d: Raw) -> Real:
    """For a strictly proper N/d with a stable d."""
    total = sum((n * mirrored(n) for n in N.entries()), QQ._zero)
    if not total:
        return ZERO
    order = d.degree()
    # Row i equates the coefficients of s^(2i).
    rows = [[2 * (-1) ** k * d[2 * i - k] for k in range(order)] for i in range(order)]
    H, h = flint.fmpq_mat(rows), flint.fmpq_mat([[total[2 * i]] for i in range(order)])
    if order * QQ._bits(d) <= _EXACT_BITS:
        return Real._of(H.solve(h)[order - 1, 0] / d[order])
    bits = 128
    while True:
        progress.report("H2 norm")
        with working_precision(bits):
            y = flint.arb_mat(H).solve(flint.arb_mat(h), nonstop=True, algorithm="lu")
            if found := sharp(y[order - 1, 0] / d[order]):
                return found
        bits *= 3
