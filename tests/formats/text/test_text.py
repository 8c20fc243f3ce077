"""The spellings of a matrix, what is refused, and where errors point."""

import pickle
import random
from fractions import Fraction

import pytest
from support import each_field, random_matrix, varied_matrices

import coprime as cp
from coprime import s, z

G = cp.RationalMatrix([[1 / (s + 1), 2], [0, s**2 - 1]])

SPELLINGS = [
    "[1/(s+1), 2; 0, s^2-1]",
    "[1/(s+1), 2\n 0, s^2-1]",
    "1/(s+1), 2\n0, s^2-1",
    "1/(s+1)  2\n\n0  s^2-1\n",
    "1/(s+1)\t2\r\n0\ts^2 - 1\r\n",
    "1/(s+1), 2; 0, s^2-1",
    "[1/(s+1), 2]\n[0, s^2-1]",
    "G = [1/(s+1) 2; 0 s^2-1];",
    "G =\n\n  1/(s+1)  2\n  0  s^2-1\n",
    "s = tf('s');\nG = [1/(s+1) ... first row\n 2; % comment\n 0 s^2-1];\nG",
    "clear all; clc\nsyms s\nG = [1/(s+1) 2 # comment\n 0 s.^2-1]",
    "%{\nG = [1 2]\n%}\nG = [1./(s+1), 2; 0, s^2-1]",
    "%s = tf('s')\n%z-domain version omitted\nG = [1/(s+1), 2; 0, s^2-1]",
    "a = 1; b = 2, G = [1/(s+a), b; 0, s^b-a]",
    "1/(s+1) * [1, 2*s+2; 0, (s+1)*(s^2-1)]",
    "1/(s+1) [1, 2*s+2; 0, (s+1)*(s^2-1)]",
    "[1, 2*s+2; 0, (s+1)*(s^2-1)] / (s+1)",
    "[1/(s+1), 0; 2, s^2-1]'",
    "[[1/(s+1); 0], [2; s^2-1]]",
    "diag([1/(s+1), s^2-1]) + [0 2; 0 0]",
    "tf({1, 2; 0, [1 0 -1]}, {[1 1], 1; 1, 1})",
    "num = {1, 2; 0, conv([1 1], [1 -1])};\nden = {[1 1], 1; 1, 1};\nG = tf(num, den)",
    "[tf(1, [1 1]) tf(2); 0 tf([1 0 -1], 1)]",
    "zpk({[], []; [], [1 -1]}, {-1, []; [], []}, [1 2; 0 1])",
    "[1/(%s+1), 2; 0, %s^2-1]",
    "s = %s; // Scilab\nG = [1/(s+1), 2; 0, s^2-1]",
    "s = poly(0, 's');\nG = [1/(s+1), 2; 0, s^2-1]",
    "Matrix([[1/(s+1), 2], [0, s**2-1]])",
    "Matrix([\n[1/(s + 1),        2],\n[        0, s**2 - 1]])",
    "from sympy import *\ns = symbols('s')\nG = sp.Matrix([[Rational(2, 2)/(s+1), 2], [0, s**2 -1]])",
    "G := Matrix(2, 2, [[1/(s+1), 2], [0, s^2-1]]):",
    "[[1/(s+1), 2],\n [0, s**2-1],\n]",
    "matrix([1/(s+1), 2], [0, s^2-1])",
    "G: matrix([1/(s+1), 2], /* row 2 */ [0, s^2-1])$",
    "{{1/(1 + s), 2}, {0, (s - 1) (s + 1)}}",
    "g = {{(1 + s)^(-1), 2}, (* row 2 *)\n {0, -1 +\n s^2}};",
    r"\begin{bmatrix} \frac{1}{s+1} & 2 \\ 0 & s^{2}-1 \end{bmatrix}",
    r"$G(s) = \left[\begin{array}{cc} \dfrac{1}{s + 1} & 2 \\[2pt] 0 & (s -1) \cdot (s+1) \\ \end{array}\right]$",
    "\\documentclass{article}\n\\begin{document}\n\\[ \\frac1{s+1} \\begin{pmatrix}\n1 & 2 s + 2 \\\\\n"
    "0 & \\left(s+1\\right)^2 (s-1)\n\\end{pmatrix}. \\]\n\\end{document}",
    "[1/(s+1), 2; 0, (s − 1)⋅(s + 1)]",
    "[(𝑠+1)⁻¹, 2; 0, s²\u00a0− 1]",
    "2x2 plant\nG = [1/(s+1) 2; 0 s^2-1];\ndisp(G)\nstep(G);",
    "My plant\n1/(s+1) 2\n0 s^2-1",
    r"\begin{bmatrix} \frac{1}{s+1} & 0 \\ 2 & s^2-1 \end{bmatrix}^{T}",
    '[["1/(s+1)", 2], [0, "s^2-1"]]',
    "Plant from chapter 3 (nominal case)\n\n[1/(s+1), 2; 0, s^2-1]",
    "Distillation column\n-------------------\n1/(s+1) 2\n0 s^2-1",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_spelling_is_the_same_matrix(text):
    assert cp.matrix(text) == G


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2s^2", 2 * s**2),
        ("s(s+1)", s**2 + s),
        ("2 s (s + 1)", 2 * s**2 + 2 * s),
        ("-s^2", -(s**2)),
        ("2^-1*s", s / 2),
        ("1/2*s", s / 2),
        ("1/2/s", 1 / (2 * s)),
        ("1 - -s", 1 + s),
        ("s^2(s+1)", s**3 + s**2),
        ("1 - z^-1 + z^(-2)", 1 - 1 / z + 1 / z**2),
        ("s - s + 0*s^-3", 0),
        ("0.1", Fraction(1, 10)),
        ("-.037", Fraction(-37, 1000)),
        ("1.e-5", Fraction(1, 10**5)),
        ("1.890D+00", Fraction(189, 100)),
        ("0.30000000000000004", Fraction(30000000000000004, 10**17)),
        (r"\frac12 s^{10}", s**10 / 2),
        ("1^(10^30)", 1),
    ],
)
def test_scalars(text, value):
    assert cp.rational(text) == value
    assert cp.matrix(text)[0, 0] == value
    assert cp.matrix([[text]])[0, 0] == value


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("[1 -s]", [[1, -s]]),
        ("[1 - s]", [[1 - s]]),
        ("[1-s]", [[1 - s]]),
        ("[1 +s, 2]", [[1, s, 2]]),
        ("[(1 -s) 2]", [[1 - s, 2]]),
        ("[s (s+1)]", [[s, s + 1]]),
        ("[1 -2; 3 - 4 5]", [[1, -2], [-1, 5]]),
        ("[1, 2,\n 3, 4]", [[1, 2], [3, 4]]),
        ("[[1, 2,\n 3], [4, 5,\n 6]]", [[1, 2, 3], [4, 5, 6]]),
        ("[[1. 2.]\n [3. 4.]]", [[1, 2], [3, 4]]),
        ("np.array([[1], [2]])", [[1], [2]]),
        ("A =\n\n   1.0e+03 *\n\n   1.5   2\n   0   -1\n", [[1500, 2000], [0, -1000]]),
        ("{1.5*^-1, s}", [[0.15, s]]),
        ("1 2 3", [[1, 2, 3]]),
        ("A = [1 2]; B = [3 4]; G = [A B]", [[1, 2, 3, 4]]),
        ("[eye(2) zeros(2, 1); ones(1, 3)]", [[1, 0, 0], [0, 1, 0], [1, 1, 1]]),
        ("[0 1; 1 1]^5", [[3, 5], [5, 8]]),
        ("A = [0 1; -2 -3]; B = [0; 1]; C = [1 0]; G = C*inv(s*eye(2) - A)*B", [[1 / (s**2 + 3 * s + 2)]]),
        ("num = [1 2]; den = [1 0 3]", [[(s + 2) / (s**2 + 3)]]),
    ],
)
def test_tables(text, rows):
    assert cp.matrix(text) == cp.RationalMatrix(rows)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1/2s", r"\(1/2\)\*s or 1/\(2\*s\)"),
        ("1/(s+1)(s+2)", r"\(1/\(s\+1\)\)\*\(s\+2\) or 1/\(\(s\+1\)\*\(s\+2\)\)"),
        ("s^2^3", "ambiguous"),
        ("s^2 -1", "ambiguous"),
        ("s+1 s+2", "ambiguous"),
        ("[1, 2 s]", "ambiguous"),
        ("[1,5 2,5; 3,5 4,5]", "decimal comma"),
        ("1,5;2,5\n3,5;4,5", "decimal comma"),
        ("1,5;2,5\n3,5;4,5\n", "decimal comma"),
        ("[[1 2] [3 4]]", "rows or blocks"),
        ("Matrix([1, 2])", "column in SymPy"),
        ("1-2d+3d^2", "ambiguous"),
        ("d^2 + 0.5d+12", "ambiguous"),
        (r"\frac{1}{s^10}", "one digit"),
        ("Plant\n1\n2", "title or the variable"),
        ("2024\n[1; 2]", "second matrix"),
        ("[s, k]", "k is a second symbol"),
        ("s2 + 3s", r"write s\^2"),
        ("s + 2i", "imaginary unit"),
        ("1+%i", "imaginary unit"),
        ("[NaN, 1]", "not a finite number"),
        ("[1, ∞]", "not a finite number"),
        ("exp(2s)", "an advance"),
        ("s^(1/2)", "whole number"),
        ("s^s", "whole number"),
        ("1.5e", "no exponent"),
        ("1.2.3", "expected"),
        ("(s+1)2", "expected"),
        ("s +", "text ends"),
        ("[1, 2", "never closed"),
        ("(1]", r"expected an operator or '\)'"),
        ("[1,,2]", "expected a number"),
        ("[1, s + 1\n -------\n s^2 + 2]", "line of dashes"),
        ("s^2\n + 1", "continues the last"),
        ("G = 1/(s+1); H = G(0)", "indexed or called"),
        ("[1,000, 2]", "belong to the last number"),
        ("1.5x10^3", r"write \*10"),
        ("1:5", "range"),
        ("", "empty"),
        ("% nothing", "empty"),
        ("plant.json", "coprime.load"),
        ("P = [1]; Q = [2]", r"P \(line 1\) and Q"),
        ("G = [1]; G = [2]", "assigned twice"),
        ("A = 1; B = 1", "has no C"),
        ("tf(1, [1 1], 'InputDelay', -2)", "cannot be negative"),
        (r"\begin{vmatrix} 1 \end{vmatrix}", "not a matrix"),
        ("__import__('os').getcwd()", "cannot name a variable|expected|not a function"),
    ],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(cp.CoprimeError, match=words):
        cp.matrix(text)


