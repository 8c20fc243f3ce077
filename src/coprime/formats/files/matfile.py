"""The numeric arrays, cells and structs of a MAT-file of version 4 to 7.

SciPy's reader trusts the sizes and type codes in a file, so a damaged one can end the process. This one checks
them, and unpacks no more than a limit.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from coprime.engine.limits import check_shape
from coprime.errors import LimitError, ParseError
from coprime.formats.reading import MAX_INPUT

ADVICE = "in MATLAB, run [A, B, C, D] = ssdata(sys); Ts = sys.Ts; save('plant.mat', 'A', 'B', 'C', 'D', 'Ts', '-v7')"
MAX_ARRAYS = 100_000
_DEEPEST = 8
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _SPARSE, _DOUBLE, _SINGLE, _UINT64, _OPAQUE = 1, 2, 3, 5, 6, 7, 15, 17


class SavedObject:
    """An instance of a MATLAB class, whose content only MATLAB can read."""


def damaged() -> ParseError:
    return ParseError("this file is damaged, or is not of the kind that its extension says")


class _Reader:
    def __init__(self, order: str) -> None:
        self.order, self.room, self.arrays = order, MAX_INPUT, 0

    def take(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise LimitError(f"unpacked, this file is past the limit of {MAX_INPUT // 2**20} MB")

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        position = 0
        while position < len(data):
            if position + 8 > len(data):
                raise damaged()
            self.arrays += 1
            if self.arrays > 5 * MAX_ARRAYS:
                raise LimitError(f"this file is past the limit of {MAX_ARRAYS:,} arrays")
            kind, size = struct.unpack_from(self.order + "II", data, position)
            if kind >> 16:  # Up to four bytes share the tag.
                yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
                position += 8
                continue
            if position + 8 + size > len(data):
                raise damaged()
            yield kind, data[position + 8 : position + 8 + size]
            position += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)

    def unpacked(self, data: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        try:
            content = stream.decompress(data, self.room + 1)
        except zlib.error:
            raise damaged() from None
        self.take(len(content))
        if not stream.eof:
            raise damaged()
        return memoryview(content)

    def numbers(self, elements: Iterator[tuple[int, memoryview]], whole: bool = False) -> Any:
        kind, data = next(elements, (0, memoryview(b"")))
        if kind not in _TYPES or len(data) % int(_TYPES[kind][1]) or (whole and _TYPES[kind][0] == "f"):
            raise damaged()
        return np.frombuffer(data, self.order + _TYPES[kind])

    def array(self, data: memoryview, depth: int = 0) -> tuple[str, Any]:
        """A name and a value, which is None for text and other kinds that cannot be part of a model."""
        if not len(data):
            return "", np.zeros((0, 0))
        elements = self.elements(data)
        flags = self.numbers(elements, True)
        if not len(flags):
            raise damaged()
        kind, is_complex = int(flags[0]) & 0xFF, int(flags[0]) & 0x800
        shape = () if kind == _OPAQUE else tuple(map(int, self.numbers(elements, True)[:32]))
        name = bytes(next(elements, (0, b""))[1][:64]).decode("latin-1")
        if kind in (_OBJECT, _OPAQUE):
            return name, SavedObject()
        if len(shape) < 2 or min(shape) < 0 or math.prod(filter(None, shape)) >= 2**59:
            raise damaged()
        if _DOUBLE <= kind <= _UINT64:
            values = self.numbers(elements)
            values = values.astype("f4") if kind == _SINGLE else values
            values = values.astype(bool) if int(flags[0]) & 0x200 else values  # A logical array.
            if is_complex:
                values = self._complex(values, self.numbers(elements))
            if len(values) != math.prod(shape):
                raise damaged()
            return name, values.reshape(shape, order="F")
        if kind == _SPARSE and len(shape) == 2:
            return name, self._sparse(elements, shape[0], shape[1], bool(is_complex))
        if kind == _CELL and len(shape) == 2 and depth < _DEEPEST:
            items = [self.array(item, depth + 1)[1] for _, item in elements]
            if len(items) != math.prod(shape):
                raise damaged()
            return name, [items[i :: shape[0]] for i in range(shape[0])] if items else None
        if kind == _STRUCT and math.prod(shape) == 1 and depth < _DEEPEST:
            lengths, text = self.numbers(elements, True), bytes(next(elements, (0, b""))[1])
            step = max(int(lengths[0]), 1) if len(lengths) else 1
            keys = (
                text[k : k + step].partition(b"\0")[0].decode("latin-1") for k in range(0, len(text), step)
            )
            return name, {key: self.array(item, depth + 1)[1] for key, (_, item) in zip(keys, elements)}
        return name, None

    @staticmethod
    def _complex(real: Any, imaginary: Any) -> Any:
        if len(real) != len(imaginary):
            raise damaged()
        if not imaginary.any():
            return real
        values = real.astype(complex)
        values.imag = imaginary
        return values

    def _sparse(
        self, elements: Iterator[tuple[int, memoryview]], height: int, width: int, is_complex: bool
    ) -> Any:
        check_shape(height, width)
        self.take(8 * height * width)
        rows, starts = (self.numbers(elements, True).astype(np.int64) for _ in range(2))
        values = self.numbers(elements)
        values = self._complex(values, self.numbers(elements)) if is_complex else values
        counts = np.diff(starts)
        if (
            len(starts) != width + 1
            or starts[0]
            or (counts < 0).any()
            or starts.max() > min(len(rows), len(values))
        ):
            raise damaged()
        rows = rows[: starts[-1]]
        if (starts < 0).any() or ((rows < 0) | (rows >= height)).any():
            raise damaged()
        M = np.zeros((height, width), values.dtype)
        M[rows, np.repeat(np.arange(width), counts)] = values[: len(rows)]
        return M


def _version_4(data: bytes) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    position = 0
    while position < len(data):
        if position + 20 > len(data) or len(arrays) > MAX_ARRAYS:
            raise damaged()
        order = "<" if struct.unpack_from("<I", data, position)[0] < 1000 else ">"
        code, height, width, is_complex, length = struct.unpack_from(order + "5I", data, position)
        if code % 1000 >= 60 or code >= 2000 or is_complex > 1 or not length:
            raise damaged()
        dtype = np.dtype(order + ("f8", "f4", "i4", "i2", "u2", "u1")[code % 100 // 10])
        start, count = position + 20 + length, height * width
        name = data[position + 20 : start].partition(b"\0")[0].decode("latin-1")
        position = start + count * (1 + is_complex) * dtype.itemsize
        if position > len(data):
            raise damaged()
        if code % 10 == 2:
            raise ParseError(f"a sparse array in a file of version 4 cannot be read: {ADVICE}")
        values = np.frombuffer(data[start:position], dtype)
        values = _Reader._complex(values[:count], values[count:]) if is_complex else values
        arrays[name] = None if code % 10 else values.reshape((height, width), order="F")
    return arrays


def read_variables(data: bytes) -> dict[str, Any]:
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")) or data[124:128] in (b"\0\2IM", b"\2\0MI"):
        raise ParseError(f"a MAT-file of version 7.3 cannot be read: {ADVICE}")
    if data.startswith(b"#"):
        raise ParseError("this is Octave's text format, which cannot be read: save it with the option -v7")
    if b"\0" in data[:4]:
        return _version_4(data)
    if data[126:128] not in (b"IM", b"MI"):
        raise damaged()
    reader = _Reader("<" if data[126:128] == b"IM" else ">")
    variables = {}
    for kind, content in reader.elements(memoryview(data)[128:]):
        if kind == _COMPRESSED:
            kind, content = next(reader.elements(reader.unpacked(content)), (0, content))
        if kind != _MATRIX:
            raise damaged()
        name, value = reader.array(content)
        if name:  # MATLAB keeps the insides of objects under no name.
            variables[name] = value
    return variables
