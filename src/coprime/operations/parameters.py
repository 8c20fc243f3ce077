"""Operations on a plant with parameters."""

from __future__ import annotations

from typing import Any

from coprime.errors import CoprimeError
from coprime.operations.listing import PADE
from coprime.operations.operation import Input, Operation, Option
from coprime.operations.outcome import Outcome
from coprime.operations.samples import Findings
from coprime.operations.script import Script, Term, cp


def _values(text: str | None) -> dict[str, str]:
    pairs = [part.partition("=") for part in (text or "").split(",") if part.strip()]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise CoprimeError("--at takes names with values, as in --at 'm=2, k=0.5'")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _plant(script: Script, source: Term, at: str | None, **reading: Any) -> Term:
    P = script.let("P", cp.parametric(source, **reading))
    values = _values(at)
    return script.let("P", Term(f"P.fix(**{values!a})", P.held.fix(**values))) if values else P


def _outcome(P: Term, report: Any) -> Outcome:
    origin = P.held._origin
    return Outcome({}, report=report, origins={"G": origin} if origin else {})


def stable_range(script: Script, G: Term, C: Term | None, **reading: Any) -> Outcome:
    from coprime.measures.figures import data

    P = _plant(script, G, **reading)
    intervals = script.let("intervals", cp.stable_range(P, controller=C)).held
    (name,), subject = P.held.parameters, "The plant" if C is None else "The loop"
    ranges = " or ".join(f"{low} < {name} < {high}" for low, high in intervals)
    lines = [f"{subject} is stable for {ranges or f'no value of {name}'}."]
    facts = {"parameter": name, "intervals": data(intervals)}
    if (nominal := P.held.nominal.get(name)) is not None:
        is_inside = any(low < nominal and high > nominal for low, high in intervals)
        lines.append(
            f"The script has {name} = {float(nominal):g}, which is {'inside' if is_inside else 'outside'}."
        )
        facts["nominal"] = float(nominal)
    return _outcome(P, Findings(lines, facts))


def stability_conditions(script: Script, G: Term, C: Term | None, **reading: Any) -> Outcome:
    P = _plant(script, G, **reading)
    return _outcome(P, script.let("conditions", cp.stability_conditions(P, controller=C)).held)


def special_values(script: Script, G: Term, **reading: Any) -> Outcome:
    from coprime.measures.figures import data

    P = _plant(script, G, **reading)
    values = script.let("values", cp.special_values(P)).held
    (name,) = P.held.parameters
    where = ", ".join(f"{name} = {x}" for x in values) or f"no real value of {name}"
    facts = {"parameter": name, "values": data(values)}
    return _outcome(P, Findings([f"The McMillan degree or the rank drops at {where}."], facts))


def sensitivities(script: Script, G: Term, at: str | None, **reading: Any) -> Outcome:
    P = _plant(script, G, None, **reading)
    return _outcome(P, script.let("found", cp.sensitivities(P, at=_values(at) or None)).held)


_OPTIONS = (
    Option(
        "free", "text", "constants of the script to treat as parameters, with commas between", metavar="NAMES"
    ),
    Option("at", "text", "values of parameters, as in 'm=2, k=0.5'", metavar="VALUES"),
    Option("name", "text", "the model to take from a script that defines several", metavar="NAME"),
    PADE,
)
_CONTROLLER = Input("C", "judge the loop with this controller", plant=True, optional=True, flag="controller")


def _operation(
    name: str, title: str, summary: str, compute: Any, example: str, *inputs: Input, **more: Any
) -> Operation:
    plant = Input("G", "a script, or a plant with symbols", example, unread=True)
    return Operation(
        name,
        title,
        summary,
        "Parameters",
        compute,
        (plant, *inputs),
        _OPTIONS,
        modulus=False,
        reports=True,
        **more,
    )


TABLE = (
    _operation(
        "range",
        "Stable range",
        "the values of a parameter for which a plant or its loop is stable",
        stable_range,
        "k(s - 1)^2/(s (s + 1)^3 + k(s - 1)^2)",
        _CONTROLLER,
    ),
    _operation(
        "stability-conditions",
        "Stability conditions",
        "inequalities in several parameters that mean stability",
        stability_conditions,
        "1/(s^3 + a*s^2 + b*s + c)",
        _CONTROLLER,
    ),
    _operation(
        "special-values",
        "Special values",
        "the values of a parameter at which the degree or the rank drops",
        special_values,
        "[1/(s+1), 1/(s+1); 1/(s+1), a/(s+1)]",
    ),
    _operation(
        "sensitivities",
        "Sensitivities",
        "how poles and zeros move with parameters or with the numbers",
        sensitivities,
        "1/(s^2 + 2*d*s + 1)",
        example_options={"at": "d=0.6"},
    ),
)
