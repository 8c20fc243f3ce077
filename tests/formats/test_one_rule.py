"""A script, its saved workspace and a dictionary of its variables give the same plant, or the same question."""

import io
import os
import random
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io

import coprime as cp
from coprime.formats import read_bytes

control = pytest.importorskip("control")


def _array(generator, rows, columns):
    return [[generator.randint(1, 9) for _ in range(columns)] for _ in range(rows)]


def _variables(seed):
    """Arrays are lists of rows, and a transfer function is a tuple of its coefficients."""
    generator, found = random.Random(seed), {}
    sizes = {"A": (2, 2), "B": (2, 1), "C": (1, 2), "D": (1, 1), "M": (2, 2), "K": (2, 2)}
    sizes |= {"num": (1, 2), "den": (1, 3)}
    for names in generator.sample(["A B C", "A B C D", "a b c d", "num den", "M K B C", "Ad Bd Cd", ""], 2):
        for name in names.split() if not found or generator.random() < 0.3 else ():
            found[name] = _array(generator, *sizes.get(name, sizes.get(name[0].upper())))
    others = {
        "ts": 4,
        "d": 3,
        "Ts": 0.5,
        "dt": 0.5,
        "mass": 2,
        "x0": _array(generator, 2, 1),
        "note": "run 7",
    }
    others["E"] = _array(generator, 2, generator.randint(1, 2))
    found = dict(generator.sample(sorted(others.items()), generator.randint(0, 3))) | found
    for name in generator.sample(
        ["G", "P", "motor", "sensor", "Gc", "Wp"], generator.choice([0, 0, 1, 2, 3])
    ):
        found[name] = (_array(generator, 1, 1)[0], [1, *_array(generator, 1, 2)[0]])
    return found


def _written(x):
    if isinstance(x, tuple):
        return f"tf({x[0]}, {x[1]})"
    return repr(x).replace("], [", "; ").replace("[[", "[").replace("]]", "]")


def _script(variables):
    return "".join(f"{name} = {_written(x)};\n" for name, x in variables.items())


def _outcome(read, *arguments):
    try:
        G = read(*arguments)
    except cp.ChoiceError as error:
        return "which", {x.name for x in error.candidates}
    except cp.CoprimeError as error:
        return ("when" if "give dt" in str(error) else "refused"), None
    return "plant", (cp.matrix(G), G.dt, type(G) if isinstance(G, cp.StateSpace | cp.SystemMatrix) else None)


def _has_models(variables):
    return any(isinstance(x, tuple) for x in variables.values())


CASES = [x for x in map(_variables, range(250)) if _has_models(x) or x.keys() & {"A", "a", "num", "M", "Ad"}]


@pytest.fixture(scope="module")
def of_scripts():
    return [_outcome(read_bytes, _script(x).encode(), "a.m") for x in CASES]


def test_the_cases_have_every_outcome(of_scripts):
    kinds = [kind for kind, _ in of_scripts]
    assert min(map(kinds.count, ("plant", "which", "when"))) >= 5


def test_a_dictionary(of_scripts):
    for variables, expected in zip(CASES, of_scripts):
        values = {name: control.tf(*x) if isinstance(x, tuple) else x for name, x in variables.items()}
        values |= {name: values[name][0] for name in values.keys() & {"num", "den"}}
        assert _outcome(cp.plant, values) == expected, _script(variables)


def test_a_workspace_that_scipy_saved(of_scripts):
    for variables, expected in zip(CASES, of_scripts):
        if not _has_models(variables):
            scipy.io.savemat(stream := io.BytesIO(), {name: np.array(x) for name, x in variables.items()})
            assert _outcome(read_bytes, stream.getvalue(), "a.mat") == expected, _script(variables)


def test_a_workspace_that_octave_saved(of_scripts, tmp_path):
    program = shutil.which("octave-cli") or shutil.which("octave")
    if not program and not os.environ.get("COPRIME_REQUIRE_OCTAVE"):
        pytest.skip("Octave is not installed")
    runs = (f"clear;\n{_script(x)}save -v7 {k}.mat\n" for k, x in enumerate(CASES))
    (tmp_path / "saving.m").write_text("pkg load control\n" + "".join(runs))
    subprocess.run([program, "-q", "--norc", "saving.m"], cwd=tmp_path, check=True, timeout=120)
    for k, (variables, expected) in enumerate(zip(CASES, of_scripts)):
        assert _outcome(cp.load, tmp_path / f"{k}.mat") == expected, _script(variables)
