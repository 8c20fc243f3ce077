"""From a continuous plant to a discrete one of the same kind."""

from __future__ import annotations

from typing import Any, NamedTuple

from flint import fmpq

from coprime.engine.determinant import determinant
from coprime.engine.fields import QQ, Raw
from coprime.engine.mat import Mat
from coprime.engine.polys import lowest_terms, monic
from coprime.engine.ratmat import RatMat
from coprime.engine.realization import Rosenbrock, right_coprime
from coprime.errors import CoprimeError, LimitError, UndecidedError
from coprime.models.delays import DelaySystem
from coprime.models.fractions import LeftFraction, RightFraction
from coprime.models.plant import Plant
from coprime.models.sampling_rules import WEIGHTS, ruled_modes, ruled_states, ruled_transfer
from coprime.models.sampling_states import held_states
from coprime.models.sampling_transfer import Term, held_transfer
from coprime.models.statespace import StateSpace, state_space
from coprime.models.system_matrix import SystemMatrix
from coprime.values.domain import Domain, period
from coprime.values.matrices import PolyMatrix, RationalMatrix
from coprime.values.numbers import abridged, exact
from coprime.values.roots import require_rationals

METHODS = ("zoh", *WEIGHTS)
MAX_DELAY = 10_000
"""In periods. Each is a state of the sampled plant."""


class Sampled(NamedTuple):
    plant: Plant
    digits: int | None
    """The significant digits to which irrational numbers were rounded. None if there were none."""


def sampled(plant: Plant, dt: Any, method: str = "zoh") -> Sampled:
    """The plant at the period dt, by one of `METHODS`. `discretize` says what is kept."""
    domain = _checked_domain(plant, dt, method)
    h = exact(domain.dt)
    if plant._matrices() and plant._side is None and not has_delays(plant):
        system, digits = _from_states(plant, h, method, domain)
        return Sampled(_as_kind_of(plant, system), digits)
    terms, hidden = continuous_parts(plant, h)
    if method == "zoh":
        require_proper(max(G.excess() for _, G in terms))
        G, hidden, digits = held_transfer(terms, hidden)
    else:
        G, hidden, digits = ruled_transfer(terms, WEIGHTS[method]), ruled_modes(hidden, WEIGHTS[method]), None
    if not plant._matrices():
        return Sampled(RationalMatrix._of(G, domain), digits)
    if plant._side == "left":
        N, D = _right_fraction(G.T, hidden, domain)
        return Sampled(LeftFraction(N.T, D.T), digits)
    fraction = RightFraction(*_right_fraction(G, hidden, domain))
    return Sampled(fraction if plant._side else _as_kind_of(plant, state_space(fraction)), digits)


def _checked_domain(plant: Plant, dt: Any, method: str) -> Domain:
    require_rationals(plant, "sampling")
    if not isinstance(method, str) or method not in METHODS:
        raise CoprimeError(f"method must be zoh, tustin, euler or backward, not {abridged(repr(method))}")
    if plant.dt:
        raise CoprimeError("this plant is discrete already: only a continuous one can be sampled")
    domain = Domain(QQ, "z", True if dt is None else period(dt))
    if not domain.has_period:
        raise CoprimeError("sampling needs a positive period dt, such as 0.1")
    return domain


def has_delays(plant: Plant) -> bool:
    return isinstance(plant, DelaySystem)


def continuous_parts(plant: Plant, h: fmpq) -> tuple[list[Term], Raw]:
    """The delayed terms of a plant and its hidden modes, with time in periods."""
    return _terms(plant, h), in_periods(_hidden_modes(plant), h)


def require_proper(excess: int) -> None:
    if excess > 0:
        raise CoprimeError(
            "a zero-order hold needs a proper plant, and this one has a pole at infinity: use tustin or backward"
        )


def in_periods(p: Raw, h: fmpq) -> Raw:
    """The monic polynomial whose roots are h times those of p."""
    return monic(p(QQ._poly([0, 1 / h])))


def _from_states(plant: Plant, h: fmpq, method: str, domain: Domain) -> tuple[StateSpace, int | None]:
    given = state_space(plant)
    A, B, C, D = given._parts
    system = A * h, B * h, C, D.map(lambda entry: entry(QQ._poly([0, 1 / h])))
    modes, digits = in_periods(given._modes(), h), None
    if method == "zoh":
        require_proper(D.degree())
        if given.order:
            system, modes, digits = held_states(system, modes)
    else:
        modes = ruled_modes(modes, WEIGHTS[method])
        system = ruled_states(system, WEIGHTS[method])
    result = StateSpace._of(system, domain)
    if result.order == modes.degree():
        result._memo["modes"] = modes
    return result, digits


def _as_kind_of(plant: Plant, system: StateSpace) -> Plant:
    if plant._states is not None:
        return system
    return SystemMatrix._of(Rosenbrock.of_realization(system._parts), system._domain)


def _terms(plant: Plant, h: fmpq) -> list[Term]:
    """The delays and the matrices that they delay, with time in periods."""
    given = (
        plant._core.entries.terms() if isinstance(plant, DelaySystem) else [(0, plant._transfer()._rational)]
    )
    if given is None:
        raise UndecidedError("a delay inside a loop cannot be sampled: sample the parts, then connect them")
    variable, terms = QQ._poly([0, 1 / h]), []
    for delay, G in given:
        if not 0 <= exact(delay) / h <= MAX_DELAY:
            raise LimitError(f"a delay must last from 0 to {MAX_DELAY:,} periods: choose a longer period")
        rows = [[lowest_terms(QQ, a(variable), b(variable)) for a, b in row] for row in G.pairs()]
        terms.append((exact(delay) / h, RatMat.from_pairs(QQ, rows, G.shape[1])))
    return terms


def _hidden_modes(plant: Plant) -> Raw:
    if isinstance(plant, DelaySystem):
        return plant._core.hidden.top.undelayed
    modes = plant._modes()
    return QQ._one if modes is None else modes // determinant(plant._transfer()._right_coprime()[1])


def _right_fraction(G: RatMat, hidden: Raw, domain: Domain) -> tuple[PolyMatrix, PolyMatrix]:
    """N and D, whose first columns share the hidden modes."""
    divisor = Mat.diagonal(QQ, [hidden if j == 0 else QQ._one for j in range(G.shape[1])])
    N, D = (PolyMatrix._of(M @ divisor, domain) for M in right_coprime(G))
    return N, D
