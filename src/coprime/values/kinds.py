"""Whether the parts of a result are of the kinds that its class declares."""

from __future__ import annotations

import dataclasses
import inspect
import numbers
import sys
import typing
from collections.abc import Sequence
from functools import cache
from types import SimpleNamespace, UnionType
from typing import Any

from coprime.values.matrix_entries import MatrixEntries
from coprime.values.scalar_base import ScalarValue

_FAMILIES = (MatrixEntries, ScalarValue, numbers.Number, list | tuple)
"""Within each, one class may stand for another: a polynomial is a rational function too, and 1 is 1.0."""


class _Anything:
    """Stands for a declared kind that only type checkers import. It allows any value but None."""


def _resolved(annotation: object, module: str) -> Any:
    holder = SimpleNamespace(__annotations__={"part": annotation})
    try:
        return typing.get_type_hints(holder, vars(sys.modules[module]))["part"]
    except NameError:
        return Any if "None" in str(annotation) else _Anything


@cache
def _declared(result_class: Any) -> dict[str, Any]:
    """The kind of each field that the constructor takes."""
    kinds = {}
    for part in dataclasses.fields(result_class):
        if part.init:
            owner = next(base for base in result_class.__mro__ if part.name in inspect.get_annotations(base))
            kinds[part.name] = _resolved(part.type, owner.__module__)
    return kinds


def _is_instance(value: Any, kind: type) -> bool:
    if kind is bool:
        return type(value).__name__ in ("bool", "bool_")  # NumPy has its own.
    family = next((family for family in _FAMILIES if issubclass(kind, family)), kind)
    return isinstance(value, family)


def _fits(value: Any, kind: Any) -> bool:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind is Any:
        return True
    if origin in (typing.Union, UnionType):
        return any(_fits(value, option) for option in arguments)
    if origin is typing.Literal:
        return isinstance(value, str | int) and value in arguments
    if kind is _Anything or not isinstance(origin, type) or getattr(origin, "_is_protocol", False):
        return value is not None
    if not _is_instance(value, origin):
        return False
    if arguments and (origin in (list, Sequence) or arguments[-1] is Ellipsis):
        return all(_fits(item, arguments[0]) for item in value)
    return True


def has_declared_kinds(result: object) -> bool:
    if not dataclasses.is_dataclass(result):
        return True
    result_class: Any = type(result)
    return all(_fits(getattr(result, name), kind) for name, kind in _declared(result_class).items())
