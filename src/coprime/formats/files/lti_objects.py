"""The tf, ss, zpk and pid objects of MATLAB's Control System Toolbox, and of Octave's control package.

Since 2010 an object keeps its numbers in a second one, `Data_`. Older ones, and Octave's, have them as fields, and
the sampling time and the delays in their parent `lti`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from coprime.engine.limits import check_shape
from coprime.engine.ratmat import RatMat
from coprime.errors import ParseError, ShapeError
from coprime.formats.files.variables import Instance, Several, Unread, Variables
from coprime.formats.objects.cells import read_rows
from coprime.formats.objects.coefficients import from_roots, number
from coprime.formats.objects.parts import Part, state_model, transfer_matrix
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic
from coprime.formats.text.operands.systems import as_model
from coprime.models.delays import AnyPlant, DelaySystem
from coprime.models.delays.core import Core
from coprime.models.delays.diagram import Diagram
from coprime.models.plant import Model, Plant
from coprime.models.statespace import state_space
from coprime.values.matrices import Matrix, PolyMatrix, narrowest
from coprime.values.numbers import exact
from coprime.values.scalars import Poly

MODEL_CLASSES = ("tf", "ss", "zpk", "pid", "pidstd")
OTHER_CLASSES = (
    "frd",
    "uss",
    "genss",
    "idtf",
    "idss",
    "idproc",
    "idpoly",
    "pid2",
    "pidstd2",
    "sparss",
    "mechss",
)
"""Models that are listed, with advice."""
_STATIC = -2
"""Octave's sampling time for a gain, which goes with either time base."""
_DELAYS = {
    "InputDelay": "Input",
    "OutputDelay": "Output",
    "ioDelay": "IO",
    "ioDelayMatrix": "IO",
    "Td": "Input",
}


def state_period(reading: Reading, name: str, x: Any) -> None:
    if isinstance(x, Unread):
        raise x.error(name)
    if not isinstance(x, np.ndarray) or x.size > 1:
        raise ParseError(f"{name} must be a single number")
    if not x.size:
        reading.state_dt(True)
    elif x.flat[0] != _STATIC:
        reading.state_dt(x.flat[0])


def members(model: Instance) -> list[Instance]:
    """The models of an array of models, or else the one."""
    data = model.properties.get("Data_")
    if not isinstance(data, Several):
        return [model]
    return [Instance(model.class_name, {"Data_": item}) for item in data.items]


def fields_of(model: Instance) -> Variables:
    """Those of the object, of its parent and of its data, together."""
    fields = dict(model.properties)
    for key in ("lti", "dynamics", "Data_"):
        inner = fields.get(key)
        if isinstance(inner, Instance):
            inner = inner.properties
        if isinstance(inner, dict):
            fields.update(inner)
    if "tsam" in fields:
        fields["Ts"] = fields["tsam"]
    return fields


def _array(x: Any, what: str) -> Any:
    if isinstance(x, Instance):  # Octave wraps a polynomial.
        x = x.properties.get("poly")
    if isinstance(x, Unread):
        raise x.error(what)
    if not isinstance(x, np.ndarray):
        raise ParseError(f"this object has no array {what}, so it is of a version that cannot be read")
    return x


def _vectors(fields: Variables, key: str) -> list[list[Any]]:
    cell = fields.get(key)
    if not isinstance(cell, list) or not cell:
        raise ParseError(
            f"this object has no cell array {key}, so it is empty or of a version that cannot be read"
        )
    return [[_array(x, key).ravel() for x in row] for row in cell]


def _tf(reading: Reading, fields: Variables) -> Plant:
    return transfer_matrix(reading, _vectors(fields, "num"), _vectors(fields, "den"))


def _zpk(reading: Reading, fields: Variables) -> Plant:
    zeros, poles, gains = _vectors(fields, "z"), _vectors(fields, "p"), _array(fields.get("k"), "k")
    if not (len(zeros), len(zeros[0])) == (len(poles), len(poles[0])) == gains.shape:
        raise ShapeError("the zeros, the poles and the gains have different shapes")
    check_shape(*gains.shape)
    rows = [[from_roots(reading, *entry) for entry in zip(*row)] for row in zip(zeros, poles, gains)]
    return narrowest(RatMat.from_pairs(reading.field, rows, gains.shape[1]), reading.domain())


def _ss(reading: Reading, fields: Variables) -> Plant:
    parts = {}
    for role in "ABCDE":
        x = fields.get(role.lower())
        if isinstance(x, list) and len(x) == len(x[0] if x else ()) == 1:
            x = x[0][0]
        if role != "E" or getattr(x, "shape", (0, 0)) != (0, 0):
            parts[role] = Part(role, x if hasattr(x, "shape") else _array(x, role))
    return state_model(reading, parts)


def _integrator(reading: Reading, formula: Any) -> Any:
    """1/s, or its discrete form by the forward, the backward or the trapezoidal rule."""
    domain = reading.domain()
    x = Poly._of(domain.field._poly([0, 1]), domain)
    if not domain.dt:
        return 1 / x
    if not domain.has_period:
        raise ParseError("a discrete PID controller needs a sampling period")
    top = {"B": x, "T": (x + 1) / 2}.get(formula[:1] if isinstance(formula, str) else "F", 1)
    return top / (x - 1) * exact(domain.dt)


