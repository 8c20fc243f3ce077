"""Proofs of uneven observability indices from the state space, without the long numbers of the relations.

Let the rows R satisfy R·A ⊂ R + C. Output injection then makes R invariant, so each further block of
[C; C·A; …] adds to R at most the rank of C modulo R. In a chain of masses, such an R is a stretch between
sensors. Its echelon form has short numbers, which one prime shows.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from random import Random

import flint

from coprime.engine.fields import Constant
from coprime.engine.primes import primes
from coprime.engine.remainders import reconstruct
from coprime.models.statespace import StateSpace
from coprime.systems.patterns import rank_bounds

_MOST_ROWS = 2000
"""Of [C; C·A; …], whose kernel takes the square of this in memory."""


def confirms(system: StateSpace, transposed: bool, chosen: Sequence[int], indices: Sequence[int]) -> bool:
    """Over ℚ, whether the chosen outputs, or inputs, provably have indices no more even than these."""
    low = sorted({index for index in indices if index < max(indices) - 1})
    ranks = [sum(min(k, index) for index in indices) for k in range(1, low[-1] + 2)]
    bounds = list(islice(rank_bounds(system, transposed, chosen), len(ranks)))
    A, _, C, _ = (system.T if transposed else system)._parts
    A, rows = A.numer_denom()[0], C.numer_denom()[0].tolist()
    C = flint.fmpz_mat([rows[i] for i in chosen])
    for degree in low:
        if bounds == ranks or len(chosen) * (degree + 1) > _MOST_ROWS:
            break
        R = _guess(A, C, degree)
        if R is not None and (together := _rank(R, C)) == _rank(R, C, R * A):
            size = _rank(R)
            bounds = [min(bound, size + k * (together - size)) for k, bound in enumerate(bounds, 1)]
    return bounds == ranks


def _stacked(blocks: Sequence[Constant]) -> list[list[int]]:
    return [list(map(int, row)) for block in blocks for row in block.tolist()]


def _rank(*blocks: Constant) -> int:
    return int(flint.fmpz_mat(_stacked(blocks)).rank())


def _guess(A: Constant, C: Constant, degree: int) -> Constant | None:
    """Short rows that span the steps of Horner's rule in the relations Σ yₖ·C·Aᵏ = 0 of this degree."""
    prime, outputs, random = next(primes()), C.nrows(), Random(0)
    A, C = flint.nmod_mat(A, prime), flint.nmod_mat(C, prime)
    powers = [C]
    for _ in range(degree):
        powers.append(powers[-1] * A)
    kernel, _ = flint.nmod_mat(_stacked(powers), prime).transpose().nullspace()
    mixer = [[random.randrange(prime) for _ in range(outputs)] for _ in range(kernel.ncols())]
    relations = (kernel * flint.nmod_mat(mixer, prime)).tolist()
    steps = [C * 0]
    for k in range(degree, 0, -1):
        y = flint.nmod_mat(relations[k * outputs : (k + 1) * outputs], prime).transpose()
        steps.append(steps[-1] * A + y * C)
    echelon, rank = flint.nmod_mat(_stacked(steps), prime).rref()
    rows = []
    for row in _stacked([echelon])[:rank]:
        if (short := reconstruct(row, prime)) is None:
            return None
        rows.append(short[0])
    return flint.fmpz_mat(rank, A.ncols(), [entry for row in rows for entry in row])
