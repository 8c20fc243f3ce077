"""The report, laid out for the page."""

from __future__ import annotations

import pickle
import re
from dataclasses import dataclass
from html import escape

from coprime import operations
from coprime.errors import CoprimeError
from coprime.measures.responses import frequency_response, root_locus, step_response
from coprime.systems.report import Report, content
from coprime.workbench.jobs.figures import Figure, plotted
from coprime.workbench.jobs.mathml import MOST_LINES
from coprime.workbench.jobs.pole_map import is_drawable, pole_zero_map
from coprime.workbench.jobs.reading import thaw
from coprime.workbench.jobs.time_plots import Signals, step_picture
from coprime.workbench.jobs.typeset import Typesetter, chip, formula, note, notices
from coprime.workbench.messages import Given

_LINE = 50
"""The characters of a formula that fit on a tablet."""
_TILES = ("Rank", "McMillan degree", "Stable", "Minimum phase", "Proper")
_MEANINGS = {
    "Smith–McMillan form": "U·G·V, with U and V unimodular",
    "Pole polynomial": "the product of its denominators",
    "Zero polynomial": "the product of its numerators",
    "Polynomial of the hidden modes": "uncontrollable or unobservable",
    "Poles at infinity": "how fast G grows, by direction",
    "Zeros at infinity": "how fast G rolls off, by direction",
    "Controllability indices": "column degrees of a least D in N·D⁻¹",
    "Observability indices": "row degrees of a least D in D⁻¹·N",
}


@dataclass(frozen=True)
class Analysis:
    outcome: bytes
    title: str
    inputs: int
    facts: str
    map: Figure | None
    roots: str
    structure: str


def _tile(label: str, answer: str) -> str:
    verdict, colon, reason = answer.partition(": ") if answer.startswith("no") else answer.partition(" (")
    tone = {"yes": ' class="good"', "no": ' class="warn"'}.get(verdict[:3], "")
    reason = reason if colon == ": " else reason.removesuffix(")")
    value = f"{escape(verdict.capitalize())}<small>{escape(reason)}</small>"
    return f"<div{tone}><dt>{escape(label)}</dt><dd>{value}</dd></div>"


def _root(entry: content.Entry) -> str:
    value = ("" if entry.exact else "≈ ") + escape(entry.value).replace("-", "−")
    notes = chip(entry.notes, "" if entry.stable else "bad") if entry.notes else ""
    return f'<li><span class="root">{value}</span>{notes}</li>'


def _roots(section: content.Section) -> str:
    entries = "".join(map(_root, section.entries))
    return f"<section><h3>{escape(section.heading)}</h3><ul>{entries}</ul>{note(section.omitted)}</section>"


def _smith_mcmillan(report: Report, typeset: Typesetter) -> str:
    """The matrix if it fits on a line, and else the numerators and denominators of its diagonal."""
    diagonal = report.smith_mcmillan
    widths = (
        max(len(re.sub("<.*?>", "", typeset.named("", p))) for p in (f.numerator, f.denominator))
        for f in diagonal
    )
    if len(diagonal) <= MOST_LINES and sum(widths) <= _LINE:
        entries = {(i, i): typeset.scalar(f) for i, f in enumerate(diagonal)}
        return formula(typeset.table(report.shape, lambda *at: f"<mtd>{entries.get(at, '<mn>0</mn>')}</mtd>"))
    parts = [
        (f"{letter}{i}", p)
        for i, f in enumerate(diagonal, 1)
        for letter, p in zip("εψ", (f.numerator, f.denominator))
        if p != 1
    ]
    lines = [
        note("…") if k is None else typeset.named(*parts[k]) for k in typeset.kept(len(parts), MOST_LINES)
    ]
    key = note(f"The diagonal is εᵢ/ψᵢ for i = 1 to {len(diagonal)}. Any that equals 1 is left out.")
    return key + "".join(lines)


def _polynomials(report: Report, typeset: Typesetter) -> dict[str, str]:
    if not report._is_at_hand("smith_mcmillan"):
        return {"Smith–McMillan form": "Its polynomials are too long to show. A download computes them."}
    rows = {
        "Smith–McMillan form": _smith_mcmillan(report, typeset),
        "Pole polynomial": typeset.named("", report.pole_polynomial),
        "Zero polynomial": typeset.named("", report.zero_polynomial),
    }
    if report.plant._matrices():
        rows["Polynomial of the hidden modes"] = typeset.named("", report.hidden_polynomial)
    return rows


def _structure(report: Report, summary: dict[str, str], typeset: Typesetter) -> str:
    rows = _polynomials(report, typeset)
    rows |= {label: escape(answer) for label, answer in summary.items() if label not in _TILES}
    pairs = "".join(
        f"<dt>{escape(label)}<small>{_MEANINGS.get(label, '')}</small></dt><dd>{value}</dd>"
        for label, value in rows.items()
    )
    return f'<dl class="terms">{pairs}</dl>{typeset.footnote()}'


def analyze(plant: Given) -> Analysis:
    outcome = operations.run("analyze", {"G": thaw(plant.frozen)})
    report: Report = outcome.report
    summary = dict(content.summary(report))
    tiles = "".join(_tile(label, summary[label]) for label in _TILES if label in summary)
    groups = {"Poles": report.poles, "Zeros": report.zeros, "Hidden modes": report.hidden_modes}
    roots = "".join(map(_roots, content.sections(report, full=False)))
    if not all(is_drawable(root) for group in groups.values() for root in group):
        roots += note("Some roots are too large for the map.")
    return Analysis(
        pickle.dumps(outcome),
        content.title(report),
        report.shape[1],
        f'<dl class="facts">{tiles}</dl>{notices(report.warnings)}',
        None if report.field.characteristic else pole_zero_map(dict(groups), bool(report.dt)),
        roots,
        _structure(report, summary, Typesetter(plant.decimals)),
    )


def open_loop(plant: Given, kind: str, first: int = 0) -> Figure:
    """The plant's own responses. `first` is the first input to step."""
    G = thaw(plant.frozen)
    if 0 in G.shape:
        raise CoprimeError("a plant with no input or no output has no response")
    if kind == "step":
        step = step_response(G)
        return plotted(step_picture(G.dt, step.t, [Signals("Output", "y", step.y[:, first:])], "u", first))
    if kind == "locus":
        return plotted(root_locus(G)._picture())
    return plotted(frequency_response(G)._picture("singular" if kind == "gain" else kind))
