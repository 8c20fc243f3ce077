"""The names of signals in scripts and in .mat files. Expected names are MATLAB's, Octave's and python-control's."""

import pickle
import shutil
import subprocess

import numpy as np
import pytest

import coprime as cp
from coprime.formats.files.lti_objects import read_model
from coprime.formats.files.variables import Instance
from coprime.formats.reading import Reading

Y, U = ("x", "v"), ("F", "w")
NO_Y, NO_U = ("y1", "y2"), ("u1", "u2")
MATRICES = "[-1 0; 1 -2], eye(2), [1 0; 1 1], eye(2)"
MODELS = [f"ss({MATRICES}", "tf({1, 2; 3, 1}, {[1 1], [1 2]; [1 3], 1}", f"dss({MATRICES}, 2*eye(2)"]
NAMED = "'InputName', {'F', 'w'}, 'OutputName', {'x'; 'v'}"
IN_PYTHON = "import control as ct\nG = ct.ss([[-1, 0], [1, -2]], [[1, 0], [0, 1]], [[1, 0], [1, 1]], 0"
LABELLED = f"{IN_PYTHON}, inputs=['F', 'w'], outputs=('x', 'v'))\n"
octave = pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")


def names(G):
    return G.outputs, G.inputs


@pytest.mark.parametrize(
    ("rest", "inputs"),
    [
        (", 'InputName', {'F', 'w'});", U),
        (", 'inname', {'F'; ''});", ("F", "u2")),
        (", 'InputName', 'e');", ("e(1)", "e(2)")),
        (", 'inname', 'e');", ("e1", "e2")),
        (', \'InputName\', ["F", "w"]);', U),
        (", 'Name', 'u', 'InputName', {'F', 'w'}, 'InputDelay', 2);", U),
        ("); G.InputName = {'F', 'w'};", U),
        ('); G.u = ["F"; "w"];', U),
        ("); G.InputName{2} = 'w'; G.u(1) = {'F'};", U),
        ("); list = {'F', 'w'}; set(G, 'inputname', list);", U),
        ("); G = set(G, 'inname', {'F', 'w'});", U),
        ("); G.y = {'F', 'w'}; G.u = G.y;", U),
        ("); G.u = {'F', 'w'}; step(G); G.Ts = 0;", U),
        (", 'InputName', {'a', 'b'}); G.u = unknown(3);", NO_U),
        (", 'InputName', unknown(3));", NO_U),
        (", 'InputName', unknown);", NO_U),
        ("); G.InputName = unknown;", NO_U),
        ("); G.InputName = 3;", NO_U),
        ("); G.InputName = {'a', 'b', 'c'};", NO_U),
        ("); G.InputName = {'a', 'a'};", NO_U),
        (f"); G.u = {{'{'a' * 999}', 'w'}};", ("a" * 61 + "...", "w")),
    ],
)
def test_matlab_names_its_signals(rest, inputs):
    for model in MODELS:
        G = cp.loads(f"G = {model}{rest}", name="G")
        assert G.inputs == inputs
        assert "Delay" in rest or G == cp.loads(f"G = {model});")


@pytest.mark.parametrize(
    ("expression", "outputs", "inputs"),
    [
        ("G*H", Y, ("c", "d")),
        ("series(G, H)", ("a", "b"), U),
        ("-G/2", Y, U),
        ("3*G - 1", Y, U),
        ("G*tf(1, [1 1])", Y, U),
        ("G*[0 1; 1 0]", Y, NO_U),
        ("G + H", NO_Y, NO_U),
        ("G.'", NO_Y, NO_U),
        ("inv(G)", U, Y),
        ("G/H", Y, ("a", "b")),
        ("[G, H]", NO_Y, (*U, "c", "d")),
        ("[G; eye(2)]", (*Y, "y3", "y4"), U),
        ("append(G, H)", (*Y, "a", "b"), (*U, "c", "d")),
        ("feedback(G, H)", Y, U),
        ("minreal(ss(tf(G)))", Y, U),
        ("c2d(G, 0.1)", Y, U),
        ("pade(G*exp(-tf('s')), 1)", Y, U),
        ("G([2 1], 2)", ("v", "x"), ("w",)),
        ("G('v', 'F')", ("v",), ("F",)),
        ("G({'v', 'x'}, :)", ("v", "x"), U),
        ("G('v', 'F')*tf(1, [1 1])", ("v",), ("u1",)),
    ],
)
def test_connections_in_matlab(expression, outputs, inputs):
    for model in MODELS[:2]:
        script = f"G = {model}, {NAMED});\nH = G; H.u = {{'c', 'd'}}; H.y = {{'a', 'b'}};\nP = {expression};"
        assert names(cp.loads(script, name="P")) == (outputs, inputs)


def test_a_name_picks_its_channel():
    script = f"G = {MODELS[0]}, {NAMED});\nP = G('v', 'F'); Q = G(2, 1); R = G('z', 1);"
    assert cp.loads(script, name="P") == cp.loads(script, name="Q")
    with pytest.raises(cp.ParseError, match="no output is named 'z': the outputs are x, v"):
        cp.loads(script, name="R")
    script = f"{LABELLED}P = G['v', 'F']\nQ = G[1, 0]"
    assert cp.loads(script, name="P") == cp.loads(script, name="Q")


