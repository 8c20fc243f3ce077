"""The constructors and functions that a text may call, under the names that other systems give them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from coprime.engine.limits import check_degree
from coprime.errors import ParseError, ShapeError
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic, operands
from coprime.formats.text.arithmetic import ONE, VARIABLE, Term
from coprime.formats.text.operands import Cells, Grid, Model
from coprime.values.growth import Pair
from coprime.values.numbers import exact
from coprime.values.printing import size_text


class Function(NamedTuple):
    apply: Callable[..., Any]
    least: int
    most: int
    lists: str = "matlab"
    """How brackets read in its arguments: as in MATLAB, as plain `lists`, or with braces as `cells`."""
    literal: tuple[int, ...] = ()
    """The arguments that are sizes or times, which neither `digits` nor the field may change."""


@dataclass
class Roots:
    """A list with complex roots, as their polynomial."""

    polynomial: arithmetic.Entry
    count: int


def delayed(reading: Reading, G: Any, T: Any) -> Any:
    if not isinstance(T, Term) or T.power:
        raise ParseError("a delay option must be one number: give each entry its own exp(-T*s)")
    return operands.times(reading, G, arithmetic.delay(reading, Term(-T.coefficient, 1)))


def sampling_time(reading: Reading, x: Any) -> None:
    if isinstance(x, bool):
        reading.state_dt(x)
    elif isinstance(x, Term) and not x.power:
        reading.state_dt(x.coefficient)
    elif isinstance(x, Grid) and x.shape == (0, 0):
        reading.state_dt(True)
    else:
        raise ParseError("a sampling time must be a number or True")


def _sizes(*given: Any) -> tuple[int, int]:
    height, width = arithmetic.whole(given[0]), arithmetic.whole(given[-1])
    if height is None or width is None:
        raise ParseError("the size of a matrix must be given as whole numbers")
    return height, width


def _constant(value: int, reading: Reading, *sizes: Any) -> Grid:
    return operands.filled(reading, *_sizes(*sizes), Term(ONE.coefficient * value))


def _identity(reading: Reading, *sizes: Any) -> Grid:
    M = _constant(0, reading, *sizes)
    for i in range(min(M.shape)):
        M.rows[i][i] = reading.field._one, reading.field._one
    return M


def _vector(reading: Reading, x: Any) -> list[Pair]:
    M = operands.grid(reading, x)
    if min(M.shape) > 1:
        raise ShapeError(f"expected a vector, not a {size_text(M.shape)} matrix")
    reading.step(max(M.shape) // 4)
    return [entry for row in M.rows for entry in row]


def _diagonal(reading: Reading, x: Any) -> Grid:
    entries = _vector(reading, x)
    return operands.diagonal(reading, entries, len(entries), len(entries))


def _matrix(reading: Reading, *given: Any) -> Grid:
    """Matrix(rows), or Matrix(height, width, entries)."""
    if len(given) == 1:
        M = operands.grid(reading, given[0])
        if M.listed and M.width > 1:
            raise ParseError(
                "Matrix([a, b]) is a column in SymPy and a row in Maple: "
                "write Matrix([[a], [b]]) or Matrix([[a, b]])"
            )
        return Grid(M.rows, M.width)
    M = _constant(0, reading, *given[:2])
    if len(given) == 2:
        return M
    entries, (height, width) = operands.grid(reading, given[2]), M.shape
    reading.spend(height * width * 64)
    flat = [entry for row in entries.rows for entry in row]
    if len(flat) != height * width or (len(entries.rows) > 1 and entries.shape != M.shape):
        raise ShapeError(
            f"a {size_text(M.shape)} matrix cannot hold these {size_text(entries.shape)} entries"
        )
    return Grid([flat[i * width : (i + 1) * width] for i in range(height)], width)


def _rows(reading: Reading, *rows: Any) -> Grid:
    M = Grid([], 0)
    for row in rows:
        operands.extend(M, operands.grid(reading, row))
    return M


def _descending(reading: Reading, x: Any) -> Pair:
    """The polynomial with these coefficients."""
    entries = _vector(reading, x)
    check_degree(len(entries) - 1)
    if any(a.degree() > 0 or not b.is_one() for a, b in entries):
        raise ParseError("a list of coefficients must hold numbers only")
    field, numbers = reading.field, [a[0] for a, _ in reversed(entries)]
    return field._poly(numbers) if field.characteristic else arithmetic.polynomial(
        reading, numbers
    ), field._one


def _convolution(reading: Reading, a: Any, b: Any) -> Grid:
    product = arithmetic.times(reading, _descending(reading, a), _descending(reading, b))
    return _coefficients(reading, product, max(len(_vector(reading, a)) + len(_vector(reading, b)) - 1, 0))


def _with_roots(reading: Reading, roots: Any) -> Grid:
    count = roots.count if isinstance(roots, Roots) else len(_vector(reading, roots))
    return _coefficients(reading, _from_roots(reading, roots), count + 1)


def _coefficients(reading: Reading, p: Any, length: int) -> Grid:
    field, top = reading.field, arithmetic.pair(reading, p)[0]
    reading.step(length // 4)
    return Grid([[(field._poly([top[k]]), field._one) for k in reversed(range(length))]], length)


def _cells(reading: Reading, convert: Callable[[Reading, Any], Any], x: Any) -> Any:
    if not isinstance(x, Cells):
        return convert(reading, x)
    return _rows(reading, *(operands.beside(reading, [convert(reading, c) for c in row]) for row in x.rows))


def _in_time(reading: Reading, dt: tuple[Any, ...]) -> None:
    """Coefficient lists are in s, or in z if a sampling time comes with them."""
    if dt:
        sampling_time(reading, dt[0])
    if reading.given_var is None and (dt or reading.given_dt is None):
        reading.meet("z" if reading.dt and dt else "s")


def ratio(reading: Reading, numerators: Any, denominators: Any) -> Any:
    """From descending coefficients, entry by entry."""
    top, bottom = (_cells(reading, _descending, x) for x in (numerators, denominators))
    bottom = operands.entrywise(reading, partial(arithmetic.reciprocal, reading), bottom)
    return operands.entrywise(reading, partial(arithmetic.times, reading), top, bottom)


def _transfer(reading: Reading, first: Any, *rest: Any) -> Any:
    """tf(num, den), tf('s') or tf(gain), each perhaps with a sampling time."""
    if isinstance(first, str):
        if rest:
            sampling_time(reading, rest[0])
        return _symbol(reading, first)
    if not rest:
        return first
    if rest[1:] == (VARIABLE,):  # SymPy's TransferFunction(numerator, denominator, s).
        return _divided(reading, first, rest[0])
    _in_time(reading, rest[1:])
    return ratio(reading, first, rest[0])


def _from_roots(reading: Reading, x: Any) -> Any:
    if isinstance(x, Roots):
        return x.polynomial
    reading.step(len(_vector(reading, x)))
    if any(a.degree() > 0 or not b.is_one() for a, b in _vector(reading, x)):
        raise ParseError("a list of roots must hold numbers only")
    factors = [
        arithmetic.total(reading, [VARIABLE, arithmetic.negated(reading, r)]) for r in _vector(reading, x)
    ]
    return arithmetic.fold(factors or [ONE], partial(arithmetic.times, reading))


def _zeros_poles_gain(reading: Reading, zeros: Any, *rest: Any) -> Any:
    if isinstance(zeros, str):
        return _transfer(reading, zeros, *rest)
    if len(rest) < 2:
        raise ParseError("zpk takes zeros, poles and a gain")
    _in_time(reading, rest[2:])

    def entry(top: Any, bottom: Any, gain: Any) -> Any:
        fraction = arithmetic.times(reading, top, arithmetic.reciprocal(reading, bottom))
        return arithmetic.times(reading, gain, fraction)

    top, bottom = (_cells(reading, _from_roots, x) for x in (zeros, rest[0]))
    return operands.entrywise(reading, entry, top, bottom, rest[1])


def _state_space(reading: Reading, *given: Any) -> Model:
    if given[4:]:
        sampling_time(reading, given[4])
    elif reading.given_dt is None:  # A line Ts = 0.1 nearby must not make this model discrete.
        reading.state_dt(0)
    return Model([operands.grid(reading, x) for x in given[:4]])


def _state_space_model(reading: Reading, parts: Any, *dt: Any) -> Model:
    if not isinstance(parts, Cells) or len(parts.rows) != 1 or len(parts.rows[0]) not in (3, 4):
        raise ParseError("StateSpaceModel takes a list {a, b, c, d} of matrices")
    return _state_space(reading, *[*parts.rows[0], Term(0 * ONE.coefficient)][:4], *dt)


def _transfer_model(reading: Reading, G: Any, variable: Any, *dt: Any) -> Any:
    if variable != VARIABLE:
        raise ParseError("TransferFunctionModel takes a matrix and its variable")
    if dt:
        sampling_time(reading, dt[0])
    return G


def _linear_system(reading: Reading, time: Any, *parts: Any) -> Any:
    """Scilab's syslin, whose first argument is 'c', 'd' or a period."""
    sampling_time(reading, time == "d" if time in ("c", "d") else time)
    if len(parts) > 2:
        return Model([operands.grid(reading, x) for x in parts])
    return parts[0] if len(parts) == 1 else _divided(reading, *parts)


