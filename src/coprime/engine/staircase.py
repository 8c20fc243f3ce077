"""The Kronecker structure of a pencil s·E − A, by Van Dooren's staircase reduction in exact arithmetic."""

from __future__ import annotations

from typing import NamedTuple

from coprime.engine import constants, progress
from coprime.engine.charpoly import charpoly
from coprime.engine.fields import Constant, Field, Raw
from coprime.engine.linear import constant_rank
from coprime.engine.polys import irreducible_factors


class Staircase(NamedTuple):
    right_indices: list[int]
    infinite: list[int]
    """The degrees of the elementary divisors at infinity."""
    E: Constant
    A: Constant
    """What is left of the pencil. E has independent columns."""


def staircase(field: Field, E: Constant, A: Constant) -> Staircase:
    """Split off the right Kronecker blocks and the blocks at infinity.

    Each step takes the columns on which E vanishes, and the rows that A maps them to. That shortens every such
    block by one. A right block ends with a column that A maps to nothing, and a block at infinity with a row that
    no column of the next step follows.
    """
    right_indices: list[int] = []
    infinite: list[int] = []
    step, rows_taken, width = 0, 0, E.ncols()
    while True:
        kernel, columns = constants.null_space(field, E)
        infinite += [step] * (rows_taken - kernel.ncols() if step else 0)
        if not kernel.ncols():
            return Staircase(right_indices, infinite, E, A)
        progress.report("staircase form", 1 - E.ncols() / width)
        other_rows, taken = constants.null_space(field, (A * kernel).transpose())
        rows_taken = len(taken)
        right_indices += [step] * (kernel.ncols() - rows_taken)
        E, A = (other_rows.transpose() * constants.take(field, M, columns=columns) for M in (E, A))
        step += 1


def invariant_polynomials(field: Field, M: Constant) -> list[Raw]:
    """The invariant factors of sI − M that are not 1, each dividing the next."""
    chain: list[Raw] = []
    for factor, count in irreducible_factors(charpoly(field, M)):
        for place, size in enumerate(_jordan_sizes(field, M, factor, count)):
            if place == len(chain):
                chain.append(field._one)
            chain[place] = chain[place] * factor**size
    return chain[::-1]


def _jordan_sizes(field: Field, M: Constant, factor: Raw, count: int) -> list[int]:
    """The sizes of the Jordan blocks at a root of an irreducible factor f, descending. They sum to `count`.

    The nullity of f(M)^k exceeds that of f(M)^(k−1) by deg f for each block of size k or more.
    """
    if count == 1:
        return [1]
    size = M.nrows()
    one = constants.identity(field, size)
    F = constants.zero(field, size, size)
    for coefficient in reversed(factor.coeffs()):
        F = F * M + one * coefficient
    power, found = one, 0
    at_least: list[int] = []
    while found < count:
        power = power * F
        at_least.append((size - constant_rank(power)) // factor.degree() - found)
        found += at_least[-1]
    return [sum(blocks > place for blocks in at_least) for place in range(at_least[0])]
