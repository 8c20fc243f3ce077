"""Patterns such as *.m, which the shells of Windows hand over as they are."""

import json

import pytest


@pytest.fixture(autouse=True)
def files(command, tmp_path):
    (tmp_path / "plants" / "folder.m").mkdir(parents=True)
    for name in ("b.m", "a.m", "plants/c1.m", "plants/c2.m", "sis", "1"):
        (tmp_path / name).write_text("G = tf(1, [1 1]); K = tf(1, [1 0 0]);")


@pytest.mark.parametrize(
    ("pattern", "paths"),
    [
        ("*.m", ["a.m", "b.m"]),
        ("?.m:K", ["a.m:K", "b.m:K"]),
        ("plants/*", ["plants/c1.m", "plants/c2.m"]),
        ("**/c[12].m", ["plants/c1.m", "plants/c2.m"]),
    ],
)
def test_a_pattern_stands_for_its_files(command, pattern, paths):
    done = command("analyze", pattern, "--json", "--brief")
    assert [json.loads(line)["file"].replace("\\", "/") for line in done.out.splitlines()] == paths


def test_one_match_is_one_input(command):
    assert command("closed-loop", "a*.m", "--json").data == command("closed-loop", "a.m", "--json").data


def test_a_formula_is_no_pattern(command):
    assert [command("det", text, "--json").data["det"] for text in ("s*s", "[1]")] == ["s^2", "1"]


def test_a_pattern_without_files_is_a_missing_file(command):
    done = command("analyze", "*.json")
    assert done.status == 2 and "*.json: there is no such file" in done.err
