"""Files and their content."""

from __future__ import annotations

import codecs
import os
import re
from typing import Any

from coprime.engine.fields import Field
from coprime.errors import CoprimeError, KindError, ParseError
from coprime.formats.files.exported import read_exported
from coprime.formats.files.json_format import read_json
from coprime.formats.places import within
from coprime.formats.reading import MAX_INPUT, Reading, check_length
from coprime.formats.text.assembly import AnyValue
from coprime.formats.text.statements import read_text
from coprime.formats.text.titles import without_fence
from coprime.values.numbers import describe

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.removesuffix("\x1a")
    raise ParseError("this is not text in UTF-8, UTF-16 or Windows-1252, nor a .mat or .npz file")


def read_string(
    text: str, reading: Reading, name: str | None = None, extension: str = "", scalar: bool = False
) -> AnyValue:
    check_length(len(text))
    text = without_fence(text.removeprefix("\ufeff"))
    if extension == ".json" or re.match(r'[\s\[]*(?:\{\s*"|(?<=\[)\s*")', text[:4000]):
        return read_json(text, reading, name)
    if extension in (".csv", ".tsv"):
        from coprime.formats.files.sheets import read_sheet

        return read_sheet(text, reading, extension)
    if (model := read_exported(text, reading, name)) is not None:
        return model
    return read_text(text, reading, name, scalar)


def _read_data(data: bytes, file: str, reading: Reading, name: str | None) -> AnyValue:
    check_length(len(data))
    extension = os.path.splitext(file)[1].lower()
    if not data or data.isspace():
        raise ParseError("the file is empty")
    if extension in (".xls", ".xlsx", ".ods"):
        raise ParseError("a workbook cannot be read: save its sheet as .csv")
    if extension in (".mat", ".npz", ".npy") or data.startswith((b"MATLAB ", b"PK\3\4", b"\x93NUMPY")):
        from coprime.formats.files.arrays import read_arrays

        if extension != ".txt" or b"\0" in data[:200]:
            return read_arrays(data, extension, reading, name)
    return read_string(decode(data), reading, name, extension)


def path_text(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise KindError(f"expected the path of a file, not {describe(path)}")
    if "\0" in (text := os.path.expanduser(os.fsdecode(path))):
        raise CoprimeError("a path cannot hold a null character")
    return text


def read_file(path: Any, reading: Reading, name: str | None = None) -> AnyValue:
    file = path_text(path)
    try:
        with open(file, "rb") as stream:
            check_length(os.fstat(stream.fileno()).st_size)
            data = stream.read(MAX_INPUT + 1)
        return _read_data(data, file, reading, name)
    except OSError as error:
        reason = "there is no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise CoprimeError(f"cannot read {file[:300]}: {str(reason).lower()}") from None
    except CoprimeError as error:
        raise within(error, f"{file}: ") from None


def load(
    path: str | os.PathLike[str],
    *,
    var: Any = None,
    field: Field | None = None,
    digits: int | None = None,
    dt: Any = None,
    pade: int | None = None,
    name: str | None = None,
) -> AnyValue:
    """Read a text, JSON, CSV, TSV, `.mat` or `.npz` file. A state-space model or a fraction stays one.

    The keywords are those of `matrix`. `name` picks one matrix from a file that holds several.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plant.m")
    ...     _ = path.write_text("A = [0 1; -2 -3]; B = [0; 1]; C = [1 0];")
    ...     cp.load(path).order
    2
    """
    return read_file(path, Reading(var, field, digits, dt, pade), name)


def loads(
    text: str,
    *,
    var: Any = None,
    field: Field | None = None,
    digits: int | None = None,
    dt: Any = None,
    pade: int | None = None,
    name: str | None = None,
) -> AnyValue:
    """As `load`, for text or JSON in a string. It reads whatever `dumps` writes.

    >>> cp.loads('{"num": [1], "den": [1, -0.5], "dt": 0.1}')
    [1/(z - 1/2)]
    >>> cp.loads("P = [s, 1]; Q = [1; s]", name="P")
    [s, 1]
    """
    if not isinstance(text, str):
        raise KindError(f"loads takes a string, not {describe(text)}")
    return read_string(text, Reading(var, field, digits, dt, pade), name)


def read_bytes(data: bytes, file: str = "", /, *, name: str | None = None, **keywords: Any) -> AnyValue:
    """As `load`, for the content of a file. Only the extension of `file` counts, and nothing is opened."""
    return _read_data(bytes(data), file, Reading(**keywords), name)
