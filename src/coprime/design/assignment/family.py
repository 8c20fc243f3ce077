"""The affine family of controllers with one closed-loop denominator."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from coprime.design.arguments import listed
from coprime.design.assignment import integral as integral_action
from coprime.engine.adjugate import solve
from coprime.engine.definitions import is_reduced
from coprime.engine.determinant import determinant
from coprime.engine.fields import QQ, Raw, Scalar
from coprime.engine.mat import Mat
from coprime.engine.polys import monic
from coprime.errors import CoprimeError, KindError, ShapeError, SingularError
from coprime.forms.predicates import is_popov_form
from coprime.models.fractions import LeftFraction
from coprime.models.plant import Plant
from coprime.systems.structure import Structure, structure
from coprime.values.domain import Domain
from coprime.values.matrices import PolyMatrix
from coprime.values.numbers import abridged, describe, exact, is_number
from coprime.values.printing import grid_latex, grid_text, named_latex, named_text, poly_latex, poly_text
from coprime.values.result import Result
from coprime.values.scalars import Poly


def excess_degrees(closed_loop: Mat, D: Mat) -> list[int] | None:
    """The ξ for which diag(s^−ξ)·D_C·D⁻¹ is finite and nonsingular at infinity, if there are such."""
    if (solution := solve(D.T, closed_loop.T)) is None:
        return None
    numerator, det = solution[0].T, solution[1]
    if not is_reduced(numerator):
        return None
    return [degree - det.degree() for degree in numerator.row_degrees()]


def is_proper_pair(X: Mat, Y: Mat, xi: Sequence[int]) -> bool:
    """Whether the rows of [X Y] keep within the degrees ξ, and X is row reduced with just those degrees."""
    within = all(degree <= bound for degree, bound in zip(Y.row_degrees(), xi))
    return within and X.row_degrees() == list(xi) and is_reduced(X)


def loop_polynomial(found: Structure, D: Mat, closed_loop: Mat, domain: Domain) -> Poly:
    """det D_C, times those hidden modes of the plant that D does not hold."""
    modes = found.characteristic_polynomial._raw
    return Poly._of(monic(determinant(closed_loop) * (modes // monic(determinant(D)))), domain)


@dataclass(frozen=True, repr=False)
class ControllerFamily(Result):
    """The controllers X⁻¹·Y with X·D + Y·N = `closed_loop` in which row i of [X Y] has degree `xi[i]`.

    `X` and `Y` are the member whose parameters are all zero, and the rows of [`Xh` `Yh`] are the Popov basis
    of the solutions for a right side of zero. `mu` is the largest observability index.
    `closed_loop_polynomial` is det `closed_loop`, made monic, times any other hidden modes of the plant.

    >>> cp.assign_denominator("1/(s - 1)", poles=[-1, -2])
    % C = inv(X) * Y, where X * D + Y * N = D_C
    mu = 1
    xi = [1]
    parameters = t1
    D_C = [s^2 + 3*s + 2]
    X = [s + 4 - t1]
    Y = [6 + t1*(s - 1)]
    """

    G: Plant
    mu: int
    xi: tuple[int, ...]
    integral: bool
    closed_loop_polynomial: Poly
    N: PolyMatrix
    D: PolyMatrix
    closed_loop: PolyMatrix
    X: PolyMatrix
    Y: PolyMatrix
    Xh: PolyMatrix
    Yh: PolyMatrix

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_directions"}

    @cached_property
    def _directions(self) -> list[tuple[int, dict[int, Raw]]]:
        """For each parameter, a row of [Xh Yh] and the multiples of it that go to the rows of [X Y]."""
        pivots: list[int] = []
        point, echelon = 0, None
        if self.integral:
            point = self.X._domain.steady_point
            echelon, pivots = integral_action.condition(self.N._bare, self.closed_loop._bare, self.X._domain)
        directions = []
        for i, bound in enumerate(self.xi):
            for j, index in enumerate(self.Yh.row_degrees):
                for power in range(i in pivots, bound - index + 1):
                    multiples = {i: QQ._poly([-point, 1]) ** power}
                    if echelon is not None and not power:
                        multiples |= {pivot: QQ._poly([-echelon[r, i]]) for r, pivot in enumerate(pivots)}
                    directions.append((j, multiples))
        return directions

    @property
    def parameter_count(self) -> int:
        """The number of free parameters t1, t2, ….

        >>> cp.assign_denominator("1/(s - 1)", xi=2).parameter_count
        2
        """
        return len(self._directions)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the free parameters.

        >>> cp.assign_denominator("1/(s - 1)", xi=2).parameters
        ('t1', 't2')
        """
        return tuple(f"t{k + 1}" for k in range(self.parameter_count))

    @property
    def basis(self) -> list[tuple[PolyMatrix, PolyMatrix]]:
        """For each parameter, what one unit of it adds to X and to Y.

        >>> cp.assign_denominator("1/(s - 1)", xi=2).basis
        [([-1], [s - 1]), ([-s], [s^2 - s])]
        """
        return [self._change([(k, 1)]) for k in range(self.parameter_count)]

    def _change(self, values: Iterable[tuple[int, Scalar]]) -> tuple[PolyMatrix, PolyMatrix]:
        rows = Mat.zero(QQ, *self.Y.shape).rows
        for k, value in values:
            j, multiples = self._directions[k]
            for i, multiple in multiples.items():
                rows[i][j] = rows[i][j] + multiple * value
        T = PolyMatrix._of(Mat(QQ, rows, self.Y.shape[1]), self.X._domain)
        return T @ self.Xh, T @ self.Yh

    def controller(self, values: Any = None) -> LeftFraction:
        """The member X⁻¹·Y, uncancelled. `values` lists t1, t2, …, or is a dictionary by name; the rest are 0.

        With a feedthrough, values that make the controller improper are refused.

        >>> cp.assign_denominator("1/(s - 1)", poles=[-1, -2]).controller([4])
        N = [4*s + 2]
        D = [s]
        G = inv(D) * N
        """
        dX, dY = self._change(enumerate(self._read(values)))
        X, Y = self.X + dX, self.Y + dY
        # At infinity X + Y·G is nonsingular. So X is nonsingular there just if C is proper, and then so is I + C·G.
        if not is_proper_pair(X._bare, Y._bare, self.xi):
            raise SingularError(
                "these parameter values make X singular at infinity, so that the controller is improper "
                "or the loop ill-posed: change one of them"
            )
        return LeftFraction(Y, X)

    def _read(self, values: Any) -> list[Scalar]:
        names = self.parameters
        if values is None:
            return []
        if isinstance(values, str) and "=" in values:
            items = re.sub(r"\s*=\s*", "=", " ".join(values.split())).replace(",", " ").split()
            values = dict(item.partition("=")[::2] for item in items)
        if isinstance(values, Mapping):
            for name in values:
                if name not in names:
                    shown = repr(abridged(name)) if isinstance(name, str) else f"named by {describe(name)}"
                    raise CoprimeError(f"there is no parameter {shown}: the family has {self._names_text()}")
            values = [values.get(name, 0) for name in names]
        elif isinstance(values, str):
            values = values.strip("[] \n").replace(",", " ").split()
        elif is_number(values):
            values = [values]
        elif not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
            raise KindError(f"values must be a flat list of numbers, not {describe(values)}")
        numbers = [exact(value) for value in listed(values, "values")]
        if len(numbers) != len(names):
            raise ShapeError(
                f"give one value for each free parameter: the family has {len(names)}, not {len(numbers)}"
            )
        return numbers

    def _names_text(self) -> str:
        names = self.parameters
        return ", ".join(names if len(names) <= 6 else (*names[:2], "...", names[-1])) or "none"

    def _cells(self, base: PolyMatrix, kernel: PolyMatrix, latex: bool) -> list[list[str]]:
        """The entries of X or Y, as sums of a polynomial and of the parameters times polynomials."""
        write, name, times = (poly_latex, "t_{{{}}}", " \\, ") if latex else (poly_text, "t{}", "*")
        cells = [[write(entry, base.var) if entry else "" for entry in row] for row in base._bare.rows]
        for k, (j, multiples) in enumerate(self._directions, 1):
            for i, multiple in multiples.items():
                for column, entry in enumerate(kernel._bare.rows[j]):
                    if p := multiple * entry:
                        negative = p.leading_coefficient() < 0
                        factor, t = write(-p if negative else p, base.var), name.format(k)
                        if sum(map(bool, p.coeffs())) > 1:
                            term = f"{t}{times}({factor})"
                        else:
                            term = t if factor == "1" else f"{factor}{times}{t}"
                        signs = (" + ", " - ") if cells[i][column] else ("", "-")
                        cells[i][column] += signs[negative] + term
        return [[cell or "0" for cell in row] for row in cells]

    def _affine(self, latex: bool) -> list[tuple[str, str]]:
        return [
            (name, (grid_latex if latex else grid_text)(self._cells(base, kernel, latex), base.shape[1]))
            for name, base, kernel in (("X", self.X, self.Xh), ("Y", self.Y, self.Yh))
        ]

    def _parts(self) -> list[tuple[str, Any]]:
        steps = [(f"{name}{k}", M) for k, pair in enumerate(self.basis, 1) for name, M in zip("XY", pair)]
        return [("N", self.N), ("D", self.D), ("DC", self.closed_loop), ("X", self.X), ("Y", self.Y), *steps]

    def _identity(self) -> str:
        return "C = inv(X) * Y, where X * D + Y * N = DC; parameter k adds its multiple of Xk to X and of Yk to Y"

    def __str__(self) -> str:
        sizes = [("mu", self.mu), ("xi", list(self.xi)), ("parameters", self._names_text())]
        parts = [*sizes, ("D_C", self.closed_loop), *self._affine(latex=False)]
        return f"% C = inv(X) * Y, where X * D + Y * N = D_C\n{named_text(parts)}"

    __repr__ = __str__

    def _latex(self) -> str:
        sizes = [("\\mu", str(self.mu)), ("\\xi", f"({', '.join(map(str, self.xi))})")]
        parts = [("D_C", self.closed_loop._latex()), *self._affine(latex=True), ("C", "X^{-1} Y")]
        return named_latex(sizes + parts)

    def _holds(self) -> bool:
        parts = self.N, self.D, self.closed_loop, self.X, self.Y, self.Xh, self.Yh
        if not all(isinstance(M, PolyMatrix) for M in parts):
            return False
        found = structure(self.G)
        N, D, target, X = self.N._bare, self.D._bare, self.closed_loop._bare, self.X._bare
        if not (self.N == found.transfer @ self.D and self.closed_loop == self.X @ self.D + self.Y @ self.N):
            return False
        # A kernel basis whose denominator has the plant's degree is the whole kernel.
        indices = self.Yh.row_degrees
        kernel = (
            self.Yh.shape == (N.height, N.height)
            and (self.Xh @ self.D + self.Yh @ self.N).degree < 0
            and is_popov_form(self.Yh)
            and (sum(indices), max(indices, default=0)) == (found.pole_polynomial.degree, self.mu)
        )
        if not (kernel and excess_degrees(target, D) == list(self.xi)):
            return False
        if self.integral:
            echelon, pivots = integral_action.condition(N, target, self.X._domain)
            error = echelon * integral_action.value_at(X, self.X._domain.steady_point)
            if len(pivots) < N.height or any(error.entries()):
                return False
        polynomial = loop_polynomial(found, D, target, self.X._domain)
        return is_proper_pair(X, self.Y._bare, self.xi) and polynomial == self.closed_loop_polynomial
