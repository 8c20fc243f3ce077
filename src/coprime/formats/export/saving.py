"""Values as text, as files and as python-control's models."""

from __future__ import annotations

import contextlib
import json
import os
import stat
from typing import Any

from coprime.errors import CoprimeError, KindError
from coprime.formats.build import plant
from coprime.formats.export.dialects import write_dialect, write_latex, write_text
from coprime.formats.export.json_writer import write_json
from coprime.formats.export.sympy_writer import sympy_value
from coprime.formats.files.loading import path_text
from coprime.optional import require
from coprime.values.domain import Value
from coprime.values.matrices import Matrix
from coprime.values.numbers import abridged
from coprime.values.result import Result

FORMATS = ("text", "json", "latex", "matlab", "mathematica", "maple", "sympy")
"""The names that `dumps` takes."""

EXTENSIONS = {
    ".txt": "text",
    ".json": "json",
    ".tex": "latex",
    ".m": "matlab",
    ".wl": "mathematica",
    ".mpl": "maple",
    ".py": "sympy",
    ".csv": "csv",
    ".tsv": "tsv",
    ".mat": "mat",
    ".npz": "npz",
}


def _is_report(x: Any) -> bool:
    return hasattr(x, "to_dict") and hasattr(x, "_latex") and not isinstance(x, Value | Result)


def dumps(x: Any, format: str = "text") -> str:
    """A value or a result as exact text, which `loads` reads back.

    The formats are `text`, `json`, `latex`, `matlab`, `mathematica`, `maple` and `sympy`.

    >>> print(cp.dumps("[1/(s+1), 0.5s^2]", "sympy"))
    Matrix([[1/(s + 1), Rational(1, 2)*s**2]])
    >>> print(cp.dumps(cp.matrix("1/(z - 0.5)", dt=0.1), "matlab"))
    z = tf('z', 0.1);
    G = [1/(z - 1/2)];
    """
    if not isinstance(format, str) or (format := format.lower()) not in FORMATS:
        raise CoprimeError(f"{abridged(repr(format))} is not a format: choose from {', '.join(FORMATS)}")
    if _is_report(x):
        if format not in ("text", "json", "latex"):
            raise KindError(f"a report is written as text, json or latex, not as {format}")
        return (
            json.dumps(x.to_dict(), indent=2)
            if format == "json"
            else str(x if format == "text" else x._latex())
        )
    x = x if isinstance(x, Value | Result) else plant(x)
    writer = {"text": write_text, "json": write_json, "latex": write_latex}.get(format)
    return writer(x) if writer else write_dialect(x, format)


def file_content(x: Any, format: str) -> bytes:
    """The bytes of a file, in one of `FORMATS` or as csv, tsv, mat or npz."""
    if format in ("csv", "tsv"):
        from coprime.formats.files.sheets import write_sheet

        return write_sheet(plant(x), "," if format == "csv" else "\t").encode()
    if format in ("mat", "npz"):
        from coprime.formats.export.array_writer import write_arrays

        return write_arrays(x if isinstance(x, Result) else plant(x), format)
    return (dumps(x, format) + "\n").encode()


def write_atomically(path: Any, content: bytes) -> None:
    """Write beside the file and then replace it, so that a failure leaves the old one whole."""
    given = path_text(path)
    target = os.path.realpath(given)
    temporary = os.path.join(os.path.dirname(target), f".coprime-{os.urandom(8).hex()}.tmp")
    try:
        mode = os.stat(given).st_mode if os.path.exists(given) else None
        if mode is not None and not stat.S_ISREG(mode):  # A pipe or a device must not be replaced.
            with open(given, "wb") as stream:
                stream.write(content)
            return
        if mode is not None and not os.access(target, os.W_OK):
            raise CoprimeError(f"cannot write {given}: the file is read-only")
        with open(temporary, "xb") as stream:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, target)
    except OSError as error:
        reason = "there is no such folder" if isinstance(error, FileNotFoundError) else error.strerror
        raise CoprimeError(f"cannot write {given[:300]}: {str(reason or error).lower()}") from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


def save(x: Any, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write a value or a result to a file, in the format that its extension names. A failure changes nothing.

    `.json`, `.txt`, `.tex`, `.m`, `.wl`, `.mpl`, `.py`, `.csv` and `.tsv` are exact. `.mat` and `.npz` hold
    floats, rounded as by `to_control`. `format` overrides the extension.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     cp.save(cp.matrix("[1/z, 1/3]", dt=0.5), pathlib.Path(folder, "plant.json"))
    ...     cp.load(pathlib.Path(folder, "plant.json")).dt
    0.5
    """
    extension = os.path.splitext(path_text(path))[1].lower()
    if format is None and extension not in EXTENSIONS:
        raise CoprimeError(
            f"the extension {abridged(extension)!r} names no format: use one of {', '.join(EXTENSIONS)}"
        )
    write_atomically(path, file_content(x, EXTENSIONS[extension] if format is None else format))


def to_control(x: Any) -> Any:
    """A python-control model in floats, with the same sampling time.

    A matrix gives a `TransferFunction`. A state-space model or a fraction gives a `StateSpace`, in coordinates
    that are well conditioned. A `RuntimeWarning` tells where rounding overflows, spoils the response or
    changes stability.

    >>> system = cp.to_control(cp.StateSpace(0.5, 1, 2, dt=0.1))
    >>> system.A.tolist(), system.dt
    ([[0.5]], 0.1)
    """
    from coprime.models import floats

    G, control = plant(x), require("control", "control", "to_control")
    if 0 in G.shape:
        raise CoprimeError("python-control needs at least one input and one output")
    dt = float(G.dt) if G._domain.has_period else G.dt
    if isinstance(G, Matrix):
        return control.TransferFunction(*floats.exported_coefficients(G), dt)
    return control.StateSpace(*floats.exported_realization(G), dt, remove_useless_states=False)


def to_sympy(x: Any) -> Any:
    """An exact SymPy expression, `Matrix` or `StateSpace`. A fraction gives its transfer matrix.

    >>> cp.to_sympy(cp.matrix("[1/(s+1), 0.5]"))
    Matrix([[1/(s + 1), 1/2]])
    """
    require("sympy", "sympy", "to_sympy")
    return sympy_value(x if isinstance(x, Value) else plant(x))
