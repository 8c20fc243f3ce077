import pickle
from random import Random

import numpy
import pytest
from support import each_field, random_matrix
from system_support import pencil, random_system

import coprime as cp

s = cp.s


def test_parts_come_in_many_spellings():
    system = cp.StateSpace([[0, 1], ["-1/2", -0.1]], [0, 1], [1, 0])
    assert system == cp.StateSpace(numpy.array([[0, 1], [-0.5, -0.1]]), numpy.array([0, 1]), [[1, 0]], 0)
    assert (system.order, system.shape, system.dt) == (2, (1, 1), 0)
    assert system(0) == [[2]]


def test_a_static_gain_has_no_states():
    system = cp.StateSpace([], [], [], [[1, 2]])
    assert (system.order, system.B.shape, system.C.shape) == (0, (0, 2), (1, 0))
    assert cp.transfer_matrix(system) == [[1, 2]]


@pytest.mark.parametrize(
    "system",
    [
        cp.StateSpace(1, 2, 3, dt=0.5),
        cp.StateSpace(1, 2, 3, dt=True),
        cp.StateSpace(1, 2, 3, cp.z**2),
        cp.StateSpace(1, 2, 3, field=cp.GF(5)),
        cp.StateSpace([], [], [], cp.PolyMatrix.zero(0, 2)),
        cp.realize(cp.matrix("1/x")),
    ],
)
def test_pickling_keeps_everything(system):
    copy = pickle.loads(pickle.dumps(system))
    assert (copy, hash(copy), copy.dt, copy.var, copy.field) == (
        system,
        hash(system),
        system.dt,
        system.var,
        system.field,
    )


def test_equality_ignores_the_period_but_not_the_kind_of_time():
    assert cp.StateSpace(1, 2, 3, dt=0.5) == cp.StateSpace(1, 2, 3, dt=True) != cp.StateSpace(1, 2, 3)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (([[1, 2]], 1, 1), "A must be square"),
        ((1, [[1], [2]], 1), "B is 2×1 and A is 1×1"),
        ((1, 1, [[1, 2]]), "C is 1×2 and A is 1×1"),
        ((1, 1, 1, [[1, 2]]), "D is 1×2"),
        ((s, 1, 1), "A must be constant"),
        ((1, 1, 1, 1 / s), "D must be polynomial"),
        ((1, [[1], [2, 3]], 1), "in B, row 2"),
        ((1, 1, 1, 0, -1), "negative"),
    ],
)
def test_bad_parts(parts, message):
    with pytest.raises(cp.CoprimeError, match=message):
        cp.StateSpace(*parts)


@each_field
def test_connections_keep_all_states(field):
    random = Random(1)

    def system(outputs, inputs):
        x = random_system(random, random.randint(0, 3), outputs, inputs, field)
        return cp.StateSpace(
            x.A, x.B, x.C, random_matrix(random, outputs, inputs, random.choice([0, 2]), field)
        )

    for _ in range(20):
        a, b, c = (random.randint(0, 3) for _ in range(3))
        x, y, other = system(a, b), system(b, c), system(a, b)
        G, H, K = map(cp.transfer_matrix, (x, y, other))
        for joined, expected, second in (
            (x @ y, G @ H, y),
            (x + other, G + K, other),
            (x - other, G - K, other),
        ):
            assert cp.transfer_matrix(joined) == expected
            assert pencil(joined).det() == pencil(x).det() * pencil(second).det()
        mixed = (x @ H, G @ y, K - x, 3 * x, x + 1, x.T)
        assert list(map(cp.transfer_matrix, mixed)) == [G @ H, G @ H, K - G, 3 * G, G + 1, G.T]


def test_a_rational_factor_keeps_the_time_base():
    system = cp.StateSpace(1, 2, 3, dt=0.5) * (1 / cp.z)
    assert (system.dt, cp.transfer_matrix(system)) == (0.5, cp.matrix("6/(z^2 - z)"))


def test_connections_that_do_not_fit():
    wide = cp.StateSpace(1, [[1, 2]], 1)
    with pytest.raises(cp.ShapeError, match="1×2 and a 1×2 system in series"):
        wide @ wide
    with pytest.raises(cp.ShapeError, match="1×2 and a 2×1"):
        wide + wide.T
    with pytest.raises(cp.CoprimeError, match="variables"):
        wide + cp.StateSpace(1, [[1, 2]], 1, dt=1)
    with pytest.raises(cp.CoprimeError, match="use @"):
        wide * wide.T
