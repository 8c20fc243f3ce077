"""The loop y = G·(u + d), u = C·(r − y) of parts with delays, written out exactly.

Its modes are the roots of det(I + G·C) times the modes of both parts, which is an entire function.
"""

from __future__ import annotations

from functools import cached_property

from coprime.engine.delays.poles import pole_function
from coprime.engine.delays.ratios import ONE, QuasiMat, QuasiRatio
from coprime.engine.delays.stability import has_stable_roots
from coprime.errors import CoprimeError, LimitError, SingularError, UndecidedError
from coprime.models.delays import AnyPlant, DelaySystem
from coprime.systems.structure import structure


def entries_of(G: AnyPlant) -> QuasiMat:
    """The transfer matrix of any continuous plant."""
    return G._core.entries if isinstance(G, DelaySystem) else QuasiMat.of(G._transfer()._rational)


def critical_modes(G: AnyPlant) -> QuasiRatio:
    """An entire function whose roots are the modes of any continuous plant, but perhaps for stable ones."""
    if isinstance(G, DelaySystem):
        return G._core.critical_modes
    return QuasiRatio.rational(structure(G).characteristic_polynomial._pair)


def has_stable_poles(M: QuasiMat) -> bool:
    """A transfer matrix is stable if its entries are, which spares the multiplicities of its poles."""
    return all(
        has_stable_roots(pole_function(QuasiMat([[x]], 1), stable_too=False)) for x in set(M.entries())
    )


def has_stable_modes(G: DelaySystem) -> bool:
    return has_stable_roots(G._core.modes) if G._core.is_model else has_stable_poles(G._core.entries)


def require_causal(M: QuasiMat, part: str) -> None:
    if not all(x.is_causal for x in M.entries()):
        raise CoprimeError(f"{part} is not causal: it holds an advance, the inverse of a delay")


class DelayedLoop:
    """Both parts are continuous, and fit each other."""

    def __init__(self, G: AnyPlant, C: AnyPlant) -> None:
        self.parts, self.G, self.C = (G, C), entries_of(G), entries_of(C)
        require_causal(self.G, "the plant")
        require_causal(self.C, "the controller")
        self._is_tall = G.shape[0] > G.shape[1]

    @cached_property
    def _difference(self) -> QuasiMat:
        """The smaller of I + G·C and I + C·G."""
        return (self.C.times(self.G) if self._is_tall else self.G.times(self.C)).plus_identity()

    @cached_property
    def determinant(self) -> QuasiRatio:
        return self._difference.det()

    @property
    def is_well_posed(self) -> bool:
        """Whether det(I + G·C) without its delayed terms keeps away from 0 at infinity."""
        return bool(self.determinant.top.undelayed.degree() >= self.determinant.bottom.undelayed.degree())

    @cached_property
    def is_stable(self) -> bool:
        """Raises `UndecidedError` if neither answer is proved."""
        try:
            G, C = map(critical_modes, self.parts)
            return self.is_well_posed and has_stable_roots(self.determinant * G * C)
        except LimitError as error:
            raise UndecidedError(str(error)) from None

    @cached_property
    def _inverse(self) -> QuasiMat:
        if (inverse := self._difference.inverse()) is None:
            raise SingularError("the loop is ill-posed: I + G·C is singular")
        return inverse

    @cached_property
    def S(self) -> QuasiMat:
        return self.G.times(self.CS).scaled(-ONE).plus_identity() if self._is_tall else self._inverse

    @cached_property
    def T(self) -> QuasiMat:
        return self.S.scaled(-ONE).plus_identity()

    @cached_property
    def CS(self) -> QuasiMat:
        return self._inverse.times(self.C) if self._is_tall else self.C.times(self._inverse)

    @cached_property
    def SG(self) -> QuasiMat:
        return self.G.times(self._inverse) if self._is_tall else self._inverse.times(self.G)

    @cached_property
    def CSG(self) -> QuasiMat:
        """The complementary sensitivity at the plant's input."""
        return self._inverse.scaled(-ONE).plus_identity() if self._is_tall else self.CS.times(self.G)


def delayed_loop(G: AnyPlant, C: AnyPlant) -> DelayedLoop:
    """The controller keeps its last loop, so that a verdict and the figures after it share their work."""
    known: DelayedLoop | None = C._memo.get("delayed loop")
    if known is None or known.parts[0] is not G:
        known = C._memo["delayed loop"] = DelayedLoop(G, C)
    return known
