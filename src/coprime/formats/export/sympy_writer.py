"""Values as SymPy's objects."""

from __future__ import annotations

import sys
from typing import Any

from coprime.engine.fields import Raw
from coprime.models.delays.pending import delays_of
from coprime.models.floats import warn
from coprime.models.statespace import state_space
from coprime.values.growth import Pair
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import exact
from coprime.values.scalar_base import ScalarValue


def _number(c: Any) -> Any:
    sympy = sys.modules["sympy"]
    return sympy.Rational(int(c.p), int(c.q)) if hasattr(c, "q") else sympy.Integer(int(c))


def _expression(x: ScalarValue | MatrixValue) -> Any:
    sympy = sys.modules["sympy"]
    symbol = sympy.Symbol(x.var)

    def polynomial(p: Raw) -> Any:
        return sympy.Add(*(_number(c) * symbol**k for k, c in enumerate(p.coeffs()) if c))

    def entry(pair: Pair) -> Any:
        return polynomial(pair[0]) / polynomial(pair[1])

    if (delays := delays_of(x)) and delays.terms:
        terms = [_expression(part) * sympy.exp(-_number(exact(time)) * symbol) for time, part in delays.terms]
        return sum(terms[1:], terms[0])
    if isinstance(x, ScalarValue):
        return entry(x._pair)
    return sympy.Matrix(*x.shape, [entry(pair) for row in x._rational.pairs() for pair in row])


def sympy_value(x: Any) -> Any:
    if x._domain.has_period:
        warn(f"SymPy's matrices have no sampling period: on the way back, give dt={x.dt}")
    if isinstance(x, ScalarValue | MatrixValue):
        return _expression(x)
    if x._states and not x.dt and x._find_excess() <= 0 and not delays_of(x):
        from sympy.physics import control

        return control.StateSpace(*map(_expression, state_space(x)._matrices().values()))
    return _expression(x._transfer())  # SymPy's StateSpace is continuous and proper.
