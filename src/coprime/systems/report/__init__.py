"""The structure of a plant, gathered for an engineer to read and for a program to parse."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

from coprime.formats import plant
from coprime.formats.choice import origin_of
from coprime.models.delays import DelaySystem
from coprime.models.plant import Plant
from coprime.systems.report.delayed import DelayReport, delay_report
from coprime.systems.report.report import Report, structure_report

if TYPE_CHECKING:
    from coprime.typing import PlantLike

__all__ = ["DelayReport", "Report", "analyze"]


@overload
def analyze(G: Plant) -> Report: ...
@overload
def analyze(G: PlantLike) -> Report | DelayReport: ...
def analyze(G: PlantLike) -> Report | DelayReport:
    """The exact structure of a plant: rank, McMillan degree, poles, zeros, hidden modes and stability.

    The report warns where the result may stem from rounded data; a warning changes no result. A plant with delays
    gets a `DelayReport`.

    Args:
        G: Any plant.

    >>> print(cp.analyze("[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]"))
    Transfer matrix with 2 outputs and 2 inputs, in continuous time
    <BLANKLINE>
    Rank                     2
    McMillan degree          3
    Stable                   yes
    Minimum phase            no: 1 zero in the right half plane
    ...
    """
    given = plant(G)
    origin = origin_of(given)
    source = tuple(origin.sentences()) if origin else ()
    return delay_report(given, source) if isinstance(given, DelaySystem) else structure_report(given, source)
