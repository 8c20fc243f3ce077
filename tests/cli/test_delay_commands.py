"""The command on plants with delays."""

import json

import pytest

import coprime as cp

G = "exp(-s)/(s+1)"
LABEL = "Pade approximant of order 2"


@pytest.mark.parametrize("order", [[], ["--pade", "1"]])
def test_the_verdict_on_a_loop_is_about_the_true_delay(command, order):
    assert "stabilizes = no" in command("closed-loop", G, "2.5", *order).out
    data = command("closed-loop", G, "2.5", *order, "--json", "--verify").data
    assert data["stabilizes"] is False and cp.matrix(data["S"]) == 1 / (1 + 2.5 * cp.matrix(G))
    assert data.get("approximant") == ({"order": 1, "only": ["closed_loop_polynomial"]} if order else None)
    assert command("closed-loop", G, "2.26", *order, "--json").data["stabilizes"] is True


def test_not_known_is_printed_as_such(command):
    loop = "closed-loop", "0.6*exp(-s) + 0.5*exp(-2s)", "1"
    assert "stabilizes = not known" in command(*loop).out and "not known" in command(*loop, "--latex").out
    assert command(*loop, "--json").data["stabilizes"] is None


def test_without_an_order_the_error_names_the_option(command):
    done = command("smith-mcmillan", G)
    assert done.status == 2 and "--pade K" in done.err and "pade=" not in done.err


@pytest.mark.parametrize("name", ["smith-mcmillan", "realize", "fraction", "bezout", "invariant-zeros"])
def test_every_face_says_that_a_result_is_the_approximants(command, name):
    run = name, G, "--pade", "2"
    assert LABEL in command(*run).out and LABEL in command(*run, "--latex").out
    assert command(*run, "--json", "--verify").data["approximant"] == {"order": 2}
    assert LABEL in command(*run, "--format", "python").out


@pytest.mark.parametrize("ending", ["txt", "tex", "m", "wl", "mpl", "py", "csv", "tsv", "json", "mat", "npz"])
def test_every_file_says_so_where_it_has_room_and_reads_back(command, tmp_path, ending):
    done, path = command("smith-mcmillan", G, "--pade", "2", "-o", f"S.{ending}"), tmp_path / f"S.{ending}"
    assert done.status == 0 and done.err.count("order 2") == 1
    if ending == "json":
        assert json.loads(path.read_text())["approximant"] == {"order": 2}
    elif ending not in ("csv", "tsv", "mat", "npz"):
        assert LABEL in path.read_text()
    assert cp.matrix(cp.load(path)) == cp.matrix("(s^2 - 6s + 12)/((s + 1)(s^2 + 6s + 12))")


def test_a_realization_that_is_saved_or_piped_keeps_the_true_verdict(command):
    command("realize", G, "--pade", "1", "-o", "minimal.json")
    assert command("closed-loop", "minimal.json", "2.5", "--json").data["stabilizes"] is False
    for name in "realize", "fraction", "convert":
        piped = command(name, G, "--pade", "1").out
        assert command("closed-loop", "-", "2.5", "--json", stdin=piped).data["stabilizes"] is False


def test_pade(command):
    for order in ["--order", "1"], ["--pade", "1"]:
        assert cp.loads(command("pade", G, *order).out) == cp.matrix("(2 - s)/((s + 1)(s + 2))")
    assert "--order" in command("pade", G).err
    assert "approximant" not in command("pade", "1/s", "--order", "1", "--json").data


def test_exact_algebra(command):
    A = "[1, exp(-s); exp(-2s), exp(-3s)]"
    assert command("rank", A, "--pade", "1", "--json").data == {"rank": 1}
    assert command("det", A, "--pade", "1", "--json").data["det"] == "0"
    assert cp.loads(command("inverse", "1 - exp(-s)", "--verify").out) == cp.matrix("1/(1 - exp(-s))")
    assert cp.loads(command("convert", G).out) == cp.matrix(G)
    assert "transfer matrix with delays" in command("list", f"s = tf('s'); P = {G};").out


def test_several_files_at_once(command, tmp_path):
    (tmp_path / "a.txt").write_text(G)
    (tmp_path / "b.txt").write_text("1/s")
    done = command("analyze", "a.txt", "b.txt", "--pade", "2", "--json", "--brief")
    first, second = map(json.loads, done.out.splitlines())
    assert "mcmillan_degree" in first["approximant"]["only"] and "approximant" not in second


def test_a_saved_design_is_a_controller(command):
    for period in [], ["--dt", "0.25"]:
        assert command("tune", G, *period, "-o", "design.json").status == 0
        assert command("assess", G, "design.json", "--json").data["stable"] is True
        assert command("closed-loop", G, "design.json", "--json").data["stabilizes"] is True


@pytest.mark.parametrize(("gain", "stable"), [("0.9", True), ("1.1", False)])
def test_a_discrete_controller_on_a_continuous_plant(command, gain, stable):
    """With T = 1 the loop of 1/s and k/z has the polynomial z² − z + k. So has that of e^(−s)/s and k."""
    assert command("assess", "1/s", f"{gain}/z", "--dt", "1", "--json").data["stable"] is stable
    assert command("closed-loop", "1/s", f"{gain}/z", "--dt", "1", "--json").data["stabilizes"] is stable
    assert command("assess", "exp(-s)/s", gain, "--dt", "1", "--json").data["stable"] is stable


def test_a_file_that_kept_only_an_approximant(command, tmp_path):
    """The release saved this for the inverse of 1 + exp(-s)/(s + 1)."""
    saved = {
        "format": "coprime",
        "version": 2,
        "type": "RationalMatrix",
        "field": "QQ",
        "variable": "s",
        "dt": 0,
        "shape": [1, 1],
        "entries": [[{"num": ["1", "3", "2"], "den": ["1", "2", "4"]}]],
        "delays": {"order": 1, "lost": "a delay is inverted or closed in a loop"},
    }
    (tmp_path / "old.json").write_text(json.dumps(saved))
    for name in "convert", "realize", "fraction", "bezout", "rank", "det", "inverse":
        assert command(name, "old.json", "--json", "--verify").data["approximant"] == {"order": 1}
    report = command("analyze", "old.json", "--json").data
    assert (report["stable"], report["mcmillan_degree"]) == (None, 2)
