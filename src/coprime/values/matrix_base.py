"""The path by which pickles of version 0.1.0 name their matrices."""

from coprime.values.matrices import _restore as _restore
from coprime.values.matrix_value import MatrixValue as MatrixValue
