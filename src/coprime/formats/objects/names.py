"""Finding the parts of a model among the names that an input holds."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import TypeVar

from coprime.errors import ParseError
from coprime.formats.choice import listing
from coprime.values.numbers import abridged

T = TypeVar("T")


def find(names: Collection[str], wanted: str) -> str | None:
    """The name that equals `wanted`, or else the only one that does so in another case."""
    if wanted in names:
        return wanted
    found = [name for name in names if name.lower() == wanted.lower()]
    if len(found) > 1:
        raise ParseError(f"both {listing(found)} could be {wanted}: keep one")
    return found[0] if found else None


def named(parts: Mapping[str, T], name: str) -> T:
    if name not in parts:
        raise ParseError(f"nothing is named {abridged(str(name))}: the input holds {listing(parts)}")
    return parts[name]
