"""Upper bounds on the ranks of controllability and observability matrices, from the zeros of a model.

The places of a row that can be nonzero are the bits of an integer.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_

from coprime.engine.fields import Field, Scalar
from coprime.engine.linear import pivot_columns
from coprime.models.statespace import StateSpace

Rows = list[list[Scalar]]


def rank_bounds(system: StateSpace, transposed: bool, chosen: Iterable[int]) -> Iterator[int]:
    """For [C], [C; C·A], …, or their duals: the most entries in distinct lines that can be nonzero.

    Only the chosen rows of C, or columns of B, count.
    """
    A, B, C, _ = system._parts
    dynamics, rows = A.tolist(), (B.transpose() if transposed else C).tolist()
    rows = [rows[i] for i in chosen]
    _simplify_mechanics(system.field, dynamics, rows, transposed)
    steps = [_bits(line) for line in (zip(*dynamics) if transposed else dynamics)]
    patterns = list(map(_bits, rows))
    matched: dict[int, int] = {}
    known = 0
    while True:
        # A row with a single place gives that unit vector. Adding multiples of it clears the place in the
        # other rows, and changes none of the spans. So a measured state cuts a chain in two.
        patterns = [row & ~known for row in patterns]
        while unit := next((row for row in patterns if row.bit_count() == 1 and not row & known), 0):
            known |= unit
            first = patterns.index(unit)
            patterns = [row if i == first else row & ~unit for i, row in enumerate(patterns)]
        for row in patterns:
            _match(row, matched)
        yield len(matched)
        patterns = [
            reduce(or_, (step for j, step in enumerate(steps) if row >> j & 1), 0) for row in patterns
        ]


def _bits(row: Iterable[Scalar]) -> int:
    return sum(1 << j for j, entry in enumerate(row) if entry)


def _match(row: int, matched: dict[int, int]) -> None:
    """Give the row a column of its own, moving other rows along an augmenting path, if there is one."""
    seen, rows = 0, [row]
    path: list[int] = []
    while rows:
        if not (unseen := rows[-1] & ~seen):
            rows.pop()
            del path[-1:]
            continue
        column = unseen.bit_length() - 1
        seen |= 1 << column
        path.append(column)
        if column not in matched:
            matched.update(zip(path, rows))
            return
        rows.append(matched[column])


def _simplify_mechanics(field: Field, A: Rows, rows: Rows, are_inputs: bool) -> None:
    """Make the pattern of x″ = P·x + Q·x′ + b·u, y = c·x show more, lowering no rank. Leave other models alone."""
    units = {i: row.index(1) for i, row in enumerate(A) if sum(map(bool, row)) == 1 and 1 in row}
    positions, velocities = list(units), list(units.values())
    if sorted(positions + velocities) != list(range(len(A))):
        return
    on_positions, on_velocities = (any(row[j] for row in rows for j in js) for js in (positions, velocities))
    if on_positions and (are_inputs or on_velocities):
        return
    if (
        on_velocities and not are_inputs
    ):  # These are derivatives of positions, so they show no more than those.
        for row in rows:
            for x, v in units.items():
                row[x], row[v] = row[v], row[x]
    couplings = [[int(i == v), A[i][x], A[i][v]] for i in velocities for x, v in units.items()]
    entries = [entry for coupling in couplings if any(coupling) for entry in coupling]
    # The columns are I, P and Q. Unless the last holds a pivot, Q = α + β·P, and it can be left out: with
    # λ = (s² − α·s)/(1 + β·s), a relation of degree k in λ = s² of the undamped model becomes one of degree 2k.
    if 2 not in pivot_columns(*field._matrix(len(entries) // 3, 3, entries).rref()):
        for i in velocities:
            for j in velocities:
                A[i][j] = 0
