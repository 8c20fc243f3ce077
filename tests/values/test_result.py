"""`verify()` on every kind of released result, with each part replaced by something that cannot be right."""

import copy
import dataclasses
import json

import pytest
from support import ROOT

import coprime as cp
from coprime.values.result import Result

CALLS = json.loads((ROOT / "tests" / "release_pickles.json").read_text())
RESULTS = {call: x for call in CALLS if isinstance(x := eval(call, {"cp": cp}), Result)}


def replaced(result, name, value):
    twin = copy.copy(result)
    object.__setattr__(twin, name, value)
    return twin


@pytest.mark.parametrize("call", RESULTS)
def test_a_part_of_the_wrong_kind_fails_and_raises_nothing(call):
    result = RESULTS[call]
    assert result.verify()
    for part in dataclasses.fields(result):
        if part.init and not part.name.startswith("_"):
            wrong = [object(), 1.5 if part.type == "str" else "?", [object()], {1: 2}]
            if "None" not in part.type:
                wrong.append(None)
            for value in wrong:
                assert replaced(result, part.name, value).verify() is False, (part.name, value)


@pytest.mark.parametrize("call", RESULTS)
def test_a_matrix_of_the_wrong_shape_or_field_fails_and_raises_nothing(call):
    result = RESULTS[call]
    wrong = [cp.PolyMatrix.zero(0, 5), cp.PolyMatrix.identity(5), cp.matrix("[s, 1]", field=cp.GF(3))]
    for part in dataclasses.fields(result):
        if isinstance(getattr(result, part.name), cp.PolyMatrix | cp.RationalMatrix):
            for value in wrong:
                assert replaced(result, part.name, value).verify() is False, (part.name, value)
