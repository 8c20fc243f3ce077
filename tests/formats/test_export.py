"""Every export reads back, and saving is atomic."""

import json
import os
import random
from fractions import Fraction
from pathlib import Path

import pytest
from support import each_field, random_matrix, random_nonsingular, random_poly

import coprime as cp
from coprime import s, z
from coprime.formats import FORMATS

SAMPLES = Path(__file__).parent / "samples"
each_format = pytest.mark.parametrize("format", FORMATS)


def _values(generator, field):
    f = random_poly(generator, 2, field) * cp.poly("s", field=field) + 1
    yield from (f, f * 0, f**0 * -3, -f / (f + cp.poly("s^4", field=field)))
    for p, m in [(0, 0), (0, 2), (2, 0), (1, 1), (1, 3), (3, 1), (2, 2), (1, 12)]:
        N = random_matrix(generator, p, m, 2, field)
        yield from (N, N / f)
        if m < 12:
            yield cp.RightFraction(N, random_nonsingular(generator, m, 1, field) if m else N[:0, :0])
            yield cp.LeftFraction(N, random_nonsingular(generator, p, 1, field) if p else N[:0, :0])
        for n, degree in [(0, 1), (1, 0), (2, 2)]:
            parts = [random_matrix(generator, *shape, 0, field) for shape in ((n, n), (n, m), (p, n))]
            yield cp.StateSpace(*parts, random_matrix(generator, p, m, degree, field))


def _check(x, format):
    text = cp.dumps(x, format)
    back = cp.loads(text)
    if format == "json":
        assert (type(back), type(getattr(back, "dt", 0))) == (type(x), type(getattr(x, "dt", 0)))
    elif isinstance(x, cp.Poly | cp.RationalFunction):
        back = cp.rational(back)
    assert (back, back.field, back.var) == (x, x.field, x.var), text
    dt, expected = getattr(back, "dt", 0), getattr(x, "dt", 0)
    assert (dt is True, float(dt)) == (expected is True, float(expected)), text


@each_format
@each_field
def test_every_value_reads_back(format, field):
    for x in _values(random.Random(1), field):
        _check(x, format)


@each_format
@pytest.mark.parametrize("dt", [True, 0.1, 1.0, 1e-7, 1 / 3, Fraction(1, 3), Fraction(2)], ids=repr)
def test_the_sampling_time_reads_back(format, dt):
    for var in ("z", "q"):
        G = cp.matrix(f"[1/({var} - 0.5), 2]", dt=dt)
        for x in (G, G(1), cp.right_fraction(G), cp.realize(G), cp.realize(G * cp.poly(var))):
            _check(x, format)


@each_format
@pytest.mark.parametrize(
    "var", ["x", "λ", "lambda", "ω", "t_1", "i", "pi", "e", "d", "n", "D", "N", "A", "E", "Time", "exp", "µ"]
)
def test_the_variable_reads_back(format, var):
    G = cp.matrix(f"[{var}, 1/(2*{var} + 1); {var}^-2, {var}^2]", var=var)
    for x in (G, G[0, 0], G[0, 1], cp.right_fraction(G), cp.realize(G[:1, 1:])):
        _check(x, format)


@each_format
def test_long_numbers_read_back(format):
    c = Fraction(7**6000, 3**10_000)
    _check(cp.RationalMatrix([[c * s**2 - 1, 1 / (s + c)]]), format)


@each_format
def test_a_result_is_read_part_by_part(format):
    result = cp.extended_gcrd("[s^2/2, 1]", "[s, 0; 1, s]")
    for name in ("G", "X", "A0"):
        spelled = cp.loads(cp.dumps(result, format), name=name)
        assert spelled == getattr(result, name)
    with pytest.raises(cp.ParseError, match="with name"):
        cp.loads(cp.dumps(result, format))
    family = cp.assign_denominator("1/(s^2 - 1)", poles=[-1, -2, -3])
    assert "mu" in cp.dumps(family, format)


