"""A plant with parameters, and the polynomials of its generic structure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, Any

from coprime.engine import progress
from coprime.engine.fields import QQ
from coprime.engine.ratmat import RatMat
from coprime.errors import CoprimeError, LimitError, SingularError
from coprime.formats.choice import Origin, listing
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace
from coprime.parameters import polynomials, ratios
from coprime.parameters.polynomials import GENERATORS, MAX_PARAMETERS, RING, ZERO, Multi
from coprime.parameters.ratios import Ratio, Rows
from coprime.values.domain import Domain, Period
from coprime.values.matrices import Matrix, narrowest
from coprime.values.numbers import exact
from coprime.values.real import fraction_of

if TYPE_CHECKING:
    from coprime.typing import Number

_MOST_MINORS = 1_000
MAX_STATES = 40


@dataclass(frozen=True, repr=False, eq=False)
class Parametric:
    """A plant whose numbers depend rationally on parameters. `parametric` makes one.

    `parameters` has their names, and `nominal` the values that a script gave to those that were freed.

    >>> P = cp.parametric("k/(s + k)")
    >>> P.parameters, P.at(k=2)
    (('k',), [2/(s + 2)])
    """

    parameters: tuple[str, ...]
    nominal: Mapping[str, Fraction]
    _parts: tuple[Rows, ...]
    """The transfer matrix alone, or A, B, C and D."""
    _domain: Domain
    _origin: Origin | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of outputs and inputs.

        >>> cp.parametric("[k, 1/s]").shape
        (1, 2)
        """
        return len(self._parts[-1]), len(self._parts[-1][0])

    @property
    def dt(self) -> Period:
        """As for any plant.

        >>> cp.parametric("k/z").dt
        True
        """
        return self._domain.dt

    def _mapped(self, images: Sequence[Multi], parameters: Sequence[str]) -> Parametric:
        """With these images of the parameters."""
        if len(parameters) > MAX_PARAMETERS:
            raise too_many()
        every = [GENERATORS[0], *images, *[ZERO] * (MAX_PARAMETERS - len(images))]
        parts = tuple([[x.composed(every) for x in row] for row in M] for M in self._parts)
        nominal = {name: x for name, x in self.nominal.items() if name in parameters}
        return Parametric(tuple(parameters), nominal, parts, self._domain, self._origin)

    def _among(self, parameters: Sequence[str]) -> Parametric:
        """The same plant, with these parameters, which include its own."""
        if len(parameters) > MAX_PARAMETERS:
            raise too_many()
        return self._mapped([GENERATORS[1 + parameters.index(name)] for name in self.parameters], parameters)

    def fix(self, **values: Number) -> Parametric:
        """The plant with some parameters set, and the others left as symbols.

        Args:
            values: A number for each parameter to set.

        >>> cp.parametric("k/(s + a)").fix(a=2)
        [k/(s + 2)]
        """
        numbers = checked_values(self.parameters, values)
        left = [name for name in self.parameters if name not in numbers]
        images = [
            RING.constant(numbers[name]) if name in numbers else GENERATORS[1 + left.index(name)]
            for name in self.parameters
        ]
        try:
            return self._mapped(images, left)
        except SingularError:
            given = listing([f"{name} = {x}" for name, x in numbers.items()])
            raise SingularError(f"the plant is not defined at {given}: a denominator is zero there") from None

    def at(self, **values: Number) -> Plant:
        """The ordinary plant at these values. A parameter that is left out takes its nominal value.

        Args:
            values: A number for each parameter.

        >>> cp.parametric("A = [0 1; -k 0]; B = [0; 1]; C = [1 0]").at(k=0.5).A
        [   0, 1;
         -1/2, 0]
        """
        matrices: list[Any] = list(map(self._ordinary, self.fix(**self._point(values))._parts))
        return (
            matrices[0] if len(matrices) == 1 else StateSpace._of(StateSpace(*matrices)._parts, self._domain)
        )

    def _point(self, values: Mapping[str, Any]) -> dict[str, Fraction]:
        point = {
            **self.nominal,
            **{name: fraction_of(x) for name, x in checked_values(self.parameters, values).items()},
        }
        if missing := [name for name in self.parameters if name not in point]:
            raise CoprimeError(f"a value is needed for {listing(missing)}")
        return point

    def _ordinary(self, M: Rows) -> Matrix:
        rows = [[(polynomials.univariate(x.top), polynomials.univariate(x.bottom)) for x in row] for row in M]
        return narrowest(RatMat.from_pairs(QQ, rows, len(rows[0])), self._domain)

    def _text(self, p: Multi) -> str:
        return polynomials.text(p, (self._domain.var, *self.parameters))

    def _matrix_text(self, M: Rows) -> str:
        def entry(x: Ratio) -> str:
            top, bottom = map(self._text, x)
            if x.bottom.is_one():
                return top
            return f"{f'({top})' if len(x.top) > 1 else top}/{bottom if bottom.isalnum() else f'({bottom})'}"

        return "[" + "; ".join(", ".join(map(entry, row)) for row in M) + "]"

    def __repr__(self) -> str:
        texts = list(map(self._matrix_text, self._parts))
        lines = texts if len(texts) == 1 else [f"{name} = {text}" for name, text in zip("ABCD", texts)]
        return "\n".join([*lines, *([f"dt = {self.dt}"] if self._domain.has_period else [])])

    def __reduce__(self) -> tuple[Any, ...]:
        return Parametric, (self.parameters, dict(self.nominal), self._parts, self._domain, self._origin)

    @cached_property
    def _pencil(self) -> Rows:
        A = self._parts[0]
        if len(A) > MAX_STATES:
            raise LimitError(f"with parameters, a model is limited to {MAX_STATES} states")
        return ratios.added(ratios.identity(len(A), GENERATORS[0]), A, -1)

    @cached_property
    def _transfer(self) -> Rows:
        if len(self._parts) == 1:
            return self._parts[0]
        _, B, C, D = self._parts
        return ratios.added(ratios.multiplied(C, ratios.solved(self._pencil, B)), D)

    @cached_property
    def _undefined(self) -> Multi:
        """It vanishes at the values of the parameters that make a denominator zero."""
        return polynomials.lcm(polynomials.content(x.bottom) for M in self._parts for row in M for x in row)

    @cached_property
    def _minors(self) -> list[list[Ratio]]:
        """The nonzero minors of the transfer matrix, for each size from 0 to its generic rank."""
        G, (height, width) = self._transfer, self.shape
        if comb(height + width, height) > _MOST_MINORS:
            raise LimitError("with parameters, a transfer matrix is limited to about 6 inputs and 6 outputs")
        found = []
        for size in range(min(height, width) + 1):
            progress.report("minors", size / (min(height, width) + 1))
            choices = (
                (i, j) for i in combinations(range(height), size) for j in combinations(range(width), size)
            )
            minors = (
                ratios.determinant([[G[i][j] for j in columns] for i in rows]) for rows, columns in choices
            )
            found.append([x for x in minors if x.top])
        return list(filter(None, found))

    @cached_property
    def _poles(self) -> Multi:
        """The least common denominator of all minors, which for almost all values is the pole polynomial."""
        return polynomials.lcm(x.bottom for minors in self._minors for x in minors)

    def _over_poles(self, minors: list[Ratio]) -> list[Multi]:
        return [polynomials.product(x.top, self._poles / x.bottom) for x in minors]

    @cached_property
    def _modes(self) -> Multi:
        """The poles, and in a state-space model the hidden modes too."""
        return self._poles if len(self._parts) == 1 else ratios.determinant(self._pencil).top

    def _require_one(self, what: str) -> None:
        if len(self.parameters) != 1:
            has = (
                f"{listing(self.parameters)}: set the others with fix, or --at" if self.parameters else "none"
            )
            raise CoprimeError(f"{what} needs exactly one parameter, and this plant has {has}")


def too_many() -> LimitError:
    return LimitError(f"a plant is limited to {MAX_PARAMETERS} parameters: give some of them a value")


def checked_values(parameters: Sequence[str], values: Mapping[str, Any]) -> dict[str, Any]:
    if unknown := [name for name in values if name not in parameters]:
        raise CoprimeError(f"there is no parameter {listing(unknown)}: the plant has {listing(parameters)}")
    return {name: exact(x) for name, x in values.items()}


def of_ordinary(G: Plant) -> Parametric:
    """With no parameters. A proper model keeps its hidden modes."""
    from_states = G._modes() is not None and G._realization()[0].nrows()
    matrices = (
        list(StateSpace._of(G._realization(), G._domain)._matrices().values())
        if from_states
        else [G._transfer()]
    )
    parts = tuple([list(map(Ratio.of_entry, row)) for row in M._rational.pairs()] for M in matrices)
    return Parametric((), {}, parts, G._domain)
