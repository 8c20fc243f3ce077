"""Denominators that can be assigned below the degrees that suffice for all."""

from random import Random

import pytest
from support import random_matrix

import coprime as cp
from coprime import s, z


def test_a_pure_integrator_is_found():
    G, wanted = "1/((s+1)(s+2))", "s(s+1)(s+2)+1"
    for given in {"closed_loop": wanted}, {"poles": wanted}, {"poles": wanted, "xi": 1}:
        family = cp.assign_denominator(G, integral=True, **given)
        assert family.controller().transfer_matrix() == cp.matrix("1/s") and family.verify()


def test_a_gain_is_found_where_the_least_solution_is_improper():
    family = cp.assign_denominator("[1; (s+1)/(s+2)]", "s+1")
    assert family.verify() and family.parameter_count == 1
    gain = cp.LeftFraction("[-1, 1]", 1)
    assert gain.D @ family.D + gain.N @ family.N == family.closed_loop
    assert gain in (family.controller([t]) for t in range(-3, 4))


def test_a_gain_is_found_from_its_poles():
    assert cp.assign_denominator("1/(s^2+3s)", poles=[-1, -2]).controller().transfer_matrix() == [[2]]
    with pytest.raises(cp.NoSolutionError, match="at least 3 closed-loop poles"):
        cp.assign_denominator("1/(s^2+3s)", poles=[-1, -3])


@pytest.mark.parametrize("seed", range(120))
def test_every_proper_controller_is_found_from_its_denominator(seed, random_plant):
    random, integral, discrete = Random(seed), seed % 3 == 0, seed % 4 == 0
    inputs, x, point = random.randint(1, 3), z if discrete else s, int(discrete)
    G = random_plant(
        random, random.randint(1, 4), random.randint(1, inputs if integral else 3), inputs, True, discrete
    )
    F = cp.right_fraction(G)
    X, Y = (
        random_matrix(random, inputs, inputs, 0, bound=1),
        random_matrix(random, *G.shape[::-1], 0, bound=1),
    )
    raised = cp.PolyMatrix.diagonal(
        [x - point if integral or random.random() < 0.3 else 1 for _ in range(inputs)]
    )
    X, Y = raised @ X, Y + raised @ random_matrix(random, *Y.shape, 0, bound=1)
    target = X @ F.D + Y @ F.N
    if (
        not X.det()
        or target.det().degree < G.order + X.det().degree
        or (integral and not target.det()(point))
    ):
        return  # The loop is ill-posed, or has no steady state.
    if integral and F.N(point).rank() < G.shape[0]:
        return
    family = cp.assign_denominator(F, target, integral=integral)
    assert family.verify() and cp.is_proper(family.controller())
    assert cp.closed_loop_polynomial(G, family.controller()) == target.det().monic()
    # The controller is a member: its offset from the base is a combination of the basis.
    rows = [[entry.ascending()[k] if k <= entry.degree else 0 for row in M for entry in row for k in range(2)]
            for M in [dY for _, dY in family.basis] + [Y - family.Y]]  # fmt: skip
    assert cp.matrix(rows).rank() == family.parameter_count
