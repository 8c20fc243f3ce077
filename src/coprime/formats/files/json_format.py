"""JSON: the project's own versioned format, and the plain forms that other programs write."""

from __future__ import annotations

import json
import re
from fractions import Fraction
from typing import Any

from coprime.engine.fields import GF, QQ, Raw
from coprime.engine.limits import check_shape
from coprime.errors import CoprimeError, LimitError, ParseError
from coprime.formats.objects.cells import descending, read_list
from coprime.formats.objects.foreign import read_mapping
from coprime.formats.places import at, in_cell, within
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic
from coprime.formats.text.assembly import AnyValue, assemble, named
from coprime.formats.text.operands import Grid, Model, Quotient
from coprime.models.fractions import MatrixFraction
from coprime.models.statespace import StateSpace
from coprime.values.domain import Period, Value, variable_name
from coprime.values.growth import Pair
from coprime.values.matrices import PolyMatrix, RationalMatrix
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import abridged, exact
from coprime.values.result import Result
from coprime.values.scalar_base import ScalarValue
from coprime.values.scalars import Poly, RationalFunction

VERSION = 1
MAX_JSON_NESTING = 50
_PARTS = {"StateSpace": "ABCD", "LeftFraction": "ND", "RightFraction": "ND"}
_SCALARS, _MATRICES = ("Poly", "RationalFunction"), ("PolyMatrix", "RationalMatrix")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if result.setdefault(key, value) is not value and len(key) < 4 and result[key] != value:
            raise ParseError(f"the key {key!r} occurs twice, with different values")
    return result


def _check_nesting(text: str) -> None:
    """The decoder recurses, so the depth is found first: each round removes the innermost brackets."""
    skeleton = re.sub(r'"[^"]*"?|[^\[\]{}"]+', "", text.replace("\\\\", "").replace('\\"', ""))
    skeleton = skeleton.replace("{", "[").replace("}", "]")
    for _ in range(MAX_JSON_NESTING):
        if "[]" not in skeleton:
            break
        skeleton = skeleton.replace("[]", "")
    if "[]" in skeleton or skeleton.count("[") > MAX_JSON_NESTING:
        raise LimitError(f"the JSON is nested deeper than the limit of {MAX_JSON_NESTING}")


