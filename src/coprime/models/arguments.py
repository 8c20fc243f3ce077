"""The matrices that the constructors of models take."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from coprime.engine.fields import Field
from coprime.errors import CoprimeError
from coprime.values.domain import Value, join
from coprime.values.matrices import PolyMatrix, bare_of, polynomials
from coprime.values.matrix_base import MatrixValue


def common_field(given: Mapping[str, Any], field: Field | None) -> Field | None:
    """The field that was asked for, or else that of the values among the arguments, if there are any."""
    values = [x for x in given.values() if isinstance(x, Value)]
    return field or (join(values).field if values else None)


def polynomial_part(name: str, x: Any, field: Field | None, dt: Any = None) -> PolyMatrix:
    """One matrix of a model, from whatever `matrix` reads."""
    if not isinstance(x, MatrixValue):
        # The one import from a layer above. Constructors take text and files, and those may hold models.
        from coprime.formats import matrix

        x = matrix(x, field=field, dt=dt)
    bare, domain = bare_of(x, field, dt=dt)
    return PolyMatrix._of(polynomials(bare, domain.var, name), domain)


def state_part(name: str, x: Any, field: Field | None) -> PolyMatrix:
    """One of E, A, B, C and D. All but D must be constant."""
    try:
        if isinstance(x, str):
            M = polynomial_part(name, x, field)
            bare, domain = M._rational, M._domain
        else:
            bare, domain = bare_of(x, field)
    except CoprimeError as error:
        raise type(error)(f"in {name}, {error}") from None
    M = PolyMatrix._of(polynomials(bare, domain.var, name), domain)
    if name != "D" and M.degree > 0:
        raise CoprimeError(f"{name} must be constant, and it depends on {M.var}")
    return M
