"""The zero-order hold of a state-space model, in its own states.

With time in periods, the exponential of M = [A, B; 0, 0] is [Φ, Γ; 0, I]. Rounding it keeps a simple mode that is
off the boundary and not hidden. Every other mode has an invariant subspace that rounding would spoil. So after the
rounding, a few rows and columns are corrected until the result acts on those subspaces exactly as p(M) does, for
the polynomials p of `sampling_modes`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import flint
from flint import arb, arb_mat, fmpq

from coprime.engine import constants, progress
from coprime.engine.charpoly import charpoly
from coprime.engine.fields import QQ, Constant, Raw
from coprime.engine.linear import pivot_columns
from coprime.engine.polys import product
from coprime.engine.precision import working_precision
from coprime.engine.primes import primes
from coprime.engine.realization import Realization
from coprime.models.sampling_modes import (
    FIRST_DIGITS,
    TILT,
    Factor,
    decimal,
    decimal_beside_one,
    digit_counts,
    exponential,
    factors_of,
    image,
    keeps_chains,
    keeps_modes,
    precisions,
)

_SHORT_BITS = 200
"""A subspace with longer numbers is kept only if the structure needs it."""
_ACCURACY = fmpq(1, 10**13)
"""Of each entry after the corrections, relative to the largest in its row and in its column."""


class _Subspaces(NamedTuple):
    """What to keep of one factor, as columns: an invariant subspace of M, and one of its transpose."""

    factor: Factor
    right: Constant
    left: Constant
    unobservable: int
    uncontrollable: int


def _applied(p: Raw, M: Constant, V: Constant) -> Constant:
    """p(M)·V, by Horner's rule."""
    result = V * 0
    for coefficient in reversed(p.coeffs()):
        result = M * result + V * coefficient
    return result


def _kernel(M: Constant) -> Constant:
    return constants.null_space(QQ, M)[0]


def _bits(M: Constant) -> int:
    return max((int(x.height_bits()) for x in M.entries()), default=0)


def _unseen(M: Constant, C: Constant, V: Constant) -> Constant:
    """The largest invariant part of the invariant subspace V on which C vanishes."""
    moved = V
    for _ in range(V.ncols()):
        kept = _kernel(C * moved)
        V, moved = V * kept, M * (moved * kept)
    return V


def _modulo_a_prime(A: Constant, B: Constant) -> tuple[Constant, Constant]:
    """Multiples of A and B modulo a prime. They have the Krylov spaces of A and B there."""
    (A, a), (B, b) = A.numer_denom(), B.numer_denom()
    prime = next(prime for prime in primes() if a * b % prime)
    return flint.nmod_mat(A, prime) * (1 / flint.nmod(a, prime)), flint.nmod_mat(B, prime)


def _reached(A: Constant, B: Constant) -> int:
    """The rank of [B, A·B, …] modulo a prime, which is at most the true rank."""
    if not B.ncols():
        return 0
    A, B = _modulo_a_prime(A, B)
    rows = []
    for _ in range(A.nrows()):
        rows += B.transpose().tolist()
        B = A * B
    return int(flint.nmod_mat(rows, A.modulus()).rank())


