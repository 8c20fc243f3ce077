"""Norms against closed forms, and against Lyapunov equations and sweeps in floats."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import coprime as cp


def stable_system(seed, order, outputs, inputs, dt):
    numbers = np.random.default_rng(seed)
    A, B, C, D = (
        numbers.normal(size=shape)
        for shape in [(order, order), (order, inputs), (outputs, order), (outputs, inputs)]
    )
    modes = np.linalg.eigvals(A)
    A = A / (1.2 * abs(modes).max()) if dt else A - (modes.real.max() + 0.2) * np.eye(order)
    return [M.round(3) for M in (A, B, C, D * bool(dt))]


CASES = [
    (order, *shape, dt)
    for order, shape in [(1, (1, 1)), (4, (2, 3)), (7, (3, 1)), (30, (2, 2))]
    for dt in (0, 0.5)
]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_h2_is_the_trace_of_the_gramian(case):
    A, B, C, D = stable_system(1, *case)
    solve = scipy.linalg.solve_discrete_lyapunov if case[-1] else scipy.linalg.solve_continuous_lyapunov
    square = np.trace(C @ solve(A, B @ B.T * (1 if case[-1] else -1)) @ C.T + D @ D.T)
    assert float(cp.h2_norm(cp.StateSpace(A, B, C, D, case[-1]))) == pytest.approx(
        math.sqrt(square), rel=1e-8
    )


@pytest.mark.parametrize("case", CASES, ids=str)
def test_hinf_is_reached_at_its_frequency_and_nowhere_passed(case):
    (A, B, C, D), dt = stable_system(2, *case), case[-1]

    def gain(w):
        point = np.exp(1j * w * dt) if dt else 1j * w
        return np.linalg.norm(C @ np.linalg.solve(point * np.eye(len(A)) - A, B) + D, 2)

    norm = cp.hinf_norm(cp.StateSpace(A, B, C, D, dt))
    assert norm.high - norm.low <= norm.high / 10**9
    assert gain(float(norm.frequency)) == pytest.approx(float(norm), rel=1e-7)
    assert max(map(gain, np.linspace(0, 2 * np.pi, 400))) <= float(norm) * (1 + 1e-9)


def test_exact_values():
    G = "(z^2 - 1.45z + 0.475)/(z^2 - z + 0.25)"
    assert (cp.h2_norm(G).squared.exact, cp.hinf_norm(G).exact) == (Fraction(127, 100), Fraction(13, 10))


def test_no_resonance_is_too_sharp():
    for exponent in random.Random(3).sample(range(3, 30), 4):
        damping = Fraction(1, 10**exponent)
        G = 1 / (cp.s**2 + 2 * damping * cp.s + 1)
        assert float(cp.hinf_norm(G)) == pytest.approx(
            1 / (2 * damping * math.sqrt(1 - damping**2)), rel=1e-9
        )


def test_a_flat_peak_of_many_channels_is_found_in_few_steps(monkeypatch):
    from coprime.measures.proofs import pieces

    # I + u·uᵀ/(s + 1) has its peak 1 + |u|² at zero frequency, and the gain 1 in 59 directions.
    seen, gains = [], pieces._gains
    monkeypatch.setattr(pieces, "_gains", lambda piece: seen.append(piece) or gains(piece))
    u = np.full((60, 1), 0.125)
    assert float(cp.hinf_norm(cp.StateSpace([[-1]], u.T, u, np.eye(60)))) == pytest.approx(31 / 16, rel=1e-10)
    assert 0 < len(seen) < 100


@pytest.mark.parametrize("G", ["1/s", "1/(s - 1)", "1/(s^2 + 1)", "s", "1/(z + 1)"])
def test_an_unstable_or_improper_plant_has_infinite_norms(G):
    assert float(cp.h2_norm(G)) == float(cp.hinf_norm(G)) == math.inf


def test_zero_and_empty_plants_have_norm_zero():
    for G in ("[0, 0]", cp.PolyMatrix.zero(0, 2)):
        assert cp.h2_norm(G).exact == cp.hinf_norm(G).exact == 0


def test_the_true_delays_count():
    # ∫ (e^(−t) + e^(−(t − 1))·[t > 1])² dt, and a peak of 2 where both terms are in phase.
    G = cp.matrix("(1 + exp(-s))/(s + 1)", pade=1)
    assert float(cp.h2_norm(G)) == pytest.approx(math.sqrt(1 + math.exp(-1)), rel=1e-8)
    assert float(cp.hinf_norm(G)) == pytest.approx(2, rel=1e-8)


@pytest.mark.parametrize(("b", "c"), [(-170, 100), (100, -170), (-200, -200), (200, 200), (-400, 400)])
def test_modes_that_cancel_keep_their_peak_at_any_scale(b, c):
    """These residues make b·c/∏(s + p), whose peak is at s = 0."""
    poles, b, c = [Fraction(k, 16) for k in range(16, 34)], Fraction(10) ** b, Fraction(10) ** c
    A = [[-p * (p == q) for q in poles] for p in poles]
    C = [c / math.prod(q - p for q in poles if q != p) for p in poles]
    norm = cp.hinf_norm(cp.StateSpace(A, [[b]] * len(poles), [C]))
    assert norm.low <= b * c / math.prod(poles) <= norm.high <= norm.low * (1 + Fraction(1, 10**9))
