"""The coprime fractions of a plant."""

from __future__ import annotations

from typing import TYPE_CHECKING

from coprime.formats import plant
from coprime.models.fractions import LeftFraction, RightFraction

if TYPE_CHECKING:
    from coprime.typing import PlantLike


def right_fraction(G: PlantLike) -> RightFraction:
    """The one right coprime fraction N·D⁻¹ of G whose D is in Popov form by columns.

    Args:
        G: Any plant.

    >>> cp.right_fraction("[1/s; 1/(s + 1)]")
    N = [s + 1;
             s]
    D = [s^2 + s]
    G = N * inv(D)
    """
    return RightFraction._coprime(plant(G))


def left_fraction(G: PlantLike) -> LeftFraction:
    """The one left coprime fraction D⁻¹·N of G whose D is in Popov form by rows.

    Args:
        G: Any plant.

    >>> cp.left_fraction("[1/s, 1/(s + 1)]")
    N = [s + 1, s]
    D = [s^2 + s]
    G = inv(D) * N
    """
    return LeftFraction._coprime(plant(G))
