"""Jordan chains of a constant matrix, or of a pencil s·E − A with a nonsingular E."""

from __future__ import annotations

from itertools import pairwise

from coprime.engine import constants
from coprime.engine.charpoly import charpoly
from coprime.engine.fields import Constant, Field, Raw
from coprime.engine.linear import constant_rank
from coprime.engine.polys import irreducible_factors


def _at_factor(
    field: Field, factor: Raw, A: Constant, E: Constant | None
) -> tuple[Constant, Constant | None]:
    """F and G with G⁻¹·F = f(E⁻¹·A), for a monic f. None stands for the identity."""
    if E is not None and factor.degree() == 1:
        return A + E * factor[0], E
    return constants.polynomial_at(field, factor, A if E is None else E.solve(A)), None


def root_space(field: Field, factor: Raw, most: int, A: Constant, E: Constant | None = None) -> Constant:
    """Columns that span the Jordan chains at the roots of a factor, which divides det(s·E − A) at most `most` times."""
    F, G = _at_factor(field, factor, A, E)
    size = A.nrows()
    basis = constants.null_space(field, F)[0]
    while 0 < basis.ncols() < most * factor.degree():
        # One step further along the chains are the x with F·x = G·basis·y for some y.
        image = basis if G is None else G * basis
        solutions = constants.null_space(field, constants.blocks(field, [[F, image]]))[0]
        if solutions.ncols() == basis.ncols():
            break
        basis = constants.take(field, solutions, range(size))
    return basis


def jordan_sizes(field: Field, factor: Raw, count: int, A: Constant, E: Constant | None = None) -> list[int]:
    """The sizes of the Jordan blocks at a root of an irreducible factor f, ascending. They sum to `count`.

    The nullity of f(A)^k exceeds that of f(A)^(k−1) by deg f for each block of size k or more.
    """
    if count == 1:
        return [1]
    F, G = _at_factor(field, factor, A, E)
    nullities, power = [0], F
    while True:
        nullities.append((A.nrows() - constant_rank(power)) // factor.degree())
        left = count - nullities[-1]
        if left == 0:
            break
        if (
            left == 1 or nullities[-1] - nullities[-2] == 1
        ):  # A single chain goes on, and takes all that is left.
            nullities += range(nullities[-1] + 1, count + 1)
            break
        power = F * (power if G is None else G.solve(power))
    at_least = [after - before for before, after in pairwise(nullities)]
    return [sum(blocks > place for blocks in at_least) for place in reversed(range(at_least[0]))]


def invariant_polynomials(field: Field, A: Constant) -> list[Raw]:
    """The invariant factors of sI − A that are not 1, each dividing the next."""
    chain: list[Raw] = []
    for factor, count in irreducible_factors(charpoly(field, A)):
        for place, size in enumerate(reversed(jordan_sizes(field, factor, count, A))):
            if place == len(chain):
                chain.append(field._one)
            chain[place] = chain[place] * factor**size
    return chain[::-1]
