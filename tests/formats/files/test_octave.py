"""Files that Octave writes."""

import os
import random
import shutil
import subprocess

import pytest

import coprime as cp
from coprime.formats.files.loading import read_bytes

FORMATS = ["-v6", "-v7", "-text"]
MODELS = {
    "lag": ("tf([0.1 2], [1 0.3 5])", cp.matrix("(0.1*s + 2)/(s^2 + 0.3*s + 5)")),
    "wide": ("tf({1, 2, 3; 4, 5, [1 0]}, {1, 1, 1; 1, 1, [1 7]})", cp.matrix("[1, 2, 3; 4, 5, s/(s + 7)]")),
    "factored": ("zpk(-1, [-2+i, -2-i], 4)", cp.matrix("4*(s + 1)/(s^2 + 4*s + 5)")),
    "sampled": ("tf(1, [1 -0.5], 0.1)", cp.matrix("1/(z - 0.5)", dt=0.1)),
    "unsampled": ("tf(1, [1 -0.5], -1)", cp.matrix("1/(z - 0.5)")),
    "filtered": ("filt([1 2], [1 3 4], 2)", cp.matrix("(z^2 + 2*z)/(z^2 + 3*z + 4)", dt=2)),
    "states": ("ss([0 1; -2 -3], [0; 1], [1 0], 0.5, 'inname', 'Öl')", cp.matrix("1/(s^2 + 3*s + 2) + 0.5")),
    "diagonal": ("ss(-eye(2), eye(2), 1:2, [0 0], 0.25)", cp.matrix("[1/(z + 1), 2/(z + 1)]", dt=0.25)),
    "descriptor": ("dss(eye(2), [0; 1], [-1 0], 0, [0 1; 0 0])", cp.matrix("[s]")),
    "gain": ("ss([1 2])", cp.matrix("[1, 2]")),
}
ARRAYS = {
    "full": ("[0.1 2 3; 4 5 1/3]", [[0.1, 2, 3], [4, 5, 1 / 3]]),
    "thin": ("sparse([0 2 0; 3 0 0])", [[0, 2, 0], [3, 0, 0]]),
    "short": ("single([0.1 2])", [[0.1, 2]]),
    "whole": ("int8([1 2 3; 4 5 6])", [[1, 2, 3], [4, 5, 6]]),
    "steps": ("7:-2:2", [[7, 5, 3]]),
    "scaled": ("2*eye(2, 3)", [[2, 0, 0], [0, 2, 0]]),
}
OTHERS = r"""
a_text = "x\n# name: full\n# type: scalar\n1"; rows = ['ab'; 'cd'; 'ef']; signs = 'é上'; none = ''; e = {};
bits = sparse([true false]); lines = ['é'; 'ü']; block = repmat('a', [1 2 2]); nothing = struct('a', {});
cube = ones(2, 2, 2); yes = true; mask = [true false]; z = [1+2i NA Inf]; sz = sparse([1i 0]); t = 0:0.1:1;
rig.inner.G = lag; rig.after = 3; plants = {lag, 'x'; states, sampled}; runs = struct('G', {lag, wide});
global shared; shared = 1;
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("octave")
    program = shutil.which("octave-cli") or shutil.which("octave")
    if not program and not os.environ.get("COPRIME_REQUIRE_OCTAVE"):
        pytest.skip("Octave is not installed")
    lines = [
        "pkg load control",
        *(f"{name} = {code};" for name, (code, _) in (MODELS | ARRAYS).items()),
        OTHERS,
    ]
    for option in [*FORMATS, "-binary", "-zip"]:
        lines += [f"save {option} all{option}.mat", f"save {option} one{option}.mat lag"]
    lines += ["save plain.mat lag", "save plain lag", "save plain.txt lag"]
    lines += ["save -ascii -double ascii.mat full", "csvwrite('written.csv', [0.07 9.2])"]
    lines += ["k = 1; zz = @(x) k*x; k = 2; f = @sin; save handles.mat k zz f"]
    (folder / "write.m").write_text("\n".join(lines), encoding="utf-8")
    subprocess.run([program, "-qf", "write.m"], cwd=folder, capture_output=True, timeout=100, check=True)
    return folder


@pytest.mark.parametrize("option", FORMATS)
def test_a_workspace(folder, option):
    expected = {name: G for name, (_, G) in MODELS.items()}
    inner = {"rig.inner.G": "lag", "plants{2}": "states", "plants{4}": "sampled", "runs(2).G": "wide"}
    expected |= {name: expected[model] for name, model in inner.items()}
    expected |= {name: cp.matrix(rows) for name, (_, rows) in ARRAYS.items()}
    for name, G in expected.items():
        found = cp.load(folder / f"all{option}.mat", name=name)
        assert (cp.matrix(found), found.dt) == (G, G.dt), name


@pytest.mark.parametrize("file", ["one-v6.mat", "one-v7.mat", "plain.mat", "plain", "plain.txt"])
def test_one_model(folder, file):
    assert cp.load(folder / file) == MODELS["lag"][1]


def test_bare_tables(folder):
    assert cp.load(folder / "ascii.mat") == cp.matrix(ARRAYS["full"][1])
    assert cp.load(folder / "written.csv") == cp.matrix("[0.07 9.2]")


def test_text_with_the_line_ends_of_windows(folder):
    data = (folder / "plain.mat").read_bytes().replace(b"\n", b"\r\n")
    assert read_bytes(data, "a.mat") == MODELS["lag"][1]


def test_what_a_function_captured_is_no_variable(folder):
    assert cp.load(folder / "handles.mat", name="k") == cp.matrix([[2]])


@pytest.mark.parametrize("option", ["-binary", "-zip"])
def test_other_formats_name_the_way_out(folder, option):
    with pytest.raises(cp.ParseError, match=r"Octave's .* -v7"):
        cp.load(folder / f"one{option}.mat")


@pytest.mark.parametrize("option", ["-v6", "-text"])
def test_a_damaged_file_gives_a_value_or_our_error(folder, option):
    data, rng, refused = (folder / f"all{option}.mat").read_bytes(), random.Random(0), 0
    for _ in range(60):
        changed = bytearray(data[: rng.choice([None, None, rng.randrange(200, len(data))])])
        for _ in range(3):
            changed[rng.randrange(128, len(changed))] = rng.choice(b"\0\1\2\16-09 \n")
        try:
            read_bytes(changed, "a.mat", name="lag")
        except cp.CoprimeError:
            refused += 1
    assert refused
