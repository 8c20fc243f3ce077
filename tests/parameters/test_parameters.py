"""Plants with symbols, against the same questions at rational values, and against SymPy."""

import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import coprime as cp

SCRIPT = """
m = 2; rig.k = 8; d = 3;
A = [0 1; -rig.k/m -d/m]; B = [0; 1/m]; C = [1 0];
G = ss(A, B, C, 0);
step(G)
"""
s, k, m = sympy.symbols("s k m")


@pytest.mark.parametrize(
    "source",
    [
        "k/(m*s^2 + s + k)",
        r"\frac{k}{m s^2 + s + k}",
        "syms k m\nG = tf(k, [m 1 k]);",
        "syms k m s\nG = k*[1 0]*inv([s -1; k m*s + 1])*[0; 1];",
        "syms k m\nG = feedback(tf(k, conv([1 0], [m 1])), 1); step(G)",
        "syms k m\nG = feedback(zpk([], [0, -1/m], k/m), 1);",
        "A = [0 1; -k/m -1/m]; B = [0; k/m]; C = [1 0];",
        "import sympy as sp\ns, k, m = sp.symbols('s k m')\nG = k/(m*s**2 + s + k)",
        k / (m * s**2 + s + k),
        sympy.Matrix([[k / (m * s**2 + s + k)]]),
        (sympy.Matrix([[0, 1], [-k / m, -1 / m]]), sympy.Matrix([0, k / m]), sympy.Matrix([[1, 0]])),
    ],
    ids=range(11),
)
def test_every_source_gives_the_same_plant(source):
    P = pickle.loads(pickle.dumps(cp.parametric(source)))
    assert P.parameters == ("k", "m")
    assert (
        cp.matrix(P.at(k=3, m="1/2"))
        == cp.matrix(cp.parametric(repr(P)).at(k=3, m=0.5))
        == cp.matrix("6/(s^2 + 2s + 6)")
    )


def test_the_constants_of_a_script_are_freed(tmp_path):
    (path := tmp_path / "rig.m").write_text(SCRIPT)
    P = cp.parametric(path, free=["m", "rig.k"])
    assert P.nominal == {"m": 2, "rig.k": 8} and P.at() == cp.load(path)
    assert P.at(m=4) == cp.loads(SCRIPT.replace("m = 2", "m = 4"))
    with pytest.raises(cp.CoprimeError, match="does not depend on g"):
        cp.parametric(path, free="g")
    with pytest.raises(cp.SingularError, match="not defined"):
        P.at(m=0)


def test_a_second_symbol_points_here():
    with pytest.raises(cp.ParseError, match="parametric"):
        cp.matrix("k/(s + k)")
    with pytest.raises(cp.ParseError, match="rationally"):
        cp.parametric("1/(s + sqrt(k))")


def test_an_irrational_limit():
    [(low, high)] = cp.stable_range(cp.parametric("k(s-1)^2/(s(s+1)^3 + k(s-1)^2)"))
    assert low.exact == 0 and 5 * (high.low + 1) ** 2 < 9 < 5 * (high.high + 1) ** 2


def random_text(generator, var, names="k"):
    """With a parameter in any coefficient, the leading one and denominators included."""

    def coefficient():
        a, b, name = generator.randint(1, 6), generator.randint(-2, 3), generator.choice(names)
        return generator.choice(
            [f"{a}", f"{a}", f"({a} + {b}*{name})", f"{a}/({name} + {b})", f"({name}^2 + {b})"]
        )

    degree = generator.randint(1, 3)
    return "1/(" + " + ".join(f"{coefficient()}*{var}^{power}" for power in range(degree + 1)) + ")", degree


def is_stable_at(P, order, controller=None, **values):
    """At its generic order."""
    try:
        G = P.at(**values)
    except cp.SingularError:
        return False
    return cp.mcmillan_degree(G) == order and (
        cp.is_stable(G) if controller is None else cp.stabilizes(G, controller)
    )


@pytest.mark.parametrize("var", ["s", "z"])
@pytest.mark.parametrize("controller", [None, "2", "(4{0} + 1)/(5{0} + 2)"])
def test_ranges_hold_on_both_sides_of_each_limit(var, controller):
    generator, verdicts = random.Random(5), set()
    controller = controller and cp.matrix(controller.format(var), var=var)
    for _ in range(40):
        text, order = random_text(generator, var)
        if not (P := cp.parametric(text)).parameters:
            continue
        intervals = cp.stable_range(P, controller=controller)
        near = [
            x.low + Fraction(d, 10**7) for pair in intervals for x in pair if x.is_finite for d in (-1, 1)
        ]
        for value in near + [Fraction(generator.randint(-999, 999), 101) for _ in range(4)]:
            verdicts.add(inside := any(low < value and high > value for low, high in intervals))
            assert inside == is_stable_at(P, order, controller, k=value), (text, value)
    assert verdicts == {True, False}