def test_the_texts_are_those_of_each_language():
    G = cp.matrix("[1/(s+1), s^2/2]")
    assert [cp.dumps(G, format) for format in ("matlab", "mathematica", "maple", "latex")] == [
        "s = tf('s');\nG = [1/(s + 1), 0.5*s^2];",
        "{{1/(s + 1), 1/2*s^2}}",
        "Matrix([[1/(s + 1), 1/2*s^2]])",
        r"\begin{bmatrix} \frac{1}{s + 1} & \frac{1}{2} s^{2} \end{bmatrix}",
    ]
    assert cp.dumps(s * 3**40, "matlab") == f"syms s\nG = sym('{3**40}')*s;"
    with pytest.raises(cp.CoprimeError, match="choose from text, json"):
        cp.dumps(G, "word")


def test_sympy_itself_reads_its_export_exactly():
    sympy = pytest.importorskip("sympy")
    G = cp.matrix("[1/3, (z/7 + 1)/(z^2 + 1/2)]", dt=0.1)
    with pytest.warns(RuntimeWarning, match="no sampling period.*dt=0.1"):
        assert sympy.sympify(cp.dumps(G, "sympy")) == cp.to_sympy(G)


VERSION_1 = {
    "poly": lambda: cp.poly("3λ^2 + 6", field=cp.GF(7)),
    "rational_function": lambda: (s / 2 - 1) / (s**2 + 3),
    "poly_matrix": lambda: cp.PolyMatrix([[s, 0], [Fraction(-1, 3), s**2 + 1]]),
    "empty_matrix": lambda: cp.PolyMatrix.zero(0, 3),
    "rational_matrix": lambda: cp.RationalMatrix([[1 / (z - 0.5), 2]], dt=0.1),
    "state_space": lambda: cp.StateSpace([[0, 1], [-2, 0.5]], [0, 1], [[1, 0]], [[z]], dt=Fraction(1, 3)),
    "left_fraction": lambda: cp.LeftFraction(cp.PolyMatrix([[1, z]]), z**2),
    "right_fraction": lambda: cp.RightFraction(cp.PolyMatrix([[1], [s]]), s**2 + s),
}


@pytest.mark.parametrize("name", VERSION_1)
def test_files_of_version_1_keep_their_meaning(name):
    x, expected = cp.load(SAMPLES / f"{name}.json"), VERSION_1[name]()
    assert (type(x), x, x.field, x.var) == (type(expected), expected, expected.field, expected.var)
    assert repr(getattr(x, "dt", 0)) == repr(getattr(expected, "dt", 0))


def test_a_newer_version_is_refused():
    data = json.loads(cp.dumps(s, "json"))
    assert data["version"] == 1
    with pytest.raises(cp.ParseError, match=r"version 4.*newer coprime"):
        cp.loads(json.dumps(data | {"version": 4}))


@pytest.mark.parametrize(
    "extension", ["txt", "json", "tex", "m", "wl", "mpl", "py", "csv", "tsv", "mat", "npz", "MAT"]
)
def test_save_by_extension(extension, tmp_path):
    if extension.lower() in ("mat", "npz"):
        pytest.importorskip("scipy")
    path, G = tmp_path / f"plant.{extension}", cp.matrix("[1/(z - 0.5), -z; 1/2, 0]", dt=0.25)
    for x in (G, G[:1, :1], G[:, :1], cp.StateSpace([[0.1, 1], [0, 0.2]], [0, 1], [[1, 0]], dt=True)):
        if extension not in ("csv", "tsv") or not isinstance(x, cp.StateSpace):
            cp.save(x, path)
            assert (cp.load(path), cp.load(path).dt) == (x, x.dt)
    assert list(tmp_path.iterdir()) == [path]


def test_a_sheet_holds_no_formula_or_date(tmp_path):
    cp.save("[-s, 1/3, -3/2, s + 1]", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "'-s,'1/3,-1.5,s + 1\n"


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_leaves_the_old_file_whole(step, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    cp.save(s, path := tmp_path / "a.json")
    with pytest.raises(cp.CoprimeError):
        cp.save("[1, 2", path)
    monkeypatch.setattr(os, step, full)
    with pytest.raises(cp.CoprimeError, match="no space left"):
        cp.save(z, path)
    assert (cp.load(path), list(tmp_path.iterdir())) == (s, [path])


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_saving_keeps_a_link_and_the_mode(tmp_path):
    cp.save(s, path := tmp_path / "a.json")
    path.chmod(0o600)
    (link := tmp_path / "link.json").symlink_to(path)
    cp.save(z, link)
    assert (link.is_symlink(), cp.load(path), path.stat().st_mode & 0o777) == (True, z, 0o600)
