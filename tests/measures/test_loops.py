"""Gains, margins and the assessment of a loop, against closed forms, `stabilizes` and python-control."""

import json
import math
import pickle
import random
from fractions import Fraction

import control
import numpy as np
import pytest
from system_support import random_system

import coprime as cp


def test_a_loop_that_is_stable_only_at_high_gain():
    L = "(s^2 + 0.5s + 0.05)/s^3"
    [(low, high)] = cp.stabilizing_gains(L)
    assert (low.exact, float(high)) == (Fraction(1, 10), math.inf)
    assert round(cp.margins(L).phase, 4) == 63.8424


def test_an_irrational_limit():
    [(low, high)] = cp.stabilizing_gains("(s-1)^2/(s(s+1)^3)")
    assert low.exact == 0 and high.exact is None and 5 * (high.low + 1) ** 2 < 9 < 5 * (high.high + 1) ** 2


def test_two_bands():
    assert len(cp.stabilizing_gains("(s^2 + 2s + 4)/(s(s + 4)(s + 6)(s^2 + 1.4s + 1))")) == 2


@pytest.mark.parametrize("dt", [0, 1])
@pytest.mark.parametrize("size", [1, 2])
def test_a_gain_stabilizes_exactly_when_it_is_in_an_interval(size, dt):
    generator, stable = random.Random(size + dt), 0
    for _ in range(25):
        S = random_system(generator, generator.randint(1, 3), size, size)
        G = cp.matrix(cp.StateSpace(S.A, S.B, S.C, S.D, dt))
        intervals = cp.stabilizing_gains(G)
        near = [
            x.low + Fraction(k, 10**6) for pair in intervals for x in pair if x.is_finite for k in (-1, 1)
        ]
        for k in near + [Fraction(generator.randint(-99, 99), 17) for _ in range(4)]:
            inside = any(low < k and high > k for low, high in intervals)
            assert inside == cp.stabilizes(G, k), (G, k)
            stable += inside
    assert stable


@pytest.mark.parametrize(
    "L", ["2/(s(s+1)(s+2))", "5(s+1)/(s^2(s+9))", "3/((s+1)^2(s/4+1))", "0.3/((z-0.875)(z-0.5))"]
)
def test_margins_are_those_of_python_control(L):
    found = cp.margins(L)
    gain, phase, *_ = control.stability_margins(
        cp.to_control(cp.matrix(L, dt=1 if "z" in L else 0)), method="poly"
    )
    assert found.verify() and float(found.phase) == pytest.approx(phase, rel=1e-6)
    assert float(found.gain[1]) == pytest.approx(gain, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_delayed_loops_agree_with_a_close_approximant(seed):
    generator = random.Random(seed)
    entries = [
        f"{generator.randint(-3, 6)}/3*exp(-{generator.randint(1, 9)}/5*s)/({generator.randint(1, 4)}s + 1)"
        for _ in range(4)
    ]
    text, C = "[{}, {}; {}, {}]".format(*entries), generator.choice(["0.5", "2", "(s + 1)/(3s)"])
    C = cp.matrix(f"{C} * [1, 0; 0, 1]")
    assert cp.assess(cp.matrix(text, pade=1), C).stable == cp.stabilizes(cp.pade(text, 12), C)


def test_the_figures_of_a_multivariable_loop():
    G, C = cp.matrix("[1/(s+1), 2/(s+3); 1/(s+2), -1/(s+1)]"), cp.matrix("[(s+1)/s, 0; 0, -(s+2)/s]")
    loop, sweep = cp.assess(G, C), 1j * np.logspace(-2, 2, 3000)
    g, c = (np.moveaxis(cp.to_control(x)(sweep), 2, 0) for x in (G, C))
    S, one = np.linalg.inv(np.eye(2) + g @ c), np.broadcast_to(np.eye(2), g.shape)
    whole = np.concatenate([one, c], axis=1) @ S @ np.concatenate([one, g], axis=2)
    for figure, values in [
        (loop.peak_sensitivity, S),
        (loop.control_effort, c @ S),
        (1 / float(loop.robustness), whole),
    ]:
        assert float(figure) == pytest.approx(np.linalg.norm(values, 2, axis=(1, 2)).max(), rel=1e-3)
    assert loop.stable and loop.verify() and [step.final_error for step in loop.steps] == [0, 0]
    assert json.loads(json.dumps(loop.to_dict())) == pickle.loads(pickle.dumps(loop)).to_dict()


def test_the_step_figures_of_a_second_order_loop():
    [step] = cp.assess("1/(s(s + 1))", 1).steps
    assert step.overshoot == pytest.approx(100 * math.exp(-math.pi / math.sqrt(3)), rel=1e-2)
    assert (step.rise, step.settling) == pytest.approx((1.638, 8.076), rel=1e-2)


def test_a_fragile_loop_is_called_so():
    loop = cp.assess("1/(s + 1)^3", 7.9)
    assert loop.stable and loop.fragile and "fragile" in str(loop)
    assert not cp.assess("1/(s + 1)^3", 1).warnings


@pytest.mark.parametrize(
    ("G", "C", "cause"),
    [
        ("s/(s + 1)", -1, "posed"),
        ("[1/s, 1/s]", "[1, 1]", "2×1"),
        (cp.matrix("1/z", dt=0.1), cp.matrix("1/z", dt=0.2), "periods"),
        (cp.matrix("1/s", field=cp.GF(7)), 1, r"GF\(7\)|QQ"),
    ],
)
def test_a_bad_loop_gets_a_clear_error(G, C, cause):
    with pytest.raises(cp.CoprimeError, match=cause):
        cp.assess(G, C)
