"""The coprime fractions of a plant."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar, overload

from coprime.formats import plant
from coprime.models.delays import DelaySystem, approximant_of
from coprime.models.fractions import LeftFraction, RightFraction
from coprime.models.plant import Plant

if TYPE_CHECKING:
    from coprime.typing import PlantLike


F = TypeVar("F", LeftFraction, RightFraction)


def _fraction(kind: type[F], G: PlantLike) -> F | DelaySystem:
    """A plant with delays stays one, with this fraction as the form of its approximant."""
    given = plant(G)
    found = kind._coprime(approximant_of(given))
    return given._in_form(found) if isinstance(given, DelaySystem) else found


@overload
def right_fraction(G: Plant) -> RightFraction: ...
@overload
def right_fraction(G: PlantLike) -> RightFraction | DelaySystem: ...
def right_fraction(G: PlantLike) -> RightFraction | DelaySystem:
    """The one right coprime fraction N·D⁻¹ of G whose D is in Popov form by columns.

    A plant with delays stays one, and its `N` and `D` are those of its approximant.

    Args:
        G: Any plant.

    >>> cp.right_fraction("[1/s; 1/(s + 1)]")
    N = [s + 1;
             s]
    D = [s^2 + s]
    G = N * inv(D)
    """
    return _fraction(RightFraction, G)


@overload
def left_fraction(G: Plant) -> LeftFraction: ...
@overload
def left_fraction(G: PlantLike) -> LeftFraction | DelaySystem: ...
def left_fraction(G: PlantLike) -> LeftFraction | DelaySystem:
    """The one left coprime fraction D⁻¹·N of G whose D is in Popov form by rows.

    A plant with delays stays one, and its `N` and `D` are those of its approximant.

    Args:
        G: Any plant.

    >>> cp.left_fraction("[1/s, 1/(s + 1)]")
    N = [s + 1, s]
    D = [s^2 + s]
    G = inv(D) * N
    """
    return _fraction(LeftFraction, G)
