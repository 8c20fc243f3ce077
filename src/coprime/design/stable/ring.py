"""The ring of stable rational functions, after Pernebo, Vidyasagar and Lundh."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from coprime.design.arguments import require_stable_hidden_modes, roots_outside
from coprime.design.regions import HalfPlane, Region, argument_text, fraction
from coprime.design.stable.localization import Localization
from coprime.design.stable.membership import elements, fault, lettered, members, rational_matrix, stacked
from coprime.design.stable.ring_results import (
    StableBezout,
    StableDivision,
    StableFraction,
    StableHermiteDecomposition,
)
from coprime.design.stable.standard_form import StandardForm, standard_form
from coprime.engine.polys import irreducible_factors
from coprime.engine.regions import INSIDE, locate
from coprime.errors import CoprimeError, KindError, NoSolutionError, SingularError
from coprime.formats import plant
from coprime.forms.arguments import by_columns, choice
from coprime.measures.arguments import rational_plant
from coprime.models.fractions import MatrixFraction
from coprime.systems.structure import structure
from coprime.values.matrices import RationalMatrix
from coprime.values.numbers import describe, exact


@dataclass(frozen=True, repr=False)
class StableRing:
    """The rational functions over ℚ with all poles in the region and, if `proper`, none at infinity.

    `f in ring` tests a function or a matrix. Canonical forms put their poles at `pole`: by default at x − 1,
    or at the centre of a disk. They are polynomials in λ = 1/(s − pole), or in s if `proper` is false.

    >>> ring = cp.StableRing(cp.HalfPlane(-1))
    >>> "s/(s + 2)" in ring, "s/(s + 1)" in ring, "s" in ring, ring.pole
    (True, False, False, Fraction(-2, 1))
    """

    region: Region = field(default_factory=HalfPlane)
    _: KW_ONLY
    pole: Any = None
    proper: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.region, Region):
            raise KindError(
                f"the region must be a HalfPlane, a Disk or a Sector, not {describe(self.region)}"
            )
        pole = self.region._default_pole if self.pole is None else fraction(self.pole, "pole")
        if pole not in self.region:
            raise CoprimeError(f"the pole must lie inside the region {self.region}")
        object.__setattr__(self, "pole", pole)
        object.__setattr__(self, "proper", bool(self.proper))

    def __repr__(self) -> str:
        return f"StableRing({self.region}, pole={argument_text(self.pole)}, proper={self.proper})"

    @property
    def _local(self) -> Localization:
        return Localization(self.region._bare, exact(self.pole) if self.proper else None)

    def contains(self, f: Any) -> bool:
        """Whether a function, or every entry of a matrix, is in the ring. The same as `f in ring`.

        >>> cp.StableRing(proper=False).contains("[s, 1/(s + 1)]")
        True
        """
        return not fault(self, rational_matrix(f))

    __contains__ = contains

    def degree(self, f: Any) -> int:
        """The number of zeros outside the region, with those at infinity if the ring is proper; −1 for zero.

        >>> cp.StableRing().degree("(s^2 - 2)/(s + 1)^3")
        2
        """
        [element] = elements(self, f=f)
        if not element:
            return -1
        a, b = element._pair
        finite = sum(
            count * (side != INSIDE)
            for factor, count in irreducible_factors(a)
            for _, side in locate(factor, self.region._bare)
        )
        return int(finite + self.proper * (b.degree() - a.degree()))

    def euclidean_degree(self, f: Any) -> int:
        """As `degree`, but an irreducible factor with any root outside the region counts in full.

        Such a factor does not split over ℚ, so this is the count that `divide` lowers.

        >>> cp.StableRing().euclidean_degree("(s^2 - 2)/(s + 1)^3")
        3
        """
        [element] = elements(self, f=f)
        if not element:
            return -1
        [[top]] = self._local.inward(RationalMatrix([[element]])._rational).numerators.rows
        return int(self._local.prime_part(top).degree())

    def is_unit(self, f: Any) -> bool:
        """Whether a function, or a square matrix, is in the ring and has its inverse there.

        >>> cp.StableRing().is_unit("(s + 2)/(s + 1)"), cp.StableRing().is_unit("1/(s + 1)")
        (True, False)
        """
        M = rational_matrix(f)
        return M.shape[0] == M.shape[1] and M in self and bool(det := M.det()) and 1 / det in self

    def divide(self, A: Any, B: Any) -> StableDivision:
        """`.Q` and `.R` with A = B·Q + R, where R is the one polynomial in λ of degree below B's Euclidean degree.

        >>> cp.StableRing().divide("1/(s + 2)", "(s - 1)/(s + 1)").Q
        (-1/3*s - 1/3)/(s + 2)
        """
        a, b = elements(self, A=A, B=B)
        if not b:
            raise SingularError("division by zero")
        [[Q, R]] = RationalMatrix._of(self._local.quotient_and_remainder(a._pair, b._pair), a._domain)
        return StableDivision(self, a, b, Q, R)

    def _hermite(
        self, A: RationalMatrix, transposed: bool, with_transform: bool
    ) -> tuple[RationalMatrix, int]:
        """For A or its transpose, by rows: H or [H U], and the rank."""
        bare, rank = self._local.hermite(A._rational.T if transposed else A._rational, with_transform)
        return RationalMatrix._of(bare, A._domain), rank

    def hermite_form(self, A: Any, by: str = "rows") -> RationalMatrix:
        """The one upper echelon form that row operations in the ring reach; by columns, the transpose of it.

        A pivot of Euclidean degree d is u/(s − pole)^d, or just u if the ring is not proper, with u monic and
        free of stable factors. The entries above it are polynomials in λ of degree below d.

        >>> cp.StableRing().hermite_form("[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]")
        [1/(s + 1),               1/(s + 1);
                 0, (s - 1)/(s^2 + 2*s + 1)]
        """
        H, _ = self._hermite(members(self, A=A)[0], by_columns(by), False)
        return H.T if by_columns(by) else H

    def is_hermite_form(self, A: Any, by: str = "rows") -> bool:
        """Whether a matrix has the shape that `hermite_form` describes.

        >>> cp.StableRing().is_hermite_form("1/(s + 1)"), cp.StableRing().is_hermite_form("1/(s + 2)")
        (True, False)
        """
        M = rational_matrix(A)
        return M in self and self._local.is_hermite(M._rational.T if by_columns(by) else M._rational)

    def hermite_decomposition(self, A: Any, by: str = "rows") -> StableHermiteDecomposition:
        """The Hermite form `.H`, and `.U`, unimodular in the ring, with U @ A == H, or by columns A @ U == H.

        >>> cp.StableRing().hermite_decomposition("1/(s + 2)").U
        [(s + 2)/(s + 1)]
        """
        [M], transposed = members(self, A=A), by_columns(by)
        both, width = self._hermite(M, transposed, True)[0], M.shape[not transposed]
        H, U = (part.T if transposed else part for part in (both[:, :width], both[:, width:]))
        return StableHermiteDecomposition(self, M, by, H, U)

    def _divisor(self, transposed: bool, given: dict[str, Any]) -> RationalMatrix:
        what = f"a common {'left' if transposed else 'right'} divisor"
        H, rank = self._hermite(stacked(self, what, transposed, given), False, False)
        divisor: RationalMatrix = H[:rank, :]
        return divisor.T if transposed else divisor

    def gcrd(self, A: Any, *others: Any) -> RationalMatrix:
        """The greatest common right divisor in the ring: the nonzero rows of the stacked matrices' Hermite form.

        >>> cp.StableRing().gcrd("s/(s + 2)^2", "s^2/(s + 3)^2")
        [s/(s + 1)]
        """
        return self._divisor(False, lettered(A, *others))

    def gcld(self, A: Any, *others: Any) -> RationalMatrix:
        """The greatest common left divisor in the ring: the transpose of the transposes' `gcrd`.

        >>> cp.StableRing().gcld("[s/(s + 2); 0]", "[0; 1/(s + 3)]")
        [s/(s + 1),         0;
                 0, 1/(s + 1)]
        """
        return self._divisor(True, lettered(A, *others))

    def right_structure(self, M: Any) -> RationalMatrix:
        """The R in Hermite form, with independent rows, for which M = W·R and W has a left inverse in the ring.

        It holds the zeros of M outside the region, which no stable compensator can cancel.

        >>> cp.StableRing().right_structure("[s/(s + 2); s/(s + 3)^2]")
        [s/(s + 1)]
        """
        return self._divisor(False, {"M": M})

    def left_structure(self, M: Any) -> RationalMatrix:
        """The L in Hermite form by columns, with independent columns, for which M = L·W and W has a right inverse.

        >>> cp.StableRing().left_structure("[1/(s + 2), s/(s + 3)^2]")
        [1/(s + 1)]
        """
        return self._divisor(True, {"M": M})

    def _fraction(self, G: Any, side: str) -> StableFraction:
        found = structure(G)
        M = rational_matrix(found.transfer)
        N, D = self._local.left_fraction((M if side == "left" else M.T)._rational)
        parts = (
            RationalMatrix._of(bare, M._domain) for bare in (self._local.outward(N), self._local.outward(D))
        )
        return StableFraction(
            self, found.plant, side, *(part if side == "left" else part.T for part in parts)
        )

    def left_fraction(self, G: Any) -> StableFraction:
        """G = D⁻¹·N, coprime in the ring, with D = I for a G in the ring.

        D is a polynomial matrix in λ in Popov form, scaled so that the numerators on its diagonal are monic.

        >>> cp.StableRing().left_fraction("[1/s, 1/(s + 2)]").D
        [s/(s + 1)]
        """
        return self._fraction(G, "left")

    def right_fraction(self, G: Any) -> StableFraction:
        """G = N·D⁻¹, coprime in the ring: the transpose of the transpose's `left_fraction`.

        >>> cp.StableRing().right_fraction("[1/s, 1/(s + 2)]").verify()
        True
        """
        return self._fraction(G, "right")

    def bezout(self, A: Any, B: Any = None, unknowns: str = "right") -> StableBezout:
        """Solve A·X + B·Y = I in the ring or, with `unknowns="left"`, X·A + Y·B = I.

        Given one fraction, solve X·D + Y·N = I for a right one, and D·X + N·Y = I for a left one. In a proper
        ring, a polynomial fraction stands for the ring's fraction of that side. Any other plant stands for its
        `right_fraction`.

        >>> ring = cp.StableRing()
        >>> F = ring.left_fraction("1/(s - 1)")
        >>> found = ring.bezout(F)
        >>> F.D @ found.X + F.N @ found.Y
        [1]
        """
        given = lettered(A, B)
        if B is None:
            F: Any = A if isinstance(A, StableFraction) else plant(A)
            side = F.side if isinstance(F, StableFraction) else getattr(F, "_side", "right")
            if isinstance(F, MatrixFraction) and self.proper:
                # Its polynomials are not in the ring. A common divisor counts only by its unstable roots.
                require_stable_hidden_modes(rational_plant(F, "a stable ring"), self.region._bare)
                F = self._fraction(F, side)
            elif not isinstance(F, StableFraction | MatrixFraction):
                F = self._fraction(F, side)
            given, unknowns = {"D": F.D, "N": F.N}, "left" if side == "right" else "right"
        transposed = choice("unknowns", unknowns, "left", "right")
        M = stacked(self, "the Bezout identity", transposed, given)
        size, first = M.shape[1], rational_matrix(next(iter(given.values()))).shape[transposed]
        both, rank = self._hermite(M, False, True)
        refusal = "the two matrices are not coprime in the stable ring"
        if rank < size:
            raise NoSolutionError(f"{refusal}: they are rank deficient")
        if not self.is_unit(det := both[:size, :size].det()):
            where = roots_outside(det.numerator, self.region._bare) or "infinity"
            raise NoSolutionError(f"{refusal}: both lose rank at {where}")
        X, Y = both[:, size : size + first], both[:, size + first :]
        parts = M[:first, :], M[first:, :], X[:size, :], Y[:size, :], X[size:, :], Y[size:, :]
        a, b, *solution = (part.T if transposed else part for part in parts)
        return StableBezout(self, a, b, unknowns, *solution)

    def standard_form(self, G: Any, *, measured: Any, controls: Any) -> StandardForm:
        """Pernebo's standard form of a plant, given the indices of its measured outputs and of its controls.

        Indices count from 0. The other outputs are to be controlled, and the other inputs are disturbances.

        >>> cp.StableRing().standard_form("[1/s, 1; 1/s, 0]", measured=[1], controls=[0]).B2
        [1/(s + 1)]
        """
        return standard_form(self, G, measured, controls)
