"""Reading a user's times and frequencies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from coprime.errors import CoprimeError, KindError, LimitError
from coprime.values.numbers import describe

if TYPE_CHECKING:
    from coprime.measures.responses.simulation import Array

MAX_VALUES = 10_000_000
"""Of one response: its points times its channels."""


def read_axis(given: Any, name: str, shape: tuple[int, int]) -> Array:
    """One finite real number or a nonempty flat list of such, as an array with no axis or one."""
    import numpy

    if isinstance(given, range):
        check_points(len(given[: MAX_VALUES + 1]), shape)
    try:
        if numpy.iscomplexobj(given):
            raise TypeError
        points = numpy.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        instead = "" if isinstance(given, list | tuple | numpy.ndarray) else f", not {describe(given)}"
        raise KindError(f"{name} must be a real number or a flat list of real numbers{instead}") from None
    if points.ndim > 1 or not points.size or not numpy.isfinite(points).all():
        raise CoprimeError(f"{name} must be one finite number or a flat, nonempty list of finite numbers")
    check_points(points.size, shape)
    return points


def check_points(count: int, shape: tuple[int, int]) -> None:
    if count * max(shape[0] * shape[1], 1) > MAX_VALUES:
        raise LimitError(
            f"this response has more values than the limit of {MAX_VALUES:,}: ask for fewer points"
        )
