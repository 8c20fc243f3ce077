"""The exact value of the numbers that an export will hold, so that a proof can be about those."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from coprime.engine.fields import QQ, Raw
from coprime.engine.polys import lowest_terms
from coprime.engine.ratmat import RatMat
from coprime.errors import CoprimeError, ParseError
from coprime.formats.export import matlab
from coprime.formats.export.conditioning import from_floats
from coprime.formats.export.decimals import in_decimals, nearest_decimals, short_decimal
from coprime.formats.files.loading import read_bytes
from coprime.formats.objects.mappings import read_mapping
from coprime.formats.objects.parts import transfer_matrix
from coprime.formats.reading import Reading
from coprime.models import floats
from coprime.models.plant import Model, Plant
from coprime.models.statespace import StateSpace, state_space
from coprime.values.matrices import PolyMatrix, RationalMatrix


@dataclass(frozen=True)
class Judged:
    """A controller, with what the export of code asks of a design."""

    controller: Plant
    _figures: Callable[[StateSpace], list[str]]
    """Proved lines about the loop with the controller as it is written. It raises if that loop is unstable."""
    _stabilized_by: Callable[[Plant], bool] | None = None


def _is_in_decimals(system: StateSpace) -> bool:
    A, B, C, D = system._parts
    return all(short_decimal(x) for M in (A, B, C, D.coefficient(0)) for x in M.entries() if x)


def decimal_realization(controller: Plant) -> StateSpace:
    """A proper plant with states in short decimals as it stands, and any other as its rounded Schur form."""
    import numpy as np

    if controller._states is not None and controller.field == QQ and _is_in_decimals(state_space(controller)):
        return state_space(controller)
    arrays = floats.schur_realization(controller)
    if not all(np.isfinite(M).all() for M in arrays):
        raise CoprimeError("the numbers of this controller are too large for floats: rescale its signals")
    return from_floats(arrays, controller)


def _doubles(p: Raw) -> Raw:
    return QQ._poly([floats.binary_value(int(c.p) / int(c.q)) for c in p.coeffs()])


def in_doubles(x: Plant) -> Plant:
    """With each number of its text as the nearest double, which is what a compiler or MATLAB makes of it."""
    if isinstance(x, Model) and not x._formula():
        model: Plant = x._with(
            [PolyMatrix._of(M._bare.map(_doubles), x._domain) for M in x._matrices().values()]
        )
        return model
    rows = x._transfer()._rational.pairs()
    pairs = [[lowest_terms(QQ, *map(_doubles, in_decimals(pair))) for pair in row] for row in rows]
    return RationalMatrix._of(RatMat.from_pairs(QQ, pairs, x.shape[1]), x._domain)


def _binary_plant(arrays: dict[str, Any], like: Plant) -> Plant:
    """From the arrays of a .npz file."""
    import numpy as np

    reading, data = Reading(dt=like.dt), {}
    for name, array in arrays.items():
        if name != "dt":
            data[name] = np.frompyfunc(floats.binary_value, 1, 1)(array)
    if "T" in data:
        data = {name: transfer_matrix(reading, table, 1) for name, table in data.items()}
    return read_mapping(data, reading)


def as_written(x: Plant, format: str, name: str | None = None) -> list[Plant]:
    """The plants that readers of the file get: coprime, which takes floats for decimals, and those that do not."""
    from coprime.formats.export import array_writer

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # They come when the file is written.
        if format in ("mat", "npz"):
            arrays = array_writer.plant_arrays(x, "npz")
            read: Any = read_bytes(array_writer.packed(arrays, "npz"), "written.npz")
            return [read, _binary_plant(arrays, x)]
        if format in ("c", "numpy"):
            x = decimal_realization(x)
            return [x, in_doubles(x)]
        if format == "matlab" and matlab.is_numeric(x := matlab.written_form(x, name)):
            return [x, in_doubles(x)]
    if format in ("csv", "tsv") and x._is_constant():
        return [nearest_decimals(x), in_doubles(nearest_decimals(x))]
    return [x]


def _forms(controller: Plant) -> Iterator[Plant]:
    yield controller
    if controller._find_excess() <= 0:
        yield from_floats(floats.schur_realization(controller), controller)
        yield state_space(controller)


def form_to_write(
    controller: Plant, format: str, stabilizes: Callable[[Plant], bool], name: str | None = None
) -> Plant | None:
    """The first form of a controller that stabilizes as it is written. None if no floats will do."""
    try:
        for form in _forms(controller):
            if all(map(stabilizes, as_written(form, format, name))):
                return form
    except (ParseError, OverflowError):  # Its numbers are out of the range of floats.
        return None
    return None
