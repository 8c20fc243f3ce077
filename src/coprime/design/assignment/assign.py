"""Denominator assignment: all proper solutions of X·D + Y·N = D_C."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from coprime.design.arguments import listed, require_stable_hidden_modes
from coprime.design.assignment import integral as integral_action
from coprime.design.assignment.denominators import denominator, spread
from coprime.design.assignment.family import ControllerFamily, excess_degrees, is_proper_pair, loop_polynomial
from coprime.design.assignment.pole_sets import check_count, pole_count, read_poles
from coprime.engine import progress
from coprime.engine.definitions import is_reduced
from coprime.engine.fields import QQ
from coprime.engine.kernel import solve_rows
from coprime.engine.mat import Mat
from coprime.errors import CoprimeError, KindError, NoSolutionError, ShapeError
from coprime.formats import matrices
from coprime.measures.arguments import proper_plant
from coprime.models.fractions import RightFraction
from coprime.systems.structure import Structure
from coprime.values.domain import join
from coprime.values.matrices import PolyMatrix, polynomials
from coprime.values.printing import size_text


def assign_denominator(
    G: Any, closed_loop: Any = None, *, poles: Any = None, xi: Any = None, integral: bool = False
) -> ControllerFamily:
    """All proper controllers X⁻¹·Y with X·D + Y·N = D_C, for the proper plant N·D⁻¹ and u = C·(r − y).

    Give `closed_loop`, which is the matrix D_C, or `poles`: a list with complex poles in conjugate pairs,
    a polynomial, or one number for all. By default all poles are at −1, or at 0 in discrete time. D_C refers
    to G itself if that is a `RightFraction`, and else to `right_fraction(G)`. `xi` gives the degrees of the
    rows of [X Y], by default the lowest that the poles allow. With `integral`, steps are tracked exactly.

    >>> family = cp.assign_denominator("1/(s^2 - 1)", poles=[-2, "-1+i", "-1-i"])
    >>> family.controller().transfer_matrix()
    [(7*s + 8)/(s + 4)]
    >>> cp.closed_loop_polynomial("1/(s^2 - 1)", family.controller()).factor()[1]
    [(s + 2, 1), (s^2 + 2*s + 2, 1)]
    """
    if closed_loop is not None and poles is not None:
        raise CoprimeError("give either closed_loop or poles, not both")
    found = proper_plant(G, "pole assignment")
    require_stable_hidden_modes(found)
    if integral:
        integral_action.require_trackable(found)
    domain, inputs = found.plant._domain, found.plant.shape[1]
    degrees = None if xi is None else _read_degrees(xi, inputs)
    mu = max(found.observability_indices, default=0)
    # From these degrees on, every D_C has a proper solution.
    enough = max(mu - 1 + bool(integral) + (not found.is_strictly_proper), 0)

    N, D = _fraction(found, as_given=closed_loop is not None)
    if closed_loop is None:
        if degrees is not None and min(degrees, default=mu) < mu - 1:
            raise NoSolutionError(f"μ is {mu}, so each ξ must be at least {mu - 1}")
        target, degrees = _from_poles(found, poles, degrees, enough, D.column_degrees())
    else:
        given = matrices(closed_loop)[0]
        domain = join((found.plant, given))
        target = polynomials(given._rational, given.var, "closed_loop")
        degrees = _fitted_degrees(target, D, degrees)

    progress.report("solving X·D + Y·N = D_C")
    solution, kernel = solve_rows(D.above(N), target)
    if solution is None:
        raise NoSolutionError(
            "N and D have a common right divisor, the plant's hidden modes, and it does not divide closed_loop"
        )
    left, right = range(inputs), range(inputs, kernel.width)
    if integral:
        if min(degrees, default=mu) < mu:
            raise NoSolutionError(f"integral action needs each ξ to be at least μ = {mu}, and ξ is {degrees}")
        echelon, pivots = integral_action.condition(N, target, domain)
        X, Xh = solution.take(columns=left), kernel.take(columns=left)
        point = domain.steady_point
        solution += integral_action.correction(echelon, pivots, X, Xh, point) @ kernel
    X, Y, Xh, Yh = (M.take(columns=part) for M in (solution, kernel) for part in (left, right))
    if not is_proper_pair(X, Y, degrees):
        raise NoSolutionError(
            f"the degrees ξ = {degrees} are too low for this denominator: the solution of least degree is no "
            f"proper controller. With each ξ at least {enough}, every denominator can be assigned"
        )
    parts = (PolyMatrix._of(M, domain) for M in (N, D, target, X, Y, Xh, Yh))
    polynomial = loop_polynomial(found, D, target, domain)
    return ControllerFamily(found.plant, mu, tuple(degrees), bool(integral), polynomial, *parts)


def _fraction(found: Structure, as_given: bool) -> tuple[Mat, Mat]:
    """The user's own right fraction where it can serve, and else the canonical one."""
    if isinstance(found.plant, RightFraction):
        N, D = found.plant.N._bare, found.plant.D._bare
        if as_given or (is_reduced(D.T) and not found.hidden_polynomial.degree):
            return N, D
    return found.right_coprime


def _read_degrees(xi: Any, inputs: int) -> list[int]:
    given = listed(xi, "xi") if isinstance(xi, Iterable) and not isinstance(xi, str) else [xi] * inputs
    if any(isinstance(k, bool) or not hasattr(k, "__index__") or k < 0 for k in given):
        raise KindError("xi must be a whole number from 0 up, or a list of such")
    if len(given) != inputs:
        raise ShapeError(f"xi needs one degree for each input: {inputs}, not {len(given)}")
    degrees = list(map(operator.index, given))
    check_count(sum(degrees))
    return degrees


def _from_poles(
    found: Structure, poles: Any, xi: list[int] | None, enough: int, columns: list[int]
) -> tuple[Mat, list[int]]:
    """D_C and ξ."""
    order = sum(columns)
    needed = order + (enough * len(columns) if xi is None else sum(xi))
    wanted = read_poles((0 if found.plant.dt else -1) if poles is None else poles, found.plant)
    factors = wanted if isinstance(wanted, list) else [(QQ._poly([-wanted, 1]), needed)]
    count = pole_count(factors)
    if count < needed or (count > needed and (xi is not None or not columns)):
        bound = "at least" if xi is None and columns else "exactly"
        raise NoSolutionError(
            f"this design needs {bound} {needed} closed-loop pole{'s' * (needed != 1)} "
            f"({order} for the plant and {needed - order} for the controller), not {count}"
        )
    xi = spread(count - order, columns) if xi is None else xi
    return denominator(factors, xi, columns), xi


def _fitted_degrees(target: Mat, D: Mat, xi: list[int] | None) -> list[int]:
    """The ξ that D_C implies."""
    if target.shape != D.shape:
        raise ShapeError(
            f"closed_loop must be {size_text(D.shape)}, like the plant's denominator, and it is "
            f"{size_text(target.shape)}. For a list of poles or their polynomial, write poles=…"
        )
    check_count(target.degree())
    degrees = excess_degrees(target, D)
    if degrees is None or min(degrees, default=0) < 0:
        raise NoSolutionError(
            "no proper controller has this closed-loop denominator: diag(s^-ξ)·closed_loop·inv(D) must be "
            f"finite and nonsingular at infinity for some ξ ≥ 0. The columns of D have degrees {D.column_degrees()}"
        )
    if xi not in (None, degrees):
        raise NoSolutionError(f"this closed_loop has the degrees ξ = {degrees}, not {xi}")
    return degrees
