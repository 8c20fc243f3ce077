"""Sums, products, inverses and powers of all values: matrices, models and complex values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from coprime.engine.delays.pade import approximated
from coprime.errors import ParseError, ShapeError
from coprime.formats.text import arithmetic, delays
from coprime.formats.text.arithmetic import ONE, Entry, Monomial
from coprime.formats.text.operands import arrays, signals, systems
from coprime.formats.text.operands.systems import body, has_states, like
from coprime.formats.text.operands.values import (
    ZERO,
    Array,
    Complex,
    Context,
    System,
    constant,
    integer,
    is_zero,
    number,
)
from coprime.values import names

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
    return (x.real, x.imaginary) if isinstance(x, Complex) else (x, zero_like(context, x))


def _lag(context: Context, G: System, time: Any, order: int | None) -> System:
    reading = context.reading
    if number(time) < 0:
        raise ParseError("a delay cannot be negative")
    if G.dt:
        entry = arithmetic.raised(reading, arithmetic.VARIABLE, -integer(time, "a delay in discrete time"))
    else:
        entry = delays.delay(reading, number(time))
        entry = entry if order is None else approximated(delays.ratio_of(reading, entry), order)
    return System(entry, G.var, G.dt, absorbed=order is None or bool(G.dt))


def settled(context: Context, x: Any, order: int | None = None) -> Any:
    """A model with the delays that its properties state, or with their Padé approximants of this order."""
    if not (isinstance(x, System) and x.lags):
        return x
    reading, result = context.reading, replace(x, lags={})
    for kind, times in x.lags.items():
        T = arrays.array(reading, times)
        if all(map(is_zero, T.entries())):
            continue
        lags = [[_lag(context, x, time, order) for time in row] for row in T.rows]
        if T.shape == (1, 1):
            result = times_of(context, lags[0][0], result)
        elif kind == "iodelay":
            table = joined(context, [joined(context, row, False) for row in lags], True)
            model, result = result, scaled(context, table, result)
            if has_states(model):
                plants = (systems.plant_of(reading, G) for G in (model, result))
                result = replace(result, body=systems.with_modes_of(reading, *plants))
        else:
            factor = appended(context, [lag for row in lags for lag in row])
            result = times_of(context, *((result, factor) if kind == "inputdelay" else (factor, result)))
    return signals.named(context, result, x.names)


def linear(context: Context, operation: Callable[..., Any], operands: Sequence[Any]) -> Any:
    """An operation that is linear in all its operands together, so that it may act on each part."""
    operands = [settled(context, x) for x in operands]
    if any(isinstance(x, Complex) for x in operands):
        real, imaginary = zip(*(complex_parts(context, x) for x in operands))
        return complex_value(context, operation(*real), operation(*imaginary))
    return operation(*operands)


def bilinear(context: Context, operation: Callable[[Any, Any], Any], x: Any, y: Any) -> Any:
    x, y = settled(context, x), settled(context, y)
    if isinstance(x, Complex) or isinstance(y, Complex):
        (a, b), (c, d) = complex_parts(context, x), complex_parts(context, y)
        real = total(context, [operation(a, c), negated(context, operation(b, d))])
        return complex_value(context, real, total(context, [operation(a, d), operation(b, c)]))
    return operation(x, y)


def total(context: Context, terms: Sequence[Any]) -> Any:
    reading = context.reading

    def add(*items: Any) -> Any:
        if any(map(has_states, items)):
            return reduce(partial(systems.connected, reading, systems.parallel), items)
        stretch = context.language in ("matlab", "python") and not any(isinstance(x, System) for x in items)
        return like(reading, items, arrays.total(reading, [body(x) for x in items], stretch))

    return signals.by_rule(context, linear(context, add, terms), names.in_parallel, *terms)


def negated(context: Context, x: Any) -> Any:
    def negate(x: Any) -> Any:
        return like(
            context.reading, [x], -body(x) if has_states(x) else arrays.negated(context.reading, body(x))
        )

    if isinstance(x, tuple):
        return arithmetic.negated(context.reading, x)
    return signals.by_rule(context, linear(context, negate, [x]), names.kept, x)


def times_of(context: Context, x: Any, y: Any) -> Any:
    """The matrix product."""
    reading = context.reading

    def multiply(x: Any, y: Any) -> Any:
        if has_states(x) or has_states(y):
            product = systems.series(reading, x, y)
        else:
            product = like(reading, [x, y], arrays.product(reading, body(x), body(y)))
        return signals.of_product(context, product, x, y)

    return bilinear(context, multiply, x, y)


def scaled(context: Context, x: Any, y: Any) -> Any:
    """The product entry by entry."""
    reading = context.reading

    def multiply(x: Any, y: Any) -> Any:
        left, right = systems.transfer_array(reading, x), systems.transfer_array(reading, y)
        stretch = context.language in ("matlab", "python")
        product = like(reading, [x, y], arrays.scaled(reading, left, right, stretch))
        return signals.by_rule(context, product, names.in_parallel, x, y)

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

    return invert(settled(context, x))


def shape_of(context: Context, x: Any) -> tuple[int, int]:
    return systems.shape_of(context.reading, x.real if isinstance(x, Complex) else x)


def inverse(context: Context, x: Any) -> Any:
    reading = context.reading
    if isinstance(x, tuple):
        return reciprocal(context, x)
    if isinstance(x, Complex) and shape_of(context, x) == (1, 1):
        return reciprocals(context, x)

    def invert(x: Any) -> Any:
        if has_states(x):
            return systems.connected(reading, lambda G: G.inverse(), x)
        return like(reading, [x], arrays.inverse(reading, body(x)))

    return signals.by_rule(context, invert(settled(context, x)), names.swapped, x)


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

    def join(*blocks: Any) -> Any:
        whole = systems.joined(context.reading, blocks, vertical)
        return signals.of_blocks(context, whole, names.above if vertical else names.beside, blocks)

    return linear(context, join, items)


def appended(context: Context, items: Sequence[Any]) -> Any:
    def append(*blocks: Any) -> Any:
        return signals.of_blocks(context, systems.appended(context.reading, blocks), names.appended, blocks)

    return linear(context, append, items)


def transposed(context: Context, x: Any) -> Any:
    return linear(context, partial(systems.transposed, context.reading), [x])


def conjugated(context: Context, x: Any) -> Any:
    """The prime: the conjugate transpose."""
    x = settled(context, x)
    if isinstance(x, Complex):
        return Complex(conjugated(context, x.real), negated(context, conjugated(context, x.imaginary)))
    if not isinstance(x, System) or context.language == "scilab":
        return transposed(context, x)
    return systems.conjugated(context.reading, x)


def truth(context: Context, x: Any) -> bool:
    if x is None or isinstance(x, bool | str | list | dict):
        return bool(x)
    if (value := constant(x)) is not None:
        return bool(value)
    numbers = [number(entry) for entry in arrays.array(context.reading, x).entries()]
    return bool(numbers) and all(numbers)
