"""SymPy's expressions and systems. Their trees are walked, so no text is ever evaluated."""

from __future__ import annotations

import operator
import sys
from typing import Any

from coprime.errors import KindError, ParseError
from coprime.formats.objects.coefficients import constant_pair, number, size_in_bits, sympy_number
from coprime.formats.objects.delayed import delay
from coprime.formats.reading import Reading
from coprime.formats.text.arithmetic import fold
from coprime.values.domain import Domain
from coprime.values.numbers import describe, exact
from coprime.values.scalar_base import ScalarValue
from coprime.values.scalars import Poly, RationalFunction


def _operands(x: Any) -> tuple[Any, ...]:
    sympy = sys.modules["sympy"]
    if isinstance(x, sympy.Poly):
        return (x.as_expr(),)
    if x.is_Pow:
        return (x.base,)
    return tuple(x.args) if x.is_Add or x.is_Mul or isinstance(x, sympy.exp | sympy.UnevaluatedExpr) else ()


def _exponent(x: Any) -> int:
    if not x.is_Number or (value := exact(sympy_number(x))).q != 1:
        raise ParseError("an exponent must be a whole number: put a decimal in place of a root")
    return int(value.p)


def _exponential(reading: Reading, domain: Domain, argument: ScalarValue) -> ScalarValue:
    top, bottom = argument._pair
    if reading.field.characteristic or not bottom.is_one() or top.degree() > 1 or top[0]:
        raise ParseError(
            "this exponential is not rational: write a constant as a decimal, and a delay as exp(-T*s)"
        )
    return delay(reading, domain, -top[1])


def _node(reading: Reading, x: Any, values: list[Any]) -> Any:
    """The variable is called s here, since its name may not be known yet."""
    sympy, domain = sys.modules["sympy"], Domain(reading.field)
    if x.is_Add or x.is_Mul:
        return fold(values, operator.add if x.is_Add else operator.mul)
    if x.is_Pow:
        return values[0] ** _exponent(x.exp)
    if isinstance(x, sympy.exp):
        return _exponential(reading, domain, values[0])
    if values:
        return values[0]
    if isinstance(x, sympy.Symbol):
        reading.meet(x.name)
        return Poly._of(reading.field._poly([0, 1]), domain)
    return RationalFunction._of(constant_pair(reading, number(reading, x)), domain)


def sympy_entry(reading: Reading, expression: Any) -> ScalarValue:
    """Each shared subexpression is read once, and depth costs no stack."""
    if hasattr(expression, "to_expr"):
        return sympy_entry(reading, sympy_system(reading, expression))
    done: dict[int, tuple[Any, ScalarValue]] = {}
    stack = [(expression, _operands(expression))]
    while stack:
        x, children = stack[-1]
        if id(x) in done:
            stack.pop()
        elif waiting := [child for child in children if id(child) not in done]:
            stack += [(child, _operands(child)) for child in waiting]
        else:
            value = _node(reading, x, [done[id(child)][1] for child in children])
            reading.admit(8 + len(children), counted=False)
            reading.spend(size_in_bits(reading, value._pair) // 8)
            done[id(x)] = x, value
    return done[id(expression)][1]


def sympy_system(reading: Reading, system: Any) -> Any:
    """Of a model from `sympy.physics.control`, the tuple (A, B, C, D), or else the transfer matrix."""
    sympy = sys.modules["sympy"]
    if type(system).__name__.removeprefix("MIMO") in ("Series", "Parallel", "Feedback"):
        system = system.doit()
    if period := getattr(system, "sampling_time", 0):
        reading.state_dt(sympy_number(sympy.S.One * period))
    if hasattr(system, "state_matrix"):
        return system.state_matrix, system.input_matrix, system.output_matrix, system.feedforward_matrix
    if hasattr(system, "num") and hasattr(system, "den") and hasattr(system, "to_expr"):
        reading.meet(system.var.name)
        return sympy.Mul(system.num, sympy.Pow(system.den, -1, evaluate=False), evaluate=False)
    if type(system).__name__ == "TransferFunctionMatrix":
        return [[sympy_system(reading, entry) for entry in row] for row in system.args[0]]
    raise KindError(f"{describe(system)} is not a model that can be read")
