"""SymPy's objects, in and out. Their trees are walked, so no text is ever evaluated."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any

import sympy

from coprime.engine.fields import Raw
from coprime.errors import CoprimeError, KindError, ParseError
from coprime.formats.objects import cells
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic, operands
from coprime.formats.text.arithmetic import VARIABLE, Entry, Term
from coprime.models.statespace import StateSpace
from coprime.values.growth import Pair
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import abridged, describe, exact
from coprime.values.scalar_base import ScalarValue


def sympy_number(x: Any) -> Any:
    """An `int`, a `Fraction`, a `float` or a numeral."""
    if x.is_Rational:
        return int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q))
    if x.is_Float:
        return float(x) if x._prec == 53 and 1e-300 < abs(x) < 1e300 else str(x)
    if x is sympy.I:
        raise CoprimeError("I is the imaginary unit, and coefficients must be real: expand conjugate factors")
    if x in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise CoprimeError(f"{x} is not a finite number")
    name = str(x) if x.is_Atom else type(x).__name__
    raise ParseError(f"{abridged(name)} is not rational: put a decimal in its place, as .evalf() does")


def _operands(x: Any) -> tuple[Any, ...]:
    if isinstance(x, sympy.Poly):
        return (x.as_expr(),)
    if x.is_Pow:
        return (x.base,)
    return tuple(x.args) if x.is_Add or x.is_Mul or isinstance(x, sympy.exp | sympy.UnevaluatedExpr) else ()


def _node(reading: Reading, x: Any, values: list[Entry]) -> Entry:
    if x.is_Add:
        return arithmetic.total(reading, values)
    if x.is_Mul:
        return arithmetic.fold(values, partial(arithmetic.times, reading))
    if x.is_Pow:
        exponent = arithmetic.whole(Term(exact(sympy_number(x.exp)))) if x.exp.is_Number else None
        if exponent is None:
            raise ParseError("an exponent must be a whole number: put a decimal in place of a root")
        return arithmetic.raised(reading, values[0], exponent)
    if isinstance(x, sympy.exp):
        return arithmetic.delay(reading, values[0])
    if values:
        return values[0]
    if isinstance(x, sympy.Symbol):
        reading.meet(x.name)
        return VARIABLE
    return Term(cells.number(reading, sympy_number(x)))


def sympy_entry(reading: Reading, expression: Any) -> Pair:
    """Each shared subexpression is read once, and depth costs no stack."""
    if hasattr(expression, "to_expr"):
        return sympy_entry(reading, sympy_system(reading, expression))
    done: dict[int, tuple[Any, Entry]] = {}
    stack = [(expression, _operands(expression))]
    while stack:
        x, children = stack[-1]
        if id(x) in done:
            stack.pop()
        elif waiting := [child for child in children if id(child) not in done]:
            stack += [(child, _operands(child)) for child in waiting]
        else:
            reading.admit(8 + len(children), counted=False)
            done[id(x)] = x, _node(reading, x, [done[id(child)][1] for child in children])
    return operands.grid(reading, done[id(expression)][1]).rows[0][0]


def sympy_system(reading: Reading, system: Any) -> Any:
    """The parts of a model from `sympy.physics.control` by name, or its transfer matrix."""
    if type(system).__name__.removeprefix("MIMO") in ("Series", "Parallel", "Feedback"):
        system = system.doit()
    if period := getattr(system, "sampling_time", 0):
        reading.state_dt(sympy_number(sympy.S.One * period))
    if hasattr(system, "state_matrix"):
        matrices = system.state_matrix, system.input_matrix, system.output_matrix, system.feedforward_matrix
        return dict(zip("ABCD", matrices))
    if hasattr(system, "num") and hasattr(system, "den") and hasattr(system, "to_expr"):
        reading.meet(system.var.name)
        return sympy.Mul(system.num, sympy.Pow(system.den, -1, evaluate=False), evaluate=False)
    if type(system).__name__ == "TransferFunctionMatrix":
        return [[sympy_system(reading, entry) for entry in row] for row in system.args[0]]
    raise KindError(f"{describe(system)} is not a model that can be read")


def _polynomial(p: Raw, symbol: Any) -> Any:
    def number(c: Any) -> Any:
        return sympy.Rational(int(c.p), int(c.q)) if hasattr(c, "q") else sympy.Integer(int(c))

    return sympy.Add(*(number(c) * symbol**k for k, c in enumerate(p.coeffs()) if c))


def sympy_value(x: Any) -> Any:
    symbol = sympy.Symbol(x.var)

    def entry(pair: Pair) -> Any:
        return _polynomial(pair[0], symbol) / _polynomial(pair[1], symbol)

    if isinstance(x, ScalarValue):
        return entry(x._pair)
    if isinstance(x, MatrixValue):
        return sympy.Matrix(*x.shape, [entry(pair) for row in x._rational.pairs() for pair in row])
    if isinstance(x, StateSpace) and not x.dt and x.order and x.D.degree <= 0:
        from sympy.physics import control

        return control.StateSpace(*map(sympy_value, (x.A, x.B, x.C, x.D)))
    return sympy_value(x._transfer())  # SymPy's StateSpace is continuous and proper.