@pytest.mark.parametrize(
    "script",
    [
        f"{LABELLED}P = G",
        f"{LABELLED}P = G[['v', 'x'], ['w']]",
        f"{LABELLED}P = ct.tf(G)['x', :]",
        f"{LABELLED}P = G.sample(0.1, outputs=['a', 'b'])",
        f"{LABELLED}P = ct.ss(G, inputs=G.output_labels)",
        f"{LABELLED}G.set_inputs(['a', 'b'])\nP = G",
        f"{LABELLED}G.update_names(outputs=['a', 'b'])\nP = G",
        f"{IN_PYTHON}, inputs=2, outputs=['e[0]', 'e[1]'])\nP = G['e[1]', 1]",
        "import control as ct\nP = ct.tf([1], [1, 1], inputs='F', outputs='x')",
    ],
)
def test_scripts_agree_with_python_control(script):
    pytest.importorskip("control")
    exec(script, scope := {})
    assert names(cp.loads(script, name="P")) == names(cp.plant(scope["P"]))


def test_a_label_that_python_would_have_to_compute():
    assert names(cp.loads(f"{IN_PYTHON}, inputs=open('f').read(), outputs=['x', 'v'])")) == (Y, NO_U)


def test_parameters_keep_names():
    P = cp.parametric("m = 2; G = tf(1, [m 1], 'InputName', 'F'); G.y = 'x';", free="m")
    assert names(P) == names(P.at(m=3)) == names(pickle.loads(pickle.dumps(P)).fix(m=1)) == (("x",), ("F",))


@pytest.mark.parametrize("name", [None, "K"])
def test_a_saved_mat_file(tmp_path, name):
    for G in cp.realize("[1/(s+1), 2/s]"), cp.matrix("[1/(s+1), exp(-s)]"):
        cp.save(cp.plant(G, inputs=["", "θ w"], outputs="x"), tmp_path / "g.mat", name=name)
        assert names(cp.load(tmp_path / "g.mat")) == (("x",), ("u1", "θ w"))


def test_a_run_of_python(tmp_path):
    pytest.importorskip("control")
    (tmp_path / "g.py").write_text(f"{IN_PYTHON}, inputs=['F', 'u[1]'], outputs=list('xv'))")
    assert names(cp.load(tmp_path / "g.py", run=True)) == (Y, ("F", "u2"))


@octave
def test_octave_runs_an_export_and_saves_its_names(tmp_path):
    G = cp.plant(cp.realize("[1/(s+1), 2/s]"), inputs=["'); error('a", ""], outputs="%x\\n")
    script = f"pkg load control\n{cp.dumps(G, 'matlab')}\n"
    (tmp_path / "g.m").write_text(script)
    command = ["octave", "--no-gui", "-q", "--eval", "g; save -v7 g.mat G; save -text t.mat G"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    (tmp_path / "loads.m").write_text("load g.mat\nP = 2*G;")
    found = [cp.load(tmp_path / file) for file in ("g.mat", "t.mat")]
    found += [cp.load(tmp_path / "g.m", run=True), cp.load(tmp_path / "loads.m", name="P")]
    assert list(map(names, found)) == [names(G)] * 4


def test_typed_calls_have_names():
    assert names(cp.matrix("tf([1], [1, 1], inputs=['F'], outputs=['y[0]'])")) == (("y1",), ("F",))
    assert names(cp.plant("ss(-1, 1, 1, 0, 'StateName', 'q', 'OutputName', {'x'''})")) == (("x'",), ("u1",))


def test_brackets_join_texts_in_the_field_of_a_struct():
    assert cp.loads("clear; p.u = ['a', 'b']; G = tf(1, [1 1], 'InputName', p.u);").inputs == ("ab",)


@pytest.mark.parametrize(
    ("header", "inputs"),
    [
        ([1, 2, 2, 1, 1, 3], ("F", "θ w")),
        ([1, 2, 2, 1, 2**64 - 1, 1], ("u1", "F")),
        ([1, 2, 2**40, 2**40, 1, 3], NO_U),
        ([2, 2, 2, 1, 1, 3], NO_U),
    ],
)
def test_matlab_saves_names_as_an_array_of_strings(header, inputs):
    words = np.array([*header, int.from_bytes("Fθ w".encode("utf-16-le"), "little")], "u8")
    data = {"a": -np.eye(1), "b": np.ones((1, 2)), "c": np.eye(1), "d": np.zeros((1, 2)), "Ts": np.zeros(1)}
    model = Instance("ss", {"Data_": data, "InputName_": Instance("string", {"any": words})})
    assert read_model(Reading(), model).inputs == inputs


def test_a_label_of_python_control_is_no_position():
    start = "import control as ct\nP = ct.ss([[-1]], [[1, 2, 3]], [[1]], 0"
    for rest in (
        ", inputs=['u[1]', 'u[2]', 'u[3]'])\nG = P[0, 'u[2]']",
        ")\nG = P[0, 1:][0, 'u[1]']",
        ", inputs=['a', 'b', 'c'])\nQ = P\nP.set_inputs(['b', 'a', 'c'])\nG = Q[0, 'a']",
    ):
        with pytest.raises(cp.ParseError):
            cp.loads(start + rest, name="G")
