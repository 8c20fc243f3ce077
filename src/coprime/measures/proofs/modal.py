"""A large model as a sum of modes, with a proved bound on the difference.

LAPACK gives eigenvectors V, and Newton's steps with residuals in balls add digits to them. Then V⁻¹·A·V = Λ + E
and V⁻¹·B = B̂ + e, with tiny E and e. With X = (sI − Λ)⁻¹, the model less its sum of modes is

    C·V·X·(I − E·X)⁻¹·(E·X·B̂ + e).

Let δ hold the distances of the eigenvalues from the boundary, so that ‖δ·X‖ ≤ 1 there. If η = ‖δ^−½·E·δ^−½‖ is
below 1, then A has as many unstable eigenvalues as Λ, and the difference is at most

    ‖C·V·X·δ^½‖·(η·‖δ^−½·B̂‖ + ‖δ^−½·e‖)/(1 − η).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import flint
import numpy as np

from coprime.engine import progress
from coprime.engine.discs import balancing
from coprime.engine.precision import working_precision
from coprime.engine.realization import Realization
from coprime.measures.proofs.pieces import (
    ROUNDOFF,
    TERMS,
    UP,
    Array,
    Band,
    Piece,
    complex_array,
    piece_of,
)
from coprime.values.numbers import exact

_BITS = 192
_STEPS = 6
_ENOUGH = 1e-21
"""An η this small leaves nine digits even if the modes cancel to a billionth of their size."""


def _floats(M: flint.acb_mat | flint.arb_mat) -> Array:
    return np.array([complex(z) for z in M.entries()], dtype=complex).reshape(M.nrows(), M.ncols())


def _balls(M: Array) -> flint.acb_mat:
    return flint.acb_mat(len(M), len(M.T), list(M.ravel().tolist()))


def _bounds(M: flint.acb_mat) -> Array:
    sizes = np.array([float(z.abs_upper()) for z in M.entries()])
    return sizes.reshape(M.nrows(), M.ncols()) * UP + 1e-290


def _norm(M: Array) -> float:
    return float(np.sqrt((abs(M) ** 2).sum())) * UP + 1e-150


def _scaled(M: flint.acb_mat, factors: Sequence[flint.acb]) -> flint.acb_mat:
    """M·diag(factors)."""
    return flint.acb_mat(M.nrows(), M.ncols(), [z * f for row in M.tolist() for z, f in zip(row, factors)])


class Modes(NamedTuple):
    """C·(sI − Λ)⁻¹·B + D, and the terms of the bound on its distance from the model."""

    values: list[flint.acb]
    B: flint.acb_mat
    C: flint.acb_mat
    D: flint.acb_mat
    discrete: bool
    margins: Array
    """How far each eigenvalue is inside the stable region."""
    eta: float
    input_errors: Array
    """Bounds on e."""

    @property
    def is_stable(self) -> bool:
        return bool((self.margins > 0).all())

    def part(self, rows: Sequence[int], columns: Sequence[int], diagonal: Sequence[int] = ()) -> Modes:
        """Some outputs and inputs, with whole numbers added to the diagonal."""
        states = range(len(self.values))
        B, C, D = (
            flint.acb_mat([[M[i, j] for j in across] for i in down])
            for M, down, across in (
                (self.B, states, columns),
                (self.C, rows, states),
                (self.D, rows, columns),
            )
        )
        with working_precision(_BITS):
            for k, number in enumerate(diagonal):
                D[k, k] += number
        return self._replace(B=B, C=C, D=D, input_errors=self.input_errors[:, list(columns)])

    def negated(self) -> Modes:
        with working_precision(_BITS):
            return self._replace(C=-self.C, D=-self.D)

    def errors(self) -> tuple[float, float]:
        """Bounds on the difference: its peak, and its root mean square, as ‖X·δ^½‖² has a mean of at most 1."""
        weights = UP / np.sqrt(abs(self.margins))
        right = self.eta * _norm(weights[:, None] * _bounds(self.B)) + _norm(
            weights[:, None] * self.input_errors
        )
        right *= UP / (1 - self.eta)
        return _norm(_bounds(self.C) * weights) * right, _norm(_bounds(self.C)) * right

    def root_energy(self, stable: bool) -> flint.arb:
        """The root mean square of the stable or the unstable modes, with the error. D counts among the stable."""
        chosen = [k for k, margin in enumerate(self.margins) if (margin > 0) == stable]
        with working_precision(_BITS):
            outputs = (self.C.conjugate().transpose() * self.C).tolist()
            inputs = (self.B.conjugate() * self.B.transpose()).tolist()
            total = flint.acb(0)
            for k in chosen:
                a, left, right = self.values[k].conjugate(), outputs[k], inputs[k]
                for j in chosen:
                    b = self.values[j]
                    total += left[j] * right[j] / (1 - a * b if self.discrete else -a - b)
            if stable:
                total += sum(z * z for z in self.D.entries())
            return abs(total.real).nonnegative_part().sqrt() + flint.arb(0, self.errors()[1])


def modes_of(system: Realization, discrete: bool) -> Modes | None:
    """For a proper model. None if its eigenvectors are nearly dependent, or a mode is at the boundary."""
    try:
        with (
            working_precision(_BITS),
            np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"),
        ):
            return _refined(system, discrete)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def _refined(system: Realization, discrete: bool) -> Modes | None:
    A, B, C, D = (flint.acb_mat(flint.arb_mat(M)) for M in (*system[:3], system[3].coefficient(0)))
    rounded = _floats(A).real
    if not np.isfinite(rounded).all():
        return None
    scales = balancing(rounded)[:, None]
    first, vectors = np.linalg.eig(rounded * scales.T / scales)
    values, V, inputs = [flint.acb(z) for z in first.tolist()], _balls(vectors * scales), B * 0
    best = None
    for step in range(_STEPS):
        progress.report("modes", step / _STEPS)
        vectors = _floats(V) / scales
        W = np.linalg.inv(vectors)
        for _ in range(2):
            inputs = (inputs + _balls(W @ (_floats(B - V * inputs) / scales))).mid()
        R = A * V - _scaled(V, values)
        margins = np.array([float(1 - abs(z)) if discrete else -float(z.real) for z in values])
        if step and (abs(margins) > 1e-14 * abs(first)).all():
            weights = UP / np.sqrt(abs(margins))
            eta = _norm(weights[:, None] * _solved(vectors, W, _bounds(R) / scales) * weights)
            if best is not None and not eta < best.eta / 100:
                break
            if eta < 0.5:
                errors = _solved(vectors, W, _bounds(B - V * inputs) / scales)
                best = Modes(values, inputs, C * V, D, discrete, margins, eta, errors)
            if eta < _ENOUGH:
                break
        elif step:
            break
        values, V = _corrected(values, V, W @ (_floats(R) / scales), vectors * scales)
    return best


def _solved(V: Array, W: Array, sizes: Array) -> Array:
    """Bounds on V⁻¹·R for |R| ≤ sizes. It is W·R + G·V⁻¹·R, where G = I − W·V must be a contraction."""
    G = abs(np.eye(len(V)) - W @ V) + (2 * len(V) + 16) * ROUNDOFF * (abs(W) @ abs(V))
    sums = G.sum(axis=1) * UP
    if not sums.max() < 0.5:
        raise np.linalg.LinAlgError
    direct = abs(W) @ sizes * UP
    return (direct + np.outer(sums, 2 * direct.max(axis=0))) * UP + 1e-290


def _corrected(
    values: list[flint.acb], V: flint.acb_mat, E: Array, vectors: Array
) -> tuple[list[flint.acb], flint.acb_mat]:
    """One step towards the eigenvectors of Λ + E. Eigenvalues that E cannot tell apart stay coupled."""
    values = [(z + change).mid() for z, change in zip(values, np.diagonal(E).tolist())]
    high, low = _split(values)
    gaps = (high[None, :] - high[:, None]) + (low[None, :] - low[:, None])
    apart = abs(E) < abs(gaps) / 10
    return values, (V + _balls(vectors @ np.where(apart, E / np.where(apart, gaps, 1), 0))).mid()


def _split(values: Sequence[flint.acb]) -> tuple[Array, Array]:
    """Each as a sum of two floats."""
    return np.array([complex(z) for z in values]), np.array([complex(z - complex(z)) for z in values])


class ModalPieces:
    """The pieces of a sum of modes on the axis: in floats at first, and in balls where the modes cancel."""

    def __init__(self, modes: Modes) -> None:
        poles, self.B, C, D = modes.values, modes.B, modes.C, modes.D
        with working_precision(_BITS):
            if modes.discrete:
                # With z = (1 + s)/(1 − s) and f = 1/(λ + 1), 1/(z − λ) = 2f²/(s − (λ − 1)·f) − f.
                factors = [1 / (z + 1) for z in poles]
                D = D - _scaled(C, factors) * self.B
                C = _scaled(C, [2 * f * f for f in factors])
                poles = [(z - 1) * f for z, f in zip(poles, factors)]
            self.high, self.low = _split(poles)
        self.poles, self.C, self.D, self.shape = poles, C, D, (D.nrows(), D.ncols())
        self.float_B = _floats(self.B)
        self.float_C, radius = complex_array(C.entries(), (C.nrows(), C.ncols()))
        self.float_D, constant = complex_array(D.entries(), self.shape)
        self.sizes = np.linalg.norm(_bounds(C), axis=0) * np.linalg.norm(_bounds(self.B), axis=1) * UP
        radii = radius * _norm(self.float_B) / abs(self.high.real).min() + constant
        self.floor = (modes.errors()[0] + radii) * UP

    def __iter__(self) -> Iterator[Piece]:
        """Bands whose radius is at most a quarter of their distance from every pole."""
        end = Fraction(2) ** int(np.frexp(4 * abs(self.high).max())[1])
        yield self._in_floats(Band(Fraction(0), 1 / end, True))
        pending = [Band(Fraction(0), end)]
        while pending:
            band = pending.pop()
            if 4 * band.radius > abs(self._gaps(band)).min():
                pending += band.halves()
            else:
                yield self._in_floats(band)

    def _gaps(self, band: Band) -> Array:
        """The denominators at the middle, each to the accuracy of a float."""
        middle = float(band.middle)
        if band.inverted:
            return 1j - self.high * middle
        return (1j * middle - self.high) + (1j * float(band.middle - Fraction(middle)) - self.low)

    def _series(self, band: Band) -> tuple[Array, Array, Array]:
        """For each mode, its value at the middle, its next Taylor coefficient, and the ratio of the later ones."""
        gaps, radius = self._gaps(band), float(band.radius)
        if band.inverted:  # With u = 1/w, the mode is u/(j − λ·u).
            return float(band.middle) / gaps, 1j * radius / gaps**2, self.high * radius / gaps
        ratios = -1j * radius / gaps
        return 1 / gaps, ratios / gaps, ratios

    def _remainder(self, slopes: Array, ratios: Array) -> float:
        if abs(ratios).max() > 0.6:
            return float("inf")
        return float(self.sizes @ (abs(slopes) * abs(ratios) ** (TERMS - 1) / (1 - abs(ratios)))) * UP

    def _in_floats(self, band: Band) -> Piece:
        values, slopes, ratios = self._series(band)
        later = slopes * np.vander(ratios, TERMS - 1, increasing=True).T
        taylor = (self.float_C * np.vstack([values, later])[:, None, :]) @ self.float_B
        taylor[0] += self.float_D
        size = _norm(self.float_D) + float(self.sizes @ (abs(values) + 2 * abs(slopes)))
        rounding = (2 * len(values) + 100) * ROUNDOFF * size
        return piece_of(band, taylor, self.floor + rounding + self._remainder(slopes, ratios), self._in_balls)

    @cached_property
    def _residues(self) -> flint.acb_mat:
        columns, rows = self.C.transpose().tolist(), self.B.tolist()
        return flint.acb_mat([[c * b for c in column for b in row] for column, row in zip(columns, rows)])

    def _in_balls(self, band: Band) -> Piece:
        with working_precision(_BITS):
            middle, radius, j = flint.arb(exact(band.middle)), flint.arb(exact(band.radius)), flint.acb(0, 1)
            if band.inverted:
                inverses = [1 / (j - pole * middle) for pole in self.poles]
                rows = [[middle * g for g in inverses], [j * radius * g * g for g in inverses]]
                ratios = [pole * radius * g for pole, g in zip(self.poles, inverses)]
            else:
                rows = [[1 / (j * middle - pole) for pole in self.poles]]
                ratios = [-j * radius * g for g in rows[0]]
            while len(rows) < TERMS:
                rows.append([term * ratio for term, ratio in zip(rows[-1], ratios)])
            entries = (flint.acb_mat(rows) * self._residues).entries()
            for k, constant in enumerate(self.D.entries()):
                entries[k] += constant
            taylor, error = complex_array(entries, (TERMS, *self.shape))
        error += self._remainder(*self._series(band)[1:])
        helps = error > self.floor + ROUNDOFF * _norm(taylor)
        return piece_of(band, taylor, self.floor + error, self._in_balls if helps else None)
