"""The files that a script names."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.io

import coprime as cp
from coprime.formats import read_bytes
from coprime.formats.choice import origin_of

LAG = cp.matrix("1/(2*s + 3)")
USE = "G = tf(1, [m c]);"
PYTHON_USE = "import control as ct\nG = ct.tf([1], [m, c])"
MAKER = "function H = make(a)\n  H = tf(1, [a other()]);\nend\nfunction c = other()\n  c = 3;\nend\n"


@pytest.fixture
def folder(tmp_path):
    """Write files, and give the path of the first."""
    root = tmp_path / "project"
    (root / "data").mkdir(parents=True)
    scipy.io.savemat(root / "rig.mat", {"m": 2.0, "c": 3.0, "log": np.ones((600, 600)), "motor": {"J": 2.0}})
    scipy.io.savemat(root / "data" / "other rig.mat", {"m": 2.0, "c": 7.0})
    np.save(root / "den.npy", [2.0, 3.0])
    np.savez(root / "parts.npz", den=[2, 3])

    def write(files):
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        return root / next(iter(files))

    return write


MATLAB = [
    (f"load rig\n{USE}", {}),
    (f"m = 5; load('rig.mat'); {USE}", {}),
    (f"c = 3; load('data/other rig.mat', 'm'); {USE}", {}),
    (f"c = 3; load 'data\\other rig' m*\n{USE}", {}),
    ("S = load(fullfile('data', 'other rig.mat')); G = tf(1, [S.m 3]);", {}),
    ("load rig motor; G = tf(1, [motor.J 3]);", {}),
    ("load 2-k.txt; G = tf(1, X2_k(2, :));", {"2-k.txt": "% made by hand\n0 1\n2, 3e0\n"}),
    ("G = tf(1, load('k.dat'));", {"k.dat": "2 3"}),
    (f"c = 3; load m.dat; {USE}", {"m.dat": "# Created by Octave\n# name: m\n# type: scalar\n2\n"}),
    (f"load missing; m = 2; c = 3; {USE}", {}),
    ("G = tf(1, csvread('k.csv'));", {"k.csv": "2,3"}),
    (f"setup\n{USE}", {"setup.m": "m = 2; c = 3;"}),
    (f"c = 1; setup; c = c + 1; {USE}", {"setup.m": "m = 2; c = 2*c; plot(m, c)"}),
    (
        f"run data/setup.m\n{USE}",
        {"data/setup.m": "inner", "data/inner.m": "m = 2; c = 3;", "inner.m": "m = 9;"},
    ),
    ("run('model'); step(G)", {"model.m": "clear all; G = tf(1, [2 3]);"}),
    ("G = make(2);", {"make.m": MAKER}),
    ("addpath(genpath(pwd)); G = make(2);", {"lib/deep/make.m": MAKER}),
    (
        f"addpath one; addpath two; setup; {USE}",
        {"one/setup.m": "m = 1; c = 1;", "two/setup.m": "m = 2; c = 3;"},
    ),
    (f"m = f(2); c = 3; {USE}", {"f.m": "function y = f(n)\nif n < 2, y = 1; else, y = n*f(n - 1); end"}),
    (f"cd(fileparts(mfilename('fullpath'))); load rig; {USE}", {}),
]


@pytest.mark.parametrize(("script", "others"), MATLAB)
def test_matlab(folder, script, others):
    assert cp.load(folder({"main.m": script, **others})) == LAG


MODULE = "import control as ct\nm = 2\nc = 3\ndef make():\n    return ct.tf([1], [m, c])\n"
PYTHON = [
    (
        f"from rig import m, c\n{PYTHON_USE}",
        {"rig.py": "m = 2\nc = 3\nif __name__ == '__main__':\n    c = 4"},
    ),
    ("from rig import *\nG = ct.tf([1], [m, c])", {"rig.py": MODULE}),
    ("from rig import *\nm = 5\nG = make()", {"rig.py": MODULE}),
    ("import rig as r\nm = 5\nG = r.make()", {"rig.py": MODULE}),
    ("import rig\nrig.m = 4\nrig.c *= 2\nG = 2*rig.make()", {"rig.py": MODULE}),
    (
        f"from data.rig import mass as m\nc = 3\n{PYTHON_USE}",
        {"data/rig.py": "import math\nc = 9\nmass = math.sqrt(4)"},
    ),
    (
        f"from a import m\nfrom a import c\n{PYTHON_USE}",
        {"a.py": "import b\nm = b.m - 5\nc = 3", "b.py": "m = 7"},
    ),
    (f"c = 3\nfrom rig import *\n{PYTHON_USE}", {"rig.py": "__all__ = ['m']\nm = 2\nc = 9"}),
    (
        "from rig import motor\nG = motor",
        {"rig.py": "from control import tf\nG = tf(1, [1, 1])\nmotor = tf(1, [2, 3])"},
    ),
    ("from rig import motor", {"rig.py": "from control import tf\nG = tf(1, [1, 1])\nmotor = tf(1, [2, 3])"}),
    (
        f"from scipy.io import loadmat\nd = loadmat('rig')\nm, c = d['m'][0, 0], d['c'][0][0]\n{PYTHON_USE}",
        {},
    ),
    (f"import numpy as np\nm, c = np.load('den.npy')\n{PYTHON_USE}", {}),
    (f"import numpy as np\nm, c = np.load('parts.npz')['den']\n{PYTHON_USE}", {}),
    (
        f"import numpy\nm, c = numpy.loadtxt('k.csv', delimiter=',', skiprows=1)\n{PYTHON_USE}",
        {"k.csv": "m,c\n2,3"},
    ),
]


@pytest.mark.parametrize(("script", "others"), PYTHON)
def test_python(folder, script, others):
    assert cp.load(folder({"main.py": script, **others})) == LAG


def test_python_itself_gives_those_values(folder, tmp_path):
    """One process runs them all, each with modules of its own."""
    pytest.importorskip("control")
    check = """
