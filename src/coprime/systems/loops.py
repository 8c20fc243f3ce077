"""Feedback loops of a plant and a controller."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coprime.errors import CoprimeError, SingularError
from coprime.models.delays import lose
from coprime.models.plant import Plant
from coprime.systems.closing import Loop, loop_of
from coprime.systems.structure import structure
from coprime.values.matrices import PolyMatrix, RationalMatrix
from coprime.values.numbers import is_number
from coprime.values.printing import named_latex
from coprime.values.result import Result
from coprime.values.roots import require_rationals
from coprime.values.scalars import Poly

if TYPE_CHECKING:
    from coprime.typing import PlantLike


def _well_posed(G: Any, C: Any, sign: int = -1) -> Loop:
    loop = loop_of(G, C, sign)
    if not loop.is_well_posed:
        raise SingularError(
            f"the loop is ill-posed: I {'-' if sign > 0 else '+'} G·C is singular at infinity"
        )
    return loop


def feedback(G: PlantLike, C: PlantLike = 1, sign: int = -1) -> RationalMatrix:
    """The transfer matrix (I − sign·G·C)⁻¹·G, of G with C in its feedback path.

    For a square plant C may be a number. The result shows no cancelled mode, so ask `stabilizes` about
    stability.

    Args:
        G: Any plant.
        C: The controller: any plant of the transposed shape, or a number for a square plant.
        sign: −1 for negative feedback, and 1 for positive feedback.

    >>> cp.feedback("[1/s, 0; 0, 1/(s + 1)]", 2)
    [1/(s + 2),         0;
             0, 1/(s + 3)]
    """
    if not is_number(sign) or sign not in (-1, 1):
        raise CoprimeError("sign must be -1 for negative feedback or 1 for positive feedback")
    loop = _well_posed(G, C, sign)
    return _closed(loop.SG(), loop)


def _closed(M: RationalMatrix, loop: Loop) -> RationalMatrix:
    return lose(M, (loop.G, loop.C), "a delay is closed in a loop")


@dataclass(frozen=True, repr=False)
class ClosedLoop(Result):
    """The four transfer matrices of the loop y = G·u, u = C·(r − y).

    `S` = (I + G·C)⁻¹ leads from the reference to the error, `T` = I − S to the output, and `CS` to the
    control. `SG` leads from a disturbance at the plant's input to the output.

    >>> loop = cp.closed_loop("1/s", 2)
    >>> loop.S, loop.CS, loop.verify()
    ([s/(s + 2)], [2*s/(s + 2)], True)
    """

    G: Plant
    C: Plant
    T: RationalMatrix
    S: RationalMatrix
    CS: RationalMatrix
    SG: RationalMatrix

    def _parts(self) -> list[tuple[str, Any]]:
        return [("T", self.T), ("S", self.S), ("CS", self.CS), ("SG", self.SG)]

    def _identity(self) -> str:
        return "S = inv(I + G * C), T = I - S, CS = C * S, SG = S * G"

    def _latex(self) -> str:
        return named_latex([(name, M._latex()) for name, M in self._parts()])

    def _holds(self) -> bool:
        G, C = structure(self.G).transfer, structure(self.C).transfer
        one = PolyMatrix.identity(G.shape[0], field=G.field)
        products = (C @ self.S, G @ self.CS, self.S @ G)
        return products == (self.CS, self.T, self.SG) and one == self.S + self.T


def closed_loop(G: PlantLike, C: PlantLike) -> ClosedLoop:
    """The transfer matrices `.T`, `.S`, `.CS` and `.SG` of the loop y = G·u, u = C·(r − y).

    Args:
        G: Any plant.
        C: The controller: any plant of the transposed shape, or a number for a square plant.

    >>> cp.closed_loop("1/(s - 1)", 3).T
    [3/(s + 2)]
    """
    loop = _well_posed(G, C)
    S = loop.S()
    T = PolyMatrix.identity(S.shape[0], field=S.field) - S
    return ClosedLoop(loop.G, loop.C, *(_closed(M, loop) for M in (T, S, loop.CS(), loop.SG())))


def closed_loop_polynomial(G: PlantLike, C: PlantLike) -> Poly:
    """The monic characteristic polynomial of the loop u = C·(r − y), with the hidden modes of both parts.

    Args:
        G: Any plant.
        C: The controller: any plant of the transposed shape, or a number for a square plant.

    >>> cp.closed_loop_polynomial("1/(s - 1)", "(s - 1)/(s + 1)").factor()[1]
    [(s - 1, 1), (s + 2, 1)]
    """
    return _well_posed(G, C).polynomial()


def stabilizes(G: PlantLike, C: PlantLike) -> bool:
    """Whether the loop u = C·(r − y) is well posed, and its characteristic polynomial is stable.

    A loop is well posed if det(I + G·C) does not vanish at infinity. A plant that was read with `pade` is judged
    as that approximant; `assess` judges its true delays.

    Args:
        G: Any plant.
        C: The controller: any plant of the transposed shape, or a number for a square plant.

    >>> cp.stabilizes("1/(s - 1)", 2), cp.stabilizes("1/(s - 1)", "(s - 1)/(s + 1)")
    (True, False)
    """
    loop = loop_of(G, C, for_stability=True)
    require_rationals(loop.G, "stability")
    return loop.is_well_posed and loop.is_stable()
