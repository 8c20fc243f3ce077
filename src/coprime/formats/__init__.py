"""Text, files and other libraries' objects, in and out."""

from coprime.formats.build import block, matrix, plant, poly, rational
from coprime.formats.build import matrices as matrices
from coprime.formats.build import plants as plants
from coprime.formats.export.saving import FORMATS as FORMATS
from coprime.formats.export.saving import dumps, save, to_control, to_sympy
from coprime.formats.files.loading import load, load_all, loads
from coprime.formats.files.loading import read_bytes as read_bytes

__all__ = [
    "block",
    "dumps",
    "load",
    "load_all",
    "loads",
    "matrix",
    "plant",
    "poly",
    "rational",
    "save",
    "to_control",
    "to_sympy",
]
