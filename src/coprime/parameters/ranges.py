"""The values of one parameter for which a plant, or its loop, is stable."""

from __future__ import annotations

from typing import TYPE_CHECKING

from coprime.errors import CoprimeError, LimitError, ShapeError
from coprime.measures.gains import stable_intervals
from coprime.parameters import polynomials, ratios
from coprime.parameters.plant import Parametric
from coprime.parameters.polynomials import ZERO, Multi, degree, product
from coprime.parameters.reading import parametric
from coprime.values.printing import size_text
from coprime.values.real import Real

if TYPE_CHECKING:
    from coprime.typing import PlantLike

_MOST_LIMITS = 600
"""The product of the degrees in the variable and in the parameter, which bounds the number of limits."""


def _check_times(P: Parametric, C: Parametric) -> None:
    is_gain = (
        not any(degree(p) > 0 for M in C._parts for row in M for x in row for p in x) and len(C._parts) == 1
    )
    periods = {x.dt for x in (P, C) if x._domain.has_period}
    if len(periods) > 1 or (bool(P.dt) != bool(C.dt) and not is_gain):
        raise CoprimeError(
            f"the plant has dt = {P.dt} and the controller dt = {C.dt}: they need one time base"
        )


def _gains(P: Parametric, C: Parametric) -> ratios.Rows:
    """One entry stands for a multiple of the identity, if the plant is square."""
    K, (outputs, inputs) = C._transfer, P.shape
    if C.shape == (1, 1) and outputs == inputs > 1 and not degree(C._modes):
        return [[K[0][0] if i == j else ratios.NOTHING for j in range(outputs)] for i in range(inputs)]
    if C.shape != (inputs, outputs):
        raise ShapeError(
            f"a {size_text(P.shape)} plant needs a {inputs}×{outputs} controller, not {size_text(C.shape)}"
        )
    return K


def characteristic(P: Parametric, controller: PlantLike | Parametric | None) -> tuple[Parametric, Multi]:
    """The plant with the controller's parameters too, and the polynomial of its modes or of those of the loop.

    That polynomial loses its degree wherever the plant is undefined or loses order, or the loop is ill posed.
    """
    if controller is None:
        return P, product(P._modes, P._undefined)
    C = parametric(controller)
    _check_times(P, C)
    names = sorted({*P.parameters, *C.parameters})
    P, C = P._among(names), C._among(names)
    G, K = P._transfer, _gains(P, C)
    loop = ratios.multiplied(*((G, K) if P.shape[0] <= P.shape[1] else (K, G)))
    difference = ratios.determinant(ratios.added(ratios.identity(len(loop)), loop))
    if degree(difference.top) < degree(difference.bottom):
        return P, ZERO  # The loop is ill posed for all values.
    modes = product(P._modes, C._modes)
    closed = ratios.Ratio.of(modes).product_with(difference)
    excluded = polynomials.lcm(
        [closed.bottom, polynomials.coefficients(modes)[-1], P._undefined, C._undefined]
    )
    return P, product(closed.top, excluded)


def stable_range(
    P: PlantLike | Parametric, *, controller: PlantLike | Parametric | None = None
) -> list[tuple[Real, Real]]:
    """The open intervals (low, high), ascending, of the one parameter in which the plant, or its loop, is stable.

    The plant counts at its generic order. So a value at which it is undefined or loses a pole to infinity is left
    out, and so is one at which an unstable pole happens to cancel.

    Args:
        P: A plant with one parameter, or whatever `parametric` reads as one.
        controller: For the loop u = C·(r − y). The parameter may be in it instead.

    >>> cp.stable_range("k(s - 1)^2/(s (s + 1)^3 + k(s - 1)^2)")
    [(0, 0.3416407865)]
    >>> cp.stable_range("1/(m*s^2 + s - 1)", controller="2 + 1/s")
    [(0, 1)]
    """
    plant, polynomial = characteristic(parametric(P), controller)
    plant._require_one("a range")
    if not polynomial:
        return []
    # Each distinct factor once: a repeated one adds no limit.
    factors = [factor for factor, _ in polynomial.factor_squarefree()[1]]
    polynomial = polynomials.lcm(factors)
    if degree(polynomial) * degree(polynomial, 1) > _MOST_LIMITS:
        raise LimitError(
            f"the degrees {degree(polynomial)} in {plant._domain.var} and {degree(polynomial, 1)} in "
            f"{plant.parameters[0]} are past the limit of {_MOST_LIMITS} on their product"
        )
    return stable_intervals(
        list(map(polynomials.univariate, polynomials.coefficients(polynomial, 1))), plant._domain
    )
