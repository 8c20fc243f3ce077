"""Sheets of numbers are right for other programs, and say what they cannot hold."""

import os
import random
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest

import coprime as cp
from coprime.operations import run
from coprime.operations.exports import export

GAIN = [[2, -1.5], [0.5, 4]]
NUMBERS = [[1e-7, -123456789012345678901, 1 / 3], [0.1234567890123456, -2.5e40, 0]]


def test_numbers_are_bare_decimals(tmp_path):
    cp.save(GAIN, tmp_path / "k.csv")
    assert (tmp_path / "k.csv").read_text() == "2,-1.5\n0.5,4\n"


@pytest.mark.parametrize(("extension", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_decimals_read_back_exactly_and_in_numpy(extension, delimiter, tmp_path):
    generator, path = random.Random(2), tmp_path / f"k.{extension}"

    def decimal():
        size = 10 ** generator.choice([1, 4, 30])
        return generator.randrange(-size, size) * Fraction(10) ** generator.choice([-60, -7, -3, 0, 0, 20])

    for _ in range(60):
        width = generator.randint(1, 3)
        rows = [[decimal() for _ in range(width)] for _ in range(generator.randint(1, 3))]
        cp.save(rows, path)
        assert cp.load(path) == cp.matrix(rows)
        assert np.loadtxt(path, delimiter=delimiter, ndmin=2).tolist() == [list(map(float, x)) for x in rows]


@pytest.mark.parametrize(
    ("M", "text", "loss"),
    [
        (cp.matrix("[1/3, -22/7]"), "0.3333333333333333,-3.142857142857143\n", "rounded"),
        (cp.matrix(GAIN, dt=0.1), "2,-1.5\n0.5,4\n", "give dt=0.1"),
        (cp.matrix("[1, -1]", field=cp.GF(7)), "1,6\n", r"give field=GF\(7\)"),
    ],
)
def test_no_loss_is_silent(M, text, loss, tmp_path):
    with pytest.warns(RuntimeWarning, match=loss):
        cp.save(M, tmp_path / "k.csv")
    assert (tmp_path / "k.csv").read_text() == text


def test_sheets_that_a_release_saved_open_whole(tmp_path):
    (tmp_path / "k.csv").write_text("# coprime: dt=0.1\n2,'-3/2\n'1/3,4\n")
    K = cp.load(tmp_path / "k.csv")
    assert (K, K.dt) == (cp.matrix("[2, -3/2; 1/3, 4]"), 0.1)


@pytest.mark.parametrize(("format", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_a_table_is_numbers_below_its_names(format, delimiter, tmp_path):
    outcome = run("step", {"G": "-1/(s + 1)"}, {"times": "0, 1e-6, 2"})
    (path := tmp_path / f"y.{format}").write_bytes(export(outcome, format).content)
    t, y = np.loadtxt(path, delimiter=delimiter, skiprows=1).T
    assert y == pytest.approx(np.expm1(-t)) and t.tolist() == [0, 1e-6, 2]
    assert cp.load(path).shape == (3, 2)


@pytest.mark.filterwarnings("ignore:.*sheet")
def test_octave_reads_the_numbers(tmp_path):
    program = shutil.which("octave-cli") or shutil.which("octave")
    if not program and not os.environ.get("COPRIME_REQUIRE_OCTAVE"):
        pytest.skip("Octave is not installed")
    cp.save(cp.matrix(NUMBERS, dt=0.1), tmp_path / "k.csv")
    script = "K = csvread('k.csv'); printf('%.17g ', size(K), K')"
    done = subprocess.run(
        [program, "-qf", "--eval", script], cwd=tmp_path, capture_output=True, text=True, timeout=100
    )
    assert list(map(float, done.stdout.split())) == [2, 3, *map(float, NUMBERS[0] + NUMBERS[1])]
