"""Norms, margins, and the assessment of a loop."""

from __future__ import annotations

from coprime.operations.operation import Input, Operation
from coprime.operations.outcome import Outcome
from coprime.operations.plants import plant_input
from coprime.operations.samples import Findings
from coprime.operations.script import Script, Term, cp

_RECOMPUTED = "the proved figures come out the same when they are computed again"


def h2_norm(script: Script, G: Term) -> Outcome:
    from coprime.measures.figures import data

    norm = script.let("norm", cp.h2_norm(G)).held
    lines = [f"H2 norm  {norm}"]
    if (square := getattr(norm, "squared", None)) is not None and square.is_finite:
        lines.append(f"Squared  {square}")
    elif float(norm) == float("inf"):
        lines.append("The transfer matrix is unstable, or passes an impulse on.")
    return Outcome({}, report=Findings(lines, {"norm": data(norm)}))


def hinf_norm(script: Script, G: Term) -> Outcome:
    from coprime.measures.figures import data

    norm = script.let("norm", cp.hinf_norm(G)).held
    if norm.frequency is None:
        lines = [f"H∞ norm  {norm}", "The transfer matrix is unstable or improper."]
    else:
        lines = [f"H∞ norm    {norm}", f"Frequency  {norm.frequency:.5g}"]
    return Outcome({}, report=Findings(lines, {"norm": data(norm), "frequency": data(norm.frequency)}))


def stabilizing_gains(script: Script, G: Term) -> Outcome:
    from coprime.measures.figures import data

    intervals = script.let("intervals", cp.stabilizing_gains(G)).held
    lines = [f"{low} < k < {high}" for low, high in intervals] or ["No gain k stabilizes this plant."]
    return Outcome({}, report=Findings(lines, {"intervals": data(intervals)}))


def margins(script: Script, L: Term) -> Outcome:
    found = script.let("margins", cp.margins(L)).held
    return Outcome({}, _RECOMPUTED, found.verify, report=found)


def assess(script: Script, G: Term, C: Term) -> Outcome:
    found = script.let("assessment", cp.assess(G, C)).held
    found.to_dict()  # Its parts are lazy, and an outcome holds finished work.
    return Outcome({}, _RECOMPUTED, found.verify, report=found, figure=found.plot)


_MEASURE, _JUDGE = "Measure and plot", "Judge a loop"
_PLANT = (plant_input("1/(s^2 + s + 1)"),)

TABLE = (
    Operation(
        "h2-norm", "H2 norm", "the H2 norm, proved", _MEASURE, h2_norm, _PLANT, modulus=False, reports=True
    ),
    Operation(
        "hinf-norm",
        "H∞ norm",
        "the H∞ norm and its frequency, proved",
        _MEASURE,
        hinf_norm,
        _PLANT,
        modulus=False,
        reports=True,
    ),
    Operation(
        "assess",
        "Assessment of a loop",
        "stability, robustness, margins and steps of a loop",
        _JUDGE,
        assess,
        (plant_input("1/(s (s + 1))"), Input("C", "the controller, for u = C·(r − y)", "1", plant=True)),
        modulus=False,
        reports=True,
        plots=True,
    ),
    Operation(
        "margins",
        "Margins",
        "the gain, phase and delay margins of a single loop",
        _JUDGE,
        margins,
        (Input("L", "the loop gain, with one input and one output", "2/(s (s + 1)(s + 2))", plant=True),),
        modulus=False,
        reports=True,
    ),
    Operation(
        "stabilizing-gains",
        "Stabilizing gains",
        "all gains k for which k·I stabilizes a plant",
        _JUDGE,
        stabilizing_gains,
        (plant_input("(s - 1)^2/(s (s + 1)^3)"),),
        modulus=False,
        reports=True,
    ),
)
