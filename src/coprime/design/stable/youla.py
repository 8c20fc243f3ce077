"""All stabilizing controllers, after Youla and Kučera."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from coprime.design.arguments import require_stable_hidden_modes, roots_outside
from coprime.design.regions import Disk, HalfPlane, Region
from coprime.design.stable.membership import members
from coprime.design.stable.ring import StableRing
from coprime.design.stable.ring_results import RingResult
from coprime.design.stable.standard_form import StandardForm
from coprime.engine import progress
from coprime.engine.adjugate import solve
from coprime.engine.fields import QQ
from coprime.engine.polys import lowest_terms
from coprime.engine.ratmat import RatMat
from coprime.engine.realization import polynomial_part
from coprime.errors import CoprimeError, KindError, NoSolutionError, ShapeError, SingularError
from coprime.formats import matrices
from coprime.measures.arguments import proper_plant
from coprime.models.plant import Plant
from coprime.systems.structure import Structure, structure
from coprime.values.domain import join
from coprime.values.matrices import Matrix, PolyMatrix, RationalMatrix
from coprime.values.numbers import describe
from coprime.values.printing import named_latex, size_text
from coprime.values.result import Result


@dataclass(frozen=True, repr=False)
class DisturbanceMaps(Result):
    """The closed-loop maps from the disturbances of a standard form, under the control u = −C·y.

    `z` leads to the controlled outputs, `y` to the measured ones, and `u` to the controls.

    >>> form = cp.StableRing().standard_form("[1/s, 1/s; 1/s, 1/s]", measured=[1], controls=[0])
    >>> cp.youla(form).disturbance_maps().z
    [1/(s + 1)]
    """

    form: StandardForm
    C: RationalMatrix
    z: RationalMatrix
    y: RationalMatrix
    u: RationalMatrix

    __repr__ = Result.__str__

    def _parts(self) -> list[tuple[str, Any]]:
        return [("z", self.z), ("y", self.y), ("u", self.u)]

    def _identity(self) -> str:
        return "the maps from the disturbance, where u = -C * y"

    def _holds(self) -> bool:
        return (self.z, self.y) == _outputs(self.form, self.u) and self.u == -self.C @ self.y


def _outputs(form: StandardForm, u: RationalMatrix) -> tuple[RationalMatrix, RationalMatrix]:
    G = structure(form.G).transfer
    z, y = (
        G[rows, form.controls] @ u + G[rows, form.disturbances] for rows in (form.controlled, form.measured)
    )
    return z, y


@dataclass(frozen=True, repr=False)
class YoulaFamily(RingResult):
    """The controllers (X − Q·Nl)⁻¹·(Y + Q·Dl) for Q in the ring: all that put the loop's poles in its region.

    `G` = N·D⁻¹ = Dl⁻¹·Nl leads from the controls to the measured outputs, and X·D + Y·N = I. All six parts
    are stable and proper. `form` is the standard form, if one was given.

    >>> family = cp.youla("1/(s - 1)")
    >>> family.controller(), family.controller("1/(s + 1)").shape
    ([2], (1, 1))
    """

    G: Plant
    form: StandardForm | None
    N: RationalMatrix
    D: RationalMatrix
    X: RationalMatrix
    Y: RationalMatrix
    Nl: RationalMatrix
    Dl: RationalMatrix

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of Q and of the controller: the plant's inputs by its outputs.

        >>> cp.youla("[1/s, 1/(s + 1)]").shape
        (2, 1)
        """
        return self.Y.shape

    def _fit(self, M: Any, name: str) -> RationalMatrix:
        """Q or C. A single function stands for that multiple of the identity, and 0 for any zero matrix."""
        [given] = matrices(M)
        domain = join((self.G, given))
        if given.shape == (1, 1) != self.shape and (self.shape[0] == self.shape[1] or not given[0, 0]):
            given = PolyMatrix.identity(max(self.shape))[: self.shape[0], : self.shape[1]] * given[0, 0]
        if given.shape != self.shape:
            raise ShapeError(
                f"{name} must be {size_text(self.shape)}, the plant's inputs by its outputs, "
                f"and it is {size_text(given.shape)}"
            )
        return RationalMatrix._of(given._rational, domain)

    def _fraction(self, Q: Any) -> tuple[RationalMatrix, RationalMatrix]:
        """The denominator and the numerator of the controller."""
        if Q is None:
            return self.X, self.Y
        [Q] = members(self.ring, Q=self._fit(Q, "Q"))
        return self.X - Q @ self.Nl, self.Y + Q @ self.Dl

    def controller(self, Q: Any = None) -> RationalMatrix:
        """The controller for u = C·(r − y) that belongs to a Q in the ring, by default zero.

        With a feedthrough, a Q that makes the controller improper is refused.

        >>> cp.youla("1/(s + 1)").controller(1)
        [(s + 1)/s]
        """
        progress.report("forming the controller")
        C = _left_quotient(*self._fraction(Q))
        if C is None or (self.ring.proper and not structure(C).is_proper):
            where = "everywhere" if C is None else "at infinity"
            raise SingularError(f"this Q gives no well-posed loop, since X − Q·Nl is singular {where}")
        return C

    def parameter(self, C: Any) -> RationalMatrix:
        """The one Q with `controller(Q) == C`. A controller outside the family is refused, with the reason.

        >>> cp.youla("1/(s + 1)").parameter("(s + 1)/s")
        [1]
        """
        found = structure(C)
        controller = self._fit(found.transfer, "the controller")
        refusal = "this controller is not in the family"
        if named := roots_outside(found.hidden_polynomial, self.ring.region._bare):
            raise NoSolutionError(f"{refusal}: it has hidden modes outside {self.ring.region}: {named}")
        if self.ring.proper and not found.is_proper:
            raise NoSolutionError(f"{refusal}: it is improper")
        # With C = Xc⁻¹·Yc, Y + Q·Dl = (Xc·D + Yc·N)⁻¹·Yc. A coprime fraction keeps the degrees low.
        bare = (found if found.plant.shape == self.shape else structure(controller)).left_coprime
        Yc, Xc = (PolyMatrix._of(M, controller._domain) for M in bare)
        numerator = _left_quotient(Xc @ self.D + Yc @ self.N, Yc)
        Q: RationalMatrix | None = None if numerator is None else (numerator - self.Y) @ self.Dl.inverse()
        if Q is None or (self.ring.proper and not structure(Q).is_proper):
            raise NoSolutionError(f"{refusal}: the loop is ill-posed")
        if Q not in self.ring:
            named = roots_outside(structure(Q).pole_polynomial, self.ring.region._bare)
            raise NoSolutionError(f"{refusal}: the loop has poles outside {self.ring.region}: {named}")
        return Q

    def disturbance_maps(self, Q: Any = None) -> DisturbanceMaps:
        """For a standard form, the closed-loop maps `.z`, `.y` and `.u` from its disturbances. They are affine in Q.

        >>> form = cp.StableRing().standard_form("[1/s, 1/s; 1/s, 1/s]", measured=[1], controls=[0])
        >>> cp.youla(form).disturbance_maps().u
        [-1/(s + 1)]
        """
        if self.form is None:
            raise CoprimeError(
                "only a standard form names its disturbances: pass ring.standard_form(G, measured=…, controls=…) "
                "to youla, or see closed_loop(G, C)"
            )
        C = self.controller(Q)
        # C·(I + G·C)⁻¹ is D times the numerator of the controller.
        u = (
            -self.D
            @ self._fraction(Q)[1]
            @ structure(self.form.G).transfer[self.form.measured, self.form.disturbances]
        )
        return DisturbanceMaps(self.form, C, *_outputs(self.form, u), u)

    def _parts(self) -> list[tuple[str, Any]]:
        return self._named("X", "Y", "Nl", "Dl")

    def _identity(self) -> str:
        return f"C = inv(X - Q * Nl) * (Y + Q * Dl), for any {size_text(self.shape)} Q in {self.ring}"

    def _latex(self) -> str:
        parts = [(name.replace("l", "_l"), M._latex()) for name, M in self._parts()]
        return named_latex([("C", "(X - Q N_l)^{-1} (Y + Q D_l)"), *parts])

    def _holds(self) -> bool:
        G = structure(self.G).transfer
        fractions = (self.N, self.Nl) == (G @ self.D, self.Dl @ G)
        identity = PolyMatrix.identity(G.shape[1]) == self.X @ self.D + self.Y @ self.N
        # Two denominators with the same determinant, up to a unit, are coprime alike.
        stable = self._within(self.N, self.D, self.X, self.Y, self.Nl, self.Dl)
        return fractions and identity and stable and self.ring.is_unit(self.Dl.det() / self.D.det())


