"""Looking up a name that the user gave."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

from coprime.errors import ParseError
from coprime.formats.choice import listing
from coprime.values.numbers import abridged

T = TypeVar("T")


def named(parts: Mapping[str, T], name: str) -> T:
    if name not in parts:
        raise ParseError(f"nothing is named {abridged(str(name))}: the input holds {listing(parts)}")
    return parts[name]
