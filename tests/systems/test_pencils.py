"""Kronecker's structure, of pencils that are built from known blocks and then disguised."""

import random

import pytest
from support import each_field, random_nonsingular, varied_matrices
from system_support import random_system, variable

import coprime as cp


def block_diagonal(blocks, field):
    width, rows, left = sum(w for _, w in blocks), [], 0
    for block, w in blocks:
        rows += [[0] * left + row + [0] * (width - left - w) for row in block]
        left += w
    return cp.PolyMatrix(rows, field=field)


def bidiagonal(height, width, diagonal, beside):
    return [
        [diagonal if i == j else beside if j == i + 1 else 0 for j in range(width)] for i in range(height)
    ]


@each_field
@pytest.mark.parametrize("seed", range(6))
def test_the_blocks_of_a_disguised_pencil_are_found(field, seed):
    generator, s = random.Random(seed), variable(field)
    right, left = (sorted(generator.choices(range(3), k=generator.randrange(3))) for _ in range(2))
    infinite, jordan = (sorted(generator.choices(range(1, 4), k=generator.randint(1, 2))) for _ in range(2))
    blocks = [(bidiagonal(k, k + 1, s, 1), k + 1) for k in right]
    blocks += [
        ([[s if i == j else int(i == j + 1) for j in range(k)] for i in range(k + 1)], k) for k in left
    ]
    blocks += [(bidiagonal(k, k, 1, s), k) for k in infinite] + [
        (bidiagonal(k, k, s + 1, 1), k) for k in jordan
    ]
    P = block_diagonal(blocks, field)
    U, V = (random_nonsingular(generator, size, 0, field) for size in P.shape)
    found = cp.kronecker_structure(U @ P @ V)
    assert (found.right_indices, found.left_indices, found.infinite) == (right, left, infinite)
    assert [p for p in found.finite if p.degree] == [(s + 1) ** k for k in jordan]


@each_field
def test_any_polynomial_matrix_meets_the_index_sum(field):
    for P in varied_matrices(random.Random(7), field, [(0, 2), (1, 1), (2, 3), (3, 2), (3, 3)]):
        assert cp.kronecker_structure(P).verify()


def test_invariant_zeros_are_where_the_system_matrix_loses_rank():
    generator = random.Random(8)
    for _ in range(30):
        G = random_system(generator, 4, generator.randint(1, 2), generator.randint(1, 2))
        S = cp.smith_form(cp.block([[cp.PolyMatrix.identity(4) * cp.s - G.A, G.B], [-G.C, G.D]]))
        degree = sum(max(S[k, k].degree, 0) for k in range(min(S.shape)))
        assert sum(zero.multiplicity for zero in cp.invariant_zeros(G)) == degree