import json, os, runpy, sys
for script, others in json.load(sys.stdin):
    for name, text in {"main.py": script, **others}.items():
        open(name, "w").write(text)
    for name in ("rig", "a", "b", "data", "data.rig"):
        sys.modules.pop(name, None)
    sys.path_importer_cache.clear()
    left = runpy.run_path("main.py")
    assert abs(left.get("G", left.get("motor"))(1) - 1/5) < 1e-12, script
"""
    root = folder({"main.py": ""}).parent
    subprocess.run(
        [sys.executable, "-B", "-c", check], cwd=root, input=json.dumps(PYTHON).encode(), check=True
    )


def test_a_notebook_runs_a_script(folder):
    cells = [{"cell_type": "code", "source": x} for x in ("%matplotlib inline\n%run rig.py", PYTHON_USE)]
    script = "m = 2\nif __name__ == '__main__':\n    c = 3"
    assert cp.load(folder({"main.ipynb": json.dumps({"cells": cells}), "rig.py": script})) == LAG


def test_saved_numbers_mean_what_they_do_alone(folder):
    path = folder({"main.m": "load saved\nG = ss(A, imag(z), 1, 0, 0.1);"})
    scipy.io.savemat(path.with_name("saved.mat"), {"A": [[1 / 3]], "z": [[1 + 2j]]})
    assert cp.load(path) == cp.StateSpace([["1/3"]], [[2]], [[1]], dt=0.1)


def test_the_origin_names_the_neighbours(folder):
    G = cp.load(folder({"main.m": "\nsetup", "setup.m": "load rig\n\n\nG = make(m);", "make.m": MAKER}))
    assert origin_of(G).place == ("G", 2, None)
    assert "It also read setup.m, rig.mat and make.m." in origin_of(G).sentences()


def test_a_line_counts_in_the_script_itself(folder):
    path = folder({"main.m": "model\nG = 2*G;\n", "model.m": "\n\n\n\nG = tf(1, [2 3]);"})
    assert (cp.load(path, name="G@1"), cp.load(path, name="G@2")) == (LAG, 2 * LAG)


@pytest.mark.parametrize(
    "files",
    [
        {"main.m": f"setup; {USE}", "setup.m": "m = 2; c = 3;"},
        {"main.m": f"load rig; {USE}"},
        {"main.py": f"from rig import *\n{PYTHON_USE}", "rig.py": "m = 2\nc = 3"},
    ],
)
def test_a_constant_of_a_neighbour_can_be_freed(folder, files):
    P = cp.parametric(folder(files), free="m")
    assert (str(P), P.nominal) == ("[1/(m*s + 3)]", {"m": 2})


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"main.m": f"setup\n{USE}", "setup.m": "c = 3;\nm = rand(1);"},
            r"\(setup.m, line 2, column 5\)\n    m = rand",
        ),
        ({"main.m": "G = tf(1, f(2));", "f.m": "function y = f(x)\ny = rand(x);"}, r"\(f.m, line 2"),
        ({"main.py": f"from a import *\n{PYTHON_USE}", "a.py": "c = 3\nm = input()"}, r"\(a.py, line 2"),
        (
            {"main.py": f"from a import m, c\n{PYTHON_USE}", "a.py": "c = 3\nm = ("},
            r"not valid Python.*\(a.py, line 2",
        ),
        ({"main.m": f"m = 2; c = 3; load missing\n{USE}"}, "there is no file missing.mat"),
        ({"main.m": "load k.txt\nG = tf(1, k);", "k.txt": "1 2\n3"}, "k.txt is no table of numbers"),
        ({"main.m": "load rig\nG = ss(log, 1, 1, 0);"}, "log in rig.mat is not read"),
        ({"main.m": f"aa\n{USE}", "aa.m": "m = 2; c = 3; bb", "bb.m": "aa"}, "aa.m → bb.m → aa.m"),
        ({"main.m": f"m = 2; c = 3; run main\n{USE}"}, "main.m → main.m"),
        (
            {
                "main.py": f"from a import *\n{PYTHON_USE}",
                "a.py": "from b import *",
                "b.py": "from a import *",
            },
            "circle",
        ),
        (
            {"main.m": f"m = 2; c = 3; f(1); {USE}", "f.m": "function f(x)\nassignin('caller', 'm', x);"},
            "f may change",
        ),
        (
            {"main.m": f"global m\nm = 2; c = 3; f(1); {USE}", "f.m": "function f(x)\nglobal m\nm = x;"},
            "f may change",
        ),
        ({"main.m": f"cd data; load rig; {USE}"}, "changes its folder"),
        ({"main.m": f"m = 5; save rig m; load rig; {USE}"}, "the script itself writes it"),
        (
            {"main.m": f"m = 2; c = 3; setup; {USE}", "setup.m": "if m, return, end\nc = 4;"},
            "may return early",
        ),
        (
            {"main.m": "G = tf(1, conv(2, 3));", "conv.m": "function y = conv(a, b)\ny = [a b];"},
            "or that of a toolbox",
        ),
        (
            {"main.m": "G = make(2);\nfunction c = other()\nc = 4;\nend", "make.m": MAKER},
            "different functions by other",
        ),
        ({"main.m": f"d1; {USE}", **{f"d{k}.m": f"d{k + 1}; " * 9 for k in range(1, 7)}}, "limit of 200"),
    ],
)
def test_refusals(folder, files, message):
    with pytest.raises(cp.CoprimeError, match=message):
        cp.load(folder(files), name="G")


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
@pytest.mark.parametrize(
    "line",
    ["run ../outer.m", "run('{outer}')", "run link.m", "link", "run away/outer", "addpath ..; outer", "pipe"],
)
def test_only_plain_files_of_the_folder_are_read(folder, tmp_path, line):
    (outer := tmp_path / "outer.m").write_text("m = 2; c = 3;")
    path = folder({"main.m": f"{line.format(outer=outer)}\n{USE}"})
    path.with_name("link.m").symlink_to(outer)
    path.with_name("away").symlink_to(tmp_path)
    os.mkfifo(path.with_name("pipe.m"))
    with pytest.raises(cp.ParseError):
        cp.load(path)


def test_text_has_no_folder(folder, monkeypatch):
    path = folder({"main.m": f"load rig\n{USE}"})
    monkeypatch.chdir(path.parent)
    assert cp.load("main.m") == LAG
    for read in (cp.loads, lambda text: read_bytes(text.encode(), "main.m")):
        with pytest.raises(cp.ParseError):
            read(path.read_text())
