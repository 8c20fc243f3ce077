"""Bode's plot with the margins, and the singular values with their peak."""

from __future__ import annotations

import math

import numpy

from coprime.engine.fields import QQ
from coprime.measures.norms import hinf_norm
from coprime.measures.responses.axes import Array
from coprime.measures.responses.pictures import Curve, Note, Panel, Picture
from coprime.measures.responses.verdicts import LoopMarks, approximant, delay_remark, loop_marks
from coprime.values.matrices import RationalMatrix
from coprime.values.scalars import RationalFunction

_GUIDED_ENTRIES = 25
"""With more entries, no single phase curve can be followed by eye, and their roots are not worth finding."""
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _decibels(values: Array) -> Array:
    """A pole or a zero leaves a gap."""
    with numpy.errstate(divide="ignore"):
        levels = 20 * numpy.log10(abs(values))
    return numpy.where(numpy.isfinite(levels), levels, math.nan)


def _turning(root: complex, omega: Array, period: float) -> Array:
    """A continuous angle of s − root or z − root. A root on the boundary is passed on the unstable side."""
    if not period:
        return numpy.arctan2(omega - root.imag, abs(root.real)) * (-1 if root.real > 0 else 1)
    z = numpy.exp(1j * omega * period)
    if abs(root) > 1 + 1e-14:
        return numpy.angle(1 - z / root)
    return omega * period + numpy.angle(1 - root / z)


def _guide(f: RationalFunction, omega: Array, period: float) -> Array:
    """The phase in radians but for a constant, from the roots. It tells the turns that fall between two frequencies."""
    guide = numpy.zeros(len(omega))
    for p, sign in (f.numerator, 1), (f.denominator, -1):
        for root in p.roots():
            guide += sign * root.multiplicity * numpy.nan_to_num(_turning(root.value, omega, period))
    return guide


def phase(G: RationalMatrix, place: tuple[int, int], omega: Array, curve: Array) -> Array:
    """In degrees, unwrapped, and on the branch that starts 90 lower for each integrator."""
    f, known = G[place], numpy.isfinite(curve) & (curve != 0)
    degrees = numpy.full(len(omega), math.nan)
    if not known.any():
        return degrees
    shift = QQ._poly([G._domain.steady_point, 1])
    zeros, poles = (next(k for k, c in enumerate(p(shift).coeffs()) if c) for p in f._pair)
    guide, start = numpy.zeros(known.sum()), 0.0
    if G.shape[0] * G.shape[1] <= _GUIDED_ENTRIES:
        turned = _guide(f, numpy.append(omega[known], 1e-200), float(G.dt))
        guide, start = turned[:-1], turned[-1]
    rest = numpy.unwrap(numpy.angle(curve[known]) - guide)
    # Halfway between the starts for a positive and for a negative gain.
    middle = 90 * (zeros - poles - 1)
    degrees[known] = numpy.degrees(rest + guide) - 360 * round((math.degrees(rest[0] + start) - middle) / 360)
    return degrees


def _panel(G: RationalMatrix, omega: Array, curves: list[Curve], label: str, notes: list[Note]) -> Panel:
    shown = omega[omega > 0] if omega.max() > 0 else omega
    x_range = (float(shown.min()), float(shown.max())) if shown.min() < shown.max() else None
    if len(omega) == 1:
        curves = [curve._replace(style="dot") for curve in curves]
    return Panel(curves, y_label=label, notes=notes, log_x=bool(omega.max() > 0), x_range=x_range)


def _with_frequency_label(G: RationalMatrix, panel: Panel) -> Panel:
    return panel._replace(x_label=f"Frequency (radians per {'sample' if G.dt is True else 'unit of time'})")


def _singular_panel(G: RationalMatrix, omega: Array, singular: Array, marks: bool) -> tuple[Panel, str]:
    curves = [
        Curve(omega, _decibels(values), f"σ{k + 1}".translate(_SUBSCRIPTS), k)
        for k, values in enumerate(singular)
    ]
    panel = _panel(G, omega, curves, "Singular values (dB)", [])
    if not marks:
        return panel, ""
    peak = hinf_norm(approximant(G))
    if peak.frequency is None:
        return panel, "The H∞ norm is infinite, since the transfer matrix is not stable and proper."
    caption = f"The peak, which is the H∞ norm, is {peak:.6g}, at the frequency {peak.frequency:.4g}."
    if panel.x_range and 0 < float(peak) < math.inf:
        level, (low, high) = 20 * math.log10(float(peak)), panel.x_range
        at = min(max(peak.frequency, low), high)
        curves.append(Curve([low, high], [level, level], style="guide"))
        if at == peak.frequency:
            curves.append(Curve([at], [level], style="limit"))
        panel = panel._replace(curves=curves, notes=[Note(at, level, f"peak {peak:.4g} ({level:.1f} dB)")])
    return panel, caption


