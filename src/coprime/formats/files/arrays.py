"""Files of binary arrays: MATLAB's .mat, and NumPy's .npz and .npy. Which of their models is taken."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np

from coprime.errors import CoprimeError, ParseError
from coprime.formats.choice import Origin, Place, listing, with_origin
from coprime.formats.files import workspace
from coprime.formats.files.lti_objects import state_period
from coprime.formats.files.mat4 import read_version_4
from coprime.formats.files.mat5 import read_version_5
from coprime.formats.files.mat73 import read_version_73
from coprime.formats.files.npz import read_npy, read_npz
from coprime.formats.files.octave_text import read_octave_text
from coprime.formats.files.variables import Instance, Unread, Variables
from coprime.formats.files.workspace import Builder
from coprime.formats.objects.cells import read_list
from coprime.formats.objects.mappings import EXPECTED
from coprime.formats.objects.names import named
from coprime.formats.places import within
from coprime.formats.reading import Reading
from coprime.models.arrays import Nonzeros
from coprime.models.delays import AnyPlant
from coprime.values.numbers import abridged

_PLANT_NAME = r"(?i)g|p|sys|plant|model|system"
"""MATLAB saves variables by the alphabet, which would put a controller C before its plant G."""


def read_variables(data: bytes, extension: str) -> Variables:
    if extension == ".xlsx":
        from coprime.formats.files.workbooks import read_workbook

        return read_workbook(data)
    if data.startswith(b"\x93NUMPY"):
        return {"A": read_npy(data)}
    if data.startswith(b"PK") or extension == ".npz":
        return read_npz(data)
    if data.startswith(b"MATLAB 7.3") or data[124:128] in (b"\0\2IM", b"\2\0MI"):
        return read_version_73(data)
    if data.startswith(b"#"):
        return read_octave_text(data)
    if data.startswith((b"Octave-1-", b"\x89HDF", b"\x1f\x8b")):
        raise ParseError(
            "Octave's binary, HDF5 and zipped formats cannot be read: save it with the option -v7"
        )
    return read_version_4(data) if b"\0" in data[:4] else read_version_5(data)


def _models(variables: Variables) -> dict[str, Builder]:
    models = dict(workspace.bare_models(variables))
    for name, x in variables.items():
        if not (name in ("s", "z") and isinstance(x, Instance) and len(variables) > 1):  # s = tf('s')
            models.update(workspace.models_in(name, x))
    return models


def _default(models: dict[str, Builder]) -> str:
    first = next(iter(models))
    if re.match(r"(?i)(?:A|num|M|T), ", first):
        return first
    return next((name for name in models if re.fullmatch(_PLANT_NAME, name)), first)


def _variable(name: str, x: Any, reading: Reading) -> AnyPlant:
    """One that is asked for by name, or is alone in its file."""
    if isinstance(x, np.ndarray | Nonzeros):
        return read_list(reading, x)
    if models := dict(workspace.models_in(name, x)):
        return models[_default(models)](reading)
    if isinstance(x, Instance):
        raise ParseError(
            f"{abridged(name)} is a saved MATLAB object of the class {abridged(x.class_name)}, and no model"
        )
    if isinstance(x, dict):
        return _without_model(x, reading)
    raise (x if isinstance(x, Unread) else Unread()).error(abridged(name))


def _without_model(variables: Variables, reading: Reading) -> AnyPlant:
    """A lone array is a matrix."""
    for name, x in variables.items():
        if isinstance(x, Unread) and (x.past_limit or x.failure):
            raise x.error(abridged(name))
    rest = {name: x for name, x in variables.items() if name.lower() not in ("dt", "ts")}
    arrays = {name: x for name, x in rest.items() if not isinstance(x, Unread | str)} or rest
    if len(arrays) != 1:
        raise ParseError(
            f"expected a tf, ss or zpk object, or {EXPECTED}, but the input holds {listing(variables)}: "
            "name takes one array as a matrix"
        )
    for name in variables.keys() - rest.keys():
        state_period(reading, name, variables[name])
    ((name, x),) = arrays.items()
    return _variable(name, x, reading)


def _built(name: str, builder: Builder, reading: Reading) -> AnyPlant:
    try:
        return builder(reading)
    except CoprimeError as error:
        raise (error if ", " in name else within(error, f"in {abridged(name)}, ")) from None


def read_arrays(data: bytes, extension: str, reading: Reading, name: str | None) -> AnyPlant:
    reading.admit(len(data), counted=False)
    variables = read_variables(data, extension)
    models = _models(variables)
    if name is None and not models:
        return _without_model(variables, reading)
    if name is None:
        name = _default(models)
    if name in models:
        plant = _built(name, models[name], reading)
    else:
        nested = dict(item for top in variables.items() for item in workspace.all_variables(*top))
        plant = _variable(name, named(nested if name in nested else variables, name), reading)
    return with_origin(plant, Origin(Place(name), tuple(Place(other) for other in models if other != name)))


def array_models(data: bytes, extension: str) -> dict[str, Builder]:
    """Every model of a file by its name, as a function that reads it or raises the error that says why not."""

    def read(name: str, builder: Builder, reading: Reading) -> AnyPlant:
        reading.admit(len(data), counted=False)
        return _built(name, builder, reading)

    models = _models(read_variables(data, extension))
    return {name: partial(read, name, builder) for name, builder in models.items()}
