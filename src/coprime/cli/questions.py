"""Asking on a terminal which model of an input is meant."""

from __future__ import annotations

import sys
from typing import NamedTuple

from coprime.cli import console
from coprime.formats.choice import Place


class Question(NamedTuple):
    input: str
    """The name of the operation's input, such as G."""
    label: str
    places: tuple[Place, ...]


def can_ask() -> bool:
    return console.is_terminal(sys.stdin) and console.is_terminal(sys.stderr)


def answer(question: Question) -> str | None:
    """The name of the model that the user picks. None if they pick none."""
    names = {str(k): x.name for k, x in enumerate(question.places, 1)}
    console.tell(f"which model of {question.label} is {question.input}?")
    console.aside("".join(f"  {k:>2}  {x}\n" for k, x in zip(names, question.places)))
    while True:
        console.aside("Its number or its name, or nothing to stop: ")
        try:
            line = sys.stdin.readline()
        except (OSError, ValueError):  # The terminal is gone, or has sent what is no text.
            return None
        if not (typed := line.strip()):
            console.aside("" if line else "\n")
            return None
        if name := names.get(typed) or (typed if typed in names.values() else None):
            return name
