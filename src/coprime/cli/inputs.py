"""Reading all the inputs of one command."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from coprime.cli.questions import Question
from coprime.cli.sources import Source
from coprime.errors import ChoiceError, CoprimeError
from coprime.formats.choice import Origin, controller_among, origin_of
from coprime.models.delays import AnyPlant
from coprime.operations import Operation
from coprime.operations.origins import is_relabelled

_SAMPLING = "To sample a continuous plant, use `coprime discretize`, or `coprime tune --dt`."


@dataclass
class Inputs:
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class UnclearInput(CoprimeError):
    def __init__(self, message: str, question: Question) -> None:
        super().__init__(message)
        self.question = question


def _of_input(error: CoprimeError, message: str, name: str, source: Source) -> CoprimeError:
    if not (isinstance(error, ChoiceError) and error.candidates):
        return CoprimeError(message)
    first = error.candidates[0].name.replace(" ", "")
    example = f"{source.text}:{first}" if source.is_file or source.data else f"--name {first}"
    question = Question(name, source.label, error.candidates)
    return UnclearInput(f"{message}\nName it as in {example}", question)


def _read(name: str, source: Source, keywords: Mapping[str, Any], alone: bool) -> Any:
    try:
        return source.read(**keywords)
    except CoprimeError as error:
        message = str(error) if source.is_file or alone else f"input {name}: {error}"
        if keywords["dt"] is not None and "continuous" in message:
            message += f"\n{_SAMPLING}"
        raise _of_input(error, message, name, source) from None


def _for_plant(source: Source, keywords: dict[str, Any]) -> dict[str, Any]:
    """Beside a controller, a plant that can only be continuous leaves the period of --dt to that controller."""
    if keywords["dt"]:
        try:
            source.read(**keywords)
        except CoprimeError:
            with suppress(CoprimeError):
                if not source.read(**keywords | {"dt": None}).dt:
                    return keywords | {"dt": None}
    return keywords


def _origin(value: Any, source: Source) -> Origin | None:
    """What is typed on the command line needs no mention, unless there was a choice or a rounding."""
    origin = origin_of(value) if isinstance(value, AnyPlant) else None
    is_typed = not source.is_file and source.data is None
    return None if origin is None or (is_typed and origin.is_obvious) else origin


def _controller(source: Source, keywords: Mapping[str, Any], plant: Origin | None) -> Source:
    """The source with the name of its controller, where it has several models."""
    try:
        found = source.candidates(**keywords)
    except CoprimeError:
        return source  # Reading it will give the error.
    if len(found) == 1 and not source.is_beside_plant:
        return source
    taken = (plant or found[0]).place.name if source.is_beside_plant else None
    try:
        return replace(source, name=controller_among(found, taken).place.name)
    except CoprimeError as error:
        raise _of_input(error, f"{source.text}: " * source.is_file + str(error), "C", source) from None


def read_inputs(operation: Operation, sources: Mapping[str, Source], reading: Mapping[str, Any]) -> Inputs:
    """Files come first: one that states its field sets that of the matrices typed beside it."""
    inputs, keywords = Inputs(), dict(reading)
    unread = [x.name for x in operation.inputs if x.unread]
    controllers = [x.name for x in operation.inputs if x.name == "C" and x.plant]
    for name, source in sorted(sources.items(), key=lambda item: not item[1].is_file):
        if name in unread:
            inputs.values[name] = source.unread()
            continue
        if source.is_beside_plant or (name in controllers and source.name is None):
            source = _controller(source, keywords, inputs.origins.get("G"))
        own = _for_plant(source, keywords) if controllers and name == "G" else keywords
        value = inputs.values[name] = _read(name, source, own, len(sources) == 1)
        if origin := _origin(value, source):
            inputs.origins[name] = origin
        if is_relabelled(source.read, own):
            inputs.notes.append(
                f"the numbers of {source.label} were read as a discrete model: that does not sample it. {_SAMPLING}"
            )
        if value.field.characteristic:
            keywords["field"] = value.field
    inputs.values = {name: inputs.values[name] for name in sources}
    return inputs
