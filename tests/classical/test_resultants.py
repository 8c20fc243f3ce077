"""The Sylvester, Wolovich and Bezout matrices, and the common divisors that come from them."""

from random import Random

import pytest
from support import each_field, minors, random_matrix, random_nonsingular, varied_matrices

import coprime as cp
from coprime.classical import (
    bezoutian_gcrd,
    bezoutian_matrix,
    sylvester_gcrd,
    sylvester_matrix,
    wolovich_resultant,
)


def pairs(seed, field):
    """Pairs of any shape and rank."""
    random = Random(seed)
    for F in varied_matrices(random, field, [(0, 2), (2, 0), (2, 1), (2, 3), (3, 2), (4, 2), (4, 3), (5, 2)]):
        cut = random.randint(0, F.shape[0])
        yield F[:cut, :], F[cut:, :]


def fractions(seed, field):
    """Right fractions: proper or not, coprime or not, with regular denominators or not."""
    random = Random(seed)
    for outputs, inputs in [(1, 1), (2, 1), (1, 2), (2, 2), (3, 2), (2, 3)]:
        regular = cp.PolyMatrix.identity(inputs, field=field) * cp.poly("s^3", field=field)
        for D in (
            regular + random_matrix(random, inputs, inputs, 2, field),
            random_nonsingular(random, inputs, 2, field),
        ):
            N, G = (
                random_matrix(random, outputs, inputs, 3, field),
                random_nonsingular(random, inputs, 1, field),
            )
            yield from [(N, D), (N @ G, D @ G)]


def dual_indices(N, D):
    return sorted(cp.left_kernel(cp.block([[N], [D]])).row_degrees)


@each_field
def test_the_shifted_echelon_form_agrees_with_the_default(field):
    for N, D in [*pairs(1, field), *fractions(1, field)]:
        result = sylvester_gcrd(N, D)
        assert cp.popov_form(result.G) == cp.gcrd(N, D) and cp.is_row_reduced(result.G)
        assert (result.coprime, result.dual_indices) == (cp.is_right_coprime(N, D), dual_indices(N, D))
        assert result.ranks == [sylvester_matrix(N, D, k + 1).rank() for k in range(len(result.ranks))]
        assert result.verify()


@each_field
def test_the_dual_fraction_is_a_coprime_left_one(field):
    for N, D in fractions(2, field):
        left = sylvester_gcrd(N, D).left_fraction
        assert isinstance(left, cp.LeftFraction)
        assert left.D @ N == left.N @ D and cp.is_left_coprime(left.D, left.N)


@pytest.mark.parametrize("D", ["[s, s; 1, 1]", "[s, 1]"])
def test_there_is_no_dual_fraction_without_a_denominator(D):
    with pytest.raises(cp.SingularError, match="no fraction"):
        _ = sylvester_gcrd("[1, 0]", D).left_fraction


@each_field
def test_the_bezoutian_agrees_with_the_default(field):
    shifts = set()
    for N, D in [*pairs(3, field), *fractions(3, field)]:
        F = cp.block([[N], [D]])
        points = [F(x) for x in range(min(field.characteristic or 20, 20))] + F.ascending()[-1:]
        if all(M.rank() < F.shape[1] for M in points):
            with pytest.raises(cp.CoprimeError, match="sylvester_gcrd"):
                bezoutian_gcrd(N, D)
            continue
        result = bezoutian_gcrd(N, D)
        assert cp.popov_form(result.G) == cp.gcrd(N, D)
        assert (result.coprime, result.dual_indices) == (cp.is_right_coprime(N, D), dual_indices(N, D))
        assert result.shift is not None or cp.is_row_reduced(result.G)
        assert result.verify()
        shifts.add(result.shift)
    assert {None, 0} <= shifts


def test_a_pair_whose_reversed_divisor_is_not_unimodular_may_be_coprime():
    result = bezoutian_gcrd("[1, 0]", "[1, s; 0, 1]")
    assert result.shift == 0 and result.coprime and cp.is_unimodular(result.G)


