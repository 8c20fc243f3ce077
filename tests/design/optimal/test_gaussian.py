"""LQG designs against SciPy's Riccati solvers."""

import numpy as np
import pytest
import scipy.linalg

import coprime as cp

A, B, C = np.array([[0.5, 1], [-0.25, 1.125]]), np.array([[0.0], [1]]), np.array([[1.0, 0.5]])


def gain(A, B, Q, R, discrete):
    if not discrete:
        return np.linalg.solve(R, B.T @ scipy.linalg.solve_continuous_are(A, B, Q, R))
    P = scipy.linalg.solve_discrete_are(A, B, Q, R)
    return np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)


@pytest.mark.parametrize("dt", [0, 0.1])
def test_the_gains_solve_the_two_riccati_equations(dt):
    design = cp.lqg(cp.StateSpace(A, B, C, dt=dt), outputs=3, inputs=0.5, input_noise=2, sensor_noise=0.1)
    K, L = gain(A, B, 3 * C.T @ C, [[0.5]], dt), gain(A.T, C.T, 2 * B @ B.T, [[0.1]], dt).T
    assert np.array(design.K, dtype=float) == pytest.approx(K, rel=1e-4)
    assert np.array(design.L, dtype=float) == pytest.approx(L, rel=1e-4)
    assert design.verify() and design.controller.dt == dt


@pytest.mark.parametrize("dt", [None, 0.05])
def test_integral_action_removes_the_final_error(dt):
    design = cp.lqg("[1/(s - 1), 1/(s + 2); 0, 2/(s + 3)]", integral=4, dt=dt)
    assert design.assessment.stable and [step.final_error for step in design.assessment.steps] == [0, 0]


def test_an_unstable_hidden_mode_is_named():
    with pytest.raises(cp.NoSolutionError, match="mode"):
        cp.lqg(cp.StateSpace([[1, 0], [0, -1]], [0, 1], [[1, 1]]))
