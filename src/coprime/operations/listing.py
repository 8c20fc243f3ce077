"""The models of a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from coprime.errors import CoprimeError
from coprime.formats.choice import Candidate, plant_among
from coprime.formats.files.loading import candidates, from_file
from coprime.formats.reading import Reading
from coprime.models.delays import AnyPlant, DelaySystem
from coprime.operations.operation import Input, Operation, Option
from coprime.operations.origins import place_data
from coprime.operations.outcome import Outcome
from coprime.operations.samples import Findings
from coprime.operations.script import Script, Term
from coprime.values.printing import size_text

PADE = Option(
    "pade", "integer", "the order of each delay's Padé approximant, where one is needed", metavar="K"
)


def _description(model: Candidate[AnyPlant]) -> str:
    if model.error:
        return f"cannot be read: {str(model.error).splitlines()[0]}"
    if isinstance(G := model.value, DelaySystem):
        return f"{size_text(G.shape)} {G._kind}"
    order = "" if G._states is None else f" of order {G._states}"
    time = f", period {G.dt}" if G._domain.has_period else ", discrete" if G.dt else ""
    return f"{size_text(G.shape)} {G._kind}{order}{time}"


def _data(model: Candidate[AnyPlant], taken: str | None) -> dict[str, Any]:
    found = place_data(model.place) | {"taken": model.place.name == taken}
    if model.error:
        return found | {"error": str(model.error)}
    G = model.value
    return found | {"kind": G._kind, "shape": list(G.shape), "dt": G.dt if G.dt is True else float(G.dt)}


def _models(data: bytes, file: str, pade: int | None) -> tuple[list[Candidate[AnyPlant]], str | None]:
    """With the name of the one that is taken by default, if that can be read."""
    models = candidates(data, file, Reading(pade=pade))
    try:
        plant = plant_among(models)
    except CoprimeError:
        return models, None
    return models, None if plant.error else plant.place.name


def list_models(script: Script, source: Term, pade: int | None) -> Outcome:
    if isinstance(source.held, Path):
        models, taken = from_file(source.held, lambda data, file: _models(data, file, pade))
        script.let("models", Term(f"cp.load_all({source!r}, pade={pade})", None))
    else:
        models, taken = _models(str(source.held).encode(), "", pade)
        names = [x.place.name for x in models if not x.error]
        model = f"cp.loads({source!r}, {'name=name, ' if len(models) > 1 else ''}pade={pade})"
        script.let("models", Term(f"{{name: {model} for name in {names!a}}}", None))
    rows = [("Name", "Where", "Model")]
    for x in models:
        where = str(x.place).removeprefix(x.place.name).strip(" ()")
        rows.append(
            (x.place.name, where, _description(x) + ("  (the default)" if x.place.name == taken else ""))
        )
    first, second = (max(len(row[k]) for row in rows) for k in (0, 1))
    lines = [f"{name:{first}}  {where:{second}}  {words}" for name, where, words in rows]
    return Outcome({}, report=Findings(lines, {"models": [_data(x, taken) for x in models]}))


TABLE = (
    Operation(
        "list",
        "Models of a file",
        "the models that a script or a .mat file defines",
        "Understand a plant",
        list_models,
        (
            Input(
                "FILE",
                "a script, a notebook or a data file",
                "G = tf(1, [1 0]); T = feedback(G, 1);",
                unread=True,
            ),
        ),
        (PADE,),
        modulus=False,
        reports=True,
    ),
)
