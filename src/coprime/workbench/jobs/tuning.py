"""One controller of a family: whether it stabilizes, and how the loop responds."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

from coprime import formats, systems
from coprime.errors import CoprimeError
from coprime.measures.responses import step_response
from coprime.models.fractions import MatrixFraction
from coprime.operations.script import Script, Term, cp
from coprime.values.numbers import exact, whole_number
from coprime.workbench.jobs.exports import packed
from coprime.workbench.jobs.families import Prepared, Youla
from coprime.workbench.jobs.figures import Figure
from coprime.workbench.jobs.reading import thaw
from coprime.workbench.jobs.responses import MOST_PANELS, step_panels
from coprime.workbench.jobs.typeset import Typesetter, chip, note
from coprime.workbench.messages import Export


@dataclass(frozen=True)
class Choice:
    values: tuple[str, ...]
    digits: str
    """Empty for the exact controller, and `fewest` for the fewest digits that stabilize."""


@dataclass(frozen=True)
class Tuned:
    verdict: str
    curves: Figure
    controller: str


def _controller(prepared: Prepared, choice: Choice, script: Script) -> tuple[Any, int | None]:
    """The controller, and the digits to which it was rounded."""
    family = Term("family", prepared.outcome.value)
    for name, text in zip(prepared.plan.parameters(family.held), choice.values):
        try:
            exact(text)
        except CoprimeError as error:
            raise CoprimeError(f"{name} must be a number: {error}") from None
    C = script.let("C", prepared.plan.controller(script, family, choice.values))
    if not choice.digits:
        return C.held, None
    digits = None if choice.digits == "fewest" else whole_number(choice.digits, "the number of digits")
    rounded = cp.round_controller(Term("G", family.held.G), C, digits=digits)
    return script.let("C", rounded.controller).held, rounded.held.digits


def _typeset(C: Any, G: Any, prepared: Prepared, rounded: bool) -> str:
    typeset = Typesetter(decimals=rounded)
    html = typeset.named("C", formats.matrix(C))
    if isinstance(C, MatrixFraction):
        html += typeset.fraction("C", C, "Y", "X")
    if isinstance(prepared.plan, Youla):
        html += typeset.named("Closed-loop polynomial", systems.closed_loop_polynomial(G, C))
    return html + typeset.footnote()


def tune(frozen: bytes, choice: Choice, first: int) -> Tuned:
    """Plot the steps in the references from `first` on."""
    prepared: Prepared = thaw(frozen)
    G = prepared.outcome.value.G
    C, digits = _controller(prepared, choice, Script())
    stable = systems.stabilizes(G, C)
    verdict = (
        chip("✓ Stabilizes the plant", "good") if stable else chip("✗ Does not stabilize the plant", "bad")
    )
    verdict += note("Decided exactly" + (f", at {digits} digit{'s' * (digits != 1)}." if digits else "."))
    loop = systems.closed_loop(G, C)
    if not any(map(any, loop.CS)):
        verdict += note("This controller is zero, so nothing responds: move a slider.")
    # T and C·S share their poles, so one simulation serves both.
    both = formats.block([[loop.T], [loop.CS]])[:, first : first + MOST_PANELS]
    response, outputs = step_response(both, prepared.times), G.shape[0]
    rows = [("Output", "y", response.y[:outputs]), ("Control effort", "u", response.y[outputs:])]
    return Tuned(
        verdict, step_panels(G, response.t, rows, "r", first), _typeset(C, G, prepared, bool(digits))
    )


def export_controller(frozen: bytes, choice: Choice, format: str) -> Export:
    prepared: Prepared = thaw(frozen)
    script, start = Script(), prepared.outcome.listing
    C, _ = _controller(prepared, choice, script)
    if format == "lines":
        lines = (*start.lines, *script.listing().lines, "print(C)", "print(cp.stabilizes(G, C))")
        return packed(str(replace(start, lines=lines)))
    return packed(_written(C, format))


def _written(C: Any, format: str) -> str:
    """Under the names that the page gives it. A script that defined G would overwrite the user's plant."""
    text, names = formats.dumps(C, format), {"G": "C", "N": "Y", "D": "X"}
    if format == "json" or C.var in "GNDCXY":
        return text
    return re.sub(r"\b[GND]\b", lambda match: names[match[0]], text)


def export_family(frozen: bytes, format: str) -> Export:
    outcome = thaw(frozen).outcome
    return packed(outcome.python() if format == "lines" else formats.dumps(outcome.value, format))
