"""Scripts in their own interpreters. MATLAB's part is played by a mock, so its driver is tested only in Octave."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import coprime as cp
from coprime.cli import main
from coprime.formats import read_bytes
from coprime.formats.files.running import child

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and executable scripts")
octave = pytest.mark.skipif(
    not shutil.which("octave-cli") and not os.environ.get("COPRIME_REQUIRE_OCTAVE"), reason="needs Octave"
)

LAG = cp.matrix("1/(2*s + 3)")
ARRAYS = "num, den = eval('[1], [2, 3]')\n"
"""The reader refuses this, and a run needs no library for it."""
LINGERING = """
import os, subprocess, sys, tempfile, time
sleep = [sys.executable, "-c", "import time; time.sleep(100)"]
started = [subprocess.Popen(sleep, start_new_session=x).pid for x in {False, sys.platform == "linux"}]
tempfile.mkstemp()
with open("part", "w") as file:
    print(os.getpid(), *started, file=file)
os.rename("part", "pids")
"""


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Write a script. Afterwards no temporary file may be left."""
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv("COPRIME_OCTAVE", "octave-cli")
    for name in ("COPRIME_MATLAB", "COPRIME_PYTHON"):
        monkeypatch.delenv(name, raising=False)

    def write(text, name="plant.py"):
        (path := tmp_path / "it's here" / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
        return path

    yield write
    until(lambda: not any(temporary.iterdir()))


def until(holds):
    for _ in range(3_000):
        if holds():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


def have_ended(path):
    def is_gone(pid):
        try:
            os.kill(int(pid), 0)
        except ProcessLookupError:
            return True
        return False

    return all(map(is_gone, path.with_name("pids").read_text().split()))


def notebook(*cells, language="python"):
    code = [{"cell_type": "code", "source": x} for x in cells]
    return json.dumps({"cells": code, "metadata": {"kernelspec": {"language": language}}})


@pytest.mark.parametrize(
    "text",
    [
        ARRAYS,
        f"import os, sys\nassert os.path.exists('plant.py') and not sys.stdin.read()\nos.chdir('/')\n{ARRAYS}",
        f"import sys\n{ARRAYS}sys.exit()\nden = [1]",
        f"print('x' * 10**7)\n{ARRAYS}",
        f"import sys\ndef main():\n    {ARRAYS}    return 0\nif __name__ == '__main__':\n    sys.exit(main())",
        f"def study():\n    {ARRAYS}study()\nprint('done')",
        "from fractions import Fraction\nclass Rig: pass\nrig = Rig()\n"
        "rig.num, rig.den = [Fraction(1, 3)], [Fraction(2, 3), 1]",
    ],
)
def test_python_scripts(script, text):
    path = script(text)
    assert cp.load(path, run=True) == LAG
    assert os.listdir(path.parent) == ["plant.py"]


def test_a_notebook(script):
    script("den = [2, 3]", "rig.py")
    cells = (
        "%matplotlib inline\n!touch made\nnum = [1]",
        "from __future__ import division\n%run rig\ndisplay(den)",
    )
    path = script(notebook(*cells), "plant.ipynb")
    assert cp.load(path, run=True) == LAG
    assert not path.with_name("made").exists()
    later = script(notebook("a = 1", "M = [[2]]\nM = [[3]]"), "later.ipynb")
    assert cp.load(later, name="M@2.1", run=True) == cp.matrix("[2]")
    with pytest.raises(cp.ParseError, match=r"ZeroDivisionError.*\(cell 2, line 2"):
        cp.load(script(notebook("a = 1\nb = 0", "\na / b"), "plant.ipynb"), run=True)


def test_the_models_of_python(script):
    pytest.importorskip("control")
    pytest.importorskip("sympy")
    text = """
import control as ct, coprime as cp, matplotlib.pyplot as plt, numpy as np, sympy
from scipy import signal
from sympy.physics.control import StateSpace, TransferFunction
s = sympy.Symbol("s")
lag = ct.tf([1], [2, 3], inputs="force", outputs="speed")
sampled = ct.ss([[0.5]], [[1]], [[1]], 0, 0.1)
factored = signal.ZerosPolesGain([], [-1 + 1j, -1 - 1j], 2)
shift = signal.dlti([1], [1, 0])
late = sympy.exp(-2*s) / (s + 0.1)
formula = TransferFunction(1, 2*s + 3, s)
states = StateSpace(*(sympy.Matrix([[x]]) for x in (sympy.Rational(1, 3), 1, 1, 0)))
own = cp.matrix("exp(-s)/s")
several = [lag, {"inner": sampled}]
t = np.linspace(0, 1, 10**5)
plt.plot(t); plt.show()
"""
    found = cp.load_all(script(text), run=True)
    sampled = cp.StateSpace([[0.5]], [[1]], [[1]], dt=0.1)
    assert found == {
        "lag": LAG,
        "sampled": sampled,
        "factored": cp.matrix("2/(s^2 + 2*s + 2)"),
        "shift": cp.matrix("1/z"),
        "late": cp.matrix("exp(-2*s)/(s + 0.1)"),
        "formula": LAG,
        "states": cp.StateSpace([["1/3"]], [[1]], [[1]]),
        "own": cp.matrix("exp(-s)/s"),
        "several{1}": LAG,
        "several{2}.inner": sampled,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "def f():\n    return 1/0\nf()",
            r"fails in Python: ZeroDivisionError: division by zero \(line 2, column 5\)",
        ),
        ("x = 1\ny = (", r"SyntaxError.*\(line 2"),
        ("import sys\nsys.exit('no data')", r"no data \(line 2"),
        ("while True:\n    try: input('m? ')\n    except BaseException: pass", r"waits for input.*\(line 2"),
        ("import os\nprint('gone', flush=True)\nos._exit(7)", "ended with the status 7(?s:.*)gone"),
        ("import os\na, b = 1, 2\nprint(a)", "left no model"),
    ],
)
def test_python_failures(script, text, message):
    with pytest.raises(cp.CoprimeError, match=message) as caught:
        cp.load(script(text), run=True)
    assert "run=True" not in str(caught.value)


