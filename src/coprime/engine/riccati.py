"""The linear-quadratic regulator: the stabilizing solution of a Riccati equation, with proved digits."""

from __future__ import annotations

from collections.abc import Iterator

import flint

from coprime.engine import balls, constants, progress
from coprime.engine.balls import Balls
from coprime.engine.charpoly import charpoly
from coprime.engine.fields import QQ, Constant
from coprime.engine.linear import constant_rank
from coprime.engine.placement import uncontrollable_modes
from coprime.engine.polys import irreducible_factors
from coprime.engine.precision import working_precision
from coprime.engine.regions import INSIDE, LEFT_HALF_PLANE, UNIT_DISK, Region, locate
from coprime.engine.riccati_search import (
    Equation,
    Guess,
    by_floats,
    by_sign_function,
    hamiltonian_pencil,
    shifted,
)
from coprime.errors import CoprimeError, LimitError, NoSolutionError, ShapeError

DIGITS = 15
"""Of each entry of the answer. The gain gets more if it needs them to stabilize."""
_PRECISIONS = (256, 512, 1024, 2048, 4096)
_SMALL_ORDER = 6
"""Up to this order the precise method is done before SciPy would be imported."""


def lqr(
    A: Constant, B: Constant, Q: Constant, R: Constant, N: Constant | None, discrete: bool
) -> tuple[Constant, Constant]:
    """The gain K of u = −K·x and the cost matrix P, in decimals. A − B·K is proved stable."""
    equation = checked(A, B, Q, R, N, discrete)
    if not A.nrows():
        return B.transpose(), A
    for bits, guess in _guesses(equation):
        with working_precision(bits):
            if guess is not None and (answer := _proved(equation, guess)) is not None:
                return answer
    raise LimitError(
        f"the Riccati equation has no stabilizing solution that {_PRECISIONS[-1]:,} bits can prove"
    )


def checked(
    A: Constant, B: Constant, Q: Constant, R: Constant, N: Constant | None, discrete: bool
) -> Equation:
    """The problem with symmetric weights, or the error that says what is wrong with its matrices."""
    n, m = A.nrows(), B.ncols()
    N = constants.zero(QQ, n, m) if N is None else N
    for name, M, shape in (
        ("A", A, (n, n)),
        ("B", B, (n, m)),
        ("Q", Q, (n, n)),
        ("R", R, (m, m)),
        ("N", N, (n, m)),
    ):
        if (M.nrows(), M.ncols()) != shape:
            raise ShapeError(
                f"{name} is {M.nrows()}×{M.ncols()}, and must be {shape[0]}×{shape[1]} "
                "to fit the rows of A and the columns of B"
            )
    if not m:
        raise ShapeError("B has no columns, so there is no input to feed back to")
    Q, R = symmetric("Q", Q), symmetric("R", R)
    # The eigenvalues of a symmetric matrix are real, so the signs of this polynomial's coefficients tell theirs.
    signs = charpoly(QQ, -R).coeffs()
    if min(signs) < 0 or (not signs[0] and not discrete):
        raise CoprimeError(f"R must be positive {'semidefinite' if discrete else 'definite'}")
    if constant_rank(R + B.transpose() * B) < m:
        raise CoprimeError("some input has no effect and no weight in R, so its gain is not determined")
    return Equation(A, B, Q, R, N, discrete)


def symmetric(name: str, M: Constant) -> Constant:
    """A product such as Cᵀ·W·C in floats is symmetric only up to rounding. Its symmetric part has the same cost."""
    size = max(map(abs, M.entries()), default=0)
    if any(abs(x) * 10**8 > size for x in (M - M.transpose()).entries()):
        raise CoprimeError(f"{name} must be symmetric")
    return (M + M.transpose()) / 2


def _region(equation: Equation) -> Region:
    return UNIT_DISK if equation.discrete else LEFT_HALF_PLANE


def _guesses(equation: Equation) -> Iterator[tuple[int, Guess | None]]:
    """Ever better approximations with their precisions. The slow ones are tried only if a solution can exist."""
    quick = by_floats if equation.A.nrows() > _SMALL_ORDER else by_sign_function
    with working_precision(_PRECISIONS[0]):
        guess = quick(equation.in_balls())
    yield _PRECISIONS[0], guess
    _require_solvable(equation)
    for bits in _PRECISIONS:
        with working_precision(bits):
            guess = by_sign_function(equation.in_balls())
        yield bits, guess


