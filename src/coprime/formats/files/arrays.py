"""Files of binary arrays: MATLAB's .mat, and NumPy's .npz and .npy."""

from __future__ import annotations

from coprime.errors import ParseError
from coprime.formats.choice import Holdings
from coprime.formats.files.mat4 import read_version_4
from coprime.formats.files.mat5 import read_version_5
from coprime.formats.files.mat73 import read_version_73
from coprime.formats.files.npz import read_npy, read_npz
from coprime.formats.files.octave_text import read_octave_text
from coprime.formats.files.variables import Variables
from coprime.formats.files.workspace import Workspace
from coprime.formats.reading import Reading
from coprime.models.delays import AnyPlant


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


def array_holdings(data: bytes, extension: str, reading: Reading) -> Holdings[AnyPlant]:
    reading.admit(len(data), counted=False)
    workspace = Workspace(read_variables(data, extension))
    return workspace.holdings(reading, each_is_matrix=extension == ".xlsx")
