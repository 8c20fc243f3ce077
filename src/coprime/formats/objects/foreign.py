"""Values, and the models of python-control, SciPy and SymPy. None of these libraries is imported here."""

from __future__ import annotations

from typing import Any

from coprime.engine.limits import check_shape
from coprime.errors import CoprimeError, KindError, ParseError, ShapeError
from coprime.formats.objects.cells import descending, is_instance, read_list, round_pair
from coprime.formats.places import in_cell, within
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic, operands
from coprime.formats.text.assembly import assemble, check_descriptor, find, listing, model_names
from coprime.formats.text.operands import Grid, Model, Quotient
from coprime.formats.text.statements import read_text
from coprime.models.fractions import MatrixFraction
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace
from coprime.values.domain import Value
from coprime.values.grids import entry_count
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import describe, is_number
from coprime.values.result import Result
from coprime.values.scalar_base import ScalarValue


def read_object(x: Any, reading: Reading) -> Plant:
    """Anything but text and paths."""
    if isinstance(x, Value):
        return _value(x, reading)
    if isinstance(x, Result):
        names = listing([f".{name}" for name, _ in x._parts()])
        raise KindError(f"{describe(x)} has several parts: give one of {names}")
    return assemble(reading, _foreign(x, reading))


def _value(x: Any, reading: Reading) -> Plant:
    domain = reading.adopt(x._domain, x._is_constant())
    if isinstance(x, StateSpace) and reading.digits is None:
        return StateSpace._of(x._parts, domain)
    reading.var, reading.dt, reading.given_dt = domain.var, domain.dt, None

    def grid(M: Any) -> Grid:
        rows = [[M._pair]] if isinstance(M, ScalarValue) else M._rational.pairs()
        width = 1 if isinstance(M, ScalarValue) else M.shape[1]
        return Grid([[round_pair(reading, pair) for pair in row] for row in rows], width)

    if isinstance(x, StateSpace):
        return assemble(reading, Model([grid(M) for M in (x.A, x.B, x.C, x.D)]))
    if isinstance(x, MatrixFraction):
        return assemble(reading, Quotient(grid(x.D), grid(x.N), x._side))
    return assemble(reading, grid(x))


def _foreign(x: Any, reading: Reading) -> Any:
    if isinstance(x, dict):
        return read_mapping(x, reading)
    if isinstance(x, tuple) and len(x) == 4 and getattr(x[0], "ndim", 0) == 2:  # SciPy's (A, B, C, D).
        return _model(reading, dict(zip("ABCD", x)))
    if is_instance(x, "control", "InputOutputSystem"):
        if x.dt is not None:
            reading.state_dt(x.dt)
        if is_instance(x, "control", "StateSpace"):
            return _model(reading, {"A": x.A, "B": x.B, "C": x.C, "D": x.D})
        if is_instance(x, "control", "TransferFunction"):
            return _transfer(reading, x.num, x.den)
        raise KindError(f"{describe(x)} is not a linear model: give a StateSpace or a TransferFunction")
    if is_instance(x, "scipy.signal", "lti") or is_instance(x, "scipy.signal", "dlti"):
        reading.state_dt(x.dt or 0)
        return _scipy(x, reading)
    if is_instance(x, "sympy.physics.control.lti", "LinearTimeInvariant"):
        from coprime.formats.objects.symbolic import sympy_system

        parts = sympy_system(reading, x)
        return _model(reading, parts) if isinstance(parts, dict) else read_list(reading, parts)
    return read_list(reading, x)


def _scipy(x: Any, reading: Reading) -> Any:
    if is_instance(x, "scipy.signal", "StateSpace"):
        return _model(reading, {"A": x.A, "B": x.B, "C": x.C, "D": x.D})
    if is_instance(x, "scipy.signal", "ZerosPolesGain"):
        top, bottom = (_with_roots(reading, roots) for roots in (x.zeros, x.poles))
        fraction = operands.times(reading, top, operands.inverse(reading, bottom))
        return operands.times(reading, read_list(reading, x.gain), fraction)
    rows = x.num if x.num.ndim == 2 else [x.num]
    return _transfer(reading, [[row] for row in rows], x.den)


