"""The H2 and H∞ norms."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from coprime.engine.regions import is_hurwitz
from coprime.formats import plant
from coprime.measures.figures import Estimate, Peak, estimate
from coprime.measures.judged_loop import close_approximant, has_true_delays
from coprime.measures.proofs.energy import delayed_energy
from coprime.measures.rational_norms import energy_of, peak_of
from coprime.models.plant import Plant
from coprime.values.approximants import delays_of, terms_of
from coprime.values.real import INFINITY, ZERO, Real, square_root
from coprime.values.roots import require_rationals

if TYPE_CHECKING:
    from coprime.typing import PlantLike


@dataclass(frozen=True, eq=False, repr=False)
class H2Norm(Real):
    """An H2 norm: a `Real` with its square.

    Args:
        low: A lower bound.
        high: An upper bound.
        squared: The square of the norm. It is rational, and exact unless it would be very long.

    >>> cp.h2_norm("1/(s + 1)").squared.exact
    Fraction(1, 2)
    """

    squared: Real

    def to_dict(self) -> dict[str, Any]:
        """As for any `Real`, with the square.

        >>> cp.h2_norm("1/(s + 1)").to_dict()["squared"]["exact"]
        '1/2'
        """
        return super().to_dict() | {"squared": self.squared.to_dict()}


def hinf_norm(G: PlantLike) -> Peak | Estimate:
    """The H∞ norm: the peak of the largest singular value of the transfer matrix over all frequencies.

    It is infinite if the transfer matrix is unstable or improper. Hidden modes do not count. `.frequency` is
    where the peak lies. For a plant that was read with `pade`, it is the norm with the true delays.

    Args:
        G: A plant in continuous or discrete time.

    >>> cp.hinf_norm("(z^2 - 1.45z + 0.475)/(z^2 - z + 0.25)").exact
    Fraction(13, 10)
    >>> cp.hinf_norm("1/(s^2 + 2e-9 s + 1)"), cp.hinf_norm("1/(s - 1)")
    (500000000.0, inf)
    """
    system = plant(G)
    require_rationals(system, "a norm")
    if delays_of(system) is None:
        return peak_of(system)
    if not has_true_delays(system):
        return estimate(peak_of(system._twin()))
    if len(parts := list(terms_of(system).values())) == 1:
        return peak_of(parts[0])  # One delay for all entries changes no gain.
    from coprime.measures.delayed_loop import delayed_norm

    return delayed_norm(system)


def h2_norm(G: PlantLike) -> H2Norm | Estimate:
    """The H2 norm: the root of the energy of all impulse responses. `.squared` is that energy.

    In discrete time it is the sum of their squares, for pulses of height 1. The norm is infinite if the transfer
    matrix is unstable or improper, or in continuous time has a feedthrough. Hidden modes do not count. For
    a plant that was read with `pade`, it is the norm with the true delays.

    Args:
        G: A plant in continuous or discrete time.

    >>> norm = cp.h2_norm("(z^2 - 1.45z + 0.475)/(z^2 - z + 0.25)")
    >>> norm, norm.squared.exact
    (1.126942767, Fraction(127, 100))
    """
    system = plant(G)
    require_rationals(system, "a norm")
    squared = energy_of(system) if delays_of(system) is None else _delayed_energy(system)
    if squared is None:
        return estimate(square_root(energy_of(close_approximant(system))))
    root = square_root(squared)
    return H2Norm(root.low, root.high, squared)


def _delayed_energy(G: Plant) -> Real | None:
    """None where the delays are lost, or cancel a pole of their parts."""
    if not has_true_delays(G):
        return None
    total = ZERO
    for i, j in product(*map(range, G.shape)):
        terms = {delay: part[i, j]._pair for delay, part in terms_of(G).items() if part[i, j]}
        if any(top.degree() >= bottom.degree() for top, bottom in terms.values()):
            return INFINITY
        if not all(is_hurwitz(bottom) for _, bottom in terms.values()):
            return None if len(terms) > 1 else INFINITY
        entry = delayed_energy(terms)
        total = Real(total.low + entry.low, total.high + entry.high)
    return total