def test_hidden_modes_and_undefined_values_count():
    assert cp.stable_range("A = [-1 0; 0 k]; B = [1; 0]; C = [1 0]")[0][1] == 0
    assert [(a.exact, b.exact) for a, b in cp.stable_range("1/(k*(s + 1))")] == [(None, 0), (0, None)]
    assert cp.stable_range("1/(s - 1)", controller="k")[0][0] == 1


@pytest.mark.parametrize("var", ["s", "z"])
def test_conditions_hold_where_the_plant_is_stable(var):
    generator, verdicts = random.Random(6), set()
    for _ in range(30):
        text, order = random_text(generator, var, "abc")
        found = cp.stability_conditions(P := cp.parametric(text))
        for _ in range(12):
            values = {name: Fraction(generator.randint(-300, 600), 101) for name in P.parameters}
            verdicts.add(found.holds(**values))
            assert found.holds(**values) == is_stable_at(P, order, **values), (text, values)
    assert verdicts == {True, False}


def test_the_conditions_of_a_cubic():
    assert set(cp.stability_conditions("1/(s^3 + a*s^2 + b*s + c)")) == {"a > 0", "c > 0", "a*b - c > 0"}
    assert not cp.stability_conditions("1/(s^2 + a)").holds(a=1)


def test_special_values_are_where_the_structure_changes():
    generator, count = random.Random(7), 0
    factors = ["1", "(s + k)", "(s + 1)", "(s - 2)", "(k*s + 1)", "k", "(s + 2*k)", "s"]
    for _ in range(40):
        entries = [
            f"{generator.choice(factors)}/({generator.choice(factors)}*{generator.choice(factors)})"
            for _ in range(4)
        ]
        if not (P := cp.parametric("[{}, {}; {}, {}]".format(*entries))).parameters:
            continue
        generic, special = P.at(k=Fraction(1009, 77)), cp.special_values(P)
        for value in {Fraction(n, 2) for n in range(-6, 7) if n} | {
            x.exact for x in special if x.exact is not None
        }:
            G = P.at(k=value)
            drops = (cp.mcmillan_degree(G), cp.rank(G)) != (cp.mcmillan_degree(generic), cp.rank(generic))
            assert drops == (value in special), (P, value)
            count += drops
    assert count


def test_derivatives_are_those_of_the_closed_form():
    found = cp.sensitivities("(s + k*m)/(m*s^2 + s + k)", at={"k": 3, "m": 2})
    root = (-1 + sympy.sqrt(1 - 4 * m * k)) / (2 * m)
    for symbol in (k, m):
        expected = complex(root.diff(symbol).subs({k: 3, m: 2}))
        assert found.poles[1].derivatives[symbol.name] == pytest.approx(expected, rel=1e-14)
    assert found.zeros[0].derivatives == {"k": -2, "m": -3}
    [double] = cp.sensitivities("1/(s^2 + 2s + k)", at={"k": 1}).poles
    assert (double.multiplicity, double.derivatives) == (2, None)


def test_relative_changes_of_an_ordinary_plant():
    parts = {"A": [[-1, 2, 0], [1, -4, 1], [3, 0, -6]], "B": [[1], [2], [1]], "C": [[1, 1, 3]], "D": [[0]]}
    found = cp.sensitivities(cp.StateSpace(*parts.values()))
    for name, (i, j) in [("A", (0, 1)), ("A", (2, 2)), ("B", (1, 0)), ("C", (0, 2))]:
        changed = {key: np.array(M, dtype=float) for key, M in parts.items()}
        changed[name][i, j] *= 1 + 1e-7
        G = cp.StateSpace(*changed.values())
        for old, new in zip(found.poles + found.zeros, cp.poles(G) + cp.zeros(G)):
            slope = old.derivatives.get(f"{name}[{i}, {j}]", 0)
            assert (new.value - old.value) / 1e-7 == pytest.approx(slope, abs=1e-4)
    [zero] = cp.sensitivities("[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]").zeros
    assert zero.derivatives["num[0, 1] s^0"] == -4  # Its zero is (3 − c)/(c − 1), at c = 2.


@pytest.mark.parametrize(
    "text",
    [
        "1/(s + " + " + ".join(f"p{n}" for n in range(13)) + ")",
        "1/(s + k)^1000",
        "1/(s + a + b + c + d + f + g + h)^40",
        "1/(s^150 + k^150*s + 1)",
    ],
    ids=["parameters", "degree", "terms", "limits"],
)
def test_too_much_is_refused(text):
    with pytest.raises(cp.LimitError):
        cp.stable_range(text)
