"""From the named parts of an input to the one value that it describes."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from coprime.errors import ParseError
from coprime.formats.reading import Reading
from coprime.formats.text import operands
from coprime.formats.text.functions import ratio
from coprime.formats.text.operands import Model, Quotient
from coprime.models.fractions import LeftFraction, RightFraction
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace
from coprime.values.matrices import Matrix, PolyMatrix, narrowest
from coprime.values.numbers import abridged
from coprime.values.scalars import Poly, RationalFunction

AnyValue = Plant | Poly | RationalFunction


def listing(names: Collection[str]) -> str:
    shown = [abridged(name) or "a matrix with no name" for name in list(names)[:12]]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])) or "nothing"


def find(names: Collection[str], wanted: str) -> str | None:
    """The name that equals `wanted`, or else the only one that does so in another case."""
    if wanted in names:
        return wanted
    found = [name for name in names if name.lower() == wanted.lower()]
    if len(found) > 1:
        raise ParseError(f"both {listing(found)} could be {wanted}: keep one")
    return found[0] if found else None


def named(parts: dict[str, Any], name: str) -> Any:
    if name not in parts:
        raise ParseError(f"nothing is named {abridged(str(name))}: the input holds {listing(parts)}")
    return parts[name]


def model_names(names: Collection[str]) -> list[str]:
    """The names of A, B, C and perhaps D; none if one of the three is missing."""
    found = [find(names, letter) for letter in "ABC"]
    if None in found:
        return []
    letters = [name for name in found if name]
    # Beside A, B and C a lower-case d is rather a parameter, and the caller refuses it if it is unused.
    return letters + [name for name in ("D", "d") if name in names][:1]


def check_descriptor(reading: Reading, E: operands.Grid) -> None:
    rows = enumerate(E.rows)
    if any(x != (int(i == j), 1) for i, row in rows for j, x in enumerate(row)):
        raise ParseError(
            "E makes this a descriptor model, which is not read as a state space: "
            "give its transfer matrix, as in G = C*inv(s*E - A)*B + D"
        )


def choose(reading: Reading, names: dict[str, Any], used: set[str], name: str | None) -> Any:
    """What a text describes: the one value that no other is made of, or a model whose parts these are."""
    if name is not None:
        return named(names, name)
    results = [key for key in names if key not in used]
    if not results:
        raise ParseError("there is no matrix in this input: it is empty or holds only comments")
    parts = model_names([key for key in names if key.isupper() or key not in used])
    if parts and any(key in results for key in parts[:3]):
        others = [key for key in results if key not in parts]
        if descriptor := find(others, "E"):
            check_descriptor(reading, operands.grid(reading, names[descriptor]))
        if stray := [key for key in others if key in ("", "d") or isinstance(names[key], Model)]:
            raise ParseError(f"beside the model A, B, C there is {listing(stray)}: keep one, or give name")
        return Model([operands.grid(reading, names[key]) for key in parts])
    if len(results) == 1:
        return names[results[0]]
    lowered = {key.lower(): names[key] for key in results}
    if sorted(lowered) == ["den", "num"] and len(results) == 2 and reading.var == reading.given_var:
        return ratio(reading, lowered["num"], lowered["den"])
    if set(lowered) <= set("abcd"):
        missing = [letter for letter in "ABC" if letter.lower() not in lowered]
        raise ParseError(f"a state-space model needs A, B and C, and this one has no {listing(missing)}")
    raise ParseError(f"the input holds {listing(results)}: keep one, or choose one with name")


def assemble(reading: Reading, x: Any) -> Plant:
    def matrix(M: Any) -> Matrix:
        return narrowest(operands.bare(reading, operands.grid(reading, M)), reading.domain())

    if isinstance(x, Model):
        A, B, C, *D = map(matrix, x.parts)
        if B.shape[0] == 1 and x.parts[1].listed and A.shape[0] == B.shape[1]:
            B = B.T
        return StateSpace._of(StateSpace(A, B, C, *D)._parts, reading.domain())
    if isinstance(x, Quotient) and x.N is not None:
        N, denominator = matrix(x.N), matrix(x.D)
        if isinstance(N, PolyMatrix) and isinstance(denominator, PolyMatrix):
            return (LeftFraction if x.side == "left" else RightFraction)(N, denominator)
    return matrix(x)
