"""From whatever a user gives to a value."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any

from coprime.engine.fields import Field
from coprime.errors import CoprimeError, KindError, ParseError, ShapeError
from coprime.formats.choice import origin_of, with_origin
from coprime.formats.files.loading import read_file, read_string
from coprime.formats.objects.foreign import read_object
from coprime.formats.reading import Reading
from coprime.models.plant import Plant
from coprime.typing import MatrixLike, Number, PlantLike
from coprime.values.domain import Value, join
from coprime.values.matrices import Matrix, PolyMatrix, narrowest, stack
from coprime.values.numbers import abridged, describe
from coprime.values.printing import size_text
from coprime.values.scalars import Poly, RationalFunction

_FILE_NAME = r"(?i)[^\n\[\]=%#]{1,260}\.(?:txt|m|tex|json|csv|tsv|mat|npz|dat|xlsx?|py|ipynb|mlx|sc[ei])"


def _read(x: Any, reading: Reading, scalar: bool = False) -> Plant:
    if not isinstance(x, str | os.PathLike):
        return read_object(x, reading)
    if isinstance(x, str) and re.fullmatch(_FILE_NAME, x):
        raise ParseError(f"{abridged(x)!r} looks like the name of a file: read a file with coprime.load")
    value = read_string(x, reading, scalar=scalar) if isinstance(x, str) else read_file(x, reading)
    if not isinstance(value, Plant):
        return read_object(value, Reading())
    is_obvious = isinstance(x, str) and (origin := origin_of(value)) is not None and origin.is_obvious
    return with_origin(value, None) if is_obvious else value


def plant(
    x: PlantLike,
    *,
    var: str | Poly | None = None,
    field: Field | None = None,
    digits: int | None = None,
    dt: Number | bool | None = None,
    pade: int | None = None,
) -> Plant:
    """As `matrix`, but a state-space model or a fraction stays one.

    Args:
        x: Whatever `matrix` reads.
        var: The name of the variable, where the input does not show it.
        field: `QQ` or `GF(p)`.
        digits: Round each number to this many significant digits first.
        dt: The sampling time. It does not sample a continuous plant: see `discretize`.
        pade: Replace each delay by its Padé approximant of this order.

    >>> cp.plant("A = -1; B = 1; C = 2").order
    1
    """
    if isinstance(x, Plant) and all(k is None for k in (var, digits, dt, pade)) and field in (None, x.field):
        return x
    return _read(x, Reading(var, field, digits, dt, pade))


def _as_matrix(x: Plant) -> Matrix:
    M = x if isinstance(x, PolyMatrix) else x._transfer()
    return (
        M
        if isinstance(M, PolyMatrix) or not M._rational.is_polynomial()
        else narrowest(M._rational, M._domain)
    )


def matrix(
    x: PlantLike,
    *,
    var: str | Poly | None = None,
    field: Field | None = None,
    digits: int | None = None,
    dt: Number | bool | None = None,
    pade: int | None = None,
) -> Matrix:
    """A `PolyMatrix` if every entry is a polynomial, and else a `RationalMatrix`.

    A model or a fraction gives its transfer matrix.

    Args:
        x: Text in any of the known spellings, a nested list, an array, a `pathlib.Path`, a value, or an
            object of python-control, SciPy, SymPy or python-flint.
        var: The name of the variable, where the input does not show it.
        field: `QQ` or `GF(p)`.
        digits: Round each number to this many significant digits first.
        dt: The sampling time. It does not sample a continuous plant: see `discretize`.
        pade: Replace each delay by its Padé approximant of this order.

    >>> cp.matrix("[1/(s+1) 2; 0 s^2-1]")
    [1/(s + 1),       2;
             0, s^2 - 1]
    >>> cp.matrix([["exp(-2s)", 0.1]], pade=1)
    [(-s + 1)/(s + 1), 1/10]
    """
    return _as_matrix(plant(x, var=var, field=field, digits=digits, dt=dt, pade=pade))


def plants(*given: Any) -> list[Plant]:
    """Several arguments of one call: text and lists are read over the field of the values among them."""
    values = [x for x in given if isinstance(x, Value)]
    field = join(values).field if values else None
    return [plant(x, field=field) for x in given]


def matrices(*given: Any) -> list[Matrix]:
    return [_as_matrix(x) for x in plants(*given)]


def rational(
    x: MatrixLike,
    *,
    var: str | Poly | None = None,
    field: Field | None = None,
    digits: int | None = None,
    pade: int | None = None,
) -> RationalFunction:
    """A rational function, from whatever `matrix` reads as a single entry.

    Args:
        x: Text, a number or a value.
        var: The name of the variable, where the input does not show it.
        field: `QQ` or `GF(p)`.
        digits: Round each number to this many significant digits first.
        pade: Replace each delay by its Padé approximant of this order.

    >>> cp.rational("(s^2 - 1)/(2s + 2)")
    1/2*s - 1/2
    >>> cp.rational("1 - z^-1")
    (z - 1)/z
    """
    M = _as_matrix(_read(x, Reading(var, field, digits, pade=pade), scalar=True))
    if M.shape != (1, 1):
        advice = ": for coefficients use Poly.from_descending or Poly.from_ascending" * (M.shape[0] == 1)
        raise ShapeError(f"expected a single entry, not a {size_text(M.shape)} matrix{advice}")
    return RationalFunction._of(M._rational.pairs()[0][0], M._domain)


def poly(
    x: MatrixLike, *, var: str | Poly | None = None, field: Field | None = None, digits: int | None = None
) -> Poly:
    """A polynomial, from whatever `matrix` reads as a single entry.

    Args:
        x: Text, a number or a value.
        var: The name of the variable, where the input does not show it.
        field: `QQ` or `GF(p)`.
        digits: Round each number to this many significant digits first.

    >>> cp.poly("2s(s + 0.5)")
    2*s^2 + s
    """
    f = rational(x, var=var, field=field, digits=digits)
    if not f._den.is_one():
        raise CoprimeError(f"{abridged(str(f))} is not a polynomial: use coprime.rational")
    return Poly._of(f._raw, f._domain)


def block(rows: Sequence[Sequence[MatrixLike] | MatrixLike]) -> Matrix:
    """One matrix from rows of blocks, each of them whatever `matrix` takes. A flat list is one row of blocks.

    Args:
        rows: A list of lists of blocks.

    >>> A = cp.matrix("[s, 1]")
    >>> cp.block([[A, 0], [2, A]])
    [s, 1, 0;
     2, s, 1]
    """
    if not isinstance(rows, list | tuple):
        raise KindError(f"block takes a list of rows of blocks, not {describe(rows)}")
    table: Any = rows if all(isinstance(row, list | tuple) for row in rows) else [rows]
    blocks = iter(matrices(*(x for row in table for x in row)))
    return stack([[next(blocks) for _ in row] for row in table])