def _minimal(reading: Reading, x: Any) -> Any:
    """Exact entries are in lowest terms already."""
    if isinstance(x, Model):
        raise ParseError("minreal of a state-space model is not read: leave it out, and use realize")
    return x


def _size(reading: Reading, x: Any, axis: Any) -> Term:
    if (k := arithmetic.whole(axis)) not in (1, 2):
        raise ParseError("size takes a matrix, and 1 or 2")
    return Term(ONE.coefficient * operands.grid(reading, x).shape[k == 2])


def _block_diagonal(reading: Reading, *given: Any) -> Grid:
    blocks = [operands.grid(reading, x) for x in given]
    M = operands.diagonal(reading, [], sum(len(X.rows) for X in blocks), sum(X.width for X in blocks))
    rows, left = iter(M.rows), 0
    for X in blocks:
        for source, row in zip(X.rows, rows):
            row[left : left + X.width] = source
        left += X.width
    return M


def _symbol(reading: Reading, x: Any) -> Any:
    """sym('s'), sym('12'), Integer(12) and the like."""
    if not isinstance(x, str):
        return x
    if not x.isidentifier():
        number = exact(x)
        reading.spend(number.height_bits() * 4)
        return Term(number)
    reading.meet(x)
    return VARIABLE


def _divided(reading: Reading, a: Any, b: Any = ONE) -> Any:
    return operands.times(reading, _symbol(reading, a), operands.inverse(reading, _symbol(reading, b)))


