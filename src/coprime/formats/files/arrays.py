"""Files of binary arrays: MATLAB's .mat, and NumPy's .npz and .npy."""

from __future__ import annotations

import io
import math
import re
import zipfile
import zlib
from typing import Any

from coprime.errors import KindError, LimitError, ParseError
from coprime.formats.objects.cells import read_list
from coprime.formats.objects.foreign import read_mapping
from coprime.formats.reading import MAX_INPUT, Reading
from coprime.formats.text.assembly import assemble, find, model_names, named
from coprime.models.plant import Plant
from coprime.optional import require
from coprime.values.domain import Value
from coprime.values.matrices import Matrix
from coprime.values.numbers import abridged
from coprime.values.result import Result

_HEADER = r"\{'descr': '([<>|=]?[biufc][0-9]{1,2})', 'fortran_order': (True|False), 'shape': \(([0-9, ]{0,200})\), \}"


def _npy(data: bytes) -> Any:
    """A numeric array, or None for any other: those hold text or need pickle, which could run code."""
    import numpy as np

    from coprime.formats.files.matfile import damaged

    if not data.startswith(b"\x93NUMPY") or len(data) < 12:
        raise damaged()
    start = 10 if data[6] == 1 else 12
    end = start + int.from_bytes(data[8:start], "little")
    if not (header := re.match(_HEADER, data[start:end].decode("latin-1"))):
        return None
    shape = tuple(map(int, re.findall("[0-9]+", header[3])))
    try:
        dtype = np.dtype(header[1])
    except TypeError:
        raise damaged() from None
    if (
        math.prod(shape) * dtype.itemsize != len(data) - end
        or len(shape) > 8
        or math.prod(filter(None, shape)) > 2**40
    ):
        raise damaged()
    return np.frombuffer(data[end:], dtype).reshape(shape, order="F" if header[2] == "True" else "C")


def _npz(data: bytes) -> dict[str, Any]:
    from coprime.formats.files.matfile import damaged

    contents, room = {}, MAX_INPUT
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                if member.filename.endswith(".npy") and room >= 0:
                    room -= member.file_size
                    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                        raise zipfile.BadZipFile
                    with archive.open(member) as stream:
                        contents[member.filename[:-4]] = stream.read(member.file_size if room >= 0 else 0)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise damaged() from None
    if room < 0:
        raise LimitError(f"unpacked, this file is past the limit of {MAX_INPUT // 2**20} MB")
    return {name: _npy(content) for name, content in contents.items()}


def _flat(x: Any) -> Any:
    """MATLAB has no vectors, only matrices with one row or one column."""
    if isinstance(x, list):
        return [[_flat(item) for item in row] for row in x]
    return x.ravel() if getattr(x, "ndim", 0) == 2 and min(x.shape) <= 1 else x


def _is_row(x: Any) -> bool:
    return getattr(x, "ndim", 0) == 2 and x.shape[0] == 1


def _described(variables: dict[str, Any], reading: Reading) -> Any:
    from coprime.formats.files.matfile import ADVICE, SavedObject

    essential = ("a", "b", "c", "d", "e", "num", "den", "dt", "ts")
    if odd := [key for key, x in variables.items() if x is None and key.lower() in essential]:
        raise ParseError(f"{odd[0]} is not a numeric array: save numbers, not text or objects")
    arrays = {key: x for key, x in variables.items() if x is not None and not isinstance(x, SavedObject)}
    times = [key for key in arrays if key.lower() in ("dt", "ts")]
    for key in times:
        if getattr(arrays[key], "size", 2) > 1:
            raise ParseError(f"{key} must be a single number")
        dt = arrays.pop(key)
        reading.state_dt(dt.ravel()[0] if dt.size else True)
    if model_names(arrays) or (find(arrays, "num") and find(arrays, "den")):
        # savemat makes a row of a flat B, and as a flat list it is a column again where A needs one.
        flat = [
            k for k, x in arrays.items() if k.lower() in ("num", "den") or (k in ("B", "b") and _is_row(x))
        ]
        return read_mapping(arrays | {k: _flat(arrays[k]) for k in flat}, reading)
    if objects := [key for key, x in variables.items() if isinstance(x, SavedObject)]:
        raise ParseError(f"{abridged(objects[0])} is a saved MATLAB object, which cannot be read: {ADVICE}")
    if len(arrays) != 1:
        return read_mapping(arrays, reading)
    (x,) = arrays.values()
    return _described(x, reading) if isinstance(x, dict) else read_list(reading, x)


def read_arrays(data: bytes, extension: str, reading: Reading, name: str | None) -> Plant:
    require("numpy", "files", f"reading a {extension or '.mat or .npz'} file")
    from coprime.formats.files.matfile import read_variables

    reading.admit(len(data), counted=False)
    if data.startswith(b"\x93NUMPY"):
        variables = {"A": _npy(data)}
    else:
        variables = _npz(data) if data.startswith(b"PK") or extension == ".npz" else read_variables(data)
    if name is not None:
        variables = {name: named(variables, name)}
    return assemble(reading, _described(variables, reading))


def _arrays(x: Any, format: str) -> dict[str, Any]:
    import numpy as np

    from coprime.formats.build import plant
    from coprime.models import floats

    if isinstance(x, Result):
        if format != "mat":
            raise KindError("a .npz file holds one model: save one part of the result, or use .mat or .json")
        return {name: _arrays(plant(part), format) for name, part in x._parts() if isinstance(part, Value)}
    dt = {"Ts" if format == "mat" else "dt": -1.0 if x.dt is True else float(x.dt)}
    if not isinstance(x, Matrix):
        return dict(zip("ABCD", floats.exported_realization(x))) | dt
    if 0 in x.shape:
        raise KindError("an empty matrix has no coefficients to save: save it as .json")
    arrays: dict[str, Any] = {}
    for key, rows in zip(("num", "den"), floats.exported_coefficients(x)):
        length = max(len(c) for row in rows for c in row)
        arrays[key] = np.empty(x.shape, object) if format == "mat" else np.zeros((*x.shape, length))
        for i, j in np.ndindex(*x.shape):
            c = rows[i][j]
            arrays[key][i, j] = np.array([c]) if format == "mat" else [0] * (length - len(c)) + c
    return arrays | dt


def write_arrays(x: Plant | Result, format: str) -> bytes:
    np, stream = require("numpy", "files", f"writing a .{format} file"), io.BytesIO()
    if format == "mat":
        require("scipy.io", "files", "writing a .mat file").savemat(stream, _arrays(x, format))
    else:
        np.savez(stream, **_arrays(x, format))
    return stream.getvalue()
