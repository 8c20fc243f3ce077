"""Reading all the inputs of one command."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from coprime.cli.sources import Source
from coprime.errors import CoprimeError
from coprime.formats.choice import Origin, origin_of
from coprime.models.delays import AnyPlant
from coprime.operations import Operation
from coprime.operations.origins import controller_among, is_relabelled, no_controller

_SAMPLING = "To sample a continuous plant, use `coprime discretize`, or `coprime tune --dt`."


@dataclass
class Inputs:
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _read(name: str, source: Source, keywords: Mapping[str, Any], alone: bool) -> Any:
    try:
        return source.read(**keywords)
    except CoprimeError as error:
        message = str(error) if source.is_file or alone else f"input {name}: {error}"
        if keywords["dt"] is not None and "continuous" in message:
            message += f"\n{_SAMPLING}"
        raise CoprimeError(message) from None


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


def _beside_plant(source: Source, plant: Origin | None) -> Source:
    name = controller_among(plant)
    if plant is None or name in (None, plant.place.name):
        raise no_controller(plant, source.text)
    return replace(source, name=name)


def _controller_name(source: Source, keywords: Mapping[str, Any]) -> str | None:
    """A reader takes a file's plant by default, and of a script's several models we want the controller."""
    try:
        value = source.read(**keywords)
    except CoprimeError:
        return "C" if _is_family(source, keywords) else None
    origin = origin_of(value) if isinstance(value, AnyPlant) else None
    return controller_among(origin) if origin and origin.others else None


def _is_family(source: Source, keywords: Mapping[str, Any]) -> bool:
    """Whether it is what `assign` prints, among whose many matrices C is the controller."""
    try:
        replace(source, name="D_C").read(**keywords)
    except CoprimeError:
        return False
    return True


def read_inputs(operation: Operation, sources: Mapping[str, Source], reading: Mapping[str, Any]) -> Inputs:
    """Files come first: one that states its field sets that of the matrices typed beside it."""
    inputs, keywords = Inputs(), dict(reading)
    unread = [x.name for x in operation.inputs if x.unread]
    controllers = [x.name for x in operation.inputs if x.name == "C" and x.plant]
    for name, source in sorted(sources.items(), key=lambda item: not item[1].is_file):
        if name in unread:
            inputs.values[name] = source.unread()
            continue
        if source.is_beside_plant:
            source = _beside_plant(source, inputs.origins.get("G"))
        elif name in controllers and source.name is None:
            source = replace(source, name=_controller_name(source, keywords))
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
