"""The H2 and H∞ norms."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coprime.engine.fields import QQ
from coprime.engine.ratmat import RatMat
from coprime.formats import plant
from coprime.measures.proofs import level_sets
from coprime.measures.proofs.axis import frequency_float, over_one_denominator, sharp
from coprime.measures.proofs.energy import energy
from coprime.models.plant import Plant
from coprime.values.domain import Domain
from coprime.values.real import INFINITY, ZERO, Real, plain, square_root
from coprime.values.roots import require_rationals

if TYPE_CHECKING:
    from coprime.measures.proofs.modal import Modes
    from coprime.typing import PlantLike

_STEPS = 4000
"""A search by pieces that takes more meets a nearly flat gain, which suits the exact method better."""


@dataclass(frozen=True, eq=False, repr=False)
class Peak(Real):
    """An H∞ norm: a `Real` with the frequency at which the gain reaches it.

    Args:
        low: A lower bound.
        high: An upper bound.
        frequency: In radians for each unit of time, to about five digits. None if the norm is infinite.

    >>> peak = cp.hinf_norm("1/(s^2 + s + 1)")
    >>> peak, round(peak.frequency, 4)
    (1.154700538, 0.7071)
    """

    frequency: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """As for any `Real`, with the frequency.

        >>> cp.hinf_norm("s/(s + 1)").to_dict()["frequency"]
        'inf'
        """
        return super().to_dict() | {"frequency": plain(self.frequency)}


UNBOUNDED = Peak(math.inf, math.inf)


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


def is_small(states: int, channels: int) -> bool:
    """Whether exact polynomials cost less than eigenvectors."""
    return states * channels <= 16 and channels <= 4


def modes(G: Plant) -> Modes | None:
    """Those of a proper model that is given by many states, where they can be proved."""
    if "modal form" not in G._memo:
        G._memo["modal form"] = None
        if G._matrices() and G._side is None and 0 not in G.shape:
            system = G._realization()
            if (
                system[0].nrows()
                and not is_small(system[0].nrows(), min(G.shape))
                and system[3].degree() <= 0
            ):
                from coprime.measures.proofs.modal import modes_of

                G._memo["modal form"] = modes_of(system, bool(G.dt))
    found: Modes | None = G._memo["modal form"]
    return found


def _shows_instability(found: Modes) -> bool:
    """The unstable modes are orthogonal to every stable system, so the error bounds them if the model is one."""
    return not found.is_stable and bool(found.root_energy(stable=False) > 0)


def _is_bounded(G: RatMat, domain: Domain) -> bool:
    return G.excess() <= 0 and domain.region.holds_roots(G.common_denominator())


def peak_of_modes(found: Modes, domain: Domain) -> Peak | None:
    from coprime.measures.proofs import modal, pieces

    search = pieces.peak(modal.ModalPieces(found), _STEPS)
    return Peak(x.low, x.high, frequency_float(search.frequency, domain)) if (x := search.proved) else None


def peak_of_transfer(G: RatMat, domain: Domain) -> Peak:
    if not _is_bounded(G, domain):
        return UNBOUNDED
    value, w = level_sets.peak(*over_one_denominator(G, domain))
    return Peak(value.low, value.high, frequency_float(w, domain))


def hinf_norm(G: PlantLike) -> Peak:
    """The H∞ norm: the peak of the largest singular value of the transfer matrix over all frequencies.

    It is infinite if the transfer matrix is unstable or improper. Hidden modes do not count.

    Args:
        G: A plant in continuous or discrete time.

    >>> cp.hinf_norm("(z^2 - 1.45z + 0.475)/(z^2 - z + 0.25)").exact
    Fraction(13, 10)
    >>> cp.hinf_norm("1/(s^2 + 2e-9 s + 1)"), cp.hinf_norm("1/(s - 1)")
    (500000000.0, inf)
    """
    system = plant(G)
    require_rationals(system, "a norm")
    if (found := modes(system)) is not None:
        if _shows_instability(found):
            return UNBOUNDED
        if found.is_stable and (peak := peak_of_modes(found, system._domain)):
            return peak
    return peak_of_transfer(system._transfer()._rational, system._domain)


def h2_norm(G: PlantLike) -> H2Norm:
    """The H2 norm: the root of the energy of all impulse responses. `.squared` is that energy.

    In discrete time it is the sum of their squares, for pulses of height 1. The norm is infinite if the transfer
    matrix is unstable or improper, or in continuous time has a feedthrough. Hidden modes do not count.

    Args:
        G: A plant in continuous or discrete time.

    >>> norm = cp.h2_norm("(z^2 - 1.45z + 0.475)/(z^2 - z + 0.25)")
    >>> norm, norm.squared.exact
    (1.126942767, Fraction(127, 100))
    """
    system = plant(G)
    require_rationals(system, "a norm")
    squared = _energy(system)
    root = square_root(squared)
    return H2Norm(root.low, root.high, squared)


def _energy(G: Plant) -> Real:
    if 0 in G.shape:
        return ZERO
    if G._find_excess() >= (1 if G.dt else 0):
        return INFINITY
    if (G._states or 0) > 12 and (found := modes(G)) is not None:
        if _shows_instability(found):
            return INFINITY
        if found.is_stable and (root := sharp(found.root_energy(stable=True))):
            return Real(root.low**2, root.high**2)
    transfer = G._transfer()._rational
    if not _is_bounded(transfer, G._domain):
        return INFINITY
    N, d = over_one_denominator(transfer, G._domain)
    if not G.dt:
        return energy(N, d)
    # The angle changes by 2·dw/|1 + j·w|².
    half = energy(N, d * QQ._poly([1, 1]))
    return Real(2 * half.low, 2 * half.high)
