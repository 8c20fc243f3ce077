"""The texts of `--help`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable

from coprime.operations import OPERATIONS, Operation

WORKBENCH = "the toolbox in a browser"

_OVERVIEW = """\
usage: coprime OPERATION INPUT... [options]

The exact structure of multivariable linear systems, and controllers for them.
An input is a file, FILE:NAME for one of its variables, a matrix typed in quotes, or - for standard input.

{groups}

Browser:
  {workbench}

examples:
  coprime analyze "[1/(s+1), 2/(s+3); 1/(s+1), 1/(s+1)]"
  coprime tune "1/(s^2-1)" --dt 0.01 -o controller.c
  coprime smith "[s, 1; 0, s]" --transform --latex

`coprime OPERATION --help` lists its options, and `coprime --version` the version.
The exit status is 0, 1 if there is no solution, and 2 for bad input."""


def overview() -> str:
    width = max(map(len, OPERATIONS)) + 2
    groups = [
        "\n  ".join([f"{group}:", *(x.name.ljust(width) + x.summary for x in members)])
        for group, members in itertools.groupby(OPERATIONS.values(), lambda x: x.group)
    ]
    return _OVERVIEW.format(groups="\n\n".join(groups), workbench="workbench".ljust(width) + WORKBENCH)


def usage(operation: Operation) -> str:
    names = [f"[{x.name}]" if x.optional else x.name for x in operation.inputs if not x.flag]
    if operation.more or operation.sweeps:
        names.append("...")
    return " ".join([*names, "[options]"])


def description(operation: Operation) -> str:
    inputs = [f"  {x.name}  {x.help}" for x in operation.inputs if not x.flag]
    heading = "inputs, each a file, FILE:NAME, a matrix typed in quotes, or - for standard input:"
    return "\n".join([f"{operation.summary[0].upper()}{operation.summary[1:]}.", "", heading, *inputs])


def example(operation: Operation) -> str:
    """Double quotes are the ones that every shell knows."""
    values, options = operation.example
    words = ["coprime", operation.name]
    for x in operation.inputs:
        if x.name in values:
            words += [f"--{x.flag}", values[x.name]] if x.flag else [values[x.name]]
    for name, value in options.items():
        words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
    return "example:\n  " + " ".join(x if re.fullmatch(r"[\w-]+", x) else f'"{x}"' for x in words)


def suggestion(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word.lower(), list(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""