def _may_be_hidden(factor: Factor, modes: Raw, A: Constant, B: Constant) -> bool:
    """For a simple factor. If the other factors do not annihilate B modulo a prime, the input reaches it."""
    A, B = _modulo_a_prime(A, B)
    others = flint.nmod_poly((modes // factor.f).numer(), A.modulus())
    return not any(_applied(others, A, B).entries())


def _subspaces(factor: Factor, M: Constant, outputs: Constant, inputs: Constant) -> _Subspaces:
    """One side fixes the Jordan blocks. Of the other side, only the hidden part is needed."""
    # The held inputs are modes at the origin too, and each may lengthen a Jordan chain by one.
    F = factor.power * factor.f if factor.is_origin else factor.power
    annihilator = _applied(F, M, constants.identity(QQ, M.nrows()))
    right, left = _kernel(annihilator), _kernel(annihilator.transpose())
    unobservable, uncontrollable = _unseen(M, outputs, right), _unseen(M.transpose(), inputs, left)
    if _bits(right) > max(_SHORT_BITS, _bits(left)):
        right = unobservable
    elif _bits(left) > _SHORT_BITS:
        left = uncontrollable
    return _Subspaces(factor, right, left, unobservable.ncols(), uncontrollable.ncols())


def _tilt(digits: int) -> fmpq:
    """It shrinks with the rounding, since the corrections amplify both alike."""
    return TILT * fmpq(10) ** (FIRST_DIGITS - digits)


def _rounded_exponential(M: Constant, digits: int) -> Constant:
    size = M.nrows()
    norm = max([fmpq(1), *(sum(map(abs, row)) for row in M.tolist())])
    # These sizes follow the scale of each state, and bound how far an entry that has decayed is resolved.
    with working_precision(32):
        floors = arb_mat(size, size, [abs(x) / norm for x in M.entries()]).exp() * arb(10) ** -digits
    for bits in precisions(digits):
        with working_precision(bits):
            E = arb_mat(M).exp() - arb_mat(M * (_tilt(digits) / norm))
            entries = [
                (decimal_beside_one if i == j else decimal)(E[i, j], digits, floors[i, j])
                for i in range(size)
                for j in range(size)
            ]
        if all(x is not None for x in entries):
            break
    return QQ._matrix(size, size, entries)


def _corrected(E: Constant, pairs: list[tuple[Constant, Constant]], first: list[int]) -> Constant:
    """Change one column of E for each dimension, so that E·V = target for each pair of V and its target.

    The columns are the earliest in `first` that will do.
    """
    V, target = (constants.blocks(QQ, [list(side)]) for side in zip(*pairs))
    if not V.ncols():
        return E
    echelon, rank = constants.take(QQ, V, rows=first).transpose().rref()
    columns = [first[k] for k in pivot_columns(echelon, rank)]
    change = (target - E * V) * constants.take(QQ, V, rows=columns).inv()
    return E + change * constants.take(QQ, constants.identity(QQ, E.nrows()), rows=columns)


def _upstream_first(E: Constant, candidates: range) -> list[int]:
    """The fullest columns first. Correcting those leaves the zeros of a block triangular E as they are."""
    counts = [sum(map(bool, column)) for column in E.transpose().tolist()]
    return sorted(candidates, key=lambda j: -counts[j])


def _is_close(E: Constant, rounded: Constant, order: int) -> bool:
    """Compare the rows of the states. The ones of the held inputs would hide an error in a small Γ."""
    sizes = [list(map(abs, row)) for row in rounded.tolist()[:order]]
    rows, columns = [max(row) for row in sizes], [max(column) for column in zip(*sizes)]
    return all(
        abs(E[i, j] - rounded[i, j]) <= _ACCURACY * max(min(rows[i], columns[j]), TILT)
        for i in range(order)
        for j in range(E.ncols())
    )


class _Sampler:
    def __init__(self, system: Realization, modes: Raw) -> None:
        A, B, self.C, self.D = system
        self.order, held = A.nrows(), B.ncols()
        self.M = constants.blocks(QQ, [[A, B], [constants.zero(QQ, held, self.order + held)]])
        identity = constants.identity(QQ, self.order + held)
        self.inputs = constants.take(QQ, identity, rows=range(self.order, self.order + held))
        outputs = constants.blocks(QQ, [[self.C, constants.zero(QQ, self.C.nrows(), held)], [self.inputs]])
        factors = factors_of(modes)
        if all(not factor.is_origin for factor in factors):
            factors.append(Factor(QQ._poly([0, 1]), 0, (1, 0), False))  # For the steady-state gain.
        self.spare_digits = int(max(factor.growth for factor in factors) / math.log(10))
        """A mode that grows tenfold in a period covers one digit of all the others."""
        self.kept: list[_Subspaces] = []
        self.unstable = 0
        """The number of unstable modes among those that are only rounded."""
        for factor in factors:
            progress.report("sampling", factors.index(factor) / len(factors))
            if factor.multiplicity > 1 or factor.sides[0] or self._may_be_hidden(factor, modes, A, B):
                self.kept.append(_subspaces(factor, self.M, outputs, self.inputs))
            else:
                self.unstable += factor.sides[1]

    def _may_be_hidden(self, factor: Factor, modes: Raw, A: Constant, B: Constant) -> bool:
        dual = A.transpose(), self.C.transpose()
        return _may_be_hidden(factor, modes, A, B) or _may_be_hidden(factor, modes, *dual)

    def _map(self, factor: Factor, digits: int) -> Raw:
        longer = factor._replace(multiplicity=factor.multiplicity + 1) if factor.is_origin else factor
        return exponential(longer, digits, tilt=_tilt(digits))

    def attempt(self, digits: int) -> tuple[Realization, Raw] | None:
        """The sampled model and its modes, or None if these digits do not keep the structure."""
        M, states, held = self.M, range(self.order), range(self.order, self.M.nrows())
        maps = [self._map(part.factor, digits) for part in self.kept]
        rounded = _rounded_exponential(M, digits)
        right = [(part.right, _applied(p, M, part.right)) for part, p in zip(self.kept, maps)]
        left = [(part.left, _applied(p, M.transpose(), part.left)) for part, p in zip(self.kept, maps)]
        # The second correction does not undo the first: W·E·V is W·p(M)·V already, so it vanishes on V.
        E = _corrected(rounded, right, [*held, *_upstream_first(rounded, states)])
        E = _corrected(
            E.transpose(), left, [*_upstream_first(rounded.transpose(), states), *held]
        ).transpose()
        if not _is_close(E, rounded, self.order):
            return None
        Phi, Gamma = constants.take(QQ, E, states, states), constants.take(QQ, E, states, held)
        modes = self._modes(Phi, maps)
        if self._keeps_modes(modes, maps) and self._hides_no_more(Phi, Gamma):
            return (Phi, Gamma, self.C, self.D), modes
        return None

    def _modes(self, Phi: Constant, maps: list[Raw]) -> Raw:
        """If the kept subspaces fill the state space, Φ is p(A) on each, which spares a long determinant."""
        if sum(part.factor.power.degree() for part in self.kept) < self.order:
            return charpoly(QQ, Phi)
        return product(
            QQ, [image(part.factor, p) ** part.factor.multiplicity for part, p in zip(self.kept, maps)]
        )

    def _keeps_modes(self, modes: Raw, maps: list[Raw]) -> bool:
        images = []
        for part, p in zip(self.kept, maps):
            if part.factor.multiplicity:
                images.append((image(part.factor, p), part.factor.sides))
                modes, remainder = divmod(modes, images[-1][0] ** part.factor.multiplicity)
                if remainder or not keeps_chains(part.factor, p):
                    return False
        return keeps_modes([*images, (modes, (0, self.unstable))])

    def _hides_no_more(self, Phi: Constant, Gamma: Constant) -> bool:
        """The hidden subspaces are kept by construction, so these ranks cannot be higher."""
        controllable = self.order - sum(part.uncontrollable for part in self.kept)
        observable = self.order - sum(part.unobservable for part in self.kept)
        ranks = _reached(Phi, Gamma), _reached(Phi.transpose(), self.C.transpose())
        return ranks == (controllable, observable)


def held_states(system: Realization, modes: Raw) -> tuple[Realization, Raw, int | None]:
    """A proper model with states, sampled at the period 1; its modes; and the digits kept, or None for all."""
    sampler = _Sampler(system, modes)
    is_exact = modes == QQ._one.left_shift(modes.degree())
    if is_exact:
        E = _applied(
            sampler._map(sampler.kept[0].factor, 0), sampler.M, constants.identity(QQ, sampler.M.nrows())
        )
        states, held = range(sampler.order), range(sampler.order, E.nrows())
        Phi, Gamma = constants.take(QQ, E, states, states), constants.take(QQ, E, states, held)
        return (Phi, Gamma, *system[2:]), QQ._poly([-1, 1]) ** sampler.order, None
    attempts = ((sampler.attempt(digits), digits) for digits in digit_counts(sampler.spare_digits))
    return next((*found, digits) for found, digits in attempts if found is not None)
