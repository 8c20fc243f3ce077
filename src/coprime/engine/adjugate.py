"""Square polynomial systems, as adj(A)·B and det A: the choice of method, and the scaling to integers."""

from __future__ import annotations

from math import prod

import flint

from coprime.engine import bareiss, interpolation, kronecker_substitution
from coprime.engine.fields import Raw
from coprime.engine.limits import check_size
from coprime.engine.mat import Mat
from coprime.engine.polys import integer_content, integer_multiples

_SMALL = 8
"""Up to this size, elimination beats evaluation."""


def solve(A: Mat, B: Mat) -> tuple[Mat, Raw] | None:
    """adj(A)·B and det A, so that A⁻¹·B is their quotient. None if A is singular."""
    field, size = A.field, A.height
    if not size:
        return B, field._one
    degree = A.degree()
    if size > _SMALL and degree <= 0:
        return _solve_constant(A, B)
    if size > 2 and B.width and (B.width > 2 * size or _dwarfs(B, A)):
        adjugate = solve(A, Mat.identity(field, size))
        return adjugate and (adjugate[0] @ B, adjugate[1])
    if field.characteristic:
        solution = _solve_rows(A.beside(B).rows, field.characteristic)
        return solution and (Mat(field, solution[0], B.width), solution[1])

    # Scale the rows to integers, and take out of each column what that put in needlessly.
    B_columns = [integer_multiples(column) for column in B.T.rows]
    scaled = [integer_multiples(row) for row in A.rows]
    row_scales = [scale for _, scale in scaled]
    common = flint.fmpz(1)
    for scale in row_scales:
        common = common.lcm(scale.q)
    columns = [list(column) for column in zip(*(row for row, _ in scaled))]
    columns += [[b * (scale * common).p for b, scale in zip(column, row_scales)] for column, _ in B_columns]
    contents = [integer_content(column) for column in columns]
    columns = [column if c == 1 else [entry / c for entry in column] for column, c in zip(columns, contents)]
    solution = _solve_rows([list(row) for row in zip(*columns)], 0)
    if solution is None:
        return None
    unit = prod(contents[:size]) / prod(row_scales)
    B_units = [unit * c / (scale * common) for c, (_, scale) in zip(contents[size:], B_columns)]
    X = [[field._poly(x) * (u / c) for x, u in zip(row, B_units)] for row, c in zip(solution[0], contents)]
    return Mat(field, X, B.width), field._poly(solution[1]) * unit


def _dwarfs(B: Mat, A: Mat) -> bool:
    """Whether B is larger than the adjugate of A, so that it is best kept out of the elimination."""
    return B.degree() > A.height * max(A.degree(), 1) or B.bits() > A.height * (A.bits() + 64)


def _solve_constant(A: Mat, B: Mat) -> tuple[Mat, Raw] | None:
    M = A.coefficient(0)
    det = M.det()
    if not det:
        return None
    X = Mat.from_coefficients(A.field, [M.inv() * det]) @ B if B.width else B
    return X, A.field._poly([det])


def _solve_rows(rows: list[list[Raw]], characteristic: int) -> tuple[list[list[Raw]], Raw] | None:
    size = len(rows)
    degree = interpolation.degree_bound(rows)
    bits = 0 if characteristic else sum(max(entry.height_bits() for entry in row) for row in rows)
    check_size(degree, bits, 1 + size * (len(rows[0]) - size))
    if not characteristic and 3 < len(rows[0]) == size <= _SMALL + 3 and degree * (bits + 4 * size) < 30_000:
        det = kronecker_substitution.determinant(rows, degree, bits)
        return ([[] for _ in rows], det) if det else None
    # Evaluation needs enough points, and its cost grows with the square of the degree.
    enough_points = not characteristic or interpolation.least_prime(degree) <= characteristic < 2**64
    if size <= _SMALL or degree > min(size**3 // 8 + 40, 2000) or not enough_points:
        return bareiss.solve(rows)
    if not characteristic:
        return interpolation.solve(rows, 0)
    lifted = [[flint.fmpz_poly(list(map(int, entry.coeffs()))) for entry in row] for row in rows]
    solution = interpolation.solve(lifted, characteristic)
    if solution is None:
        return None
    X = [[flint.nmod_poly(x, characteristic) for x in row] for row in solution[0]]
    return X, flint.nmod_poly(solution[1], characteristic)
