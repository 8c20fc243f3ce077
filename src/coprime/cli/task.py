"""One run of an operation, from its sources to the text to print. It runs here or in a worker alike."""

from __future__ import annotations

import json
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import coprime as cp
from coprime.cli import console
from coprime.cli.plotting import plot
from coprime.cli.sources import Source
from coprime.engine import progress
from coprime.errors import CoprimeError, NoSolutionError
from coprime.formats.export.saving import write_atomically
from coprime.operations import OPERATIONS, Outcome

TEXT, JSON, LATEX = "as text", "as JSON", "as LaTeX"
"""These show all of an outcome. The formats of `--format` export its result, so that it reads back."""


@dataclass(frozen=True)
class Reply:
    status: int = console.SOLVED
    output: str | None = None
    error: str | None = None
    messages: tuple[str, ...] = ()


@dataclass(frozen=True)
class Task:
    operation: str
    sources: dict[str, Source]
    options: dict[str, Any] = field(default_factory=dict)
    reading: dict[str, Any] = field(default_factory=dict)
    """The keywords of `load`."""
    format: str = TEXT
    full: bool = False
    verify: bool = False
    save: str | None = None
    plot: str | None = None
    file: str | None = None
    """In a run over many files, the one that a JSON line names."""

    def perform(self) -> Reply:
        with warnings.catch_warnings(record=True) as caught:
            try:
                reply = self._perform()
            except NoSolutionError as error:
                reply = Reply(console.NO_SOLUTION, error=str(error))
            except CoprimeError as error:
                reply = Reply(console.BAD_INPUT, error=str(error))
            except MemoryError:
                reply = Reply(console.FAILED, error="there is not enough memory")
        said = dict.fromkeys(f"warning: {warning.message}" for warning in caught)
        return replace(reply, messages=(*said, *reply.messages))

    def _perform(self) -> Reply:
        progress.report("reading")
        values = self._values()
        progress.report("computing")
        outcome = OPERATIONS[self.operation].run(values, self.options)
        messages = [f"warning: {warning}" for warning in outcome.warnings]
        if self.verify:
            progress.report("verifying")
            if (holds := outcome.verify()) is False:
                return Reply(console.FAILED, error=f"the result fails its check: {outcome.identity}")
            messages.append(f"verified: {outcome.identity}" if holds else "there is no identity to verify")
        progress.report("writing")
        output = self._text(outcome)
        try:
            if (
                self.save is not None
                and self.save.lower().endswith(".csv")
                and hasattr(outcome.report, "_csv")
            ):
                write_atomically(self.save, outcome.report._csv().encode())
            elif self.save is not None:
                cp.save(outcome.exported(), self.save)
            if self.plot is not None:
                progress.report("plotting")
                plot(outcome, self.plot)
        except CoprimeError as error:  # The result may have taken long, so it is still shown.
            return Reply(console.BAD_INPUT, output, str(error), tuple(messages))
        return Reply(output=output, messages=tuple(messages))

    def _values(self) -> dict[str, Any]:
        """Files come first: one that states its field sets that of the matrices typed beside it."""
        values: dict[str, Any] = {}
        keywords = dict(self.reading)
        unread = [x.name for x in OPERATIONS[self.operation].inputs if x.unread]
        for name, source in sorted(self.sources.items(), key=lambda item: not item[1].is_file):
            if name in unread:
                values[name] = source.unread()
                continue
            try:
                values[name] = source.read(**keywords)
            except CoprimeError as error:
                if source.is_file or len(self.sources) == 1:
                    raise
                raise CoprimeError(f"input {name}: {error}") from None
            if values[name].field.characteristic:
                keywords["field"] = values[name].field
        return {name: values[name] for name in self.sources}

    def _text(self, outcome: Outcome) -> str:
        if self.format == "python":
            return outcome.python()
        if self.format in (TEXT, LATEX):
            return outcome.text(self.full) if self.format == TEXT else outcome.latex(self.full)
        if self.format == JSON:
            return json.dumps(({} if self.file is None else {"file": self.file}) | outcome.to_dict())
        return outcome.render(self.format, self.full)
