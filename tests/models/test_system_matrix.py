"""System matrices, descriptor models and connections, against their definitions."""

import pickle
import random

import pytest
from support import each_field, random_matrix, random_nonsingular
from system_support import random_system

import coprime as cp


def random_models(generator, field):
    for order, outputs, inputs in [(1, 1, 1), (2, 1, 2), (2, 2, 1), (3, 2, 2)] * 2:
        T = random_nonsingular(generator, order, 2, field)
        shapes = [(order, inputs), (outputs, order), (outputs, inputs)]
        yield cp.SystemMatrix(T, *(random_matrix(generator, *shape, 1, field) for shape in shapes))


@each_field
def test_the_transfer_matrix_and_the_modes_are_those_of_the_definition(field):
    for G in random_models(random.Random(1), field):
        assert cp.transfer_matrix(G) == G.V @ G.T.inverse() @ G.U + G.W
        hidden = cp.decoupling_zeros(G)
        assert hidden.verify()
        assert G.T.det().monic() % cp.pole_polynomial(G) == 0
        assert cp.mcmillan_degree(G) == cp.mcmillan_degree(cp.transfer_matrix(G))
        assert cp.transfer_matrix(G.transpose()) == cp.transfer_matrix(G).T


@pytest.mark.parametrize("format", ["json", "text", "matlab", "sympy", "maple", "mathematica", "latex"])
def test_a_model_reads_back(format):
    for G in [
        *random_models(random.Random(2), cp.QQ),
        cp.descriptor([[1, 0], [0, 0]], [[-1, 0], [0, 1]], [1, 1], [[1, 2]]),
    ]:
        assert cp.loads(cp.dumps(G, format)) == G == pickle.loads(pickle.dumps(G))


def test_a_differentiator_is_improper_and_has_an_impulsive_mode():
    G = cp.descriptor([[0, 1], [0, 0]], [[1, 0], [0, 1]], [0, -1], [[1, 0]])
    assert cp.transfer_matrix(G) == cp.matrix("s") and not cp.is_proper(G)
    assert "mpulsive" in str(cp.analyze(G))


def test_an_unstable_hidden_mode_counts():
    G = cp.descriptor([[2, 0], [0, 1]], [[-2, 0], [0, 3]], [2, 0], [[1, 1]])
    assert cp.transfer_matrix(G) == cp.matrix("1/(s + 1)")
    assert not cp.is_stable(G) and not cp.stabilizes(G, 1)
    with pytest.raises(cp.NoSolutionError, match="hidden"):
        cp.tune(G)


def test_a_singular_pencil_is_refused():
    with pytest.raises(cp.SingularError):
        cp.descriptor([[1, 0], [0, 0]], [[1, 0], [0, 0]], [1, 1], [[1, 1]])


@each_field
def test_connections_keep_every_state(field):
    generator = random.Random(3)
    for _ in range(8):
        G, H = (random_system(generator, generator.randint(1, 3), 2, 2, field) for _ in range(2))
        g, h = cp.transfer_matrix(G), cp.transfer_matrix(H)
        for joined, expected in [(G @ H, g @ h), (G + H, g + h)]:
            assert joined.order == G.order + H.order and cp.transfer_matrix(joined) == expected
        assert cp.transfer_matrix(G.append(H))[2:, 2:] == h
        assert G[[1], [0]].order == G.order and cp.transfer_matrix(G[[1], [0]])[0, 0] == g[1, 0]
        one = cp.PolyMatrix.identity(2, field=field)
        if (one + H.D @ G.D).det():
            assert cp.transfer_matrix(G.feedback(H)) @ (one + h @ g) == g
