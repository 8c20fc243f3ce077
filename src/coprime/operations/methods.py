"""The choice between the default method and a published one."""

from __future__ import annotations

from coprime.errors import CoprimeError
from coprime.operations.operation import Option, choice, flag
from coprime.operations.outcome import Outcome
from coprime.operations.script import Script, Term

STEPS = flag("steps", "show the working: each operation, the reason for it, and the matrix after it")


def method_options(help: str, *classical: str) -> tuple[Option, Option]:
    return choice("method", f"how to find it: {help}", "fast", *classical), STEPS


def by_classical(
    script: Script,
    call: Term,
    names: list[str],
    identity: str,
    transposed: bool = False,
    facts: tuple[str, ...] = (),
) -> Outcome:
    """The published algorithms work on rows, so one for columns has run on the transposes."""
    result = script.let("result", call)
    terms = {name: getattr(result, name) for name in names}
    parts = {name: script.let(name, x.T if transposed else x).held for name, x in terms.items()}
    parts |= script.take(result, *facts)
    steps = result.held.steps
    notes: tuple[str, ...] = ()
    if transposed and steps.start is not None:
        notes = ("The steps work on the transpose, so their rows are your columns.",)
    value = parts[names[0]] if len(names) == 1 else None
    return Outcome(parts, identity, result.held.verify, value, steps, steps.start, notes)


def refuse(condition: object, message: str) -> None:
    if condition:
        raise CoprimeError(message)
