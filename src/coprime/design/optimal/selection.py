"""Which design to offer: the one that tracks most outputs within the limit on the peak sensitivity."""

from __future__ import annotations

from collections.abc import Mapping

from coprime.design.optimal.design_model import DesignModel
from coprime.design.optimal.search import PEAK, Search, Trial, best_of

_WORTH = 1.25
"""Where the limit cannot be met, integral action is worth a peak that is higher by this factor."""


def _is_sluggish(found: Trial, model: DesignModel) -> bool:
    """Whether it tracks far more slowly than the plant moves by itself."""
    return found.figures.lag > min(30 / model.slowest, 200 / model.bandwidth)


def _is_useful(found: Trial, model: DesignModel) -> bool:
    """A loop that is needed for stability is better off without integrators that creep to a huge input."""
    futile = not model.is_stable and found.figures.effort > 100 and _is_sluggish(found, model)
    return found.is_robust and not futile


def _for_outputs(search: Search, tracked: tuple[int, ...], rival: float) -> Trial | None:
    """The best design for these outputs. It is polished if it is over the limit, and has a hope of beating a rival."""
    found = search.automatic(tracked)
    if found and not found.is_robust and found.figures.peak < 2 * rival:
        return search.polished(found, 40 if search.model.plant.order <= 12 else 80)
    return found


def _quickest(robust: list[Trial]) -> Trial:
    """Fewer tracked outputs are worth it only if they settle several times sooner."""
    least = min(found.figures.lag for found in robust)
    return next(found for found in robust if found.figures.lag <= 5 * least)


def select(search: Search, sets: Mapping[tuple[int, ...], float]) -> tuple[Trial | None, list[Trial]]:
    """The design to offer, and all the finalists.

    `sets` has the outputs that may be tracked, the most first, each with the least peak that tracking them allows.
    """
    plain = search.unweighted() if () in sets else []
    finalists: list[Trial] = []
    for tracked, least in sets.items():
        if not tracked and any(_is_useful(found, search.model) for found in finalists):
            break
        rival = min((found.figures.peak for found in [*finalists, *plain]), default=float("inf"))
        if least > max(PEAK, _WORTH * rival):
            continue
        if found := _for_outputs(search, tracked, rival):
            finalists.append(found)
            if found.is_robust and not _is_sluggish(found, search.model):
                break
    if useful := [found for found in finalists if _is_useful(found, search.model)]:
        return _quickest(useful), finalists
    if robust := [found for found in [*plain, *finalists] if found.is_robust]:
        return best_of(found for found in robust if not found.shape.tracked) or robust[0], finalists
    if not (finalists or plain):
        return None, finalists
    # Tracking may cost a little robustness, but never more than the plain design without weights has.
    limit = _WORTH * min(found.figures.peak for found in [*finalists, *plain])
    if plain:
        limit = min(limit, plain[0].figures.peak)
    within = [found for found in [*finalists, *plain] if found.figures.peak <= limit]
    most = max(len(found.shape.tracked) for found in within)
    return best_of(found for found in within if len(found.shape.tracked) == most), finalists
