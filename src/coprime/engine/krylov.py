"""From the Popov form of a nonsingular matrix to its Hermite form, by linear algebra.

The rows modulo P are a vector space of dimension deg det P.
Going from the last column to the first, row j of the Hermite form is the first dependency of
e_j, s·e_j, s²·e_j, … on each other and on the vectors found before.
"""

from __future__ import annotations

from itertools import accumulate, chain, islice

from coprime.engine.linear import pivot_columns
from coprime.engine.mat import Mat
from coprime.engine.residues import Residues, Vector


def _pivot_degrees(space: Residues) -> list[int]:
    """How many powers of each e_j are new, from the last column to the first."""
    counts = [0] * space.P.height
    found: list[Vector] = []
    columns, length = list(reversed(range(space.P.height))), space.dimension
    while left := space.dimension - len(found):
        # The degrees seldom rise, so the last one is a guess at a length that lets many columns share a rank.
        length = min(length, left)
        batch = columns[: 1 if length == left else 2 * left // length]
        vectors = found + [vector for j in batch for vector in islice(space.powers(j), length)]
        M = space.P.field._matrix(len(vectors), space.dimension, list(chain.from_iterable(vectors)))
        new = [k - len(found) for k in pivot_columns(*M.transpose().rref())[len(found) :]]
        vectors = vectors[len(found) :]
        for place in range(len(batch)):
            own = [vectors[k] for k in new if k // length == place]
            if len(own) == length < space.dimension - len(found):  # Higher powers may be new as well.
                length = left
                break
            found += own
            counts[columns.pop(0)] = len(own)
        else:
            length = max(counts[j] for j in batch) + 1
    return counts


def hermite_from_popov(P: Mat) -> Mat:
    field, size = P.field, P.height
    space = Residues(P)
    dimension = space.dimension
    for image in P.images() if dimension else ():
        counts = _pivot_degrees(space if image is P else Residues(image))
        sequences = [list(islice(space.powers(j), count + 1)) for j, count in enumerate(counts)]
        basis = field._matrix(
            dimension, dimension, [c for vectors in sequences for v in vectors[:-1] for c in v]
        )
        lasts = field._matrix(size, dimension, [c for vectors in sequences for c in vectors[-1]])
        *starts, _ = accumulate(counts, initial=0)
        solutions = basis.transpose().solve(-lasts.transpose()).transpose().tolist()
        # The rows lie in the row space, and their determinant has the right degree. So they are a basis.
        if not any(c for solution, start in zip(solutions, starts) for c in solution[:start]):
            rows = [
                [
                    field._poly(solution[start : start + k]) if k else field._zero
                    for start, k in zip(starts, counts)
                ]
                for solution in solutions
            ]
            for j, count in enumerate(counts):
                rows[j][j] = rows[j][j] + field._one.left_shift(count)
            return Mat(field, rows, size)
    return P  # Without a dimension, P is the identity.
