"""The models of a file, and the record of which one was taken."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from coprime.errors import CoprimeError
from coprime.models.delays import AnyPlant
from coprime.values.numbers import abridged

_MOST_LISTED = 12
P = TypeVar("P", bound=AnyPlant)


class Place(NamedTuple):
    """Where a model is defined. Bare matrices have a name such as "A, B, C", which `name=` accepts."""

    name: str
    line: int | None = None
    """Counted from 1. None in a file that has no lines."""
    cell: int | None = None
    """In a notebook, the code cell that `line` counts in."""

    def __str__(self) -> str:
        if self.line is None:
            return self.name
        cell = f"cell {self.cell}, " if self.cell else ""
        return f"{self.name} ({cell}line {self.line})"


@dataclass(frozen=True)
class Candidate:
    """One model of a file: its value, or else the error that says why it cannot be read."""

    place: Place
    value: AnyPlant | None = None
    error: CoprimeError | None = None


@dataclass(frozen=True)
class Origin:
    """What was taken from a file."""

    place: Place
    others: tuple[Place, ...] = ()
    """The other models of the file, in the order of definition."""
    rounded: tuple[str, ...] = ()
    """The irrational numbers that were rounded to the digits of a float, as in "pi (line 2)"."""
    is_only_result: bool = False
    """Whether the others are all parts that it was made of."""

    @property
    def is_obvious(self) -> bool:
        """Whether someone who has just typed the input needs no word about it."""
        return (self.is_only_result or not self.others) and not self.rounded

    def sentences(self) -> list[str]:
        """For a report: what was taken, what else there is, and what was rounded."""
        lines = [f"Took {self.place}."]
        if self.others:
            lines.append(f"The file also defines {listing([str(place) for place in self.others])}.")
        if self.rounded:
            lines.append(f"Rounded to the digits of a float: {listing(self.rounded)}.")
        return lines


def with_origin(plant: P, origin: Origin | None) -> P:
    """Attach the record to a plant that has just been built, and so is shared with no one."""
    plant._memo["origin"] = origin
    return plant


def origin_of(plant: AnyPlant) -> Origin | None:
    """None for a plant that had no name in its input. The record does not survive pickling."""
    origin: Origin | None = plant._memo.get("origin")
    return origin


def listing(names: Collection[str]) -> str:
    """The names as "a, b and c"."""
    shown = [abridged(name, 60) or "a matrix with no name" for name in list(names)[:_MOST_LISTED]]
    if len(names) > _MOST_LISTED:
        shown.append(f"{len(names) - _MOST_LISTED} more")
    if len(shown) < 2:
        return shown[0] if shown else "nothing"
    return f"{', '.join(shown[:-1])} and {shown[-1]}"
