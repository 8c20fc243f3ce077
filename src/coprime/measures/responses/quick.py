"""Responses from the states alone, for large loops and for redrawing. They compute no exact polynomial."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy

from coprime.engine import constants
from coprime.engine.fields import QQ
from coprime.errors import CoprimeError
from coprime.measures.responses.axes import frequency_axis, read_axis, read_times
from coprime.measures.responses.horizon import Horizon
from coprime.measures.responses.simulation import Simulator, floats
from coprime.models.floats import float_realization
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace, state_space
from coprime.systems.structure import is_large

if TYPE_CHECKING:
    from coprime.measures.responses.axes import Array

_ACCURACY = 1e-6
_BATCH = 2**20
"""The entries of the matrices that are solved at once."""


def _proper_states(plant: Plant) -> StateSpace:
    system = state_space(plant)
    if system.D.degree > 0:
        raise CoprimeError("a response needs a proper system, and this one has a pole at infinity")
    return system


def _modes(system: StateSpace) -> list[complex]:
    """Estimates, to choose a range. One that is within rounding of an integrator is taken for one."""
    origin = system._domain.steady_point
    A = floats(system._parts[0] - constants.identity(QQ, system.order) * origin)
    if not (A.size and numpy.isfinite(A).all()):
        return []
    values = numpy.linalg.eigvals(A)
    values[abs(values) < 1e-14 * abs(values).max()] = 0
    return [complex(value) + origin for value in values]


def quick_step(plant: Plant, t: Any = None) -> tuple[Array, Array]:
    """The times and the step responses [output, input, time]. `t` is as in `step_response`."""
    system = _proper_states(plant)
    simulator, inputs = Simulator(system._parts, bool(system.dt), _ACCURACY), system.shape[1]

    def simulate(times: Array) -> Array:
        steps = numpy.repeat(numpy.eye(inputs)[:, :, None], len(times), axis=2)
        return simulator(times, steps, constants.zero(QQ, system.order, inputs))

    times = None if t is None else read_times(t, system)
    if times is None or not times.ndim:
        horizon = Horizon(simulate, _modes(system), system.order, bool(system.dt))
        times = horizon.times(None if times is None else float(times))
    return times * float(system.dt or 1), simulate(times)


def quick_frequency(plant: Plant, omega: Any = None) -> tuple[Array, Array]:
    """The frequencies and the values [output, input, frequency], in plain floats. A pole gives NaN."""
    system, period = _proper_states(plant), float(plant.dt)
    axis = (
        frequency_axis(_modes(system), [], period)
        if omega is None
        else read_axis(omega, "omega", system.shape)
    )
    axis = axis.reshape(-1)
    A, B, C, D = system._parts
    A = floats(A - constants.identity(QQ, system.order) * system._domain.steady_point)
    B, C, one = floats(B), floats(C), numpy.eye(system.order)
    if not period and not is_large(system):  # A long companion form would turn the values into noise.
        A, B, C, _ = float_realization(system)
    points = numpy.expm1(1j * axis * period) if period else 1j * axis
    batches = numpy.array_split(points, min(len(points), 1 + len(points) * A.size // _BATCH))
    with numpy.errstate(all="ignore"):
        values = numpy.concatenate([C @ _solved(batch[:, None, None] * one - A, B) for batch in batches])
    return axis, (values + floats(D.coefficient(0))).transpose(1, 2, 0)


def _solved(matrices: Array, B: Array) -> Array:
    try:
        return numpy.linalg.solve(matrices, B[None])
    except numpy.linalg.LinAlgError:
        if len(matrices) == 1:
            return numpy.full((1, *B.shape), numpy.nan)
        return numpy.concatenate([_solved(M[None], B) for M in matrices])
