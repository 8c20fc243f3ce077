"""What the commands print, against definitions and reference values."""

import json
from pathlib import Path

import pytest
from support import laplace, plant_names, plant_path, reference

import coprime as cp
from coprime.operations import checks

ROSENBROCK = "[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]"
UNSTABLE = "[1/(s-1), 1/(s+1); 0, 1/s]"
s = cp.s


def parts(done, names):
    return [cp.matrix(done.data[name]) for name in names.split()]


def test_analyze_prints_the_report(command):
    report = cp.analyze(ROSENBROCK)
    assert command("analyze", ROSENBROCK) == (0, report.text() + "\n", "")
    assert command("analyze", ROSENBROCK, "--full").out == report.text(full=True) + "\n"
    data = command("analyze", ROSENBROCK, "--json").data
    assert data == report.to_dict() == command("analyze", ROSENBROCK, "--format", "json").data
    assert (data["mcmillan_degree"], data["zero_polynomial"]) == (3, "s - 1")


def test_many_inputs_come_in_order_and_a_bad_one_stops_nothing(command):
    Path("bad.txt").write_text("[1, 2; 3]")
    inputs = [*(f"1/(s+1)^{k}" for k in (9, 1)), "bad.txt", "gone.json", "-", "1/s^3"]
    for jobs in ([], ["--jobs", "3"], ["-j0"]):
        done = command("analyze", *inputs, *jobs, "--json", stdin="1/s^2")
        lines = list(map(json.loads, done.out.splitlines()))
        assert [line["file"] for line in lines] == inputs
        assert [line.get("mcmillan_degree") for line in lines] == [9, 1, None, None, 2, 3]
        assert "row 2" in lines[2]["error"] and "no such file" in lines[3]["error"]
        assert done.status == 2 and done.err.count("coprime: error: ") == 2
    done = command("analyze", "1/s", "[1", "1/z")
    assert done.out == f"== 1/s\n{cp.analyze('1/s')}\n\n== 1/z\n{cp.analyze('1/z')}\n"
    assert done.err.startswith("coprime: error: [1: ")
    assert command("analyze", "1/s", "--jobs", "4", "--json").data["file"] == "1/s"


@pytest.mark.parametrize("name", plant_names())
def test_benchmark_plants(command, name):
    data = command("analyze", str(plant_path(name)), "--json").data
    assert data["mcmillan_degree"] == reference(name)["mcmillan_degree"]


def test_transforms_satisfy_their_identities(command):
    A = cp.matrix("[s^2, s+1, 1; s, 2, s-1]")
    for name, letter in (("hermite", "H"), ("popov", "P"), ("reduce", "R")):
        assert "U" not in command(name, str(A), "--json").data
        form, U = parts(command(name, str(A), "--transform", "--json"), f"{letter} U")
        assert U @ A == form and laplace(U.tolist()).degree == 0
        form, U = parts(command(name, str(A), "--transform", "--by", "columns", "--json"), f"{letter} U")
        assert A @ U == form
    for name, M in (("smith", A), ("smith-mcmillan", A / (s + 1))):
        S, U, V = parts(command(name, str(M), "--transform", "--json"), "S U V")
        assert U @ M @ V == S


def test_a_published_method_by_columns(command):
    A = cp.matrix("[s, 2s+1, 3]")
    done = command("hermite", str(A), "--by", "columns", "--steps", "--transform", "--json")
    H, U, start = parts(done, "H U start")
    assert A @ U == H == cp.matrix("[1, 0, 0]") and start == A.T
    assert cp.matrix(done.data["steps"][-1]["matrix"]) == H.T and "transpose" in done.data["notes"][0]


def test_steps_and_facts_of_published_methods(command):
    assert "2. row 2 ← 2·row 2 − s·row 1\n" in command("hermite", "[s; 2]", "--steps").out
    assert "\\leftrightarrow" in command("hermite", "[s; 2]", "--steps", "--latex").out
    assert "steps" not in command("hermite", "[s; 2]", "--method", "integral", "--json").data
    assert "% coprime = no" in command("gcd", "s", "s^2", "--method", "sylvester").out
    assert command("smith", "s", "--method", "padic", "--json").data["moduli"] == [[8209, 1]]
    assert "approximate" in command("hermite", "s", "--method", "approximate").out


def test_sides(command):
    A, B = cp.matrix("[s^2, 1; s, s+2]"), cp.matrix("[s, 1; 2, s]")
    both = str(A), str(B), "--json"
    Q, R = parts(command("divide", *both), "Q R")
    assert A == Q @ B + R
    Q, R = parts(command("divide", *both, "--side", "left"), "Q R")
    assert A == B @ Q + R
    X, Y = parts(command("diophantine", *both, "[s, 0; 1, 1]", "--unknowns", "right"), "X Y")
    assert A @ X + B @ Y == cp.matrix("[s, 0; 1, 1]")
    X, Y = parts(command("bezout", *both), "X Y")
    assert X @ B + Y @ A == cp.PolyMatrix.identity(2)
    X, Y, N, D = parts(command("bezout", ROSENBROCK, "--side", "left", "--json"), "X Y N D")
    assert D @ X + N @ Y == cp.PolyMatrix.identity(2) and D @ cp.matrix(ROSENBROCK) == N


