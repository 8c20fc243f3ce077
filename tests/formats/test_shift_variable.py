"""The variable q is the shift, unless dt=0 is stated."""

import pickle

import pytest

import coprime as cp
from coprime.formats import FORMATS


@pytest.mark.parametrize(
    "text",
    [
        "1/(q + 2)",
        "1/(Z + 2)",
        "q^-1/(1 + 2q^-1)",
        "syms q\nG = 1/(q + 2);",
        "q = tf('q');\nG = 1/(q + 2);",
        "N = [1]\nD = [q + 2]\nG = N * inv(D)",
        "A = [-2]; B = [1]; C = [1]; D = [q]",
        r"\frac{1}{q + 2}",
        "from sympy import symbols\nq = symbols('q')\nG = 1/(q + 2)",
    ],
)
def test_a_pole_at_minus_two_is_unstable_unless_time_is_stated_to_be_continuous(text):
    assert cp.loads(text).dt is True
    assert cp.loads(text, dt=0.5).dt == 0.5
    assert cp.loads(text, dt=0).dt == 0
    assert not cp.is_stable(cp.loads(text))


def test_every_way_to_name_the_variable():
    q = cp.poly("q")
    assert not cp.is_stable("1/(q+2)")
    assert cp.analyze("q^-1/(1-0.5q^-1)").to_dict()["dt"] is True
    assert cp.is_stable(1 / (q - 0.5))
    assert cp.is_stable(1 / cp.Poly.from_descending([2, -1], var="q"))
    assert cp.is_stable(cp.matrix([["1/(q - 0.5)", 1]]))
    assert cp.is_stable(cp.loads("A = 0.5; B = 1; C = 1", var="q"))
    assert cp.is_stable(cp.loads("G = tf(1, [1 -0.5], 'Variable', 'q');"))
    assert cp.loads("syms q\nTs = 0.1;\nG = 1/(q + 2);").dt == 0.1


def test_continuous_time_that_was_stated_lasts():
    G = cp.matrix("1/(q + 2)", dt=0)
    results = [
        G * cp.poly("q"),
        cp.feedback(G, "1/q"),
        cp.realize(G),
        cp.right_fraction(G),
        cp.matrix(G[0, 0]),
    ]
    assert [x.dt for x in [*results, *pickle.loads(pickle.dumps(results))]] == [0] * 10
    assert cp.is_stable(G)
    assert cp.stabilizes(G, "1/q")
    with pytest.raises(cp.CoprimeError, match="continuous"):
        G + cp.matrix("1/q", dt=0.1)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("dt", [0, True, 0.1])
def test_the_time_reads_back(format, dt):
    G = cp.matrix("[1/(q + 2), 1]", dt=dt)
    for x in (G, G(1), cp.realize(G), cp.right_fraction(G), cp.realize(G * cp.poly("q^2"))):
        back = cp.loads(cp.dumps(x, format))
        assert (back, back.var, back.dt) == (x, "q", dt)


@pytest.mark.parametrize(
    ("text", "dt"),
    [
        ('{"format": "coprime", "version": 1, "type": "PolyMatrix", "field": "QQ", "variable": "q", "dt": 0, '
         '"shape": [1, 1], "entries": [[["1", "2"]]]}', 0),
        ("% coprime: var=q\nq = tf('q')\nA = [-2]\nB = [1]\nC = [1]\nD = [0]\n", 0),
        ("A = [-2];\nB = [1];\nC = [1];\nD = [0];\nG = ss(A, B, C, D);  % coprime: var=q\n", 0),
        ("A = [-2];\nB = [1];\nC = [1];\nD = [0];\nG = ss(A, B, C, D, 0.1);  % coprime: var=q\n", 0.1),
        ("syms q\nN = [1];\nD = [q + 2];\nG = [1/(q + 2)];  % coprime: var=q, kind=right\n", 0),
        ("syms q\nG = [1/(q + 2)];  % coprime: dt=True\n", True),
        ("% coprime: var=q\n[1, 2]\n", 0),
    ],
)  # fmt: skip
def test_files_that_a_release_saved_keep_their_time(text, dt):
    assert (cp.loads(text).var, cp.loads(text).dt) == ("q", dt)
