"""Controllers with short coefficients, and the exact check that they still stabilize."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from coprime.engine import progress
from coprime.engine.fields import QQ
from coprime.engine.mat import Mat
from coprime.engine.rank import rank
from coprime.errors import LimitError, NoSolutionError, SingularError
from coprime.formats import plants
from coprime.forms import is_row_reduced, row_reduce
from coprime.models.fractions import LeftFraction, MatrixFraction
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace
from coprime.systems import loops
from coprime.systems.fractions import left_fraction
from coprime.values.domain import Domain, join
from coprime.values.matrices import PolyMatrix
from coprime.values.numbers import rounded
from coprime.values.printing import named_latex
from coprime.values.result import Result
from coprime.values.roots import require_rationals

MAX_SEARCH_DIGITS = 2_000


@dataclass(frozen=True, repr=False)
class RoundedController(Result):
    """The `controller` that `C` gives at so many significant `digits`, and whether it `stabilizes` the plant `G`.

    >>> cp.round_controller("1/(s - 1)", "1.04", 2).stabilizes
    False
    """

    G: Plant
    C: Plant
    digits: int
    controller: MatrixFraction | StateSpace
    stabilizes: bool

    def _parts(self) -> list[tuple[str, Any]]:
        names = "ABCD" if isinstance(self.controller, StateSpace) else "ND"
        return [(name, getattr(self.controller, name)) for name in names]

    def _verdict(self) -> str:
        verdict = "stabilizes" if self.stabilizes else "does not stabilize"
        return f"rounded to {self.digits} digit{'s' * (self.digits != 1)}, the controller {verdict} the plant"

    def _identity(self) -> str:
        if isinstance(self.controller, StateSpace):
            return self._verdict()
        return f"{self._verdict()}; it is {'inv(D) * N' if self.controller._side == 'left' else 'N * inv(D)'}"

    def __str__(self) -> str:
        return f"% {self._verdict()}\n{self.controller}"

    __repr__ = __str__

    def _latex(self) -> str:
        verdict = "\\text{yes}" if self.stabilizes else "\\text{no}"
        facts = named_latex([("\\text{digits}", str(self.digits)), ("\\text{stabilizes}", verdict)])
        return f"{self.controller._latex()} \\qquad {facts}"

    def _holds(self) -> bool:
        same = self.controller == _rounded(_description(self.C), self.digits, join((self.G, self.C)))
        return same and self.stabilizes == loops.stabilizes(self.G, self.controller)


def round_controller(G: Any, C: Any, digits: int | None = None) -> RoundedController:
    """C with each coefficient rounded to so many significant digits, by default the fewest that stabilize G.

    A fraction or a realization stays one, and keeps its order. A transfer matrix is rounded as its
    `left_fraction`: rounding its entries would split the poles that they share, and so add modes.

    >>> result = cp.round_controller("1/(s - 1)", "1.04321")
    >>> result.digits, result.controller.N
    (3, [26/25])
    """
    G, C = plants(G, C)
    if digits is not None:
        rounded(QQ._scalar(0), digits)  # Refuses a bad count, even for a controller without coefficients.
    elif not loops.stabilizes(G, C):
        raise NoSolutionError("the controller does not stabilize the plant even before it is rounded")
    require_rationals(C, "rounding")
    exact, domain = _description(C), join((G, C))
    # Stability is not monotone in the digits, so every count is tried in turn.
    for count in range(1, MAX_SEARCH_DIGITS + 1) if digits is None else [int(digits)]:
        progress.report(f"rounding to {count} digits")
        if (controller := _rounded(exact, count, domain)) is None:
            continue
        stable = loops.stabilizes(G, controller)
        if stable or digits is not None:
            return RoundedController(G, C, count, controller, stable)
    if digits is not None:
        raise SingularError(f"at {digits} digits the controller's denominator is singular: keep more digits")
    raise LimitError(
        f"the controller needs more than {MAX_SEARCH_DIGITS:,} digits, which is the limit of the search"
    )


def _description(C: Plant) -> Any:
    """What is rounded. Only a reduced denominator keeps the degree of its determinant under small changes."""
    if isinstance(C, StateSpace):
        return C
    F: Any = C if isinstance(C, MatrixFraction) else left_fraction(C)
    left = F if F._side == "left" else F.T
    if is_row_reduced(left.D):
        return F
    reduction = row_reduce(left.D)
    left = LeftFraction(reduction.U @ left.N, reduction.R)
    return left if F._side == "left" else left.T


def _rounded(
    C: MatrixFraction | StateSpace, digits: int, domain: Domain
) -> MatrixFraction | StateSpace | None:
    """None if the denominator becomes singular."""

    def shorten(M: PolyMatrix) -> PolyMatrix:
        bare: Mat = M._bare.map(lambda p: QQ._poly([rounded(c, digits) for c in p.coeffs()]))
        return PolyMatrix._of(bare, domain)

    if isinstance(C, StateSpace):
        model = StateSpace(shorten(C.A), shorten(C.B), shorten(C.C), shorten(C.D), dt=domain.dt)
        return StateSpace._of(model._parts, domain)
    D = shorten(C.D)
    return type(C)(shorten(C.N), D) if rank(D._bare) == D.shape[0] else None
