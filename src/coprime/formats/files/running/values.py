"""What a driver has saved, as the variables of a .mat file. It is data, and none of it is evaluated."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from coprime.errors import ParseError
from coprime.formats.files.json_format import read_json
from coprime.formats.files.mat5 import read_version_5
from coprime.formats.files.variables import Instance, Several, Unread, Variables
from coprime.formats.reading import Reading
from coprime.models.delays import AnyPlant
from coprime.values.matrices import RationalMatrix

_NARROW_FLOATS = ("float16", "float32")


@dataclass
class Written:
    """A model in JSON, as formulas or in our own format."""

    text: str

    def read(self, reading: Reading) -> AnyPlant:
        value = read_json(self.text, reading, None)
        return value if isinstance(value, AnyPlant) else RationalMatrix(value)


@dataclass
class Other:
    """An object that may be a model, of a class that is not read."""

    class_name: str

    def read(self, reading: Reading) -> AnyPlant:
        raise ParseError(
            f"the class {self.class_name[:60]} is not read: convert this to a linear model of python-control"
        )


def _array(shape: list[int], entries: list[Any], dtype: str) -> Any:
    numbers = [complex(*x) if isinstance(x, list) else x for x in entries]
    is_exact = any(isinstance(x, str) or (isinstance(x, int) and abs(x) > 2**53) for x in numbers)
    return np.array(numbers, object if is_exact else dtype if dtype in _NARROW_FLOATS else None).reshape(
        shape
    )


def _from_python(tagged: Any) -> Any:
    match tagged:
        case ["array", content]:
            return _array(**content)
        case ["string", str(text)]:
            return text
        case ["text", str(text)]:
            return Written(text)
        case ["other", str(name)]:
            return Other(name)
        case ["cells", rows]:
            return [list(map(_from_python, row)) for row in rows]
        case ["list", items]:
            return [list(map(_from_python, items))]
        case ["struct", fields]:
            return {name: _from_python(x) for name, x in fields.items()}
        case ["object", {"class": str(name), "properties": fields}]:
            return Instance(name, _from_python(["struct", fields]))
    return Unread()


def of_python(data: bytes) -> Variables:
    try:
        return dict(_from_python(["struct", json.loads(data)]))
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise ParseError("the values that the script left cannot be read") from None


def _from_matlab(x: Any) -> Any:
    if isinstance(x, list):
        return [list(map(_from_matlab, row)) for row in x]
    if isinstance(x, Several):
        return Several(list(map(_from_matlab, x.items)))
    if not isinstance(x, dict):
        return x
    if "coprime_class" in x:
        return Instance(str(x["coprime_class"]), x)
    if "coprime_formulas" in x:
        return Written(json.dumps(x["coprime_formulas"], default=str))
    return Unread() if "coprime_unread" in x else {name: _from_matlab(item) for name, item in x.items()}


def of_matlab(data: bytes) -> Variables:
    if not isinstance(found := _from_matlab(read_version_5(data).get("values")), dict):
        raise ParseError("the values that the script left cannot be read")
    return found