def test_the_shift_avoids_the_common_zeros():
    result = bezoutian_gcrd("[s^3 - s, 0]", "[s^4 - s^2, 0; 0, 1]", trace=True)
    assert result.shift == 2 and result.G.det().monic() == cp.poly("s^3 - s")
    assert [result.steps[k].description for k in (0, -1)] == ["s ← s + 2", "s ← s − 2"]


def test_a_small_field_may_have_no_point_to_shift_to():
    D = cp.matrix("[s^2 + s, 0; 0, 1]", field=cp.GF(2))
    with pytest.raises(cp.CoprimeError, match=r"GF\(2\) has none"):
        bezoutian_gcrd("[0, 1]", D)
    assert cp.popov_form(sylvester_gcrd("[0, 1]", D).G) == D


@each_field
def test_the_bezoutian_matrix_by_its_definition_and_its_rank(field):
    for N, D in fractions(4, field):
        right = cp.RightFraction(N, D)
        coprime = cp.left_fraction(right)
        L = random_nonsingular(Random(5), N.shape[0], 1, field)
        left = cp.LeftFraction(L @ coprime.N, L @ coprime.D)
        B = bezoutian_matrix(left, right)
        (outputs, inputs), (height, width) = N.shape, B.shape
        s = cp.poly("s", field=field)
        x, y = s, s**50  # Far enough apart that no two terms x^i·y^j meet.
        form = sum(
            B[i : i + outputs, j : j + inputs] * x ** (i // outputs) * y ** (j // inputs)
            for i in range(0, height, outputs)
            for j in range(0, width, inputs)
        )
        assert (left.D @ N(y) - left.N @ D(y)) - form * (x - y) == cp.PolyMatrix.zero(*N.shape, field=field)
        highest = max(p.degree for p in minors(N.tolist() + D.tolist(), inputs))
        assert B.rank() == cp.mcmillan_degree(right)
        assert (B.rank() == highest) == cp.is_right_coprime(N, D)


def test_the_scalar_matrices_give_the_resultant():
    N, D = cp.poly("2s^2 + 1"), cp.poly("(s - 1)(s - 2)")
    assert abs(int(sylvester_matrix(N, D, 2).det())) == N(1) * N(2)
    assert abs(int(bezoutian_matrix((N, D), (N, D)).det())) == N(1) * N(2)


def test_the_wolovich_resultant_reaches_full_rank_at_the_observability_index():
    random = Random(6)
    for outputs, inputs in [(1, 2), (2, 2), (3, 1)]:
        A, B, C = (random_matrix(random, *shape, 0) + 1 for shape in [(5, 5), (5, inputs), (outputs, 5)])
        F = cp.right_fraction(cp.StateSpace(A, B, C))
        mu = max(cp.observability_indices(F))
        full = [(M := wolovich_resultant(F.N, F.D, k)).rank() == M.shape[1] for k in range(1, mu + 2)]
        assert full == [False] * (mu - 1) + [True, True]


@pytest.mark.parametrize("build", [sylvester_matrix, wolovich_resultant])
@pytest.mark.parametrize(
    ("D", "k", "message"),
    [
        ("s", 0, "at least 1"),
        ("s", 1.5, "whole number"),
        ("s", 10**12, "limit"),
        ("[s, 1]", 1, "number of columns"),
    ],
)
def test_bad_orders_and_shapes(build, D, k, message):
    with pytest.raises(cp.CoprimeError, match=message):
        build("1", D, k)


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        (("1", "s"), ("2", "s"), "same transfer matrix"),
        (("[1, 1]", "s"), ("1", "s"), "do not fit"),
        ("1/s", ("1", "s"), "left must be a LeftFraction"),
        (cp.RightFraction("1", "s"), cp.LeftFraction("1", "s"), "left must be a LeftFraction"),
    ],
)
def test_bad_fractions(left, right, message):
    with pytest.raises(cp.CoprimeError, match=message):
        bezoutian_matrix(left, right)
