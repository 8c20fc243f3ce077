import dataclasses
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg
from support import SHARED, each_field, random_matrix

import coprime as cp


def floats(M):
    return np.array([[float(x) for x in row] for row in M._bare.coefficient(0).tolist()])


def modes(A, B, K):
    return (cp.poly("s", field=A.field) * cp.PolyMatrix.identity(A.shape[0], field=A.field) - A + B @ K).det()


def test_the_double_integrator_has_the_gain_one_and_root_three():
    result = cp.lqr([[0, 1], [0, 0]], [0, 1], 1, 1)
    assert result.K == cp.matrix("[1, 1.73205080756888]")
    assert "K = [1, 1.73205080756888]" in str(result)
    assert result.verify() and pickle.loads(pickle.dumps(result)) == result
    assert not dataclasses.replace(result, K=cp.matrix("[1, 1.732]")).verify()


def test_the_discrete_integrator_has_the_golden_cost():
    assert cp.lqr(1, 1, 1, 1, dt=True).P == cp.matrix("1.61803398874989")


def test_without_a_weight_on_the_state_unstable_poles_are_mirrored():
    assert cp.lqr(2, 1, 0, 1).K == cp.matrix("4")
    assert cp.lqr(2, 1, 0, 1, dt=1).K == cp.matrix("1.5")
    assert cp.lqr(-2, 1, 0, 1).K == cp.matrix("0")
    assert cp.lqr(-3, 0, 1, 1).P == cp.matrix("0.166666666666667")


def test_a_free_input_in_discrete_time_gives_the_deadbeat_gain():
    assert cp.lqr(3, 2, 1, 0, dt=True).K == cp.matrix("1.5")


@pytest.mark.parametrize("dt", [0, True])
@pytest.mark.parametrize("n", [1, 3, 8])
def test_lqr_agrees_with_scipy(n, dt):
    rng = np.random.default_rng(n)
    A, B, F = (rng.normal(size=shape).round(2) for shape in ((n, n), (n, 2), (n + 2, n + 2)))
    W = (F @ F.T).round(4)
    Q, R, N = W[:n, :n], W[n:, n:], W[:n, n:]
    P = (linalg.solve_discrete_are if dt else linalg.solve_continuous_are)(A, B, Q, R, s=N)
    assert np.allclose(floats(cp.lqr(A, B, Q, R, N, dt=dt).P), P, rtol=1e-8)


def test_lqr_takes_as_many_digits_as_the_problem_needs():
    """For x' = x + b·u with unit weights, P = (1 + √(1 + b²))/b²."""
    result = cp.lqr([[1, 0], [0, -2]], ["1e-200", 0], 1, 1)
    assert result.P[0, 0] == 2 * 10**400 and result.K[0, 0] == 2 * 10**200
    # Butterworth's poles, whose product is 1, on a chain of integrators that floats get wrong.
    n = 30
    chain = cp.lqr(np.eye(n, k=1), np.eye(n)[:, -1], [1] + [0] * (n - 1), 1)
    assert chain.K[0, 0] == 1
    assert floats(chain.K)[0, 1] == pytest.approx(1 / np.sin(np.pi / (2 * n)), rel=1e-14)


@pytest.mark.parametrize(
    "name", ["carex-2.1", "carex-2.4", "carex-2.6", "darex-2.1", "darex-2.3", "darex-2.4"]
)
def test_ill_conditioned_benchmarks_with_known_solutions(name):
    if not (path := SHARED / "benchmarks" / "riccati" / f"{name}.npz").exists():
        pytest.skip("../shared/benchmarks is absent")
    data = np.load(path)
    Q = data["C"].T @ data["W"] @ data["C"]
    P = floats(cp.lqr(data["A"], data["B"], Q, data["R"], data["S"], dt=name.startswith("d")).P)
    assert abs(P - data["X"]).max() <= 1e-13 * abs(P).max()


@pytest.mark.parametrize(
    ("arguments", "dt", "message"),
    [
        (([[1, 0], [0, -1]], [0, 1], 1, 1), 0, "the mode at s = 1 is not controllable"),
        (([[2, 0], [0, 0]], [0, 1], 1, 1), 1, "the mode at z = 2 is not controllable"),
        ((0, 1, 0, 1), 0, "does not see a mode on the imaginary axis"),
        ((-1, 1, 0, 1), 1, "does not see a mode on the unit circle"),
        ((-1, 1, -5, 1), 0, "can be negative"),
        ((1, 1, 1, 0), 0, "R must be positive definite"),
        ((1, 1, 1, -1), 1, "R must be positive semidefinite"),
        (([[0, 1], [0, 0]], [0, 1], [[1, 1], [0, 1]], 1), 0, "Q must be symmetric"),
        (([[0, 1], [0, 0]], [0, 1], [1, 2, 3], 1), 0, "Q is 1×3, and must be 2×2"),
    ],
)
def test_lqr_names_what_is_wrong(arguments, dt, message):
    with pytest.raises(cp.CoprimeError, match=message):
        cp.lqr(*arguments, dt=dt)


@each_field
def test_place_gives_the_poles_or_names_an_uncontrollable_mode(field):
    rng, placed = random.Random(3), 0
    for _ in range(25):
        n, m = rng.randint(1, 4), rng.randint(1, 3)
        A, B = random_matrix(rng, n, n, 0, field), random_matrix(rng, n, m, 0, field)
        # Any polynomial that some gain gives can be asked for, uncontrollable modes and all.
        target = modes(A, B, random_matrix(rng, m, n, 0, field))
        assert modes(A, B, cp.place(A, B, target)) == target
        if cp.is_left_coprime(cp.poly("s", field=A.field) * cp.PolyMatrix.identity(n, field=field) - A, B):
            assert modes(A, B, cp.place(A, B, -1)) == cp.poly("s + 1", field=field) ** n
            placed += 1
    assert placed


def test_place_needs_no_cyclic_matrix():
    A, B = cp.matrix("[1, 0; 0, 1]"), cp.matrix("[1, 0; 0, 1]")
    assert modes(A, B, cp.place(A, B, [Fraction(-1, 3), -2])) == cp.poly("(s + 1/3)(s + 2)")


def test_with_several_inputs_the_gain_is_as_small_as_a_robust_one():
    from scipy.signal import place_poles

    rng = np.random.default_rng(0)
    A, B, poles = rng.normal(size=(8, 8)).round(2), rng.normal(size=(8, 3)).round(2), -np.arange(1.0, 9)
    assert abs(floats(cp.place(A, B, poles))).max() < 2 * abs(place_poles(A, B, poles).gain_matrix).max()


def test_place_names_what_is_wrong():
    with pytest.raises(cp.NoSolutionError, match="uncontrollable modes, and lack 3"):
        cp.place([[3, 0], [0, 1]], [0, 1], [-1, -2])
    with pytest.raises(cp.ShapeError, match="needs 2 poles, and there are 3"):
        cp.place([[0, 1], [0, 0]], [0, 1], [-1, -2, -3])
