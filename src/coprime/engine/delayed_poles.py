"""The exact multiplicity of a pole of Σ R(x)·e^(−τ·x), for rational matrices R and rational delays τ.

Near a root λ of an irreducible f, e^(−τ·x) = θ^(N·τ)·e^(−τ·(x − λ)), where N·τ is whole and θ = e^(−λ/N). Unless
λ = 0, Lindemann's theorem makes θ transcendental, so a rank at θ is the rank with θ as a variable. Modulo a power
of f, x − λ is one rational polynomial for all roots λ, and it is nilpotent, so its exponential is one too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from coprime.engine.fields import QQ, Raw
from coprime.engine.polys import lcm, multiplicity
from coprime.engine.ratmat import RatMat


def pole_multiplicity(terms: Sequence[tuple[fmpq, RatMat]], f: Raw) -> int:
    """The McMillan degree at each root of a monic irreducible f.

    With the matrix written as P/d, that is the dimension of the image of P modulo the power of f in d.
    """
    common = lcm(QQ, [R.common_denominator() for _, R in terms])
    if not (order := multiplicity(QQ, f, common)):
        return 0
    F, (height, width) = f**order, terms[0][1].shape
    size, offset = F.degree(), _from_root(f, F)
    N = math.lcm(*(int(delay.q) for delay, _ in terms)) if f[0] else 0
    ring = fmpq_mpoly_ctx.get(["theta"])
    rows = [[ring.constant(0)] * (height * size) for _ in range(width * size)]
    for delay, R in terms:
        power = ring.gen(0) ** int((delay * N).p)
        series = QQ._poly([(-delay) ** k / math.factorial(k) for k in range(order)])(offset) % F
        for i, row in enumerate(R.pairs()):
            for j, (top, bottom) in enumerate(row):
                image = top * (common // bottom) * series % F
                for line in rows[j * size : (j + 1) * size]:
                    for k, c in enumerate(image.coeffs(), i * size):
                        line[k] = line[k] + power * c
                    image = image.left_shift(1) % F
    return int(_rank(rows) // f.degree())


def _from_root(f: Raw, F: Raw) -> Raw:
    """x − λ modulo the power F of f, where λ is the root of f that Newton's method finds from x."""
    root = x = QQ._poly([0, 1])
    while value := f(root) % F:
        common, inverse, _ = (f.derivative()(root) % F).xgcd(F)
        root = (root - value * inverse / common[0]) % F
    return x - root


def _rank(rows: list[list[fmpq_mpoly]]) -> int:
    """By Bareiss's elimination. The polynomials are sparse, so a high power of θ costs nothing."""
    rank, previous = 0, None
    while rows := [row for row in rows if any(row)]:
        first = rows.pop()
        place, pivot = next((k, x) for k, x in enumerate(first) if x)
        rows = [[x * pivot - y * row[place] for x, y in zip(row, first)] for row in rows]
        if previous is not None:
            rows = [[x / previous for x in row] for row in rows]
        rank, previous = rank + 1, pivot
    return rank
