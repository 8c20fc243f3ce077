"""What `assess` says of a design, laid out for the column beside the plots."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

from coprime.design.sensitivity_scan import needs_scan, scan
from coprime.measures import Assessment, assess
from coprime.measures.figures import Estimate
from coprime.models.delays.pending import delays_of
from coprime.models.plant import Plant
from coprime.systems import stabilizes
from coprime.workbench.jobs.figures import signal
from coprime.workbench.jobs.reading import thaw
from coprime.workbench.jobs.typeset import note, notices

_PROVED = "Proved for these very numbers."
_ROBUST_PEAK = 2
_ROBUST_PHASE = 28
"""In degrees. A single loop with that peak has at least this margin, but a multivariable one may have less."""
_MOST_CHANNELS = 4


@dataclass(frozen=True)
class Verdict:
    html: str
    figures: str
    """One line, for a pinned design."""


def _number(x: Any, unit: str = "") -> str:
    if x is None:
        return "–"
    if math.isinf(value := float(x)):
        return "∞" if value > 0 else "−∞"
    digits = (
        f"{value:.0f}" if 1e3 <= abs(value) < 1e5 else f"{value:.3g}".replace("e+0", "e").replace("e+", "e")
    )
    return f"{'≈ ' if isinstance(x, Estimate) else ''}{digits.replace('-', '−')}{unit}"


def _headline(loop: Assessment) -> tuple[str, str, str]:
    """Its tone, its words, and a line below them. Only a loop with nothing against it is green."""
    proved = "Proved with the true delays." if delays_of(loop.G) else _PROVED
    if loop.stable is None:
        return "warn", "Stability is not proved", "The figures are estimates."
    if not loop.stable:
        return "bad", "✗ Unstable", proved
    if loop.fragile:
        return "bad", "⚠ Stable, but fragile", proved
    if loop.warnings:
        return "warn", "Stable, but not ready to use", proved
    if not loop.control_effort > 0:
        return "warn", "Stable, but without control", "This controller is zero, so nothing responds."
    if not loop.peak_sensitivity <= _ROBUST_PEAK:
        return "warn", "Stable, with modest margins", f"{proved} Robust loops peak below {_ROBUST_PEAK}."
    if not all(x.phase is None or x.phase >= _ROBUST_PHASE for x in loop.margins):
        return "warn", "Stable, with modest margins", f"{proved} Robust loops bear {_ROBUST_PHASE}° of phase."
    return "good", "✓ Stable and robust", proved


def _headline_html(tone: str, words: str, below: str) -> str:
    return f'<div class="headline {tone}">{words}<small>{below}</small></div>'


def _section(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    pairs = "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in rows)
    return (f"<h3>{escape(heading)}</h3>" if heading else "") + f"<dl>{pairs}</dl>"


def _margins(loop: Assessment) -> str:
    html = ""
    for k, margins in enumerate(loop.margins[:_MOST_CHANNELS]):
        if margins.gain is None:
            continue
        low, high = map(_number, margins.gain)
        rows = [
            ("Gain may be", f"× {low} to {high}"),
            ("Phase margin", _number(margins.phase, "°")),
            ("Delay margin", _number(margins.delay)),
        ]
        html += _section(f"Margins at {signal('u', k)}", rows)
    return html


def _steps(loop: Assessment) -> str:
    html = ""
    for k, step in enumerate(loop.steps[:_MOST_CHANNELS]):
        rows = [
            ("Settling, to 2%", _number(step.settling)),
            ("Overshoot", _number(step.overshoot, "%")),
            ("Final error", _number(step.final_error)),
            ("Largest control", _number(step.peak_control)),
        ]
        html += _section(f"Step in {signal('r', k)}", rows)
    return html


def _scanned(G: Plant, C: Plant) -> Verdict:
    """The exact controller of a large plant has numbers too long for the proofs of its margins."""
    if not stabilizes(G, C):
        return Verdict(_headline_html("bad", "✗ Unstable", _PROVED), "unstable")
    loop = scan(G, C)
    tone, words = (
        ("bad", "⚠ Stable, but fragile") if loop.fragile else ("warn", "Stable, with unproved margins")
    )
    peak = _number(loop.peak_sensitivity)
    html = _headline_html(tone, words, "Stability is proved. The peak is from a grid, and may be higher.")
    html += notices(loop.warnings) + _section("", [("Peak sensitivity", peak)])
    return Verdict(html, f"peak sensitivity {peak}")


def judge(design: bytes) -> Verdict:
    found = thaw(design)
    G, C = found.loop
    if found.is_exact and needs_scan(G, C):
        return _scanned(G, C)
    loop = assess(G, C)
    html = _headline_html(*_headline(loop))
    html += notices(text for text in loop.warnings if text != "The loop is unstable.")
    if loop.stable is False:
        return Verdict(html, "unstable")
    peak = _number(loop.peak_sensitivity)
    html += _section("", [("Peak sensitivity", peak), ("Coprime-factor margin", _number(loop.robustness))])
    html += _margins(loop) + _steps(loop)
    if loop.steps:
        html += note("Times and overshoots are read off a simulation.")
    if max(loop.G.shape) > _MOST_CHANNELS:
        html += note(f"These are the first {_MOST_CHANNELS} channels. `coprime assess` lists them all.")
    settling = max((step.settling for step in loop.steps if step.settling is not None), default=None)
    return Verdict(html, f"peak sensitivity {peak}, settling {_number(settling)}")