def test_a_fraction_is_piped_with_its_side(command):
    fraction = command("fraction", ROSENBROCK, "--side", "left").out
    assert command("bezout", "-", "--json", stdin=fraction).data["identity"].startswith("D·X + N·Y = I")


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["diophantine", "s", "s^2", "1"], "[s]"),
        (["bezout", "s + 1", "s^2 - 1"], "s + 1"),
        (["stabilize", "A = [-1, 0; 0, 2]; B = [1; 0]; C = [1, 1]"], "2"),
        (["assign", "1/s^2", "--poles", "-1, -2"], "3"),
        (["assign", "s/(s - 1)", "--integral"], "integral"),
    ],
)
def test_no_solution_is_status_1(command, argv, message):
    done = command(*argv)
    assert (done.status, done.out) == (1, "") and done.err.startswith("coprime: no solution: ")
    assert message in done.err


def test_verify_tells_the_truth(command, monkeypatch):
    assert command("inverse", "s", "--verify").err == "coprime: verified: A·X = I\n"
    assert "no identity" in command("rank", "s", "--verify").err
    monkeypatch.setattr(checks, "is_inverse", lambda A, X: False)
    assert command("inverse", "s", "--verify") == (
        3,
        "",
        "coprime: error: the result fails its check: A·X = I\n",
    )


@pytest.mark.parametrize("file", ["c.json", "c.txt", "c.m", "c.mat"])
def test_assign_saves_a_controller_that_gives_the_poles(command, file):
    done = command(
        "assign", UNSTABLE, "--poles", "-1, -2+i, -2-i, -3, -4", "--values", "1,-2", "--save", file
    )
    assert done.status == 0 and "t2" in done.out and "% stabilizes = yes" in done.out
    loop = command("closed-loop", UNSTABLE, file, "--json").data
    wanted = (s + 1) * (s**2 + 4 * s + 5) * (s + 3) * (s + 4)
    error = cp.poly(loop["closed_loop_polynomial"]) - wanted
    assert loop["stabilizes"] and (
        all(abs(c) < 1e-9 for c in error.ascending()) if file == "c.mat" else not error
    )


def test_assign_options(command):
    X, Y, N, D, target, C = parts(command("assign", UNSTABLE, "--json"), "X Y N D D_C C")
    assert X @ D + Y @ N == target and X @ C == Y and cp.matrix(UNSTABLE) @ D == N
    assert command("assign", "1/(s-1)", "--closed-loop", "s + 5", "--json").data["C"] == [["6"]]
    assert command("assign", "1/(s-1)", "--xi", "2", "--json").data["parameter_count"] == 2
    [C] = parts(command("assign", "1/(s-1)", "--integral", "--json"), "C")
    assert C[0, 0].denominator(0) == 0
    deadbeat = command("assign", "1/(z-2)", "--dt", "0.5", "--json").data
    assert (deadbeat["C"], deadbeat["dt"]) == ([["2"]], 0.5)
    done = command("assign", "1/(s-1)", "--poles", "2", "--json")
    assert done.data["stabilizes"] is False and "warning: the controller does not stabilize" in done.err


def test_stabilize_keeps_to_the_region(command):
    def pole(*argv):
        plant = argv[0]
        controller = command("stabilize", *argv).out
        return cp.poly(
            command("closed-loop", plant, "-", "--json", stdin=controller).data["closed_loop_polynomial"]
        )

    assert pole("1/(s-1)", "--half-plane", "-2")(s - 2).is_hurwitz()
    assert pole("1/(s-1)", "--sector", "1", "--pole", "-7") == s + 7
    assert pole("1/(z-2)", "--disk", "0.5")(cp.z / 2).is_schur()
    assert command("stabilize", "1/(s+1)", "--json").data["C"] == [["0"]]
    assert command("stabilize", "1/(s+1)", "--q", "1", "--json").data["C"] == [["(s + 1)/s"]]


def test_a_region_past_the_stable_one_verifies_and_warns(command):
    done = command("stabilize", "1/(s-1)", "--half-plane", "2", "--verify", "--json")
    assert done.data["C"] == [["0"]] and "does not stabilize" in done.err and "verified" in done.err


def test_rounding(command):
    # A gain k stabilizes 1/(s − 1) just if k > 1. The peak sensitivity is 1/(k − 1), which 1.04 moves by 8%.
    done = command("assign", "1/(s-1)", "--poles", "-0.04321", "--round", "fewest")
    assert "N = [1.043]\n" in done.out and "% digits = 4\n" in done.out
    assert cp.matrix(cp.loads(done.out)) == cp.matrix("1.043")
    done = command("round", "1/(s-1)", "1.04321", "--round", "2", "--json")
    assert (done.data["N"], done.data["stabilizes"]) == ([["1"]], False)
    assert "its peak sensitivity are 4" in done.err
    assert "round" in command("stabilize", "1/(s - 1e40 - 1)").out


@pytest.mark.parametrize(
    ("argv", "start"), [(["assign", "step.PNG"], b"\x89PNG"), (["stabilize", "a.svg"], b"<?xml")]
)
def test_plot(command, argv, start):
    assert command(argv[0], "1/(s-1)", "--plot", argv[1]).status == 0
    assert Path(argv[1]).read_bytes().startswith(start)


def test_stable_hermite(command):
    assert command("stable-hermite", "(s-1)/(s+3)", "--json").data["H"] == [["(s - 1)/(s + 1)"]]
    assert command("stable-hermite", "(s-1)/(s+3)", "--pole", "-2", "--json").data["H"] == [
        ["(s - 1)/(s + 2)"]
    ]
    assert command("stable-hermite", "(s-1)(s+3)", "--improper", "--json").data["H"] == [["s - 1"]]
    assert command("stable-hermite", "(z-2)/(z-0.5)", "--json").data["H"] == [["(z - 2)/z"]]


def test_a_warning_of_the_library_is_one_line(command):
    done = command("convert", "A = [-1e-400]; B = [1]; C = [1]", "--save", "g.mat")
    assert done.err.startswith("coprime: warning: ") and ".py" not in done.err
