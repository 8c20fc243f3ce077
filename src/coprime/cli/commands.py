"""From the arguments to the exit status."""

from __future__ import annotations

import argparse
import json
import os
import sys
from dataclasses import replace
from typing import Any

import coprime
from coprime.cli import console, manual, signals
from coprime.cli.arguments import Finished, Parser, operation_parser, workbench_parser
from coprime.cli.plotting import kind_of
from coprime.cli.sources import sources
from coprime.cli.task import JSON, LATEX, TEXT, Reply, Task
from coprime.engine.fields import GF
from coprime.errors import CoprimeError
from coprime.formats.export.saving import EXTENSIONS
from coprime.formats.reading import Reading
from coprime.operations import OPERATIONS, Operation

_SHOWN = {None: TEXT, "text": TEXT, "json": JSON, "latex": LATEX}
"""A report has no export apart from what it shows."""


class _Printer:
    """Prints replies, and keeps the worst status among them."""

    def __init__(self) -> None:
        self.status = console.SOLVED
        self._gap = ""

    def deliver(self, task: Task, reply: Reply) -> None:
        self.status = max(self.status, reply.status)
        label = "" if task.file is None else next(iter(task.sources.values())).label
        if reply.output is not None and task.file is not None and task.format != JSON:
            mark = {TEXT: "==", LATEX: "%", "python": "#"}[task.format]
            console.show(f"{self._gap}{mark} {' '.join(label.splitlines())}\n{reply.output}")
            self._gap = "\n"
        elif reply.output is not None:
            console.show(reply.output)
        elif task.file is not None and task.format == JSON:
            console.show(json.dumps({"file": task.file, "error": reply.error}))
        for message in reply.messages:
            console.tell(f"{label}: {message}" if label else message)
        if reply.error is not None:
            kind = "no solution" if reply.status == console.NO_SOLUTION else "error"
            is_named = reply.error.startswith((f"{label}: ", f"cannot read {label}: "))
            console.tell(
                f"{kind}: {label}: {reply.error}" if label and not is_named else f"{kind}: {reply.error}"
            )


def dispatch(argv: list[str]) -> int:
    printer = _Printer()
    try:
        _run(argv, printer)
    except Finished:
        pass
    except CoprimeError as error:
        console.tell(f"error: {error}")
        return console.BAD_INPUT
    except console.OutputLost as lost:
        if not isinstance(lost.args[0], BrokenPipeError):  # A reader that has had enough is no failure.
            console.tell(f"error: cannot write the output: {str(lost.args[0].strerror).lower()}")
            return console.FAILED
    return printer.status


def _run(argv: list[str], printer: _Printer) -> None:
    if not argv:
        console.aside(manual.overview() + "\n")
        printer.status = console.BAD_INPUT
    elif argv[0] in ("-h", "--help", "help"):
        if argv[1:] and argv[1] not in ("-h", "--help", "help"):
            _run([argv[1], "--help"], printer)
        else:
            console.show(manual.overview())
    elif argv[0] in ("-V", "--version"):
        console.show(f"coprime {coprime.__version__}")
    elif argv[0] == "workbench":
        found = workbench_parser().read(argv[1:])
        with signals.raising():
            _workbench(found.port, not found.no_browser)
    else:
        operation = _operation(argv[0])
        parser = operation_parser(operation)
        found = parser.read(argv[1:])
        _perform(_tasks(operation, parser, found), found.jobs, printer)


def _workbench(port: int | None, browser: bool) -> None:
    try:
        from coprime.workbench import serve

        serve(port, browser)
    except KeyboardInterrupt:  # It came before the server was there to take it.
        pass


def _operation(word: str) -> Operation:
    if (name := word.lower().replace("_", "-").replace("analyse", "analyze")) in OPERATIONS:
        return OPERATIONS[name]
    advice = manual.suggestion(word, [*OPERATIONS, "workbench"])
    if not advice and (not word.replace("-", "").isalpha() or word.startswith("-") or os.path.isfile(word)):
        advice = "; the operation comes first, as in `coprime analyze INPUT`"
    raise CoprimeError(f"there is no operation {word[:60]!r}{advice}\nSee `coprime --help`.")


def _reading(found: argparse.Namespace) -> dict[str, Any]:
    keywords = {name: getattr(found, f"read {name}") for name in ("var", "digits", "dt", "pade")}
    modulus = getattr(found, "read modulus", None)
    keywords["field"] = None if modulus is None else GF(modulus)
    if str(keywords["dt"]).lower() in ("true", "-1"):
        keywords["dt"] = True
    Reading(**keywords)  # A bad keyword is refused once, and not as a fault of each file.
    return keywords


def _input_names(operation: Operation, parser: Parser, count: int) -> list[str]:
    """The names of as many inputs as were given by position."""
    inputs = [x for x in operation.inputs if not x.flag]
    if missing := [x for x in inputs[count:] if not x.optional]:
        parser.error(f"{operation.name} needs the input {missing[0].name}, {missing[0].help}")
    if count > len(inputs) and not (operation.more or operation.sweeps):
        most = f"{len(inputs)} input{'s' * (len(inputs) > 1)}"
        parser.error(
            f"{operation.name} takes {most}, not {count}; a matrix or a list with spaces needs quotes"
        )
    return [inputs[k].name if k < len(inputs) else f"A{k + 1}" for k in range(count)]


def _check_targets(save: str | None, plot: str | None) -> None:
    """Refuse before the work what would be refused after it."""
    if save is not None and os.path.splitext(save)[1].lower() not in EXTENSIONS:
        raise CoprimeError(f"cannot save to {save}: its name must end in one of {', '.join(EXTENSIONS)}")
    if plot is not None:
        kind_of(plot)
    for path in filter(None, (save, plot)):
        if not os.path.isdir(folder := os.path.dirname(os.path.expanduser(path)) or "."):
            raise CoprimeError(f"cannot write {path}: there is no folder {folder}")


def _tasks(operation: Operation, parser: Parser, found: argparse.Namespace) -> list[Task]:
    given = dict(zip(_input_names(operation, parser, len(found.inputs)), found.inputs))
    for x in operation.inputs:
        if x.flag and (text := getattr(found, f"input {x.name}")) is not None:
            given[x.name] = text
    reading = _reading(found)
    _check_targets(found.save, found.plot)
    task = Task(
        operation.name,
        dict(zip(given, sources(list(given.values()), getattr(found, "read name"), reading["var"]))),
        {option.name: getattr(found, option.name) for option in operation.options},
        reading,
        _SHOWN.get(found.format, found.format) if operation.reports else found.format or TEXT,
        found.full,
        found.verify,
        found.save,
        found.plot,
    )
    if not operation.sweeps or (len(given) == 1 and found.jobs is None):
        return [task]
    if found.save or found.plot:
        parser.error("--save and --plot write one file, and so take one input")
    return [replace(task, sources={operation.inputs[0].name: x}, file=x.text) for x in task.sources.values()]


def _perform(tasks: list[Task], jobs: int | None, printer: _Printer) -> None:
    """A single task with no terminal to draw on needs no second process."""
    if len(tasks) == 1 and not console.is_terminal(sys.stderr):
        printer.deliver(tasks[0], tasks[0].perform())
        return
    from coprime.cli.workers import perform_all

    if jobs == 0:
        jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    perform_all(tasks, jobs or 1, printer.deliver)
