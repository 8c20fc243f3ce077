"""`analyze`, and the report that it returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from coprime.engine.fields import Field
from coprime.systems.report import rounding, views
from coprime.systems.report.located import Factors, LocatedRoot, located
from coprime.systems.structure import structure
from coprime.values.domain import Period
from coprime.values.scalars import Poly, RationalFunction

_INLINE_FACTOR = 200
"""Characters. A longer factor is written once, and not again beside each of its roots."""


@dataclass(frozen=True, repr=False)
class Report:
    """The structure of a plant. It prints as text and shows in notebooks.

    Each key of `to_dict` is also an attribute, which holds values where the dictionary holds strings.
    Over GF(p) the lists of roots are empty, and `stable` and `minimum_phase` are None.

    >>> report = cp.analyze("[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]")
    >>> report.mcmillan_degree, report.zero_polynomial, report.stable, report.minimum_phase
    (3, s - 1, True, False)
    """

    plant: Any
    shape: tuple[int, int]
    states: int | None
    field: Field
    var: str
    dt: Period
    rank: int
    mcmillan_degree: int
    proper: bool
    stable: bool | None
    minimum_phase: bool | None
    pole_polynomial: Poly
    zero_polynomial: Poly
    hidden_polynomial: Poly
    smith_mcmillan: tuple[RationalFunction, ...]
    poles: tuple[LocatedRoot, ...]
    zeros: tuple[LocatedRoot, ...]
    hidden_modes: tuple[LocatedRoot, ...]
    orders_at_infinity: tuple[int, ...]
    controllability_indices: tuple[int, ...]
    observability_indices: tuple[int, ...]
    warnings: tuple[str, ...]
    _factored: tuple[Factors, Factors, Factors]
    """The pole, zero and hidden polynomials."""

    @property
    def factors(self) -> list[Poly]:
        """The distinct monic irreducible factors of the pole, zero and hidden polynomials.

        >>> cp.analyze("(s^2 + 2)/(s + 1)^2").factors
        [s + 1, s^2 + 2]
        """
        return list(dict.fromkeys(f for factors in self._factored for f, _ in factors))

    def to_dict(self) -> dict[str, Any]:
        """The whole report in the types of JSON. Polynomials are strings that `poly` reads.

        >>> data = cp.analyze("(2s - 1)/(s^2 + 2)").to_dict()
        >>> data["pole_polynomial"], data["zeros"][0]["exact"], data["poles"][0]["on_boundary"]
        ('s^2 + 2', '1/2', True)
        """
        factors = {f: index for index, f in enumerate(self.factors)}
        texts = list(map(str, factors))
        # Roots share their factor objects, and a long polynomial is slow to hash.
        indices = {id(f): factors[f] for group in self._factored for f, _ in group}

        def listed(roots: tuple[LocatedRoot, ...]) -> list[dict[str, Any]]:
            return [_root_dict(root, indices[id(root.factor)], texts) for root in roots]

        return {
            "shape": list(self.shape),
            "states": self.states,
            "field": str(self.field),
            "var": self.var,
            "dt": self.dt if isinstance(self.dt, int) else float(self.dt),
            "rank": self.rank,
            "mcmillan_degree": self.mcmillan_degree,
            "proper": self.proper,
            "stable": self.stable,
            "minimum_phase": self.minimum_phase,
            "pole_polynomial": str(self.pole_polynomial),
            "zero_polynomial": str(self.zero_polynomial),
            "hidden_polynomial": str(self.hidden_polynomial),
            "smith_mcmillan": list(map(str, self.smith_mcmillan)),
            "factors": texts,
            "poles": listed(self.poles),
            "zeros": listed(self.zeros),
            "hidden_modes": listed(self.hidden_modes),
            "orders_at_infinity": list(self.orders_at_infinity),
            "controllability_indices": list(self.controllability_indices),
            "observability_indices": list(self.observability_indices),
            "warnings": list(self.warnings),
        }

    def text(self, full: bool = False) -> str:
        """The report to read. Long lists and polynomials are abridged, unless `full` is set.

        >>> print(cp.analyze("1/(s^2 + s + 1)").text(full=True))
        Transfer matrix with 1 output and 1 input, in continuous time
        ...
          ≈ -0.500000000000000 ± 0.866025403784439j
        ...
        """
        return views.text(self, full)

    def __repr__(self) -> str:
        return self.text()

    def _latex(self, full: bool = False) -> str:
        return views.latex(self, full)

    def _repr_html_(self) -> str:
        return views.html(self)


def _root_dict(root: LocatedRoot, index: int, factors: list[str]) -> dict[str, Any]:
    def finite(x: float) -> float | None:
        return x if math.isfinite(x) else None

    return {
        "real": finite(root.value.real),
        "imag": finite(root.value.imag),
        "error": finite(root.error),
        "text": str(root),
        "exact": str(-root.factor._raw[0]) if root.factor.degree == 1 else None,
        "multiplicity": root.multiplicity,
        "orders": list(root.orders),
        "factor": factors[index] if len(factors[index]) <= _INLINE_FACTOR else None,
        "factor_index": index,
        "stable": root.stable,
        "on_boundary": root.on_boundary,
    }


def _sorted(factors: Factors) -> Factors:
    return tuple(sorted(factors, key=lambda pair: (pair[0].degree, pair[0].descending())))


def analyze(G: Any) -> Report:
    """The exact structure of a plant: rank, McMillan degree, poles, zeros, hidden modes and stability.

    The plant is a transfer matrix, a `StateSpace` or a fraction. The report warns where the result may stem
    from rounded data; a warning changes no result.

    >>> print(cp.analyze("[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]"))
    Transfer matrix with 2 outputs and 2 inputs, in continuous time
    <BLANKLINE>
    Rank                     2
    McMillan degree          3
    Stable                   yes
    Minimum phase            no: 1 zero in the right half plane
    ...
    """
    found = structure(G)
    plant = found.plant
    domain = plant._domain
    zero_factors = _sorted(found.zero_factors)  # These first: their elimination gives the poles as well.
    factored = _sorted(found.pole_factors), zero_factors, _sorted(found.hidden_factors)
    has_roots = not domain.field.characteristic
    enclosed = located(factored, domain) if has_roots else [[], [], []]
    poles, zeros, hidden = (tuple(root for root, _ in group) for group in enclosed)
    states = plant._states
    return Report(
        plant=plant,
        shape=plant.shape,
        states=states,
        field=domain.field,
        var=domain.var,
        dt=domain.dt,
        rank=found.rank,
        mcmillan_degree=found.mcmillan_degree,
        proper=found.is_proper,
        stable=all(root.stable for root in poles + hidden) if has_roots else None,
        minimum_phase=all(root.stable for root in zeros) if has_roots else None,
        pole_polynomial=found.pole_polynomial,
        zero_polynomial=found.zero_polynomial,
        hidden_polynomial=found.hidden_polynomial,
        smith_mcmillan=tuple(
            RationalFunction._of((top._raw, bottom._raw), domain)
            for top, bottom in zip(found.numerators, found.denominators)
        ),
        poles=poles,
        zeros=zeros,
        hidden_modes=hidden,
        orders_at_infinity=tuple(found.orders_at_infinity),
        controllability_indices=tuple(found.controllability_indices),
        observability_indices=tuple(found.observability_indices),
        warnings=tuple(rounding.warnings(found, enclosed[0], enclosed[1])),
        _factored=factored,
    )
