"""What an expression in a text can stand for, and the arithmetic that mixes scalars and matrices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from coprime.engine.limits import check_shape
from coprime.engine.ratmat import RatMat
from coprime.errors import ParseError, ShapeError, SingularError
from coprime.formats.reading import SMALL, Reading
from coprime.formats.text import arithmetic
from coprime.formats.text.arithmetic import Entry, Term
from coprime.values.grids import entry_count
from coprime.values.growth import Pair
from coprime.values.printing import size_text


@dataclass
class Grid:
    """A matrix. Scalars are tuples, and nothing else here is."""

    rows: list[list[Pair]]
    width: int
    listed: bool = False
    """Written out as one flat list, so that it is a row when it stands in a list of such."""
    named: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width


@dataclass
class Quotient:
    """N·D⁻¹ or D⁻¹·N of two named matrices, or D⁻¹ alone, left undone since it may be meant as a fraction."""

    D: Grid
    N: Grid | None = None
    side: str = "left"


@dataclass
class Model:
    """A, B, C and perhaps D."""

    parts: list[Grid]


@dataclass
class Cells:
    """A list whose items keep their own shapes."""

    rows: list[list[Any]]


def bare(reading: Reading, M: Grid) -> RatMat:
    """An entry that stands in many places is built once, but later work copies it, so each place is charged."""
    check_shape(*M.shape)
    entries = {id(x): x for row in M.rows for x in row}
    for key, count in Counter(id(x) for row in M.rows for x in row).items():
        if count > 1:
            degree, bits = arithmetic.measure(reading, entries[key])
            reading.spend((count - 1) * max((degree + 1) * max(bits, 64) - SMALL, 0))
    return RatMat.from_pairs(reading.field, M.rows, M.width)


def settled(reading: Reading, x: Any) -> Entry | Grid:
    """A scalar or a matrix."""
    if isinstance(x, tuple | Grid):
        return x
    if isinstance(x, Quotient):
        inverse = _inverse(reading, x.D)
        if x.N is None:
            return inverse
        return _product(reading, inverse, x.N) if x.side == "left" else _product(reading, x.N, inverse)
    if isinstance(x, Cells) and all(isinstance(item, tuple) for row in x.rows for item in row):
        M = Grid([], 0, listed=len(x.rows) == 1)
        for row in x.rows:
            reading.step(len(row))
            extend(M, beside(reading, row))
        return M
    if isinstance(x, Model):
        raise ParseError("a state-space model cannot be part of an expression: load it, and combine it then")
    raise ParseError("expected a number, a polynomial or a matrix here")


def grid(reading: Reading, x: Any) -> Grid:
    x = settled(reading, x)
    return x if isinstance(x, Grid) else Grid([[arithmetic.pair(reading, x)]], 1)


def is_table(x: Any) -> bool:
    """Whether it is a matrix with more than one entry."""
    return isinstance(x, Quotient) or (isinstance(x, Grid) and x.shape != (1, 1))


def with_entry(reading: Reading, M: Grid, i: int, j: int, x: Any) -> Grid:
    """After M(i, j) = x, counting from 1. As in MATLAB, the matrix grows by zeros to hold the entry."""
    entry, zero = grid(reading, x), (reading.field._zero, reading.field._one)
    if entry.shape != (1, 1) or min(i, j) < 1:
        raise ShapeError("an assignment to (i, j) takes a single entry, and indices from 1")
    height, width = max(len(M.rows), i), max(M.width, j)
    check_shape(height, width)
    reading.spend((height + width if (height, width) == M.shape else height * width) * 64)
    rows = [row + [zero] * (width - M.width) if width > M.width else row for row in M.rows]
    rows += [[zero] * width for _ in range(height - len(rows))]
    rows[i - 1] = [*rows[i - 1][: j - 1], entry.rows[0][0], *rows[i - 1][j:]]
    return Grid(rows, width, named=True)


def _unwrapped(reading: Reading, x: Any) -> Entry | Grid:
    x = settled(reading, x)
    return x.rows[0][0] if isinstance(x, Grid) and x.shape == (1, 1) else x


def filled(reading: Reading, height: int, width: int, entry: Entry) -> Grid:
    check_shape(height, width)
    reading.spend(height * width * 64)
    return Grid([[arithmetic.pair(reading, entry)] * width for _ in range(height)], width)


def diagonal(reading: Reading, entries: Sequence[Pair], height: int, width: int) -> Grid:
    M = filled(reading, height, width, (reading.field._zero, reading.field._one))
    for i, entry in enumerate(entries):
        M.rows[i][i] = entry
    return M


def transposed(reading: Reading, x: Any) -> Grid:
    M = grid(reading, x)
    reading.spend(len(M.rows) * M.width * 64)
    return Grid([[row[j] for row in M.rows] for j in range(M.width)], len(M.rows))


def entrywise(reading: Reading, operation: Callable[..., Entry], *operands: Any) -> Entry | Grid:
    """A scalar goes with every entry."""
    values = [settled(reading, x) for x in operands]
    grids = [x for x in values if isinstance(x, Grid)]
    if not grids:
        return operation(*values)
    shape = next((M.shape for M in grids if M.shape != (1, 1)), (1, 1))
    reading.spend(shape[0] * shape[1] * len(values) * 256)
    values = [_unwrapped(reading, x) for x in values]
    grids = [x if isinstance(x, Grid) else filled(reading, *shape, x) for x in values]
    if other := next((M.shape for M in grids if M.shape != shape), None):
        raise ShapeError(
            f"cannot combine a {size_text(shape)} and a {size_text(other)} matrix entry by entry"
        )
    known: dict[tuple[int, ...], Pair] = {}

    def entry(*given: Pair) -> Pair:
        if (key := tuple(map(id, given))) not in known:  # Zeros and the like are shared.
            reading.step(len(given) - 1 or 1)
            known[key] = arithmetic.pair(reading, operation(*given))
        return known[key]

    return Grid([list(map(entry, *rows)) for rows in zip(*(M.rows for M in grids))], shape[1])


def negated(reading: Reading, x: Any) -> Any:
    if isinstance(x, tuple):
        return arithmetic.negated(reading, x)
    return entrywise(reading, partial(arithmetic.negated, reading), x)


def total(reading: Reading, terms: Sequence[Any]) -> Any:
    return entrywise(reading, lambda *entries: arithmetic.total(reading, entries), *terms)


def times(reading: Reading, x: Any, y: Any) -> Any:
    if isinstance(x, tuple) and isinstance(y, tuple):
        return arithmetic.times(reading, x, y)
    for side, inverse, N in (("left", x, y), ("right", y, x)):
        undone = isinstance(inverse, Quotient) and inverse.N is None
        if undone and isinstance(N, Grid) and N.named and inverse.D.width == N.shape[side == "right"]:
            return Quotient(inverse.D, N, side)
    x, y = settled(reading, x), settled(reading, y)
    if isinstance(x, Grid) and isinstance(y, Grid):
        return _product(reading, x, y)
    return entrywise(reading, partial(arithmetic.times, reading), x, y)


def _product(reading: Reading, X: Grid, Y: Grid) -> Entry | Grid:
    if (1, 1) in (X.shape, Y.shape):
        return entrywise(reading, partial(arithmetic.times, reading), X, Y)
    if X.width != len(Y.rows):
        raise ShapeError(f"cannot multiply a {size_text(X.shape)} by a {size_text(Y.shape)} matrix")
    reading.step(len(X.rows) * Y.width * (1 + X.width // 64))
    columns = transposed(reading, Y).rows

    def dot(row: list[Pair], column: list[Pair]) -> Pair:
        factors = [(a, b) for a, b in zip(row, column) if a[0] and b[0]]
        reading.step(len(factors) * 2)
        terms = [arithmetic.times(reading, a, b) for a, b in factors]
        return arithmetic.pair(reading, arithmetic.total(reading, terms or [Term(0 * arithmetic.ONE[0])]))

    return Grid([[dot(row, column) for column in columns] for row in X.rows], Y.width)


def inverse(reading: Reading, x: Any) -> Any:
    x = settled(reading, x)
    if not isinstance(x, Grid):
        return arithmetic.reciprocal(reading, x)
    if len(x.rows) != x.width:
        raise ShapeError(f"an inverse needs a square matrix, and this one is {size_text(x.shape)}")
    return Quotient(x) if x.named else _inverse(reading, x)


def _inverse(reading: Reading, M: Grid) -> Grid:
    # A minor has at most the sum over the rows of their degrees and lengths, once they are cleared.
    reading.step(4 + M.width**2)
    degree = bits = 0
    for row in M.rows:
        sizes = [(arithmetic.measure(reading, x), x[1].is_one()) for x in row]
        degree += max(d for (d, _), _ in sizes) + sum(d for (d, _), plain in sizes if not plain)
        bits += max(b for (_, b), _ in sizes) + sum(b for (_, b), plain in sizes if not plain) + 4
    reading.spend(M.width**2 * (degree + 1) * max(bits, 64) * 4)
    if (result := bare(reading, M).inverse()) is None:
        raise SingularError("the matrix is singular, so it has no inverse")
    return Grid(result.pairs(), M.width)


def raised(reading: Reading, x: Any, power: Any) -> Any:
    if (exponent := arithmetic.whole(power)) is None:
        raise ParseError("an exponent must be a whole number")
    if isinstance(x, tuple):
        return arithmetic.raised(reading, x, exponent)
    if exponent == -1:
        return inverse(reading, x)
    M = grid(reading, x if exponent >= 0 else inverse(reading, x))
    if len(M.rows) != M.width:
        raise ShapeError(f"a power needs a square matrix, and this one is {size_text(M.shape)}")
    result = diagonal(reading, [(reading.field._one, reading.field._one)] * M.width, *M.shape)
    for bit in bin(abs(exponent))[2:]:
        reading.step(4)
        result = grid(reading, _product(reading, result, result))
        result = grid(reading, _product(reading, result, M)) if bit == "1" else result
    return result


def beside(reading: Reading, items: Sequence[Any]) -> Grid:
    """One row of entries or of blocks. As in MATLAB, [] takes no room."""
    if all(isinstance(x, tuple) for x in items):
        return Grid([[arithmetic.pair(reading, x) for x in items]], len(items))
    blocks = [M for x in items if (M := grid(reading, x)).shape != (0, 0)] or [Grid([], 0)]
    if other := next((M for M in blocks if len(M.rows) != len(blocks[0].rows)), None):
        sizes = f"{size_text(blocks[0].shape)} and {size_text(other.shape)}"
        raise ShapeError(f"blocks side by side need equal heights, and these are {sizes}")
    width = sum(M.width for M in blocks)
    reading.spend(len(blocks[0].rows) * width * 64)
    return Grid([[x for row in rows for x in row] for rows in zip(*(M.rows for M in blocks))], width)


def extend(M: Grid, below: Grid) -> None:
    """Add rows to a matrix that is being built."""
    if below.shape == (0, 0):
        return
    if M.shape != (0, 0) and below.width != M.width:
        raise ShapeError(f"row {len(M.rows) + 1} has {entry_count(below.width)}, row 1 has {M.width}")
    M.rows += below.rows
    M.width = below.width
    if len(M.rows) > 1:
        check_shape(*M.shape)
