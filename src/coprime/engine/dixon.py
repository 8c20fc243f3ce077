"""Integer linear systems, by Dixon's p-adic lifting."""

from __future__ import annotations

import struct
from itertools import count as counter
from math import ceil, log2

import flint

from coprime.engine import progress
from coprime.engine.fields import Constant, Scalar
from coprime.engine.limits import check_size
from coprime.engine.remainders import reconstruct

_FROM_SIZE = 90
"""Below this size, FLINT's solver is as fast."""
_GROWTH = 2.0


def solve_integers(A: Constant, B: Constant, prime: int) -> tuple[Constant, Scalar]:
    """Integers X and d with A·X = d·B, for an A that is nonsingular modulo the prime."""
    # Packed slots must hold the entries of both sides, so a much longer B would waste most of each product.
    if A.nrows() > _FROM_SIZE and _bits(B) <= 2 * _bits(A) + 64:
        return by_lifting(A, B, prime)
    X, denominator = A.solve(B).numer_denom()
    return X, denominator


def _bits(M: Constant) -> int:
    return int(flint.fmpz_poly(M.entries()).height_bits())


def by_lifting(A: Constant, B: Constant, prime: int) -> tuple[Constant, Scalar]:
    """Each step takes the digit y = A⁻¹·r modulo the prime, and goes on with r = (r − A·y) / prime.

    Every column of A and r is packed into one long integer, a slot to each entry. The product A·y then costs
    one call into GMP for each column, where FLINT's own lifting makes several for each entry.
    """
    size, count = A.nrows(), B.ncols()
    columns, given = (list(map(flint.fmpz_poly, M.transpose().tolist())) for M in (A, B))
    A_bits, B_bits = ([column.height_bits() + size.bit_length() for column in M] for M in (columns, given))
    slot = (max(*A_bits, *B_bits, prime.bit_length()) + 10) // 8
    # A residual stays within max(|B|, size·|A|). This multiple of the prime makes every slot positive.
    bias = (1 << 8 * slot - 1) // prime * prime

    base = flint.fmpz(1) << 8 * slot
    offset = flint.fmpz_poly([bias] * size)(base)
    packed, residuals = (flint.fmpz_mat([[column(base)] for column in M]) for M in (columns, given))
    inverse = flint.nmod_mat(A.transpose(), prime).inv()
    slots, from_bytes = struct.Struct(f"{slot}s" * (size * count)), int.from_bytes
    digits: list[list[int]] = []
    # By Cramer's rule and Hadamard's bound, `enough` digits suffice. Structured systems need far fewer.
    least = int((2 * max(*A_bits, *B_bits) + 8) / log2(prime)) + 1
    enough = int((2 * (sum(A_bits) + max(B_bits)) - (size + 1) * log2(size) + 32) / log2(prime)) + 1
    for power in counter(-24):
        goal = ceil(enough * _GROWTH**power)
        if goal < max(least, len(digits) + 1):
            continue
        check_size(0, goal * prime.bit_length(), size * count)
        while len(digits) < goal:
            progress.report(f"solving {size} equations p-adically", min(len(digits) / enough, 1))
            data = b"".join(int(r + offset).to_bytes(slot * size, "little") for r in residuals.entries())
            residues = [from_bytes(chunk, "little") % prime for chunk in slots.unpack(data)]
            digits.append(list(map(int, (flint.nmod_mat(count, size, residues, prime) * inverse).entries())))
            residuals = (residuals - flint.fmpz_mat(count, size, digits[-1]) * packed) / prime
        modulus = flint.fmpz(prime) ** goal
        if probe := reconstruct([flint.fmpz_poly(list(map(sum, digits)))(prime)], modulus):
            # A·X ≡ d·B, and with at least `least` digits both sides are below half the modulus: they are equal.
            values = [flint.fmpz_poly(list(entry))(prime) for entry in zip(*digits)]
            if solution := reconstruct(values, modulus, probe[1]):
                return flint.fmpz_mat(count, size, solution[0]).transpose(), solution[1]
    raise AssertionError("the digits determine the solution")
