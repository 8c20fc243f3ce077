"""What each operator means in each language."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from coprime.errors import ParseError, ShapeError, SingularError
from coprime.formats.text import arithmetic
from coprime.formats.text.arithmetic import ONE, Entry, Monomial
from coprime.formats.text.operands import arrays, irrational, operators
from coprime.formats.text.operands.values import (
    NUMPY_FORMS,
    ZERO,
    Array,
    Complex,
    Context,
    System,
    constant,
    integer,
    number,
    of_number,
    unexpected,
)

_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&": lambda a, b: bool(a) and bool(b),
    "|": lambda a, b: bool(a) or bool(b),
}
_ENTRY_BY_ENTRY = {"*": ".*", "/": "./", "^": ".^"}


def _is_table(context: Context, x: Any) -> bool:
    return operators.shape_of(context, x) != (1, 1)


def _form(x: Any) -> str:
    x = x.real if isinstance(x, Complex) else x
    return x.form if isinstance(x, Array) else ""


def _entry_power(context: Context, base: Entry, exponent: Entry) -> Entry:
    power, value = constant(exponent), constant(base)
    if power is not None and power.q != 1 and value is not None:
        return irrational.real_power(context, value, power)
    return arithmetic.raised(context.reading, base, integer(exponent, "an exponent"))


def powers(context: Context, x: Any, y: Any) -> Any:
    """Entry by entry."""
    if isinstance(x, tuple | Array | bool) or _is_table(context, x):
        return arrays.entrywise(context.reading, partial(_entry_power, context), x, y, stretch=True)
    return power(context, x, y)


def power(context: Context, x: Any, y: Any) -> Any:
    if constant(x) is not None and constant(y) is not None:
        return powers(context, x, y)
    return operators.raised(context, x, integer(y, "an exponent"))


def _remainder(context: Context, x: Any, y: Any) -> Any:
    return operators.total(
        context, [x, operators.negated(context, operators.scaled(context, _floor(context, x, y), y))]
    )


def _floor(context: Context, x: Any, y: Any) -> Any:
    def quotient(a: Any, b: Any) -> Monomial:
        if not b:
            raise SingularError("division by zero")
        return of_number((a / b).floor())

    return irrational.each(context, quotient, x, y)


def _matrix_product(context: Context, x: Any, y: Any) -> Any:
    """NumPy's @, where a vector is a row on the left and a column on the right."""
    x, y = (arrays.numeric(context.reading, v) if isinstance(v, list) else v for v in (x, y))
    flat = [_form(v) == "vector" for v in (x, y)]
    if flat[1]:
        y = operators.linear(context, lambda v: Array([[c] for c in v.rows[0]], 1, "ndarray"), [y])
    result = operators.times_of(context, x, y)
    if not any(flat) or not isinstance(result, Array):
        return result
    entries = result.entries()
    form = "npmatrix" if result.form == "npmatrix" else "vector"
    return entries[0] if all(flat) else Array([entries], len(entries), form, result.floating)


def _dot(context: Context, x: Any, y: Any) -> Any:
    if isinstance(x, tuple) and isinstance(y, tuple):
        raise ParseError("unexpected '.': write * for a product")
    return operators.times_of(context, x, y)


def _member(context: Context, x: Any, y: Any) -> bool:
    if isinstance(y, dict) or (isinstance(y, str) and isinstance(x, str)):
        return isinstance(x, str) and x in y
    if not isinstance(y, list):
        raise unexpected("a list", y)
    context.reading.step(len(y))
    return any(_related(context, "==", x, item) is True for item in y)


_OPERATIONS: dict[str, Callable[[Context, Any, Any], Any]] = {
    "+": lambda context, x, y: operators.total(context, [x, y]),
    "-": lambda context, x, y: operators.total(context, [x, operators.negated(context, y)]),
    "*": operators.times_of,
    "/": lambda context, x, y: operators.times_of(context, x, operators.inverse(context, y)),
    "\\": lambda context, x, y: operators.times_of(context, operators.inverse(context, x), y),
    "^": power,
    ".*": operators.scaled,
    "./": lambda context, x, y: operators.scaled(context, x, operators.reciprocals(context, y)),
    ".\\": lambda context, x, y: operators.scaled(context, operators.reciprocals(context, x), y),
    ".^": powers,
    "@": _matrix_product,
    ".": _dot,
    "//": _floor,
    "%": _remainder,
    "in": _member,
}


def _related(context: Context, sign: str, x: Any, y: Any) -> Any:
    relation = _RELATIONS[sign]
    if any(v is None or isinstance(v, str) for v in (x, y)):
        as_numbers = context.language == "matlab" and not (type(x) is type(y) and len(x) == len(y))
        if sign not in ("==", "!=") or as_numbers:
            raise ParseError("this comparison cannot be decided")
        return bool(relation(x, y))
    if isinstance(x, list) or isinstance(y, list) or (context.language == "python" and sign in "&|"):
        raise ParseError("this comparison cannot be decided")
    result = irrational.each(context, lambda a, b: ONE if relation(a, b) else ZERO, x, y)
    return replace(result, form="mask") if isinstance(result, Array) else result is ONE


