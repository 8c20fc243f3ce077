"""Scripts and console output as people paste them."""

import random

import pytest

import coprime as cp
from coprime import s, z
from coprime.formats import read_bytes

G = cp.RationalMatrix([[1 / (s + 1), 2], [0, s**2 - 1]])
MODEL = cp.StateSpace([[0, 1], [-2, -3]], [[0], [1]], [[1, 0]])
ROWS = "[1/(s+1), 2; 0, s^2-1]"
LISTS = "{{1/(1 + s), 2}, {0, -1 + s^2}}"

MATLAB_TF = """>> G
G =

  From input 1 to output...
         1
   1:  -----
       s + 1

   2:  0

  From input 2 to output...
   1:  2

   2:  s^2 - 1

Name: plant
Continuous-time transfer function.
>> """

MATLAB_SS = """sys =

  A =
       x1  x2
   x1   0   1
   x2  -2  -3

  B =
       u1
   x1   0
   x2   1

  C =
       x1  x2
   y1   1   0

  D =
       u1
   y1   0

Sample time: 0.1 seconds
Discrete-time state-space model.
"""


@pytest.mark.parametrize(
    "text",
    [
        ">> G\n\nG =\n\n[1/(s + 1),       2]\n[        0, s^2 - 1]\n\n>> ",
        MATLAB_TF,
        f">> G = {ROWS}",
        f"G = {ROWS};\nfigure(1); step(G), grid on\ntitle('Step; response')\np = pole(G)",
        f"function G = plant()\n  s = tf('s');\n  G = minreal({ROWS});\nend\n",
        "G(1,1) = tf(1, poly(-1)); G(1,2) = 2; G(2,2) = tf([1 0 -1], 1);",
        "G = blkdiag(1/(s+1), s^2-1); H = G; G(1, 2) = 2*size(H, 1)/2",
        "tf({1, 2; 0, [1 0 -1]}, {[1 1], 1; 1, 1}, 'InputName', {'a', 'b'})",
        f"s = %s; G = syslin('c', {ROWS})",
        "G = ct.tf([[[1], [2]], [[0], [1, 0, -1]]], [[[1, 1], [1]], [[1], [1]]])",
        "array([[1/(s + 1), 2],\n       [0, s**2 - 1]], dtype=object)",
        "Matrix([[TransferFunction(1, s + 1, s), 2], [0, s**2 - 1]])",
        "Matrix(2, 2, {(1, 1) = 1/(s+1), (1, 2) = 2, (2, 2) = s^2-1}, datatype = anything, shape = [])",
        "restart: with(LinearAlgebra): G := Matrix([[1/(s+1), 2], [0, s^2-1]]):",
        "(%o1) matrix([1/(s+1),2],[0,s^2-1])",
        f"Out[3]= {LISTS}",
        f"In[1]:= G[s_] := TransferFunctionModel[{LISTS}, s]",
        "{{1./(1. + s), 2.`}, {0., -1.`16. + s^2}}",
        r"\begin{bmatrix*}[r] {1 \over s+1} & \phantom{-}2 \cr 0 & s^2-1 \end{bmatrix*} \tag{3}",
    ],
)
def test_each_gives_the_clean_matrix(text):
    assert cp.matrix(text) == G