def _with_roots(reading: Reading, roots: Any) -> Any:
    """The monic real polynomial with these roots, each made exact before they are multiplied."""
    if roots.ndim != 1:
        raise ShapeError("zeros and poles must be flat lists: convert the system with to_ss()")
    points = (descending(reading, [root.imag, root.real]) for root in roots)
    return arithmetic.with_roots(reading, [(a, b) for a, b in points])


def _part(reading: Reading, name: str, x: Any) -> Grid:
    try:
        if isinstance(x, str):
            inner = Reading(reading.var, reading.field, reading.digits, pade=reading.pade)
            x = read_text(x, inner)
            if not isinstance(x, MatrixValue):
                raise ParseError("expected a matrix")
        if isinstance(x, MatrixValue):
            return read_list(reading, x) if 0 not in x.shape else Grid(x._rational.pairs(), x.shape[1])
        return read_list(reading, x)
    except CoprimeError as error:
        raise within(error, f"in {name}, ") from None


def _model(reading: Reading, parts: dict[str, Any]) -> Model:
    return Model([_part(reading, name, x) for name, x in parts.items()])


def _depth(x: Any) -> int:
    depth = 0
    while not (is_number(x) or isinstance(x, str | dict)) and hasattr(x, "__len__") and depth < 4:
        depth += 1
        if not len(x):
            break
        x = x[0]
    return depth


def _transfer(reading: Reading, numerators: Any, denominators: Any) -> Grid:
    """From descending coefficients: for one entry, or in rows of entries, where one denominator may serve all."""
    if _depth(numerators) < 2:
        numerators = [[numerators]]
    elif all(_depth(row) == 1 for row in numerators):
        raise ParseError(
            "num is a table of numbers, which is ambiguous: give one list of coefficients, "
            "or rows of such lists"
        )
    _check_table("num", numerators, None)
    if _depth(denominators) < 2:
        denominators = [[denominators] * len(row) for row in numerators]
    _check_table("den", denominators, numerators)
    rows: list[list[Any]] = []
    for i, (tops, bottoms) in enumerate(zip(numerators, denominators), 1):
        rows.append([])
        for j, lists in enumerate(zip(tops, bottoms), 1):
            try:
                top, bottom = (descending(reading, c) for c in lists)
                reading.spend((len(top) + len(bottom)) * 64)
                rows[-1].append(arithmetic.quotient(reading, top, bottom))
            except CoprimeError as error:
                raise in_cell(error, i, j) from None
    return Grid(rows, len(rows[0]))


def _check_table(name: str, rows: Any, like: Any) -> None:
    for i, row in enumerate(rows, 1):
        if not _depth(row):
            raise ShapeError(f"row {i} of {name} is not a list")
        if len(row) != len(rows[0]):
            raise ShapeError(f"in {name}, row {i} has {entry_count(len(row))}, row 1 has {len(rows[0])}")
    check_shape(len(rows), len(rows[0]))
    if like is not None and (len(rows), len(rows[0])) != (len(like), len(like[0])):
        raise ShapeError(f"num is {len(like)}×{len(like[0])}, but den is {len(rows)}×{len(rows[0])}")


def read_mapping(data: dict[Any, Any], reading: Reading) -> Any:
    """A, B, C and perhaps D, or num and den; with dt or Ts. Other keys are ignored."""
    keys = [key for key in data if isinstance(key, str) and data[key] is not None]
    for key in keys:
        if key.lower() in ("dt", "ts"):
            reading.state_dt(data[key])
    parts, num, den = model_names(keys), find(keys, "num"), find(keys, "den")
    if parts and num and den:
        raise ParseError("the input holds both A, B, C and num, den: keep one model")
    if parts:
        if descriptor := find(keys, "E"):
            check_descriptor(reading, _part(reading, descriptor, data[descriptor]))
        return _model(reading, {name: data[name] for name in parts})
    if num and den:
        return _transfer(reading, data[num], data[den])
    raise ParseError(f"expected A, B and C, or num and den, but the input holds {listing(keys)}")