def _pid(reading: Reading, fields: Variables) -> Plant:
    def given(key: str) -> Any:
        return number(reading, _single(fields, key))

    def reciprocal(key: str) -> Any:
        if not _single(fields, key):
            raise ParseError(f"{key} of a PID controller cannot be 0")
        return 0 if _single(fields, key) == np.inf else 1 / given(key)

    Kp = given("Kp")
    if "Ti" in fields:
        Ki, Kd, Tf = Kp * reciprocal("Ti"), Kp * given("Td"), given("Td") * reciprocal("N")
    else:
        Ki, Kd, Tf = given("Ki"), given("Kd"), given("Tf")
    integral, derivative = (_integrator(reading, fields.get(key)) for key in ("IFormula", "DFormula"))
    C = integral * Ki + Kp + 1 / (derivative + Tf) * Kd
    return narrowest(RatMat.from_pairs(reading.field, [[C._pair]], 1), reading.domain())


def _single(fields: Variables, key: str) -> Any:
    x = _array(fields.get(key), key)
    if x.size != 1:
        raise ParseError(f"{key} must be a single number")
    return x.flat[0]


def _delay_times(fields: Variables) -> dict[str, Any]:
    """Those kinds of delay that the model has: Input, Output, IO and Internal."""
    found = {kind: fields[key] for key, kind in _DELAYS.items() if key in fields}
    if isinstance(fields.get("Delay"), dict):
        found.update(fields["Delay"])
    arrays = {kind: _array(x, f"{kind} delay") for kind, x in found.items()}
    return {kind: x for kind, x in arrays.items() if x.any() or (kind == "Internal" and x.size)}


def _delay(reading: Reading, stated: Any) -> Any:
    """e^(−τ·s). In discrete time the delay counts samples."""
    domain, time = reading.domain(), number(reading, stated)
    if time < 0 or (domain.dt and time.q != 1):
        raise ParseError(f"a delay must be at least 0, and whole in discrete time, and one is {time}")
    if time and not domain.dt:
        return DelaySystem._delay(time, domain, reading.pade)
    entry = arithmetic.pair(reading, arithmetic.raised(reading, arithmetic.VARIABLE, -int(time.p)))
    return narrowest(RatMat.from_pairs(reading.field, [[entry]], 1), domain)


def _matrix_of(reading: Reading, rows: list[list[Any]]) -> Matrix | DelaySystem:
    return read_rows(reading, rows, len(rows[0]))


def _diagonal_of_delays(reading: Reading, times: Any, size: int) -> Any:
    if times.size not in (1, size):
        raise ShapeError(f"there are {times.size} delays for {size} channels")
    lags = [_delay(reading, time) for time in np.broadcast_to(times.ravel(), size)]
    return _matrix_of(reading, [[lag if j == i else 0 for j in range(size)] for i, lag in enumerate(lags)])


def _with_entry_delays(reading: Reading, G: Any, times: Any) -> AnyPlant:
    if times.size != 1 and times.shape != G.shape:
        raise ShapeError("the delays from inputs to outputs do not have the shape of the model")
    if isinstance(G, Model | DelaySystem):
        raise ParseError("a state-space model has input, output and internal delays, and none for each entry")
    rows = G.tolist()
    for (i, j), time in np.ndenumerate(np.broadcast_to(times, G.shape)):
        rows[i][j] = _delay(reading, time) * rows[i][j]
    return _matrix_of(reading, rows)


def _with_internal_delays(reading: Reading, H: Any, times: Any) -> Any:
    """The last outputs of H return to its last inputs, each through one delay."""
    count = times.size
    p, m = H.shape[0] - count, H.shape[1] - count
    if min(p, m) < 1:
        raise ShapeError("there are more internal delays than channels")
    if not H.dt and (times > 0).all():
        diagram = Diagram(H._realization(), tuple(number(reading, time) for time in times.ravel()))
        return DelaySystem._of(Core.of_diagram(diagram), reading.domain(), reading.pade)
    nothing = PolyMatrix.zero(m, p, field=H.field)
    path = as_model(_diagonal_of_delays(reading, times, count))
    return state_space(H).feedback(state_space(nothing).append(path), sign=1)[:p, :m]


def read_model(reading: Reading, model: Instance) -> AnyPlant:
    if model.class_name not in MODEL_CLASSES:
        raise ParseError(
            f"an object of the class {model.class_name} cannot be read: in MATLAB, convert it with ss or tf "
            "(or fit a model to a frequency response), and save that"
        )
    fields = fields_of(model)
    state_period(reading, "Ts", _array(fields.get("Ts"), "Ts"))
    G: Any = {"tf": _tf, "zpk": _zpk, "ss": _ss}.get(model.class_name, _pid)(reading, fields)
    times = _delay_times(fields)
    if "Internal" in times:
        G = _with_internal_delays(reading, G, times["Internal"])
    if "IO" in times:
        G = _with_entry_delays(reading, G, times["IO"])
    if "Input" in times:
        G = G @ _diagonal_of_delays(reading, times["Input"], G.shape[1])
    if "Output" in times:
        G = _diagonal_of_delays(reading, times["Output"], G.shape[0]) @ G
    result: AnyPlant = G
    return result
