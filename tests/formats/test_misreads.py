"""The shared inputs that were once misread. Their values are from Octave, python-control or the languages' manuals."""

import json

import pytest
from support import SHARED

import coprime as cp
from coprime.formats import read_bytes

_FILE = SHARED / "examples" / "misreads.json"
CASES = json.loads(_FILE.read_text()) if _FILE.exists() else []


def _response(G, point):
    return [float(x(0)) for row in G(point) for x in row]


@pytest.mark.skipif(not CASES, reason="../shared/examples is absent")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_the_value_is_right_or_refused(case):
    expected = case["expect"]
    try:
        G = cp.matrix(read_bytes(case["text"].encode(), "script" + case["suffix"], name=case["name"]))
    except cp.ParseError:
        if expected == "refused" or case.get("or_refused"):
            return
        raise
    assert expected != "refused"
    right = cp.matrix(expected["matrix"], dt=expected["dt"] or None)
    assert (G.shape, G.dt, G.dt is True) == (right.shape, expected["dt"], expected["dt"] is True)
    for point in (2, 3, 7):
        assert _response(G, point) == pytest.approx(_response(right, point), rel=1e-9, abs=0)