def test_errors_have_their_own_classes():
    with pytest.raises(cp.ShapeError, match="row 2 has 3 entries, row 1 has 2"):
        cp.matrix("[1, 2; 3, 4, 5]")
    with pytest.raises(cp.SingularError, match="division by zero"):
        cp.matrix("[1/(s - s)]")
    with pytest.raises(cp.SingularError, match="division by zero"):
        cp.matrix("7/7", field=cp.GF(7))
    with pytest.raises(cp.ShapeError, match="B needs one row"):
        cp.loads("A = [1 2; 3 4]; B = [1; 2; 3]; C = [1 0]")
    with pytest.raises(cp.CoprimeError, match="not a polynomial"):
        cp.poly("1/s")
    with pytest.raises(cp.ShapeError, match="from_descending"):
        cp.poly([1, 2])


def test_an_error_points_at_its_place():
    with pytest.raises(cp.ParseError) as caught:
        cp.matrix("[1, s;\n 2, s + *3]")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column, error.cell) == (2, 9, None)
    assert str(error).splitlines()[1:] == ["     2, s + *3]", "            ^"]
    with pytest.raises(cp.ParseError, match="row 2, column 1") as caught:
        cp.matrix([["s", 1], ["s + t", 2]])
    assert (caught.value.column, caught.value.cell) == (5, (2, 1))
    with pytest.raises(cp.ParseError) as caught:
        cp.matrix("1+" * 10_000 + "?" + "+1" * 10_000)
    assert len(str(caught.value)) < 300


