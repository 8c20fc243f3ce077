"""The coprime fractions of a plant."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from coprime.formats import plant
from coprime.models.delays import AnyPlant, DelaySystem, approximant_of
from coprime.models.fractions import LeftFraction, RightFraction

if TYPE_CHECKING:
    from coprime.typing import PlantLike


def _fraction(kind: type[LeftFraction | RightFraction], G: PlantLike) -> AnyPlant:
    """A plant with delays stays one, with this fraction as the form of its approximant."""
    given = plant(G)
    found = kind._coprime(approximant_of(given))
    return given._in_form(found) if isinstance(given, DelaySystem) else found


def right_fraction(G: PlantLike) -> Any:
    """The one right coprime fraction N·D⁻¹ of G whose D is in Popov form by columns.

    Args:
        G: Any plant.

    >>> cp.right_fraction("[1/s; 1/(s + 1)]")
    N = [s + 1;
             s]
    D = [s^2 + s]
    G = N * inv(D)
    """
    return _fraction(RightFraction, G)


def left_fraction(G: PlantLike) -> Any:
    """The one left coprime fraction D⁻¹·N of G whose D is in Popov form by rows.

    Args:
        G: Any plant.

    >>> cp.left_fraction("[1/s, 1/(s + 1)]")
    N = [s + 1, s]
    D = [s^2 + s]
    G = inv(D) * N
    """
    return _fraction(LeftFraction, G)
