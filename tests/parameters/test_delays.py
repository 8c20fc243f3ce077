"""Plants with parameters and delays, against closed forms and against the verdict at single values."""

import math
import pickle
import random
import warnings
from fractions import Fraction

import pytest
import sympy

import coprime as cp

GAIN_LIMIT = 2.2618263341146514
"""√(1 + w²) at the root of w + atan(w) = π."""
WOOD_BERRY = (
    "[12.8*exp(-s)/(T*s+1), -18.9*exp(-3s)/(21s+1); 6.6*exp(-7s)/(10.9s+1), -19.4*exp(-3s)/(14.4s+1)]"
)
s, k = sympy.symbols("s k")


def ends(intervals):
    return [float(x) for pair in intervals for x in pair]


@pytest.mark.parametrize("pade", [None, 1, 3])
@pytest.mark.parametrize(
    "source",
    [
        "k*exp(-s)/(s+1)",
        "exp(-0.25s)*k/(s+1)*exp(-s/4)^3",
        "syms k\nG = tf(k, [1 1], 'InputDelay', 1);",
        "syms k\nG = zpk([], -1, k); G.OutputDelay = 1;",
        k * sympy.exp(-s) / (s + 1),
    ],
    ids=range(5),
)
def test_the_range_is_that_of_the_true_delay(source, pade):
    P = pickle.loads(pickle.dumps(cp.parametric(source, pade=pade)))
    assert repr(P) == "[k*exp(-s)/(s + 1)]"
    assert P.at(k=2) == cp.matrix("2*exp(-s)/(s+1)")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ends(cp.stable_range(P, controller=1)) == pytest.approx([-1, GAIN_LIMIT], rel=1e-12)


def test_a_plant_with_delays_is_either_part():
    G = cp.matrix("exp(-s)/(s+1)")
    assert ends(cp.stable_range(G, controller="k")) == pytest.approx([-1, GAIN_LIMIT], rel=1e-12)
    assert ends(cp.stable_range("k", controller=G)) == pytest.approx([-1, GAIN_LIMIT], rel=1e-12)


@pytest.mark.parametrize(
    ("plant", "controller", "expected"),
    [
        ("1/(s + k*exp(-s))", None, [0, math.pi / 2]),
        (sympy.exp(s) / (s * sympy.exp(s) + k), None, [0, math.pi / 2]),
        ("exp(-s)/(T*s + 1)", 2, [math.sqrt(3) / (2 * math.pi / 3), math.inf]),
        ("exp(-s)/(T*s + 1)^2", 2, [2 / math.pi, math.inf]),
        ("k*(1 - exp(-s))/s^2", 1, [0, math.pi**2 / 2]),
        ("k*(1 - exp(-s))/s", None, [-math.inf, math.inf]),
        ("(1 - k*exp(-s))/s", None, []),
        ("exp(-s)/(k*(s + 1))", 1, [-math.inf, -1, 1 / GAIN_LIMIT, math.inf]),
        ("k*[0.5*exp(-1.01s), 0; 0, 0.7*exp(-2.37s)]", 1, [-10 / 7, 10 / 7]),
        ("exp(-4s)/(5s + 1)", "k*(5s + 1)/(5s + k*(1 - exp(-4s)))", [0, math.inf]),
        # The residue has rank 1 only because 1 + 3 = 2 + 2, so one loop moves the only pole.
        ("[exp(-s), exp(-2s); exp(-2s), exp(-3s)]/s", "[k, 0; 0, 0]", [0, math.pi / 2]),
    ],
    ids=range(11),
)
def test_ranges_with_closed_forms(plant, controller, expected):
    assert ends(cp.stable_range(plant, controller=controller)) == pytest.approx(expected, rel=1e-10)


def agreeing_verdicts(plant, controller, generator):
    """Check the range beside each limit and at random values, and give the verdicts."""
    parts = [cp.parametric(x) for x in (plant, controller)]
    intervals, verdicts = cp.stable_range(parts[0], controller=parts[1]), set()
    near = [Fraction(x).limit_denominator(10**6) for x in ends(intervals) if math.isfinite(x)]
    values = [x + d * (abs(x) or 1) / 97 for x in near for d in (-1, 1)]
    for value in values + [Fraction(generator.randint(-400, 900), 101) or 1 for _ in range(3)]:
        G, C = (P.at(**dict.fromkeys(P.parameters, value)) for P in parts)
        verdicts.add(inside := any(low < value and high > value for low, high in intervals))
        assert inside == cp.stabilizes(G, C), (plant, controller, value)
    return verdicts


@pytest.mark.parametrize(
    ("plant", "controller"),
    [
        ("exp(-s)/(s + 1)", "1 + 1/(T*s)"),
        ("exp(-s)/(s + 1)", "1 + 0.5/s + k*s"),
        ("exp(-s)/(s^2 + 0.1s + k)", "0.5"),
        ("w^2*exp(-s)/(s^2 + 1.4*w*s + w^2)", "0.5/s"),
        ("w^2*exp(-s)/(s^2 + 0.2*w*s + w^2)", "0.5"),
        ("exp(-4s)/(T*s + 1)", "(5s + 1)/(5s + 1 - exp(-4s))"),
        ("k*exp(-3.141592653589793s)/(s + 1) + exp(-s)/(s + 2)", "1"),
        (WOOD_BERRY, "[0.375*(1 + 1/(8s)), 0; 0, -0.075*(1 + 1/(23s))]"),
    ],
    ids=range(8),
)
def test_ranges_of_time_constants_resonances_and_channels(plant, controller):
    assert agreeing_verdicts(plant, controller, random.Random(1)) == {True, False}