def _require_solvable(equation: Equation) -> None:
    region, variable = _region(equation), "z" if equation.discrete else "s"
    for factor, _ in irreducible_factors(uncontrollable_modes(QQ, equation.A, equation.B)):
        for root, side in locate(factor, region):
            if side != INSIDE:
                value = complex(root)
                place = f"{value.real:.6g}" + (f" ± {abs(value.imag):.6g}i" if value.imag else "")
                raise NoSolutionError(
                    f"no gain stabilizes: the mode at {variable} = {place} is not controllable"
                )
    if _has_boundary_eigenvalue(equation):
        boundary = "unit circle" if equation.discrete else "imaginary axis"
        raise NoSolutionError(
            f"no stabilizing gain is optimal: the cost does not see a mode on the {boundary}, "
            "or it can be negative; add weight to Q"
        )


def _has_boundary_eigenvalue(equation: Equation) -> bool:
    progress.report("eigenvalues of the Hamiltonian")
    one = constants.identity(QQ, equation.A.nrows())
    pencil = hamiltonian_pencil(shifted(equation, one) if equation.discrete else equation, one)
    H, L = (constants.blocks(QQ, rows) for rows in pencil)
    if equation.discrete:
        if constant_rank(H + L) < H.nrows():
            return True
        H = (H + L).solve(H - L)
    p = charpoly(QQ, H)
    return LEFT_HALF_PLANE.boundary_count(p // p.gcd(p.derivative())) > 0


def _proved(exact: Equation, guess: Guess) -> tuple[Constant, Constant] | None:
    progress.report("proving the Riccati solution")
    equation = exact.in_balls()
    try:
        if (P := _enclosure(equation, guess)) is None:
            return None
        K = equation.gain(P)
    except ZeroDivisionError:  # The weight on the input is not proved regular at this precision.
        return None
    if not (_is_sharp(P) and _is_sharp(K)):
        return _if_exact(exact, balls.decimals(P, DIGITS))
    digits = DIGITS
    while digits < flint.ctx.prec // 3:
        gain = balls.decimals(K, digits)
        if _is_lyapunov(equation, flint.arb_mat(gain), guess.Y) or _stabilizes(exact, gain):
            return gain, balls.decimals(P, DIGITS)
        digits *= 2
    return None


def _if_exact(exact: Equation, P: Constant) -> tuple[Constant, Constant] | None:
    """The answer, if P is the solution itself and the best gain is zero, as for a chain of delays."""
    K = exact.input_terms(P)[1]
    if any(K.entries()) or any(exact.residual(P, K).entries()) or not _stabilizes(exact, K):
        return None
    return K, P


def _is_sharp(M: Balls) -> bool:
    """Whether the digits are known. A matrix that is zero has none, and is accepted once it is below all floats."""
    size = balls.largest(M)
    return bool(balls.widest(M) * 10 ** (DIGITS + 2) <= size or size * 10**330 < 1)


def _is_lyapunov(equation: Equation, K: Balls, Y: Balls) -> bool:
    """Whether xᵀ·Y·x falls in the closed loop. For a positive definite Y, that proves stability."""
    return balls.is_positive_definite(-equation.growth(equation.A - equation.B * K, Y))


def _stabilizes(exact: Equation, K: Constant) -> bool:
    return _region(exact).holds_roots(charpoly(QQ, exact.A - exact.B * K))


def _enclosure(equation: Equation, guess: Guess) -> Balls | None:
    """Balls around the stabilizing solution, from a proof that it lies between P − ε·Y and P + ε·Y.

    The cost of any stabilizing gain is an upper bound, and a matrix with a negative residual under that gain lies
    above that cost. A matrix whose least residual is positive is a lower bound, and shows that the solution exists.
    """
    P, Y = guess
    K = equation.gain(P).mid()
    if not (balls.is_positive_definite(Y) and _is_lyapunov(equation, K, Y)):
        return None
    n = P.nrows()
    floor = (balls.largest(P) + balls.largest(equation.R)) * flint.arb(2) ** (-flint.ctx.prec * 2 // 3)
    epsilon = (4 * n * (balls.largest(equation.residual(P, K)) + floor)).mid()
    above, below = P + Y * epsilon, P - Y * epsilon
    must_be_positive = (
        -equation.residual(above, K),
        equation.input_terms(below)[0],
        equation.residual(below, equation.gain(below)),
    )
    if not all(map(balls.is_positive_definite, must_be_positive)):
        return None
    # Between −ε·Y and ε·Y, the entry (i, j) is at most ε·√(Yᵢᵢ·Yⱼⱼ) in size.
    reach = [(epsilon * Y[i, i]).sqrt() for i in range(n)]
    unit = flint.arb(0, 1)
    return P + flint.arb_mat([[unit * a * b for b in reach] for a in reach])
