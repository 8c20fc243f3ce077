"""Sums, products, inverses and powers of all values: matrices, models, complex values and values with delays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import flint

from coprime.errors import ParseError, ShapeError
from coprime.formats.text import arithmetic
from coprime.formats.text.arithmetic import ONE, Entry, Monomial
from coprime.formats.text.operands import arrays, systems
from coprime.formats.text.operands.systems import body, has_states, like
from coprime.formats.text.operands.values import (
    ZERO,
    Array,
    Complex,
    Context,
    Delayed,
    System,
    constant,
    integer,
    is_zero,
    number,
)
from coprime.models.statespace import StateSpace

NO_DELAY = flint.fmpq(0)
UNIT = Complex(ZERO, ONE)


def zero_like(context: Context, x: Any) -> Any:
    if isinstance(x, tuple):
        return ZERO
    zero = arrays.filled(context.reading, *systems.shape_of(context.reading, x), ZERO)
    return replace(zero, form=x.form) if isinstance(x, Array) else zero


def complex_value(context: Context, real: Any, imaginary: Any) -> Any:
    entries = arrays.array(context.reading, systems.transfer_array(context.reading, imaginary)).entries()
    return real if all(map(is_zero, entries)) else Complex(real, imaginary)


def complex_parts(context: Context, x: Any) -> tuple[Any, Any]:
    if isinstance(x, Delayed):
        raise ParseError("a delay cannot be combined with a complex value")
    return (x.real, x.imaginary) if isinstance(x, Complex) else (x, zero_like(context, x))


def approximant(x: Any) -> Any:
    return x.approximant if isinstance(x, Delayed) else x


def terms_of(x: Any) -> dict[flint.fmpq, Any] | None:
    return x.terms if isinstance(x, Delayed) else {NO_DELAY: x}


def delay(context: Context, time: flint.fmpq) -> Any:
    """exp(−time·s)."""
    value = arithmetic.delay(context.reading, time, context.precision.pade)
    return Delayed(value, {time: ONE}) if time else value


def _lag(context: Context, G: System, time: Any) -> Any:
    if G.dt:
        samples = integer(time, "a delay in discrete time")
        return System(arithmetic.raised(context.reading, arithmetic.VARIABLE, -samples), G.var, G.dt)
    return linear(context, lambda x: System(x, G.var, G.dt), [delay(context, number(time))])


def settled(context: Context, x: Any) -> Any:
    """A model with the delays that its properties state."""
    if not (isinstance(x, System) and x.lags):
        return x
    reading, result = context.reading, replace(x, lags={})
    for kind, times in x.lags.items():
        T = arrays.array(reading, times)
        lags = [[_lag(context, x, time) for time in row] for row in T.rows]
        if all(map(is_zero, T.entries())):
            continue
        if T.shape == (1, 1):
            result = times_of(context, lags[0][0], result)
        elif kind == "iodelay":
            table = joined(context, [joined(context, row, False) for row in lags], True)
            result = scaled(context, table, result)
        else:
            factor = appended(context, [lag for row in lags for lag in row])
            result = times_of(context, *((result, factor) if kind == "inputdelay" else (factor, result)))
    return result


def linear(context: Context, operation: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """An operation that is linear in all its operands together, so that it may act on each part or term."""
    operands = [settled(context, x) for x in operands]
    if any(isinstance(x, Complex) for x in operands):
        real, imaginary = zip(*(complex_parts(context, x) for x in operands))
        return complex_value(context, operation(*real), operation(*imaginary))
    if not any(isinstance(x, Delayed) for x in operands):
        return operation(*operands)
    value = operation(*map(approximant, operands))
    terms = [found for x in operands if (found := terms_of(x)) is not None]
    if len(terms) < len(operands):
        return Delayed(value, None)
    zeros, times = [zero_like(context, approximant(x)) for x in operands], set().union(*terms)
    context.reading.step(len(times) * len(operands))
    return Delayed(value, {t: operation(*(x.get(t, zero) for x, zero in zip(terms, zeros))) for t in times})


def nonlinear(context: Context, operation: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """Any other operation. It acts on the approximants, and the delays are no longer known."""
    operands = [settled(context, x) for x in operands]
    value = operation(*map(approximant, operands))
    return Delayed(value, None) if any(isinstance(x, Delayed) for x in operands) else value


def bilinear(context: Context, operation: Callable[[Any, Any], Any], x: Any, y: Any) -> Any:
    x, y = settled(context, x), settled(context, y)
    if isinstance(x, Complex) or isinstance(y, Complex):
        (a, b), (c, d) = complex_parts(context, x), complex_parts(context, y)
        real = total(context, [operation(a, c), negated(context, operation(b, d))])
        return complex_value(context, real, total(context, [operation(a, d), operation(b, c)]))
    value = operation(approximant(x), approximant(y))
    if not (isinstance(x, Delayed) or isinstance(y, Delayed)):
        return value
    if (left := terms_of(x)) is None or (right := terms_of(y)) is None:
        return Delayed(value, None)
    context.reading.step(4 * len(left) * len(right))
    products: dict[flint.fmpq, list[Any]] = {}
    for first, a in left.items():
        for second, b in right.items():
            products.setdefault(first + second, []).append(operation(a, b))
    return Delayed(value, {time: total(context, parts) for time, parts in products.items()})


def total(context: Context, terms: Sequence[Any]) -> Any:
    reading = context.reading

    def add(*items: Any) -> Any:
        if any(map(has_states, items)):
            return reduce(partial(systems.connected, reading, systems.parallel), items)
        stretch = context.language in ("matlab", "python") and not any(isinstance(x, System) for x in items)
        return like(reading, items, arrays.total(reading, [body(x) for x in items], stretch))

    return linear(context, add, terms)


def negated(context: Context, x: Any) -> Any:
    def negate(x: Any) -> Any:
        return like(
            context.reading, [x], -body(x) if has_states(x) else arrays.negated(context.reading, body(x))
        )

    return arithmetic.negated(context.reading, x) if isinstance(x, tuple) else linear(context, negate, [x])


def times_of(context: Context, x: Any, y: Any) -> Any:
    """The matrix product."""
    reading = context.reading

    def multiply(x: Any, y: Any) -> Any:
        if has_states(x) or has_states(y):
            return systems.series(reading, x, y)
        return like(reading, [x, y], arrays.product(reading, body(x), body(y)))

    return bilinear(context, multiply, x, y)


def scaled(context: Context, x: Any, y: Any) -> Any:
    """The product entry by entry."""
    reading = context.reading

    def multiply(x: Any, y: Any) -> Any:
        left, right = systems.transfer_array(reading, x), systems.transfer_array(reading, y)
        stretch = context.language in ("matlab", "python")
        return like(reading, [x, y], arrays.scaled(reading, left, right, stretch))

    return bilinear(context, multiply, x, y)


def reciprocal(context: Context, x: Entry) -> Entry:
    reading = context.reading
    if reading.field.characteristic and not context.precision.literal and isinstance(x, Monomial):
        # A term stays rational, so the field must be asked whether this one is zero there.
        arithmetic.reciprocal(reading, arithmetic.pair(reading, Monomial(x.coefficient)))
    return arithmetic.reciprocal(reading, x)


def reciprocals(context: Context, x: Any) -> Any:
    """Of each entry."""
    reading = context.reading
    if isinstance(x, Complex):
        size = total(context, [scaled(context, part, part) for part in (x.real, x.imaginary)])
        return scaled(context, Complex(x.real, negated(context, x.imaginary)), reciprocals(context, size))

    def invert(x: Any) -> Any:
        entries = systems.transfer_array(reading, x)
        return like(reading, [x], arrays.entrywise(reading, partial(reciprocal, context), entries))

    return nonlinear(context, invert, [x])


def shape_of(context: Context, x: Any) -> tuple[int, int]:
    return systems.shape_of(context.reading, x.real if isinstance(x, Complex) else approximant(x))


def inverse(context: Context, x: Any) -> Any:
    reading = context.reading
    if isinstance(x, tuple):
        return reciprocal(context, x)
    if isinstance(x, Complex) and shape_of(context, x) == (1, 1):
        return reciprocals(context, x)

    def invert(x: Any) -> Any:
        if has_states(x):
            return systems.connected(reading, StateSpace.inverse, x)
        return like(reading, [x], arrays.inverse(reading, body(x)))

    return nonlinear(context, invert, [x])


def raised(context: Context, x: Any, exponent: int) -> Any:
    """A power of a scalar, a square matrix or a model."""
    reading, x = context.reading, settled(context, x)
    if exponent < 0:
        x, exponent = inverse(context, x), -exponent
    if isinstance(body(x), tuple):
        return like(reading, [x], arithmetic.raised(reading, body(x), exponent))
    height, width = shape_of(context, x)
    if height != width:
        raise ShapeError(f"a power needs a square matrix, and this one is {height}×{width}")
    if not exponent:
        one = arrays.identity(reading, height, width)
        return like(reading, [x], replace(one, form=x.form) if isinstance(x, Array) else one)
    result = x
    for bit in f"{exponent:b}"[1:]:
        reading.step(4)
        result = times_of(context, result, result)
        if bit == "1":
            result = times_of(context, result, x)
    return result


def joined(context: Context, items: Sequence[Any], vertical: bool) -> Any:
    if items and all(isinstance(x, str) for x in items) and (len(items) == 1 or not vertical):
        context.reading.spend(sum(map(len, items)) * 64)
        return "".join(items)
    return linear(context, lambda *blocks: systems.joined(context.reading, blocks, vertical), items)


def appended(context: Context, items: Sequence[Any]) -> Any:
    return linear(context, lambda *blocks: systems.appended(context.reading, blocks), items)


def transposed(context: Context, x: Any) -> Any:
    return linear(context, partial(systems.transposed, context.reading), [x])


def conjugated(context: Context, x: Any) -> Any:
    """The prime: the conjugate transpose."""
    x = settled(context, x)
    if isinstance(x, Complex):
        return Complex(conjugated(context, x.real), negated(context, conjugated(context, x.imaginary)))
    if not isinstance(approximant(x), System) or context.language == "scilab":
        return transposed(context, x)
    if isinstance(x, Delayed):
        raise ParseError("the conjugate of a delay is an advance: write .' for the transpose")
    return systems.conjugated(context.reading, x)


def truth(context: Context, x: Any) -> bool:
    if x is None or isinstance(x, bool | str | list | dict):
        return bool(x)
    if (value := constant(x)) is not None:
        return bool(value)
    numbers = [number(entry) for entry in arrays.array(context.reading, x).entries()]
    return bool(numbers) and all(numbers)