@pytest.mark.parametrize("name", ["x", "p", "z", "lambda", "λ", "omega_1", "d", "e", "ŝ", "T", "Var"])
def test_any_one_variable(name):
    x = cp.Poly.from_ascending([0, 1], var=name)
    M = cp.RationalMatrix([[x, 2 * x + 1], [1 / x**2, x**3]])
    assert cp.matrix(str(M)) == M
    assert cp.matrix(str(M)).var == name


def test_keywords():
    assert cp.poly("i^2", var="i").var == "i"
    assert cp.poly("s^7 + 8 + 1/2*s", field=cp.GF(7)).ascending() == [1, 4, 0, 0, 0, 0, 0, 1]
    assert cp.poly("1.26*s^123 + 1234", digits=2) == Fraction(13, 10) * s**123 + 1200
    assert cp.matrix("[1 2]", dt=0.5).var == "z"
    with pytest.raises(cp.CoprimeError, match="cannot mix the variables"):
        cp.poly("s", var="z")
    with pytest.raises(cp.CoprimeError, match="continuous time"):
        cp.matrix("1/s", dt=0.1)
    with pytest.raises(cp.CoprimeError, match="sampling times"):
        cp.matrix("tf(1, [1 2], 0.1)", dt=0.2)


@pytest.mark.parametrize(
    ("text", "dt"),
    [
        ("z = tf('z', 0.1); G = 1/(z - 2)", 0.1),
        ("Ts = 0.1; G = tf(1, [1 -2], Ts)", 0.1),
        ("tf(1, [1 -2], -1)", True),
        ("1/(z - 2)", True),
        ("A = 2; B = 1; C = 1; dt = 1/3", Fraction(1, 3)),
        ("a = 2, b = 1, c = 1, d = 0, TS = 0.125", 0.125),
        ("A = 2\nB = 1\nC = 1\nsys = ss(A, B, C, 0, 0.125)", 0.125),
        ("StateSpaceModel[{{{2}}, {{1}}, {{1}}, {{0}}}, SamplingPeriod -> 0.125]", 0.125),
    ],
)
def test_the_sampling_time_is_read_and_never_rounded(text, dt):
    M = cp.matrix(text, digits=2)
    assert (M, M.dt) == (cp.RationalMatrix([[1 / (z - 2)]]), dt)