def _left_quotient(A: Matrix, B: Matrix) -> RationalMatrix | None:
    """A⁻¹·B, with the denominators of each column kept out of the elimination."""
    (R, left), (S, right) = A._rational.by_columns(), B._rational.by_columns()
    if (solution := solve(R, S)) is None:
        return None
    X, det = solution
    rows = [[lowest_terms(QQ, a * x, det * b) for x, b in zip(row, right)] for row, a in zip(X.rows, left)]
    return RationalMatrix._of(RatMat.from_pairs(QQ, rows, S.width), join((A, B)))


def youla(G: Any, ring: StableRing | Region | None = None) -> YoulaFamily:
    """All controllers that put the poles of the loop u = C·(r − y) in the ring's region, as a function of Q.

    G is a proper plant, or a standard form, which brings its ring. The default ring is that of the stable
    proper functions in the plant's time domain. For a plant in the ring, Q = 0 gives C = 0.

    >>> C = cp.youla("1/(s + 1)", cp.StableRing(cp.HalfPlane(-2))).controller()
    >>> cp.closed_loop_polynomial("1/(s + 1)", C)
    s + 3
    """
    form = G if isinstance(G, StandardForm) else None
    found = proper_plant(G if form is None else form.G, "stabilization")
    ring = _ring_for(found, form.ring if form and ring is None else ring)
    require_stable_hidden_modes(found, ring.region._bare)
    if form is not None:
        found = _inner_plant(found, form, ring)

    # Factors that are coprime among the proper functions stay so in a ring without properness.
    local, bare = StableRing(ring.region, pole=ring.pole)._local, found.transfer._rational
    progress.report("coprime fractions in the stable ring")
    Nt, Dt = local.left_fraction(bare.T)
    N, D, X, Y, Nl, Dl = (
        RationalMatrix._of(local.outward(M), found.plant._domain)
        for M in (Nt.T, Dt.T, *local.bezout(bare, Dt.T))
    )
    if not found.is_strictly_proper:
        # This makes Y vanish at infinity, where X·D + Y·N = I then leaves X nonsingular.
        Q = _at_infinity(Y) @ _at_infinity(Dl).inverse()
        X, Y = X + Q @ Nl, Y - Q @ Dl
    return YoulaFamily(ring, found.plant, form, N, D, X, Y, Nl, Dl)