def singular_picture(G: RationalMatrix, omega: Array, singular: Array, marks: bool) -> Picture:
    panel, caption = _singular_panel(G, omega, singular, marks)
    return Picture("Singular values", [[_with_frequency_label(G, panel)]], caption + delay_remark(G))


def _phase_step(curves: list[Curve]) -> float:
    values = numpy.concatenate([[math.nan], *(curve.y for curve in curves)])
    values = values[numpy.isfinite(values)]
    span = numpy.ptp(values) if len(values) else 0
    return float(45 * 2 ** math.ceil(math.log2(span / 270)) if span > 135 else 30 if span > 45 else 0)


def _marked(magnitude: Panel, angle: Panel, found: LoopMarks) -> tuple[Panel, Panel]:
    """A bar for each margin, from the curve to 0 dB or to the nearest odd multiple of 180°."""
    if magnitude.x_range is None:
        return magnitude, angle
    (low, high), (omega, degrees) = magnitude.x_range, angle.curves[0][:2]
    known = numpy.flatnonzero(numpy.isfinite(degrees))
    upper, lower, levels = [Curve([low, high], [0, 0], style="guide")], [], set()
    upper_notes, lower_notes = [], []
    for frequency, value, text in found.gain_marks + found.phase_marks:
        at = max(frequency, low) if frequency == 0 else frequency
        if not (low <= at <= high * (1 + 1e-9) and len(known)):
            continue
        drawn, true = degrees[known[abs(omega[known] - at).argmin()]], math.degrees(numpy.angle(value))
        true += 360 * round((drawn - true) / 360)
        critical = 360 * round((true + 180) / 360) - 180
        levels.add(critical)
        if (frequency, value, text) in found.gain_marks:
            level = 20 * math.log10(abs(value))
            upper.append(Curve([at, at], [level, 0], style="bar"))
            upper_notes.append(Note(at, level / 2, text))
            lower.append(Curve([at], [true], style="dot"))
        else:
            lower.append(Curve([at, at], [true, critical], style="bar"))
            lower_notes.append(Note(at, (true + critical) / 2, text))
            upper.append(Curve([at], [0], style="dot"))
    lower += [Curve([low, high], [level, level], style="guide") for level in sorted(levels)]
    return (
        magnitude._replace(curves=[*magnitude.curves, *upper], notes=upper_notes),
        angle._replace(curves=[*angle.curves, *lower], notes=lower_notes),
    )


def bode_picture(G: RationalMatrix, omega: Array, values: Array, singular: Array, marks: bool) -> Picture:
    order = numpy.argsort(omega)
    omega, values, singular = omega[order], values[:, :, order], singular[:, order]
    magnitudes, phases = [], []
    for k, (i, j) in enumerate(place for place in numpy.ndindex(G.shape) if values[place].any()):
        magnitudes.append(Curve(omega, _decibels(values[i, j]), f"input {j + 1} to output {i + 1}", k))
        phases.append(Curve(omega, phase(G, (i, j), omega, values[i, j]), colour=k))
    panels = [
        _panel(G, omega, magnitudes, "Magnitude (dB)", []),
        _panel(G, omega, phases, "Phase (degrees)", []),
    ]
    caption = ""
    if G.shape != (1, 1):
        top, caption = _singular_panel(G, omega, singular, marks)
        panels.insert(0, top)
    elif marks and phases and (found := loop_marks(G)) is not None:
        panels, caption = list(_marked(panels[0], panels[1], found)), found.caption
    last = _with_frequency_label(G, panels.pop())
    panels.append(last._replace(y_step=_phase_step(list(last.curves))))
    return Picture("Frequency response", [[panel] for panel in panels], caption + delay_remark(G))