def _on_sequences(context: Context, sign: str, x: Any, y: Any) -> Any:
    """Python joins and repeats its lists and strings."""
    if sign == "+" and type(x) is type(y):
        context.reading.spend((len(x) + len(y)) * 512)
        return x + y
    sequence, count = (x, y) if isinstance(x, list | str) else (y, x)
    if sign != "*":
        raise ParseError(f"a list or a string has no {sign}: use an array")
    times = max(integer(count, "the number of repeats of a list"), 0)
    context.reading.spend(len(sequence) * times * 512)
    return sequence * times if sequence else sequence


def _in_python(context: Context, sign: str, x: Any, y: Any) -> Any:
    operands = (x, y)
    if any(isinstance(v, list | str) for v in operands):
        if all(isinstance(v, list | str | tuple) for v in operands):
            return _on_sequences(context, sign, x, y)
        x, y = (as_array(context, v) if isinstance(v, list) else v for v in operands)
    forms = {_form(x), _form(y)}
    if "mask" in forms:
        raise ParseError("arithmetic on an array of truth values is not read")
    on_entries = forms & {*NUMPY_FORMS} and not forms & {"npmatrix", "sympy"}
    if (on_entries or (sign == "/" and "npmatrix" in forms)) and not any(
        isinstance(v, System) for v in operands
    ):
        sign = _ENTRY_BY_ENTRY.get(sign, sign)
    return _OPERATIONS[sign](context, x, y)


def as_array(context: Context, x: Any) -> Any:
    """What NumPy makes of a list, whose numbers may be complex."""
    if not isinstance(x, list):
        return x
    rows = [row if isinstance(row, list) else [row] for row in x]
    context.reading.spend(sum(map(len, rows)) * 512)
    if not any(isinstance(item, Complex) for row in rows for item in row):
        return arrays.numeric(context.reading, x)

    def part(item: Any, k: int, depth: int) -> Any:
        if isinstance(item, list) and depth < 2:
            return [part(inner, k, depth + 1) for inner in item]
        return operators.complex_parts(context, item)[k]

    return Complex(*(arrays.numeric(context.reading, part(x, k, 0)) for k in (0, 1)))


def _in_maple(context: Context, sign: str, x: Any, y: Any) -> Any:
    """A number that is added to a matrix goes on its diagonal."""
    if sign in "+-" and isinstance(x, Array) != isinstance(y, Array):
        one = arrays.identity(context.reading, *(x if isinstance(x, Array) else y).shape)
        x, y = (v if isinstance(v, Array) else operators.scaled(context, v, one) for v in (x, y))
    return _OPERATIONS[sign](context, x, y)


def _in_lists(context: Context, sign: str, x: Any, y: Any) -> Any:
    """Where matrices are written as in NumPy, Mathematica or Maxima, but the language is not known."""
    tables = [_is_table(context, v) for v in (x, y)]
    if (sign == "*" and all(tables)) or (sign == "/" and tables[1]) or (sign == "^" and tables[0]):
        if context.language != "lists":
            return _OPERATIONS[_ENTRY_BY_ENTRY[sign]](context, x, y)
        advice = (
            "inv( ) or a product with ., or else .^" if sign == "^" else ". for a matrix product, or .* or ./"
        )
        raise ParseError(
            f"NumPy, Mathematica and Maxima do this entry by entry, and others do not: write {advice}"
        )
    return _OPERATIONS[sign](context, x, y)


_LANGUAGES = {
    "python": _in_python,
    "maple": _in_maple,
    "lists": _in_lists,
    "mathematica": _in_lists,
    "maxima": _in_lists,
}


def binary(context: Context, sign: str, x: Any, y: Any) -> Any:
    if sign in _RELATIONS:
        return _related(context, sign, x, y)
    if sign == "in" or context.language not in _LANGUAGES:
        return _OPERATIONS[sign](context, x, y)
    return _LANGUAGES[context.language](context, sign, x, y)


def of_scalars(context: Context, signs: Sequence[str], operands: Sequence[Entry]) -> Entry | None:
    """A whole sum or product at once, in time that is nearly linear. None for any other chain."""
    reading, kinds = context.reading, set(signs)
    if kinds <= {"+", "-"}:
        rest = [arithmetic.negated(reading, x) if sign == "-" else x for sign, x in zip(signs, operands[1:])]
        return arithmetic.total(reading, [operands[0], *rest])
    if kinds <= {"*", "/"}:
        rest = [
            operators.reciprocal(context, x) if sign == "/" else x for sign, x in zip(signs, operands[1:])
        ]
        return arithmetic.fold([operands[0], *rest], partial(arithmetic.times, reading))
    return _entry_power(context, *operands) if signs == ["^"] else None


def unary(context: Context, sign: str, x: Any) -> Any:
    if sign == "-":
        if isinstance(x, list):
            raise ShapeError("a list cannot be negated: use an array")
        return operators.negated(context, x)
    if sign == "not":
        return not operators.truth(context, x)
    if sign == "~":
        return _related(context, "==", x, ZERO)
    if sign == "'" and context.language not in ("matlab", "scilab") and isinstance(x, tuple):
        raise ParseError('unexpected "\'": only a matrix has a transpose')
    return operators.conjugated(context, x) if sign == "'" else operators.transposed(context, x)


def progression(context: Context, first: Any, step: Any, last: Any) -> Array:
    """MATLAB's first:step:last."""
    a, h, b = number(first), number(step), number(last)
    count = max(int(((b - a) / h).floor()) + 1, 0) if h else 0
    arrays.reserve(context.reading, 1, count)
    context.reading.spend(count * (a.height_bits() + h.height_bits() + 1024))
    return Array([[Monomial(a + k * h) for k in range(count)]], count)
