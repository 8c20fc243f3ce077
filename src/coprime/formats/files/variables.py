"""What the variables of a .mat or .npz file may hold, and the limits on unpacking them.

A variable is a NumPy array, a sparse matrix as `Nonzeros`, text, a cell array as a list of rows, a struct as a
dict, or one of the classes here.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from coprime.engine.limits import MAX_DIMENSION
from coprime.errors import CoprimeError, LimitError, ParseError
from coprime.formats.reading import MAX_INPUT

MAX_ARRAYS = 100_000
DEEPEST = 12
"""Structs, cells and objects are not looked into below this depth."""
_SMALL = 2**20
"""In bytes."""

Variables = dict[str, Any]


@dataclass
class Instance:
    """An object of a MATLAB or Octave class."""

    class_name: str
    properties: Variables = field(default_factory=dict)


@dataclass
class Several:
    """An array of structs or of objects."""

    items: list[Any]


@dataclass
class Unread:
    """A variable that was passed over. It is an error only if a model needs it."""

    past_limit: str | None = None
    failure: CoprimeError | None = None
    """Why it cannot be read, if it may be a matrix."""

    def error(self, name: str) -> CoprimeError:
        if self.failure:
            return self.failure
        if self.past_limit:
            return LimitError(f"in {name}, {self.past_limit}")
        return ParseError(f"{name} is not a numeric array: save numbers, not text or objects")


def damaged() -> ParseError:
    return ParseError("this file is damaged, or is not of the kind that its extension says")


class Room:
    """What is left of the limits on one file."""

    def __init__(self) -> None:
        self.bytes, self._arrays = MAX_INPUT, MAX_ARRAYS

    def take(self, size: int) -> None:
        self.bytes -= size
        if self.bytes < 0:
            raise LimitError(f"unpacked, this file is past the limit of {MAX_INPUT // 2**20} MB")

    def count_array(self) -> None:
        self._arrays -= 1
        if self._arrays < 0:
            raise LimitError(f"this file is past the limit of {MAX_ARRAYS:,} arrays")

    def refusal(self, size: int, shape: tuple[int, ...] = ()) -> Unread | None:
        """Measured signals are passed over, so that they leave room for a model beside them."""
        if size > self.bytes:
            return Unread(f"the unpacked data are past the limit of {MAX_INPUT // 2**20} MB for a file")
        if size > _SMALL and max(shape, default=0) > MAX_DIMENSION:
            return Unread(f"{max(shape):,} rows or columns are past the limit of {MAX_DIMENSION:,}")
        return None


def cell_rows(items: list[Any], height: int) -> Any:
    """From MATLAB's order, which goes down the columns."""
    return [items[i::height] for i in range(height)] if items else []
