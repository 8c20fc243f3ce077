"""The determinant of a bare matrix: what its pattern of zeros settles, and then `adjugate.solve`."""

from __future__ import annotations

from itertools import compress, count, islice
from math import prod

from coprime.engine.adjugate import solve
from coprime.engine.blocks import diagonal_blocks, is_odd
from coprime.engine.charpoly import charpoly
from coprime.engine.fields import Raw
from coprime.engine.mat import Mat

_SMALL = 8
"""Above this size, it pays to look for blocks."""


def determinant(A: Mat) -> Raw:
    field = A.field
    if A.height > _SMALL:
        if len(blocks := diagonal_blocks(A)) > 1:
            rows, columns = ([k for block in blocks for k in block[side]] for side in (0, 1))
            if len(rows) < A.height or any(len(a) != len(b) for a, b in blocks):
                return field._zero
            det = prod(determinant(A.take(*block)) for block in blocks)
            return -det if is_odd(rows) != is_odd(columns) else det
        if A.degree() == 1 and A.coefficient(1) == Mat.identity(field, A.height).coefficient(0):
            return charpoly(field, -A.coefficient(0))
    # Expand along rows and columns with a single entry, so that triangular parts cost nothing.
    factor = field._one
    while A.height > 2 and (single := _single_entry(A)):
        i, j = single
        factor *= -A.rows[i][j] if (i + j) % 2 else A.rows[i][j]
        A = Mat(field, [row[:j] + row[j + 1 :] for k, row in enumerate(A.rows) if k != i], A.width - 1)
    solution = solve(A, Mat.zero(field, A.height, 0))
    return solution[1] * factor if solution else field._zero


def _single_entry(A: Mat) -> tuple[int, int] | None:
    """The place of an entry that is the only nonzero one in its row or in its column."""
    for transposed, lines in enumerate((A.rows, zip(*A.rows))):
        for k, line in enumerate(lines):
            if len(support := list(islice(compress(count(), line), 2))) == 1:
                return (support[0], k) if transposed else (k, support[0])
    return None
