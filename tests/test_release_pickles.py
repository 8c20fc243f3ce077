"""Values and results that version 0.1.0 pickled still load. Each sample is keyed by the call that made it."""

import base64
import json
import pickle
from pathlib import Path

import pytest

import coprime as cp

SAMPLES = json.loads(Path(__file__).with_name("release_pickles.json").read_text())


@pytest.mark.parametrize("call", SAMPLES)
def test_a_released_pickle_loads_whole(call):
    loaded, fresh = pickle.loads(base64.b64decode(SAMPLES[call])), eval(call, {"cp": cp})
    assert type(loaded) is type(fresh)
    assert str(loaded) == str(fresh)
    if hasattr(loaded, "verify"):
        assert loaded.verify()
    if hasattr(loaded, "to_dict"):
        assert loaded.to_dict() == fresh.to_dict()