def read_json(text: str, reading: Reading, name: str | None) -> AnyValue:
    reading.admit(len(text), counted=False)
    _check_nesting(text)
    try:
        data = json.loads(text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise at(ParseError(f"this is not valid JSON: {error.msg.lower()}"), text, error.pos) from None
    if isinstance(data, dict) and data.get("format") == "coprime":
        _check_version(data.get("version"))
        return _decode(data, reading, name)
    if name is not None:
        data = named(data if isinstance(data, dict) else {}, name)
    return assemble(
        reading, read_mapping(data, reading) if isinstance(data, dict) else read_list(reading, data)
    )


def _check_version(version: Any) -> None:
    if not (isinstance(version, str) and re.fullmatch("[1-9][0-9]{0,8}", version)):
        raise ParseError("the key 'version' must hold a whole number of at least 1")
    if int(version) > VERSION:
        raise ParseError(
            f"this file has version {version} of the format, and this coprime reads up to version {VERSION}: "
            "install a newer coprime"
        )


def _get(data: Any, key: str, kind: Any) -> Any:
    if not isinstance(data, dict) or key not in data:
        raise ParseError(f"the key {key!r} is missing")
    if not isinstance(data[key], kind):
        raise ParseError(f"the key {key!r} holds the wrong kind of value")
    return data[key]


def _decode(data: Any, reading: Reading, name: str | None) -> AnyValue:
    kind = _get(data, "type", str)
    if kind == "Result":
        parts = _get(data, "parts", dict)
        if name is None:
            raise ParseError(f"this result has the parts {abridged(', '.join(parts))}: choose one with name")
        if not isinstance(named(parts, name), dict):
            raise ParseError(f"the part {name} is not a polynomial, a matrix or a model")
        return _decode(parts[name], reading, None)
    if kind not in (*_PARTS, *_SCALARS, *_MATRICES):
        raise ParseError(f"{abridged(kind)!r} is not a type of version {VERSION}")
    _decode_domain(data, reading)
    if kind in _PARTS:
        if name is not None:
            return assemble(
                reading, _grid(reading, named({k: data.get(k) for k in _PARTS[kind]}, name), False)
            )
        grids = []
        for key in _PARTS[kind]:
            try:
                grids.append(_grid(reading, _get(data, key, dict), False))
            except CoprimeError as error:
                raise within(error, f"in {key}, ") from None
        if kind == "StateSpace":
            return assemble(reading, Model(grids))
        return assemble(reading, Quotient(grids[1], grids[0], "left" if kind == "LeftFraction" else "right"))
    if name is not None:
        named({}, name)
    if kind in _SCALARS:
        pair = _pair(reading, _get(data, "value", list | dict), kind != "Poly")
        return (
            Poly._of(pair[0], reading.domain())
            if kind == "Poly"
            else RationalFunction._of(pair, reading.domain())
        )
    M: Any = assemble(reading, _grid(reading, data, kind != "PolyMatrix"))
    return (
        M
        if isinstance(M, PolyMatrix) and kind == "PolyMatrix"
        else RationalMatrix._of(M._rational, M._domain)
    )


def _decode_domain(data: dict[str, Any], reading: Reading) -> None:
    if not (match := re.fullmatch(r"QQ|GF\(([0-9]{1,200})\)", _get(data, "field", str))):
        raise ParseError("the key 'field' must hold QQ or GF(p)")
    reading.state_field(GF(int(match[1])) if match[1] else QQ)
    var = variable_name(_get(data, "variable", str))
    if reading.var not in (None, var):
        raise CoprimeError(f"cannot mix the variables {var} and {reading.var}")
    reading.var = var
    dt = _get(data, "dt", bool | str)
    if isinstance(dt, str) and "/" in dt:
        value = exact(dt)
        dt = Fraction(int(value.p), int(value.q))
    reading.state_dt(dt)


def _pair(reading: Reading, data: Any, rational: bool) -> Pair:
    lists = [_get(data, key, list) for key in ("num", "den")] if rational else [data, ["1"]]
    if not all(isinstance(c, list) and all(isinstance(x, str) for x in c) for c in lists):
        raise ParseError("a polynomial must be a list of numbers")
    if not rational:
        return arithmetic.polynomial(reading, descending(reading, data)), reading.field._one
    return arithmetic.quotient(reading, *(descending(reading, c) for c in lists))


def _grid(reading: Reading, data: Any, rational: bool) -> Grid:
    shape, rows = _get(data, "shape", list), _get(data, "entries", list)
    if len(shape) != 2 or not all(isinstance(n, str) and re.fullmatch("[0-9]{1,18}", n) for n in shape):
        raise ParseError("the key 'shape' must hold two whole numbers")
    height, width = map(int, shape)
    check_shape(height, width)
    if len(rows) != height or not all(isinstance(row, list) and len(row) == width for row in rows):
        raise ParseError(f"the entries do not have the shape {height}×{width}")
    M = Grid([[] for _ in rows], width)
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            try:
                M.rows[i].append(_pair(reading, entry, rational))
            except CoprimeError as error:
                raise in_cell(error, i + 1, j + 1) from None
    return M


def period_text(dt: Period) -> str:
    """A float as its shortest decimal, and a `Fraction` always with its slash."""
    if isinstance(dt, Fraction):
        value = exact(dt)
        return f"{value.p}/{value.q}"
    return repr(dt)


def _coefficients(p: Raw) -> list[str]:
    return [str(c) for c in reversed(p.coeffs())]


def _entry(pair: Pair, polynomial: bool) -> Any:
    return _coefficients(pair[0]) if polynomial else dict(zip(("num", "den"), map(_coefficients, pair)))


def _table(M: MatrixValue) -> dict[str, Any]:
    entries = [[_entry(pair, M._polynomial_type) for pair in row] for row in M._rational.pairs()]
    return {"shape": list(M.shape), "entries": entries}


def encode(x: Any) -> Any:
    """A value or a result as plain data, without the two keys that head a file."""
    if isinstance(x, Result):
        parts = {name: encode(part) for name, part in x._parts()}
        return {"type": "Result", "identity": x._identity(), "parts": parts}
    if isinstance(x, list | tuple):
        return [encode(item) for item in x]
    if not isinstance(x, Value):
        return x if x is None or isinstance(x, int) else str(x)
    field, var, dt = x._domain
    kind = f"{x._side.capitalize()}Fraction" if isinstance(x, MatrixFraction) else type(x).__name__
    kind = "StateSpace" if isinstance(x, StateSpace) else kind
    head = {"type": kind, "field": str(field), "variable": var}
    data: dict[str, Any] = {**head, "dt": period_text(dt) if isinstance(dt, Fraction) else dt}
    if isinstance(x, ScalarValue):
        return data | {"value": _entry(x._pair, x._polynomial_type)}
    if isinstance(x, MatrixValue):
        return data | _table(x)
    return data | {key: _table(getattr(x, key)) for key in _PARTS[kind]}


def _layout(x: Any, indent: str, key: str = "") -> str:
    """One key, or one row of a matrix, to a line."""
    inner = indent + "  "
    if isinstance(x, dict) and key != "value":
        lines = [f"{inner}{json.dumps(k)}: {_layout(v, inner, k)}" for k, v in x.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if key == "entries" and x:
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in x) + f"\n{indent}]"
    return json.dumps(x)


def write_json(x: Any) -> str:
    return _layout({"format": "coprime", "version": VERSION, **encode(x)}, "")
