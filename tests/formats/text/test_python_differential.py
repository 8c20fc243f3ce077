"""The reader against Python itself: it may refuse, and may never differ."""

import cmath
import warnings

import pytest
from python_pool import HEAD, SHOWN, response, script, variables_after, variables_in

import coprime as cp
from coprime.formats import read_bytes

POINT = 0.37 + 1.21j


def outcomes(text):
    """For each variable that the statements name: "same", "refused", or both values."""
    for name, model in SHOWN.items():
        whole = f"{text}R = {model}\n"
        if name not in variables_in(text.removeprefix(HEAD)) or (variables := variables_after(whole)) is None:
            continue
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                value, dt = response(variables["R"], POINT)
        except (ValueError, TypeError, IndexError, AttributeError):
            continue  # The script has broken its own model.
        try:
            G = cp.matrix(read_bytes(whole.encode(), "script.py", name="R"))
        except cp.CoprimeError:
            yield name, "refused"
            continue
        found = complex(G(POINT)[0][0])
        is_same = cmath.isclose(found, value, rel_tol=1e-7, abs_tol=1e-9) and (dt is None or G.dt == dt)
        yield name, "same" if is_same or not cmath.isfinite(value) else (found, G.dt, value, dt)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_the_reader_never_differs_and_reads_most(first):
    counts = {"same": 0, "refused": 0}
    for seed in range(first, first + 100):
        text = script(seed)
        for name, outcome in outcomes(text):
            assert outcome in counts, (name, text)
            counts[outcome] += 1
    assert counts["same"] > counts["refused"] > 0