def _at_infinity(M: RationalMatrix) -> PolyMatrix:
    return PolyMatrix._of(polynomial_part(M._rational), M._domain)


def _ring_for(found: Structure, ring: Any) -> StableRing:
    discrete = bool(found.plant.dt)
    if ring is None:
        return StableRing(Disk() if discrete else HalfPlane())
    ring = StableRing(ring) if isinstance(ring, Region) else ring
    if not isinstance(ring, StableRing):
        raise KindError(f"ring must be a StableRing or a region, not {describe(ring)}")
    if isinstance(ring.region, Disk) != discrete and not found.plant._is_constant():
        time, fitting = ("discrete", "a Disk") if discrete else ("continuous", "a HalfPlane or a Sector")
        raise CoprimeError(f"the plant is in {time} time, so its region must be {fitting}, not {ring.region}")
    return ring


def _inner_plant(whole: Structure, form: StandardForm, ring: StableRing) -> Structure:
    """The part from the controls to the measured outputs, which must show every pole that has to move."""
    inner = structure(whole.transfer[form.measured, form.controls])
    if named := roots_outside(whole.pole_polynomial // inner.pole_polynomial, ring.region._bare):
        raise NoSolutionError(
            f"the plant has modes outside {ring.region} that are hidden from the controls or from the "
            f"measured outputs, so no controller can move them: {named}"
        )
    return inner
