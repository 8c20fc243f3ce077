"""An approximant remembers its delays through arithmetic, connections and pickling."""

import copy
import pickle
from fractions import Fraction

import pytest

import coprime as cp
from coprime.models.delays import delays_of, inherit, lose, with_delays
from coprime.models.statespace import state_space

s = cp.s


def delay(tau):
    return with_delays((2 - tau * s) / (2 + tau * s), [(tau, s**0)], 1)


def terms(x):
    return {tau: cp.matrix(part) for tau, part in delays_of(x).terms}


def expected(by_delay):
    return {Fraction(tau): cp.matrix(text) for tau, text in by_delay.items()}


@pytest.fixture
def G():
    return cp.RationalMatrix([[delay(1) / (s + 1), 2], [delay(3) / s, delay(1)]])


TERMS = {0: "[0, 2; 0, 0]", 1: "[1/(s+1), 0; 0, 1]", 3: "[0, 0; 1/s, 0]"}
FORMS = [lambda G: G, state_space, cp.right_fraction, cp.left_fraction]


def test_scalar_arithmetic():
    assert terms((1 - delay(2)) / s) == expected({0: "1/s", 2: "-1/s"})
    assert terms((delay(1) + 1) ** 3) == expected({0: "1", 1: "3", 2: "3", 3: "1"})
    assert delays_of(delay(1) - delay(1)) is None
    # The true difference is zero, and that of the approximants is not.
    assert terms(delay(1) * delay(2) - delay(3)) == expected({0: "0"})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_the_delays(G, form):
    plant = form(G)
    for same in plant, pickle.loads(pickle.dumps(plant)), copy.deepcopy(plant), cp.transfer_matrix(plant):
        assert terms(same) == expected(TERMS)
    assert terms(-plant.T * 2) == {tau: -2 * part.T for tau, part in expected(TERMS).items()}
    assert terms(plant[1, 0]) == expected({3: "1/s"})
    assert delays_of(plant[0, 1]) is None
    assert terms(plant @ cp.matrix("[1; 0]") + delay(3)) == expected({1: "[1/(s+1); 0]", 3: "[1; 1/s + 1]"})
    assert set(terms(plant @ plant)) == {1, 2, 3, 4}


def test_blocks_and_lists(G):
    assert terms(cp.block([[G[:, [0]], G[:, [1]]]])) == expected(TERMS)
    assert terms(inherit(G._twin(), G.tolist())) == expected(TERMS)
    assert terms(state_space(G[:1, :1]).append(3)) == expected({0: "[0, 0; 0, 3]", 1: "[1/(s+1), 0; 0, 0]"})


def test_a_lost_delay_stays_lost(G):
    loop = state_space(G).feedback(1)
    for x in loop, loop[0, 0], loop @ G, G.inverse() + 1, G / delay(1), 1 / (1 + delay(1)), G.det():
        assert delays_of(pickle.loads(pickle.dumps(x))).lost


def test_arguments_are_not_changed(G):
    plain = cp.matrix("[1, 2; 3, s]")
    assert delays_of(inherit(plain, G)) and delays_of(lose(plain, [G], "why")).lost == "why"
    assert delays_of(plain) is None
