"""Controllers with short coefficients, and the exact check that they still stabilize."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coprime.engine import progress
from coprime.engine.definitions import is_reduced
from coprime.engine.fields import QQ
from coprime.engine.mat import Mat
from coprime.errors import LimitError, NoSolutionError, SingularError
from coprime.formats import plants
from coprime.forms import is_row_reduced, row_reduce
from coprime.models.fractions import LeftFraction, MatrixFraction
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace, state_space
from coprime.systems import loops
from coprime.systems.fractions import left_fraction
from coprime.values.domain import Domain, join
from coprime.values.matrices import PolyMatrix
from coprime.values.numbers import rounded
from coprime.values.printing import named_latex
from coprime.values.result import Result
from coprime.values.roots import require_rationals

if TYPE_CHECKING:
    from coprime.typing import PlantLike

MAX_SEARCH_DIGITS = 2_000


@dataclass(frozen=True, repr=False)
class RoundedController(Result):
    """The `controller` that `C` gives at so many significant `digits`, and whether it `stabilizes` the plant `G`.

    Args:
        G: The plant.
        C: The controller before rounding.
        digits: The number of significant digits.
        controller: The rounded controller, with exact decimal coefficients.
        stabilizes: Whether that stabilizes G, hidden modes included.

    >>> cp.round_controller("1/(s - 1)", "1.04", 2).stabilizes
    False
    """

    G: Plant
    C: Plant
    digits: int
    controller: MatrixFraction | StateSpace
    stabilizes: bool

    def _parts(self) -> list[tuple[str, Any]]:
        return list(self.controller._matrices().items())

    def _verdict(self) -> str:
        verdict = "stabilizes" if self.stabilizes else "does not stabilize"
        unit = "digit" if self.digits == 1 else "digits"
        return f"rounded to {self.digits} {unit}, the controller {verdict} the plant"

    def _identity(self) -> str:
        if self.controller._side is None:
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


def round_controller(G: PlantLike, C: PlantLike, digits: int | None = None) -> RoundedController:
    """C with each coefficient rounded to so many significant digits, by default the fewest that stabilize G.

    The result has the order of C, and is proper if C is. A fraction stays one, and any other model is rounded as
    a `StateSpace`. A transfer matrix is rounded as its `left_fraction`: rounding its entries would split the
    poles that they share, and so add modes.

    Args:
        G: The plant.
        C: The controller, for u = C·(r − y).
        digits: The number of significant digits. A count at which C would lose its order is refused.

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
        raise SingularError(
            f"at {digits} digits the leading coefficients of the controller's denominator are singular, so that it "
            "would lose its order: keep more digits"
        )
    raise LimitError(
        f"the controller needs more than {MAX_SEARCH_DIGITS:,} digits, which is the limit of the search"
    )


def _description(C: Plant) -> Any:
    """What is rounded: a state-space model, or a fraction whose denominator is reduced."""
    if not C._matrices():
        return left_fraction(C)
    if C._side is None:
        # In a descriptor model or a system matrix, the order rests on cancellations that rounding would undo.
        return state_space(C)
    F: Any = C
    left = F if C._side == "left" else F.T
    if is_row_reduced(left.D):
        return F
    reduction = row_reduce(left.D)
    left = LeftFraction(reduction.U @ left.N, reduction.R)
    return left if C._side == "left" else left.T


def _rounded(
    C: MatrixFraction | StateSpace, digits: int, domain: Domain
) -> MatrixFraction | StateSpace | None:
    """None if a denominator does not stay reduced.

    Rounding keeps the degree of each entry. Over a reduced denominator, those decide the order and properness.
    """

    def shorten(M: PolyMatrix) -> PolyMatrix:
        bare: Mat = M._bare.map(lambda p: QQ._poly([rounded(c, digits) for c in p.coeffs()]))
        return PolyMatrix._of(bare, domain)

    parts = [shorten(M) for M in C._matrices().values()]
    if C._side is None:
        A, B, output, D = parts
        return StateSpace._of(StateSpace(A, B, output, D, dt=domain.dt)._parts, domain)
    denominator = parts[1]._bare
    if not is_reduced(denominator if C._side == "left" else denominator.T):
        return None
    fraction: MatrixFraction = C._with(parts)
    return fraction