def test_pade_approximants_are_those_of_the_table():
    assert cp.pade("exp(-2s)", 1) == [[(1 - s) / (1 + s)]]
    third = (120 - 60 * s + 12 * s**2 - s**3) / (120 + 60 * s + 12 * s**2 + s**3)
    for text in [
        "exp(-s)",
        "e^(-s)",
        "e^-s",
        "e^{-s}",
        "Exp[-s]",
        "E^(-1.0 s)",
        r"\exp(-s)",
        r"\mathrm{e}^{-s}",
    ]:
        assert cp.pade(text, 3) == [[third]]
    for text in ["exp(2s)", "exp(-z)", "exp(-s^2)", "e^-2s"]:
        with pytest.raises(cp.ParseError):
            cp.rational(text)


def test_the_wood_berry_column():
    """Wood and Berry 1973."""
    text = """[12.8*exp(-s)/(16.7s+1), -18.9e^(-3s)/(21s+1);
               6.6exp(-7*s)/(10.9s+1), -19.4*exp(-3s)/(14.4s+1)]"""
    W = cp.matrix(text)
    assert W(0) == cp.PolyMatrix([[12.8, -18.9], [6.6, -19.4]])
    assert cp.pade(W, 1)[1, 0] == 6.6 * (2 - 7 * s) / ((2 + 7 * s) * (10.9 * s + 1))


@each_field
def test_printed_values_read_back(field):
    generator = random.Random(1)
    for A in varied_matrices(generator, field):
        assert cp.matrix(str(A), field=field) == A
        assert isinstance(cp.matrix(str(A), field=field), cp.PolyMatrix)
        R = A / (cp.poly("s^2 + s", field=field) + 1)
        assert cp.matrix(str(R), field=field) == R


def _expression(generator, depth):
    """A text with only the brackets that precedence needs, its value, and how tightly it binds."""
    if not depth:
        n = generator.randint(1, 9)
        return generator.choice([("s", s, 4), (str(n), s**0 * n, 4), (f"0.{n}", s**0 * n / 10, 4)])
    (a, x, p), (b, y, q) = (_expression(generator, generator.randrange(depth)) for _ in range(2))

    def within(text, binding, least):
        return text if binding >= least else f"({text})"

    choices = [
        (f"{a}+{b}", x + y, 1),
        (f"{a} - {within(b, q, 2)}", x - y, 1),
        (f"{within(a, p, 2)}*{within(b, q, 3)}", x * y, 2),
        (f"-{within(a, p, 3)}", -x, 2),
        (f"{within(a, p, 4)}^2", x**2, 3),
    ]
    if y:
        choices += [(f"{within(a, p, 2)}/{within(b, q, 3)}", x / y, 2), (f"{within(b, q, 4)}**-1", 1 / y, 3)]
    return generator.choice(choices)


def test_random_expressions_have_the_value_of_their_tree():
    generator = random.Random(2)
    for _ in range(400):
        text, value, _ = _expression(generator, 6)
        assert cp.rational(text) == value, text


def test_random_matrices_in_each_spelling():
    generator = random.Random(3)
    for _ in range(30):
        A = random_matrix(generator, generator.randint(2, 3), generator.randint(1, 3))
        cells = [[str(x) for x in row] for row in A.tolist()]

        def table(start, comma, semicolon, end, change=str, cells=cells):
            return start + semicolon.join(comma.join(map(change, row)) for row in cells) + end

        for text in [
            table("", ", ", "\n", ""),
            table("G = [", " ", "; ", "];"),
            table("[", ", ", "; ", "]", lambda t: t.replace("s", "%s")),
            table("Matrix([[", ", ", "], [", "]])", lambda t: t.replace("^", "**")),
            table("matrix([", ", ", "], [", "])"),
            table("[", ", ", "; ", "]", lambda t: t.replace("^2", "²").replace("-", "−").replace("*", "⋅")),
        ]:
            assert cp.matrix(text) == A, text


def test_a_lone_expression_stands_for_its_value():
    assert cp.matrix("feedback(1/(s + 1), 1)") == cp.matrix("1/(s + 2)")
