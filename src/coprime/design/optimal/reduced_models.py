"""The numerical half of `truncate`: balance in floats, drop states, and round."""

from __future__ import annotations

import numpy as np

from coprime.design.optimal import balancing, implementation
from coprime.design.optimal.decimals import constant_of
from coprime.design.optimal.design_model import floats_of
from coprime.design.optimal.float_systems import (
    BREAKDOWNS,
    Array,
    FloatSystem,
    coprime_gramians,
    gains,
    quietly,
    to_w_plane,
)
from coprime.engine import constants, progress, riccati
from coprime.engine.fields import QQ, Constant
from coprime.engine.mat import Mat
from coprime.errors import LimitError
from coprime.models.statespace import StateSpace


def reduced(G: StateSpace, order: int, stable: bool, match_dc: bool) -> tuple[StateSpace, tuple[float, ...]]:
    """The reduced model of a proper plant, and the Hankel singular values of the plant or of its factors."""
    if not G.order or 0 in G.shape:
        empty = constants.zero(QQ, 0, 0), constants.zero(QQ, 0, G.shape[1]), constants.zero(QQ, G.shape[0], 0)
        return StateSpace._of((*empty, G._parts[3]), G._domain), ()
    progress.report("balancing")
    system = floats_of(G)
    try:
        with quietly():
            system, values = _balanced(system, bool(G.dt), stable)
            model = G if order >= G.order else _rounded(_cut(system, order, G, match_dc), G, values, stable)
    except BREAKDOWNS:
        raise LimitError("the plant is too ill-conditioned to be balanced in floats") from None
    return model, tuple(map(float, values))


def _balanced(G: FloatSystem, discrete: bool, stable: bool) -> tuple[FloatSystem, Array]:
    """The w-plane has the same Gramians in the same states, up to a factor that cancels in their product."""
    continuous = to_w_plane(G, 2) if discrete else G
    if stable:
        return balancing.balanced(G, *balancing.gramians(continuous))
    # Balancing the two Riccati solutions balances the normalized coprime factors too, with these values.
    X, Z = coprime_gramians(continuous)
    system, values = balancing.balanced(G, Z, X)
    return system, values / np.sqrt(1 + values**2)


def _cut(system: FloatSystem, order: int, G: StateSpace, match_dc: bool) -> FloatSystem:
    order = min(order, system.order)
    if not match_dc:
        return balancing.truncated(system, order)
    point = G._domain.steady_point
    cut = balancing.residualized(system._replace(A=system.A - point * np.eye(system.order)), order)
    return cut._replace(A=cut.A + point * np.eye(order))


def _rounded(model: FloatSystem, G: StateSpace, values: Array, stable: bool) -> StateSpace:
    """With the fewest digits that add next to nothing to the error. A feedthrough that is G's stays exact."""
    poles = model.poles()
    rates = abs(np.log(poles[poles != 0]) if G.dt else poles[poles != 0])
    frequencies = np.outer(np.append(rates, 1), [0.01, 0.7, 1.001]).ravel()
    points = np.exp(1j * frequencies) if G.dt else 1j * frequencies
    response = model.at(points)
    allowed = 0.002 * values[model.order :].max(initial=0) * (1 if stable else np.hypot(1, gains(response)))
    for found in implementation.roundings(implementation.well_conditioned(model), G._domain):
        if (gains(implementation.as_floats(found).at(points) - response) <= allowed).all():
            break
    if np.array_equal(model.D, implementation.as_floats(G).D):
        return StateSpace._of((*found._parts[:3], G._parts[3]), G._domain)
    return found


def under_feedback(G: StateSpace, K: Constant, S: Constant) -> StateSpace:
    """From v to [y; u], under u = −K·x + S·v. If that is stable, its two blocks are right coprime factors of G."""
    A, B, C, through = G._parts
    D = through.coefficient(0)
    outputs, direct = constants.blocks(QQ, [[C - D * K], [-K]]), constants.blocks(QQ, [[D * S], [S]])
    return StateSpace._of((A - B * K, B * S, outputs, Mat.from_coefficients(QQ, [direct])), G._domain)


def normalized_factors(G: StateSpace) -> StateSpace:
    """Exact coprime factors [N; M] of G, which are normalized but for the rounding of two gains.

    They are unique up to a rotation of their inputs, which is chosen to make M symmetric at the highest frequency.
    """
    progress.report("coprime factors")
    A, B, C, through = G._parts
    D, (p, m) = through.coefficient(0), G.shape
    one = constants.identity(QQ, m)
    K, _ = riccati.lqr(A, B, C.transpose() * C, one + D.transpose() * D, C.transpose() * D, bool(G.dt))
    A, B, C, through = under_feedback(G, K, one)._parts
    far = through.coefficient(0)
    if G.dt and G.order:
        far = far - C * (A + constants.identity(QQ, G.order)).solve(B)
    values = np.array([[float(x) for x in row] for row in far.tolist()])
    scale = np.linalg.inv(np.linalg.qr(values, mode="r"))
    left, _, right = np.linalg.svd(values[p:] @ scale)
    return under_feedback(G, K, constant_of(scale @ (left @ right).T, 12))