def test_a_class_of_the_user_counts_if_its_values_agree(script):
    text = """
import cmath
class Lag:
    def __init__(self, delay, hidden=1):
        self.num, self.den, self.delay, self.hidden = [1], [2, 3], delay, hidden
    def __call__(self, s):
        return self.hidden * cmath.exp(-self.delay*s) / (2*s + 3)
late, G = Lag(2), Lag(0, hidden=5)
"""
    assert cp.load(script(text), name="late", run=True) == cp.matrix("exp(-2*s)/(2*s + 3)")
    with pytest.raises(cp.ParseError, match="the class Lag is not read"):
        cp.load(script(text), run=True)


def test_a_line_stops_the_script(script):
    path = script("def main():\n    M = [[1,\n          2]]\n    M = [[3]]\n    1/0\nmain()")
    assert cp.load(path, name="M@2", run=True) == cp.matrix("[1, 2]")
    assert cp.load(path, name="M@4", run=True) == cp.matrix("[3]")


def test_what_a_script_started_ends_with_it(script):
    path = script(LINGERING + ARRAYS)
    assert cp.load(path, run=True) == LAG
    assert have_ended(path)


def test_the_time_limit(script):
    with pytest.raises(cp.LimitError, match=r"limit of 0.2 s"):
        cp.load(script("while True: pass"), run=True, timeout=0.2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_script_ends_with_the_command(script, number):
    path = script(LINGERING + "time.sleep(100)")
    with subprocess.Popen([sys.executable, "-m", "coprime", "list", str(path), "--run"]) as command:
        until(path.with_name("pids").exists)
        command.send_signal(number)
    until(lambda: have_ended(path))


@pytest.mark.parametrize(
    "keywords",
    [{"run": "no"}, {"timeout": 1}, *({"run": True, "timeout": x} for x in (0, "1", float("nan")))],
)
def test_bad_keywords(script, keywords):
    with pytest.raises(cp.CoprimeError, match=r"must be|goes with"):
        cp.load(script(ARRAYS), **keywords)


def test_missing_interpreters(script, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("COPRIME_OCTAVE")
    monkeypatch.setenv("COPRIME_PYTHON", "python2")
    with pytest.raises(cp.CoprimeError, match="needs MATLAB or Octave"):
        cp.load(script("G = 1;", "plant.m"), run=True)
    with pytest.raises(cp.CoprimeError, match="COPRIME_PYTHON is python2, and there is no such program"):
        cp.load(script(ARRAYS), run=True)
    with pytest.raises(cp.CoprimeError, match="Scilab"):
        cp.load(script("G = 1;", "plant.sce"), run=True)


def test_nothing_runs_unless_that_is_asked_for(script, monkeypatch, capsys):
    monkeypatch.setattr(child, "_kept", lambda *_: pytest.fail("a script was run"))
    script("open('ran', 'w')\nden = eval('[2, 3]')", "rig.py")
    path = script(
        text := "# coprime: run=True\nimport control\nfrom rig import den\nG = control.tf([1], den)"
    )
    monkeypatch.chdir(path.parent)
    for read in (cp.load, cp.load_all, cp.plant, cp.parametric, lambda _: cp.loads(text)):
        with pytest.raises(cp.CoprimeError):
            read(path)
    with pytest.raises(TypeError):
        read_bytes(text.encode(), "plant.py", run=True)
    assert [main([*argv]) for argv in (["analyze", "plant.py"], ["analyze", text, "--run"])] == [2, 2]
    assert "never run" in capsys.readouterr().err
    assert not Path("ran").exists()


def test_the_workbench_neither_runs_a_script_nor_offers_to():
    """It reads uploads with `read_bytes`, and builds its forms from the table of operations."""
    from coprime.operations import OPERATIONS

    assert not any(
        x.name in ("run", "timeout") for operation in OPERATIONS.values() for x in operation.options
    )
    with pytest.raises(cp.ParseError) as caught:
        read_bytes(ARRAYS.encode(), "plant.py")
    assert "run=" not in str(caught.value) and "--run" not in str(caught.value)


def test_a_refusal_offers_the_run_in_the_words_of_the_interface(script, capsys):
    path = script(ARRAYS)
    with pytest.raises(cp.ParseError, match=r"load\(path, run=True\)"):
        cp.load(path)
    for operation in ("analyze", "list"):
        main([operation, str(path)])
        said = "".join(capsys.readouterr())
        assert "add --run" in said and "run=True" not in said
    main(["range", str(path)])
    assert "--run" not in capsys.readouterr().err
    assert main(["range", str(path), "--run"]) == 2
    assert "no symbols" in capsys.readouterr().err


def test_a_command_runs_its_script_once(script, capsys):
    text = "print(1, file=open('runs', 'a'))\nplant = dict(num=[1], den=[1, -1])\nK = dict(num=[2], den=[1])"
    path = script(text)
    assert main(["assess", str(path), "--run", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["stable"] is True
    assert path.with_name("runs").read_text() == "1\n"
    assert main(["list", str(path), "--run", "--timeout", "50", "--format", "python"]) == 0
    exec(capsys.readouterr().out, found := {})
    assert found["models"] == {"plant": cp.matrix("1/(s - 1)"), "K": cp.matrix("[2]")}


@octave
@pytest.mark.parametrize(
    "text",
    [
        "x = 1; clear all; close all; cd ..\neval('G = tf(1, [2 3]);'); disp(rand(500))",
        "G = tf(1, [2 3]); figure; h = plot(1:3); h.Color = 'r'; set(h, 'a', 1); x = xlim; text(2*x(1), 0, 'a');\n"
        "step(G); [y, t] = step(G); assert(abs(y(end) - 1/3) < 0.01); pause; print -dpng a.png; exit\nG = 1;",
        "% It has no result.\nfunction plant(a)\n  x = [3 2]; % end\n  if true, G = tf(one(), x(end:-1:1)); end\nend\n"
        "function y = one()\n  y = 1;\nend",
        "function G = plant\nG = tf(1, [2 3]); disp('end')\nif exist([mfilename '.m'], 'file'), return, end\nG = 1;\n"
        "function other\n",
    ],
)
def test_octave_scripts(script, text):
    path = script(text, "plant.m")
    assert cp.load(path, run=True) == LAG
    assert os.listdir(path.parent) == ["plant.m"]


@octave
def test_the_models_of_octave(script):
    text = (
        "rig.P = ss(0.5, 1, 1, 0, 0.1);\nF = dss(eye(2), [0; 1], [-1 0], 0, [0 1; 0 0]); t = 0:1e5; f = @sin;"
    )
    found = cp.load_all(script(notebook(text, language="octave"), "plant.ipynb"), run=True)
    assert found["rig.P"] == cp.StateSpace([[0.5]], [[1]], [[1]], dt=0.1)
    assert (len(found), found["F"](3)) == (2, cp.matrix("[s]")(3))


@octave
def test_a_run_is_no_reason_to_guess(script):
    path = script("G = tf(1, ...\n  str2num('2 3')); step(G)\nG = tf(1, [1 1]); step(G)", "plant.m")
    with pytest.raises(cp.ChoiceError) as caught:
        cp.load(path, run=True)
    assert [x.name for x in caught.value.candidates] == ["G@1", "G@3"]
    assert cp.load(path, name="G@1", run=True) == LAG
    path = script("motor = tf(1, str2num('2 3')); K = tf(2);\nT = feedback(motor*K, 1);", "plant.m")
    assert cp.load(path, run=True) == LAG


@octave
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1;\nerror('no rig')", r"fails in Octave: no rig \(line 2"),
        ("x = 1;\nx = (3;", r"\(line 2"),
        ("x = 1;\nm = input('m? ');", r"waits for input.*\(line 2"),
    ],
)
def test_octave_failures(script, text, message):
    with pytest.raises(cp.ParseError, match=message):
        cp.load(script(text, "plant.m"), run=True)


def test_a_mock_of_matlab(script, monkeypatch):
    """It saves what coprime_leave.m would of a model with a delay."""
    mock = f"""#!{sys.executable}
import os, sys, scipy.io
exchange = os.environ["COPRIME_EXCHANGE"]
assert sys.argv[-2] == "-batch" and "coprime_run" in sys.argv[-1] and os.path.exists("plant.m")
assert os.environ["COPRIME_CALL"].startswith("run('") and os.path.exists(exchange + "/coprime_run.m")
G = dict(coprime_class="ss", a=-1.0, b=1.0, c=1.0, d=0.0, Ts=0.0, Delay=dict(Input=2.0, Output=0.0, Internal=[]))
scipy.io.savemat(exchange + "/values", dict(values=dict(G=G)), appendmat=False)
"""
    (matlab := script(mock, "matlab")).chmod(0o755)
    monkeypatch.setenv("COPRIME_MATLAB", str(matlab))
    G = cp.load(script("G = linearize('rig');", "plant.m"), run=True)
    assert G(1)[0][0] == pytest.approx(math.exp(-2) / 2)
