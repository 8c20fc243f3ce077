"""Constant gains for u = −K·x: by pole placement, and as linear-quadratic regulators."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coprime.design.assignment.pole_sets import pole_count, read_poles
from coprime.design.optimal.decimals import constant_of, decimal_latex, decimal_text, named_roots
from coprime.engine import constants, placement, riccati
from coprime.engine.fields import QQ, Constant, Raw
from coprime.engine.linear import constant_rank
from coprime.engine.mat import Mat
from coprime.engine.polys import product
from coprime.errors import CoprimeError, NoSolutionError, ShapeError
from coprime.models.arguments import common_field, state_part
from coprime.models.statespace import StateSpace
from coprime.values.domain import Domain, Period, domain_of
from coprime.values.matrices import PolyMatrix
from coprime.values.printing import named_latex, named_text
from coprime.values.result import Result
from coprime.values.roots import require_rationals
from coprime.values.scalars import Poly

if TYPE_CHECKING:
    from collections.abc import Iterable

    from coprime.typing import MatrixLike, Number, ScalarLike

_TRIED_INPUTS = 4


def _pair(A: MatrixLike, B: MatrixLike) -> StateSpace:
    """A and B as a model without outputs, which checks their shapes."""
    field = common_field({"A": A, "B": B}, None) or QQ
    a = state_part("A", A, field)
    return StateSpace(a, B, PolyMatrix.zero(0, a.shape[1], field=field))


def wrapped(M: Constant, domain: Domain) -> PolyMatrix:
    return PolyMatrix._of(Mat.from_coefficients(domain.field, [M]), domain)


def place(A: MatrixLike, B: MatrixLike, poles: ScalarLike | Iterable[Any]) -> PolyMatrix:
    """The exact constant K for which A − B·K has these poles, in continuous or discrete time.

    With one input K is unique. With several it is a robust gain found in floats, plus the exact correction of
    rank one that puts the poles in place. Poles may repeat. An uncontrollable mode must be among them.

    Args:
        A: The state matrix.
        B: The input matrix.
        poles: One for each state, complex ones in conjugate pairs; or one number for all; or their polynomial.

    >>> cp.place([[0, 1], [0, 0]], [0, 1], [-1 + 2j, -1 - 2j])
    [5, 2]
    """
    pair = _pair(A, B)
    field, (a, b, _, _) = pair.field, pair._parts
    target = _target(poles, pair)
    if (K := _smallest_gain(a, b, target) if field == QQ else placement.place(field, a, b, target)) is None:
        fixed = placement.uncontrollable_modes(field, a, b)
        missing = Poly._of(fixed // fixed.gcd(target), pair._domain)
        named = (
            named_roots(root.value for root in missing.roots()) if field == QQ else f"the roots of {missing}"
        )
        raise NoSolutionError(f"the poles must include the uncontrollable modes, and lack {named}")
    return wrapped(K, pair._domain)


def _target(poles: Any, pair: StateSpace) -> Raw:
    """The monic polynomial of the poles."""
    field, order = pair.field, pair.order
    read = read_poles(poles, pair.A)
    factors = read if isinstance(read, list) else [(QQ._poly([-read, 1]), order)]
    if (count := sum(f.degree() * times for f, times in factors)) != order:
        raise ShapeError(f"A has {order} states, so it needs {order} poles, and there are {count}")
    if field == QQ:
        pole_count(factors)
    powers = []
    for f, times in factors:
        in_field = field._poly([field._scalar(c) for c in f.coeffs()]) if isinstance(f, type(QQ._one)) else f
        powers.append(in_field**times)
    return product(field, powers)


def _smallest_gain(A: Constant, B: Constant, target: Raw) -> Constant | None:
    """The gain with the smallest entries, of those that the first few inputs lead to."""
    if constant_rank(B) <= 1:
        return placement.place(QQ, A, B, target)
    if (start := _robust_gain(A, B, target)) is None:
        start = constants.zero(QQ, B.ncols(), B.nrows())
    gains = []
    for first in range(min(B.ncols(), _TRIED_INPUTS)):
        if (correction := placement.place(QQ, A - B * start, B, target, first)) is None:
            return None
        gains.append(start + correction)
    return min(gains, key=lambda K: sum(x * x for x in K.entries()))


def _robust_gain(A: Constant, B: Constant, target: Raw) -> Constant | None:
    """Tits and Yang's gain, whose eigenvectors are well conditioned. None where their method does not apply."""
    import numpy as np
    from scipy.signal import place_poles

    poles: list[complex] = []
    for root, count in target.complex_roots():
        # Repeated poles are spread a little, since the method takes no more of them than there are inputs.
        spread = [complex(root) * (1 + 0.01 * k) - 0.001 * k for k in range(count)]
        poles += [z for z in spread if root.imag >= 0] + [z.conjugate() for z in spread if root.imag > 0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            a, b = (np.array([[float(x) for x in row] for row in M.tolist()]) for M in (A, B))
            return constant_of(place_poles(a, b, poles, maxiter=10).gain_matrix, 6)
        except (
            ValueError,
            ArithmeticError,
        ):  # Dependent inputs, uncontrollable modes, or numbers out of range.
            return None


@dataclass(frozen=True, repr=False)
class Regulator(Result):
    """The optimal gain `K` of u = −K·x, and the matrix `P` for which xᵀ·P·x is the least cost from the state x.

    It keeps the problem as `A`, `B`, `Q`, `R`, `N` and `dt`.

    >>> cp.lqr(1, 1, 3, 1)
    % u = -K * x has the least cost, x' * P * x, and A - B * K is stable
    K = [3]
    P = [3]
    """

    A: PolyMatrix
    B: PolyMatrix
    Q: PolyMatrix
    R: PolyMatrix
    N: PolyMatrix
    dt: Period
    K: PolyMatrix
    P: PolyMatrix

    def _parts(self) -> list[tuple[str, Any]]:
        return [("K", self.K), ("P", self.P)]

    def _identity(self) -> str:
        return "u = -K * x has the least cost, x' * P * x, and A - B * K is stable"

    def __str__(self) -> str:
        return f"% {self._identity()}\n{named_text([(name, decimal_text(M)) for name, M in self._parts()])}"

    def _latex(self) -> str:
        return named_latex([(name, decimal_latex(M)) for name, M in self._parts()])

    def _holds(self) -> bool:
        again = lqr(self.A, self.B, self.Q, self.R, self.N, dt=self.dt)
        return (again.K, again.P) == (self.K, self.P)


def weight(name: str, given: MatrixLike, size: int) -> PolyMatrix:
    """A square weight. One number stands for itself times the identity, and one row or column for a diagonal."""
    M = state_part(name, given, QQ)
    entries = M._bare.coefficient(0).entries()
    if M.shape == (1, 1):
        entries = entries * size
    elif M.shape not in ((1, size), (size, 1)):
        return M
    return PolyMatrix._of(Mat.diagonal(QQ, [QQ._poly([x]) for x in entries], (size, size)), M._domain)


def lqr(
    A: MatrixLike,
    B: MatrixLike,
    Q: MatrixLike,
    R: MatrixLike,
    N: MatrixLike | None = None,
    *,
    dt: Number | bool = 0,
) -> Regulator:
    """The stabilizing feedback u = −K·x that minimizes the integral, or sum, of xᵀ·Q·x + 2·xᵀ·N·u + uᵀ·R·u.

    `.K` and `.P` are decimals of 15 digits, proved right to 14 digits of their largest entry. A − B·K is proved
    stable for those decimals, and K gets more of them if it needs more for that.

    Args:
        A: The state matrix.
        B: The input matrix.
        Q: The symmetric weight on the states. A number or a list stands for a diagonal matrix.
        R: The positive definite weight on the inputs, written like Q. In discrete time it may be singular.
        N: The cross weight, zero by default.
        dt: A sampling period, or True, if A and B describe x[k + 1] = A·x[k] + B·u[k]. Nothing is sampled.

    >>> cp.lqr([[0, 1], [0, 0]], [0, 1], [1, 2], 1).K
    [1, 2]
    """
    pair = _pair(A, B)
    require_rationals(pair, "an optimal gain")
    domain = domain_of(dt=dt)
    if pair.dt and not domain.dt:
        raise CoprimeError(f"A and B belong to a model in discrete time: say dt={pair.dt}")
    n, m = pair.order, pair.shape[1]
    q, r = weight("Q", Q, n), weight("R", R, m)
    cross = PolyMatrix.zero(n, m) if N is None else state_part("N", N, QQ)
    if m == 1 and cross.shape == (1, n):
        cross = cross.T
    a, b, *weights = (M._bare.coefficient(0) for M in (pair.A, pair.B, q, r, cross))
    K, P = riccati.lqr(a, b, weights[0], weights[1], weights[2], bool(domain.dt))
    return Regulator(pair.A, pair.B, q, r, cross, domain.dt, wrapped(K, domain), wrapped(P, domain))
