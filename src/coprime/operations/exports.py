"""An outcome as the content of a file. A controller is judged by the numbers that the file holds."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import coprime as cp
from coprime.errors import CoprimeError
from coprime.formats.choice import listing
from coprime.formats.export import written
from coprime.formats.export.code import require_runnable
from coprime.formats.export.saving import CODE_FORMATS, file_content, text_content
from coprime.models.delays import DelaySystem
from coprime.models.plant import Plant
from coprime.models.statespace import StateSpace
from coprime.operations.origins import origin_lines
from coprime.operations.outcome import Outcome

_COMMENTS = {
    **dict.fromkeys(("text", "latex", "matlab"), "% {}"),
    **dict.fromkeys(("python", "sympy", "numpy", "maple"), "# {}"),
    "mathematica": "(* {} *)",
    "c": "/* {} */",
}
_PROGRAMS = ("matlab", "mat", "sympy", "maple", "mathematica")


@dataclass(frozen=True)
class Exported:
    content: bytes
    note: str = ""
    """What was proved about the numbers in it."""


def _figures(outcome: Outcome, C: Plant) -> list[str]:
    """For the comment in the code: what holds for the loop with exactly this controller."""
    assert outcome.loop is not None
    G, designed = outcome.loop
    reusable = outcome.assessment is not None and C == designed
    assessment = outcome.assessment if reusable else cp.assess(G, C)
    return list(assessment.summary().splitlines())


def _content(x: Any, format: str, name: str | None, as_file: bool, default: str = "G") -> bytes:
    if as_file:
        return file_content(x, format, name, default)
    return f"{text_content(x, format, name, whole_file=False, default=default)}\n".encode()


def _result(outcome: Outcome, format: str, as_file: bool) -> bytes:
    """A program assigns the result under its own names, and never under that of an input."""
    if outcome.value is None:
        if format in ("csv", "tsv", "npz", *CODE_FORMATS):
            raise CoprimeError(
                f"the format {format} holds one matrix or model, and this result has the parts "
                f"{listing(outcome.parts)}: save it as .json, .m or .mat"
            )
        if format in _PROGRAMS:
            outcome = replace(
                outcome, parts={outcome.free_name(name): x for name, x in outcome.parts.items()}
            )
        return _content(outcome.exported(), format, None, as_file)
    own, value = outcome.value_name, outcome.value
    # With a name, a script assigns no A, B, C and D beside it. Those of a plant with states are the user's.
    hides_states = (
        format == "matlab" and isinstance(value, StateSpace) and own != "G" and "A" in outcome.taken
    )
    name = own if hides_states or value is outcome.parts.get("K") else None
    return _content(value, format, name, as_file, own)


def _controller(outcome: Outcome, format: str, as_file: bool) -> Exported:
    assert outcome.loop is not None
    design = written.Judged(
        outcome.value, partial(_figures, outcome), partial(cp.stabilizes, outcome.loop[0])
    )
    name = None if format in ("mat", "npz", "json", "csv", "tsv") else outcome.value_name
    if format in CODE_FORMATS:
        require_runnable(outcome.value)
    C = written.form_to_write(design, format, name)
    is_exact = isinstance(C, DelaySystem) or not written.is_rounded(outcome.value, format, name)
    note = "" if is_exact else "the floats in the file stabilize the plant too"
    if format in CODE_FORMATS:
        return Exported(file_content(replace(design, controller=C), format), note)
    return Exported(_content(C, format, name, as_file), note)


def _unlabelled(outcome: Outcome, format: str, as_file: bool) -> Exported:
    if format == "python":
        return Exported(f"{outcome.python()}\n".encode())
    if format in ("csv", "tsv") and hasattr(outcome.report, "_csv"):
        return Exported(outcome.report._csv("," if format == "csv" else "\t").encode())
    if format in ("matlab", "latex") and outcome.rounded:
        shown = outcome.in_decimals()
        return Exported(f"% {shown.notes[-1]}\n".encode() + _result(shown, format, as_file))
    if outcome.is_controller:
        return _controller(outcome, format, as_file)
    if outcome.value is None and outcome.is_prose:
        return Exported(f"{_prose(outcome, format)}\n".encode())
    if (format == "text" and outcome.value is None) or (
        format in ("text", "latex") and outcome.start is not None
    ):
        return Exported(f"{outcome.render(format)}\n".encode())
    return Exported(_result(outcome, format, as_file))


def _prose(outcome: Outcome, format: str) -> str:
    if format == "json":
        return json.dumps(outcome.to_dict(), indent=2)
    if format in ("text", "latex"):
        return outcome.body_text(full=True) if format == "text" else outcome.body_latex(full=True)
    raise CoprimeError(
        f"this result holds no matrix, so it is written as text, json or latex, not as {format}"
    )


def export(outcome: Outcome, format: str, as_file: bool = True) -> Exported:
    """`format` is one of `save`, or `python`. Where it has room, the file names its source and its approximant.

    Without `as_file` the content is that of `dumps`, which leaves out what only a whole program needs.
    """
    exported = _unlabelled(outcome, format, as_file)
    if not (outcome.origins or outcome.approximant):
        return exported
    if format == "json":
        data = json.loads(exported.content)
        data |= outcome.labels_data(as_file=True)
        return Exported(f"{json.dumps(data, indent=2)}\n".encode(), exported.note)
    if format not in _COMMENTS:
        return exported
    # A name comes from the user's file. With these signs alone it cannot end a comment in any language.
    lines = [re.sub(r"[^A-Za-z0-9_ .,:()]", "_", line) for line in origin_lines(outcome.origins)]
    lines += [] if outcome.approximant is None else [str(outcome.approximant)]
    comments = "".join(_COMMENTS[format].format(line) + "\n" for line in lines)
    return Exported(comments.encode() + exported.content, exported.note)