def test_models():
    sampled = cp.loads(MATLAB_SS)
    assert (sampled.dt, sampled.A, sampled.B, sampled.C) == (0.1, MODEL.A, MODEL.B, MODEL.C)
    latex = r"A = \begin{bmatrix}0&1\\-2&-3\end{bmatrix},\quad \mathbf{B} = [0; 1], \qquad C = [1, 0]."
    assert cp.loads(latex) == MODEL
    assert cp.loads("A = zeros(2); A(1,2) = 1; A(2,1) = -2; A(2,2) = -3; B = [0; 1]; C = [1 0]") == MODEL


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("zpk([j -j], [-1+2i, -1 - 2*i -3], 5)", 5 * (s**2 + 1) / ((s**2 + 2 * s + 5) * (s + 3))),
        ("poly([0.5+1e-1i; 0.5-1e-1i; 2i; -2i])", [[1, -1, 4.26, -4, 1.04]]),
        ("i = 2; zpk([], [-1+i], 1)", 1 / (s - 1)),
        ("1./[1 2; 3 4]", [[1, "1/2"], ["1/3", "1/4"]]),
        ("{{1, 2}, {3, 4}} . {{0, 1}, {1, 0}} * 2", [[4, 2], [8, 6]]),
        ("  s + 1\n -------\n s^2 + 2 s", (s + 1) / (s**2 + 2 * s)),
        (
            "  5 (z+1)\n -------\n z (z-2)\nSample time: unspecified\nDiscrete-time zero/pole/gain model.",
            5 * (z + 1) / z / (z - 2),
        ),
        (
            "A =\n 1.0e+03 *\n Columns 1 through 2\n 1 2\n 3 4\n Column 3\n 5\n -0.5",
            [[1000, 2000, 5000], [3000, 4000, -500]],
        ),
        ("A = [1 2]; B = A; A(1,1) = 5; G = [A; B]", [[5, 2], [1, 2]]),
    ],
)
def test_values(text, expected):
    assert cp.matrix(text) == cp.matrix(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("np.array([[1, 2], [3, 4]]) * np.array([[1, 2], [3, 4]])", "entry by entry"),
        ("{{1, 2}, {3, 4}}^2", "entry by entry"),
        ("1/{{1, 2}, {3, 4}}", "entry by entry"),
        ("matrix([1, 2], [3, 4])^-1", "entry by entry"),
        ("2D+1", "ambiguous"),
        ([["2D+1"]], "ambiguous"),
        ("[1.5 x 10^-3]", r"write \*10"),
        ("1/(s2 + 1)", r"write s\^2"),
        ("(%o1)   2\n       s  + 1", "line of its own"),
        (" s^3 + 2 s^2\n + 3 s\nContinuous-time transfer function.", "lines wrap"),
        (r"\begin{bmatrix} 1 & \\ & s \end{bmatrix}", "entry is empty"),
        ("G = 2/(s+1); k = 1; k = dcgain(G); H = G/k", "comes from a function"),
        ("zpk([], [-1+2i, -1], 1)", "conjugate pairs"),
        ("G(0, 1) = 1", "indices from 1"),
        ("G(99999, 1) = 1", "limit"),
    ],
)
def test_text_with_two_readings_is_refused(text, words):
    with pytest.raises(cp.CoprimeError, match=words):
        cp.matrix(text)


@pytest.mark.parametrize("show", [str, repr])
@pytest.mark.parametrize("dt", [0, 0.5])
def test_what_python_control_prints(show, dt):
    control = pytest.importorskip("control")
    for system in (
        control.tf([1, 2], [1, 3, 0.25], dt),
        control.tf([[[1], [2, 1]], [[0], [3]]], [[[1, 1], [1, 2]], [[1], [1, 0, 4]]], dt),
        control.ss([[0, 1], [-2, -3]], [[0], [1]], [[1, 0]], 0, dt),
    ):
        read = cp.plant(show(system))
        assert (read, read.dt) == (cp.plant(system), dt)


@pytest.mark.parametrize("show", [str, repr])
def test_named_signals_and_an_unspecified_time_base(show):
    control = pytest.importorskip("control")
    names = {"inputs": "force", "outputs": "position", "dt": None}
    for system in (control.tf([1], [1, 2], **names), control.ss(-2, 1, 1, 0, states="q", **names)):
        assert cp.matrix(show(system)) == cp.matrix("1/(s + 2)")


def test_plain_entries_read_as_the_grammar_reads_them():
    """The shortcut serves s and z only, so the same text in x takes the long way."""
    draw = random.Random(5)

    def term():
        number = draw.choice(["0", "1", "12", "0.05", "3.250", "10"])
        return draw.choice([number, "s", f"{number}s", f"{number}*s^2", "s**3", "s^0", "s^29", "s^30"])

    def terms():
        signs = ["+", "-", " + ", " - "]
        return (
            draw.choice(["", "-"])
            + term()
            + "".join(draw.choice(signs) + term() for _ in range(draw.randrange(3)))
        )

    def outcome(text):
        try:
            return str(cp.matrix(text)).replace("x", "s")
        except cp.CoprimeError as error:
            return type(error)

    for _ in range(500):
        entry = draw.choice([terms(), f"{terms()}/({terms()})", f"({terms()})/({terms()})"])
        text = f"[s, {entry}; {terms()} {terms()}]"
        assert outcome(text) == outcome(text.replace("s", "x")), text


def test_a_delay_option_is_a_delay():
    text = "tf(12.8, [16.7 1], 'IODelay', 2, 'InputName', 'reflux')"
    assert cp.rational(text) == cp.matrix("12.8*exp(-2s)/(16.7s + 1)")


def test_a_table_from_pandas():
    assert read_bytes(b",0,1\n0,1.5,2\n1,3,4\n", "a.csv") == cp.matrix([[1.5, 2], [3, 4]])


def test_arrays_as_scipy_has_them(tmp_path):
    np, io = pytest.importorskip("numpy"), pytest.importorskip("scipy.io")
    A, B, C = np.array([[0, 1], [-2, -3]]), np.array([0, 1]), np.array([1, 0])
    assert cp.plant((A, B, C, 0)) == MODEL
    io.savemat(tmp_path / "a.mat", {"A": A, "B": B, "C": C, "dt": True})
    saved = cp.load(tmp_path / "a.mat")
    assert saved.dt is True and saved.B == MODEL.B
