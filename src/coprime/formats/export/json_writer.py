"""Values and results in the project's own JSON format."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any

from coprime.engine.fields import Raw
from coprime.formats.files.json_format import MODELS
from coprime.models.delays.pending import Delays, delays_of
from coprime.values.domain import Period, Value
from coprime.values.growth import Pair
from coprime.values.matrices import RationalMatrix
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import exact
from coprime.values.result import Result
from coprime.values.scalar_base import ScalarValue


def period_text(dt: Period) -> str:
    """A float as its shortest decimal, and a `Fraction` always with its slash."""
    if isinstance(dt, Fraction):
        value = exact(dt)
        return f"{value.p}/{value.q}"
    return repr(dt)


def _coefficients(p: Raw) -> list[str]:
    return [str(c) for c in reversed(p.coeffs())]


def _entry(pair: Pair, polynomial: bool) -> Any:
    if polynomial:
        return _coefficients(pair[0])
    return {"num": _coefficients(pair[0]), "den": _coefficients(pair[1])}


def _table(M: MatrixValue) -> dict[str, Any]:
    entries = [[_entry(pair, M._polynomial_type) for pair in row] for row in M._rational.pairs()]
    return {"shape": list(M.shape), "entries": entries}


def _delays(delays: Delays) -> dict[str, Any]:
    if delays.lost:
        return {"order": delays.order, "lost": delays.lost}
    terms = [{"delay": str(exact(time)), **_table(RationalMatrix(part))} for time, part in delays.terms]
    return {"order": delays.order, "terms": terms}


def _value(x: Any) -> dict[str, Any]:
    field, var, dt = x._domain
    kind = next((name for name, (model, _) in MODELS.items() if isinstance(x, model)), type(x).__name__)
    data = {"type": kind, "field": str(field), "variable": var}
    data["dt"] = period_text(dt) if isinstance(dt, Fraction) else dt
    if isinstance(x, ScalarValue):
        data["value"] = _entry(x._pair, x._polynomial_type)
    elif isinstance(x, MatrixValue):
        data |= _table(x)
    else:
        data |= {name: _table(M) for name, M in x._matrices().items()}
    if delays := delays_of(x):
        data["delays"] = _delays(delays)
    return data


def encode(x: Any) -> Any:
    """A value or a result as plain data, without the two keys that head a file."""
    if isinstance(x, Result):
        parts = {name: encode(part) for name, part in x._parts()}
        return {"type": "Result", "identity": x._identity(), "parts": parts}
    if isinstance(x, list | tuple):
        return [encode(item) for item in x]
    if isinstance(x, Value):
        return _value(x)
    return x if x is None or isinstance(x, int) else str(x)


def version_of(data: Any) -> int:
    """The oldest version that can hold these encoded data, so that older releases read all that they can."""
    if isinstance(data, list):
        return max(map(version_of, data), default=1)
    if not isinstance(data, dict):
        return 1
    if data.get("type") == "SystemMatrix" or "delays" in data:
        return 2
    return version_of(list(data.get("parts", {}).values()))


def _layout(x: Any, indent: str, key: str = "") -> str:
    """One key, or one row of a matrix, to a line."""
    inner = indent + "  "
    if isinstance(x, dict) and key != "value":
        lines = [f"{inner}{json.dumps(k)}: {_layout(v, inner, k)}" for k, v in x.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if key in ("entries", "terms") and x:
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in x) + f"\n{indent}]"
    return json.dumps(x)


def write_json(x: Any) -> str:
    data = encode(x)
    return _layout({"format": "coprime", "version": version_of(data), **data}, "")
