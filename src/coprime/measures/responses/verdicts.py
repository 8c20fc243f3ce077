"""The proved figures that plots are marked with, and their captions."""

from __future__ import annotations

import math
from typing import NamedTuple

from coprime.errors import SingularError
from coprime.measures.figures import Figure
from coprime.measures.responses.evaluation import frequency_values
from coprime.measures.single_loop import margins
from coprime.models.delays.pending import delays_of
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace, state_space
from coprime.systems.invariants import is_proper, is_stable
from coprime.values.matrices import RationalMatrix

Mark = tuple[float, complex, str]
"""A frequency, the value of the loop there, and a label."""


class LoopMarks(NamedTuple):
    gain_marks: list[Mark]
    phase_marks: list[Mark]
    caption: str


def approximant(G: Plant) -> Plant:
    """The plant without the memory of its delays. The curves are of that, so the marks must be too."""
    if delays_of(G) is None:
        return G
    if not G._matrices():
        return RationalMatrix._of(G._transfer()._rational, G._domain)
    return StateSpace._of(G._realization(), G._domain)


def delay_remark(G: Plant) -> str:
    if (delays := delays_of(G)) is None:
        return ""
    return f"\nDelays are replaced by Padé approximants of order {delays.order}. assess judges the true ones."


def _interval_text(low: float, high: float) -> str:
    if math.isinf(low):
        return f"k < {high:.6g}" if math.isfinite(high) else "every k"
    return f"{low:.6g} < k < {high:.6g}" if math.isfinite(high) else f"k > {low:.6g}"


def gains_text(intervals: list[tuple[Figure, Figure]]) -> str:
    if not intervals:
        return "No gain k makes the loop stable."
    texts = [_interval_text(float(low), float(high)) for low, high in intervals]
    return f"The loop is stable for {', and for '.join(texts)}."


def unit_gain_text(G: RationalMatrix) -> str:
    try:
        loop = state_space(approximant(G)).feedback()
    except SingularError:
        return "The loop under unit feedback is ill-posed."
    return f"The loop under unit feedback is {'stable' if is_proper(loop) and is_stable(loop) else 'not stable'}."


def _values(G: RationalMatrix, frequencies: list[float]) -> list[tuple[float, complex]]:
    import numpy

    finite = [omega for omega in frequencies if math.isfinite(omega)]
    values = frequency_values(G, numpy.array(finite))[0, 0].tolist()
    return [(omega, value) for omega, value in zip(finite, values) if 0 < abs(value) < math.inf]


def loop_marks(G: RationalMatrix) -> LoopMarks | None:
    """The crossovers that set the margins of a single loop. None if it is improper, and so has none."""
    if not is_proper(G):
        return None
    found = margins(approximant(G))
    if found.gain is None or found.phase is None:
        return LoopMarks([], [], "The loop under unit feedback is not stable, so it has no margins.")
    limits = [float(k) for k in found.gain if 0 < float(k) < math.inf]
    gain_marks = []
    for omega, value in _values(G, [float(x.frequency) for x in found.phase_crossovers]):
        if any(abs(k * value + 1) < 1e-4 for k in limits):
            gain_marks.append(
                (omega, value, f"gain margin {1 / abs(value):.4g} ({-20 * math.log10(abs(value)):.1f} dB)")
            )
    caption = f"Under a gain k the loop stays stable for {_interval_text(*map(float, found.gain))}."
    phase_marks = []
    if crossings := _values(G, [float(x.frequency) for x in found.gain_crossovers]):
        omega, value = min(crossings, key=lambda crossing: abs(crossing[1] + 1))
        phase_marks.append((omega, value, f"phase margin {float(found.phase):.4g}°"))
        caption += f"\nThe phase margin is {float(found.phase):.6g}°, at the frequency {omega:.4g}."
    return LoopMarks(gain_marks, phase_marks, caption)