def _array(reading: Reading, x: Any) -> Grid:
    M = operands.grid(reading, x)
    return Grid(M.rows, M.width)


def _constant_array(reading: Reading, value: Any, sizes: Any) -> Grid:
    if not isinstance(sizes, Cells) or len(sizes.rows) != 1 or len(sizes.rows[0]) != 2:
        raise ParseError("ConstantArray takes a value and a list {rows, columns}")
    entry = operands.grid(reading, value)
    if entry.shape != (1, 1):
        raise ParseError("ConstantArray takes a single value")
    return operands.filled(reading, *_sizes(*sizes.rows[0]), entry.rows[0][0])


_TABLE = {
    "exp Exp": Function(arithmetic.delay, 1, 1),
    "zeros zeromatrix": Function(partial(_constant, 0), 1, 2, literal=(0, 1)),
    "ones": Function(partial(_constant, 1), 1, 2, literal=(0, 1)),
    "eye ident IdentityMatrix": Function(_identity, 1, 2, literal=(0, 1)),
    "diag DiagonalMatrix": Function(_diagonal, 1, 1),
    "inv Inverse invert": Function(operands.inverse, 1, 1),
    "transpose Transpose": Function(operands.transposed, 1, 1),
    "Matrix ImmutableMatrix ImmutableDenseMatrix MutableDenseMatrix": Function(
        _matrix, 1, 3, "lists", (0, 1)
    ),
    "matrix": Function(_rows, 0, 2_000, "lists"),
    "array": Function(_array, 1, 1, "lists"),
    "ConstantArray": Function(_constant_array, 2, 2, "cells", (1,)),
    "blkdiag": Function(_block_diagonal, 1, 2_000),
    "size": Function(_size, 2, 2, literal=(1,)),
    "minreal": Function(_minimal, 1, 1),
    "TransferFunctionModel": Function(_transfer_model, 2, 3, "lists", (2,)),
    "syslin": Function(_linear_system, 2, 5, literal=(0,)),
    "poly": Function(_with_roots, 1, 1),
    "conv": Function(_convolution, 2, 2),
    "tf TransferFunction": Function(_transfer, 1, 3, "cells", (2,)),
    "zpk": Function(_zeros_poles_gain, 1, 4, "cells", (3,)),
    "ss": Function(_state_space, 3, 5, literal=(4,)),
    "StateSpace": Function(_state_space, 3, 5, "lists", (4,)),
    "StateSpaceModel": Function(_state_space_model, 1, 2, "cells", (1,)),
    "sym Symbol symbols Integer S": Function(_symbol, 1, 1),
    "Rational Fraction": Function(_divided, 1, 2, literal=(0, 1)),
}
FUNCTIONS = {name: function for names, function in _TABLE.items() for name in names.split()}
