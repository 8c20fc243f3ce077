"""Integral action, as a linear condition on the solutions of X·D + Y·N = D_C.

With W = N·D_C⁻¹, the loop leads from an input disturbance to the output by W·X. Suppose that this vanishes at
the steady-state point. There W·Y·N = N follows, and since N has independent rows, T = W·Y is the identity.
"""

from __future__ import annotations

from coprime.engine.fields import QQ, Constant
from coprime.engine.linear import constant_rank, pivot_columns
from coprime.engine.mat import Mat
from coprime.errors import NoSolutionError
from coprime.systems.structure import Structure
from coprime.values.domain import Domain


def value_at(A: Mat, point: int) -> Constant:
    return A.field._matrix(*A.shape, [entry(point) for entry in A.entries()])


def require_trackable(found: Structure) -> None:
    outputs, inputs = found.plant.shape
    point = found.plant._domain.steady_point
    if constant_rank(value_at(found.right_coprime[0], point)) == outputs:
        return
    if outputs > inputs:
        reason = f"it has more outputs ({outputs}) than inputs ({inputs})"
    elif found.rank < outputs:
        reason = f"its {outputs} outputs are dependent: its rank is {found.rank}"
    else:
        reason = f"it has a zero at {found.plant.var} = {point}, which would cancel an integrator"
    raise NoSolutionError(
        f"no controller with integral action makes this plant track all steps, since {reason}"
    )


def condition(N: Mat, closed_loop: Mat, domain: Domain) -> tuple[Constant, list[int]]:
    """The reduced echelon form E of W at the steady-state point, and its pivots. There E·X must vanish."""
    point = domain.steady_point
    value = value_at(closed_loop, point)
    if constant_rank(value) < closed_loop.height:
        raise NoSolutionError(
            f"with a closed-loop pole at {domain.var} = {point} there is no steady state, so no step is tracked"
        )
    echelon, rank = (value_at(N, point) * value.inv()).rref()
    return echelon, pivot_columns(echelon, rank)


def correction(echelon: Constant, pivots: list[int], X: Mat, Xh: Mat, point: int) -> Mat:
    """The constant T, zero outside the pivot rows, for which X + T·Xh meets the condition."""
    H = value_at(Xh, point)
    # E·X is a multiple of H, whose rows are independent, so any right inverse of H finds the factor.
    factor = -echelon * value_at(X, point) * H.transpose() * (H * H.transpose()).inv()
    rows = dict(zip(pivots, Mat.from_coefficients(QQ, [factor]).rows))
    return Mat(QQ, [rows.get(i, [QQ._zero] * Xh.height) for i in range(X.height)], Xh.height)