def random_loop(generator):
    """A plant and a controller, in which one number is the parameter."""
    lags = ["1/(#*s + 1)", "1/(s + #)", "1/(s^2 + #*s + #)", "(1 - #*s)/(#*s + 1)^2", "1/(s*(#*s + 1))"]
    controllers = ["#", "# + #/s", "#*(1 + 1/(#*s))", "#*(#*s + 1)/(#*s + 1)"]

    def path():
        return f"#*exp(-{generator.choice([0.3, 1, 2.5])}*s)*{generator.choice(lags)}"

    plant = generator.choice([path(), path(), f"{path()} + {path()}", f"[{path()}, {path()}]"])
    controller = generator.choice(controllers)
    pieces = f"{plant}|{f'[{controller}; #]' if plant[0] == '[' else controller}".split("#")
    numbers = [f"{generator.randint(11, 199)}e-2" for _ in pieces[1:]]
    numbers[generator.randrange(len(numbers))] = "k"
    return "".join(map("".join, zip(pieces, [*numbers, ""]))).split("|")


def test_random_ranges_agree_with_the_verdict():
    generator, verdicts = random.Random(2), set()
    for _ in range(30):
        verdicts |= agreeing_verdicts(*random_loop(generator), generator)
    assert verdicts == {True, False}


def test_a_range_that_is_not_proved_is_an_error():
    with pytest.raises(cp.UndecidedError):
        cp.stable_range(cp.parametric("k*(exp(-s) + 0.5*exp(-1.37s))", pade=1), controller=1)


@pytest.mark.parametrize(
    "text",
    [
        "inv([exp(-s), k; 1, s + 2])",
        "det([exp(-s), k; exp(-0.5s), 1/(s + 1)])",
        "k*exp(-s)/(s + 1 + k*exp(-s/3))",
        "k*(k*exp(-s) + exp(-2s))/(k + exp(-s))",
        "[k, exp(-s)] - [k, k]",
    ],
)
def test_mixed_arithmetic_and_printing(text):
    script = f"syms k s\nG = {text};"
    P, G = cp.parametric(script), cp.matrix(script.replace("syms k", "k = 3; syms"))
    assert P.at(k=3) == G == cp.parametric(repr(P)).at(k=3)


@pytest.mark.parametrize(
    "source",
    ["exp(-k*s)/(s + 1)", "syms k\nG = tf(1, [1 1], 'InputDelay', k);", sympy.exp(-k * s)],
    ids=range(3),
)
def test_a_delay_is_no_parameter(source):
    with pytest.raises(cp.ParseError, match="rationally"):
        cp.parametric(source)


def test_delays_that_move_no_root_need_no_approximant():
    assert set(cp.stability_conditions("exp(-s)/(s + a) + exp(-2s)/(s + b)")) == {"a > 0", "b > 0"}
    assert list(cp.stability_conditions("1/((s + a)*(s + exp(-s)))")) == ["a > 0"]
    assert not cp.stability_conditions("1/((s + a)*(s + 2*exp(-s)))").holds(a=1)
    assert cp.special_values("[exp(-s)/(s+1), exp(-2s)/(s+1); exp(-2s)/(s+1), a*exp(-3s)/(s+1)]") == [1]
    found = cp.sensitivities("(s + a)*exp(-s)/(s + 2*a)", at={"a": 1})
    assert [(x.value, x.derivatives) for x in found.poles + found.zeros] == [(-2, {"a": -2}), (-1, {"a": -1})]


@pytest.mark.parametrize(
    "call",
    [cp.stability_conditions, cp.special_values, lambda P: cp.sensitivities(P, at={"k": 1})],
    ids=["conditions", "special", "sensitivities"],
)
def test_an_approximant_is_asked_for_and_announced(call):
    text = "1/(s + 1 + k*exp(-s))"
    with pytest.raises(cp.CoprimeError, match="pade=K"):
        call(text)
    with pytest.warns(cp.ApproximantWarning):
        found = call(cp.parametric(text, pade=1))
    assert repr(found).endswith(repr(call("1/(s + 1 + k*(2 - s)/(2 + s))")))


def test_conditions_hold_only_where_the_true_loop_is_stable():
    with pytest.warns(cp.ApproximantWarning):
        found = cp.stability_conditions(cp.parametric("k*exp(-s)/(s + 1)", pade=1), controller=1)
    assert set(found) == {"k + 1 > 0", "-k + 3 > 0"}
    assert "not for the true delays" in repr(found) and found.to_dict()["pade"] == 1
    assert [found.holds(k=x) for x in (-1, 0, 2.26, 2.27)] == [False, True, True, False]


def test_a_controller_in_another_time_base_is_refused():
    for controller in cp.matrix("1/(z - 0.5)", dt=0.1), cp.matrix("2", dt=0.1), cp.tune("1/(s + 1)", dt=0.1):
        with pytest.raises(cp.CoprimeError, match="controller is discrete"):
            cp.stable_range("k/(s + 1)", controller=controller)
    assert ends(cp.stable_range("k", controller=cp.matrix("1/(z - 2)", dt=0.1))) == [1, 3]


def test_a_design_stands_for_its_controller():
    design = cp.tune("1/(s - 1)")
    found = cp.stable_range("k/(s - 1)", controller=design)
    assert found == cp.stable_range("k/(s - 1)", controller=design.controller)
    assert any(low < 1 and high > 1 for low, high in found)
