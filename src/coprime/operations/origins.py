"""Saying which model of a file was taken, and how it was read."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from coprime.errors import CoprimeError
from coprime.formats.choice import Origin, Place, listing
from coprime.models.delays import AnyPlant, DelaySystem

_CONTROLLER_NAMES = re.compile(
    r"(?i)(sys_?|tf_?)?(k|c|gc|cont(rol(l?er)?)?|ctrl|comp(ensator)?|reg(ulator)?|pid?|lead|lag)(_\w+|[sz0-9])?"
)


def origin_lines(origins: Mapping[str, Origin]) -> list[str]:
    """A line for each input. Where there are several, it starts with the name of the input."""
    lines = []
    for name, origin in origins.items():
        words = " ".join(" ".join(origin.sentences()).split())
        lines.append(f"For {name}: {words[0].lower()}{words[1:]}" if len(origins) > 1 else words)
    return lines


def place_data(place: Place) -> dict[str, Any]:
    return {key: x for key, x in place._asdict().items() if x is not None}


def origin_data(origin: Origin) -> dict[str, Any]:
    found = place_data(origin.place) | {"others": list(map(place_data, origin.others))}
    return found | {"rounded": list(origin.rounded)} if origin.rounded else found


def controller_among(origin: Origin | None) -> str | None:
    """The one model of a file that is named as controllers are, if there is just one."""
    places = [origin.place, *origin.others] if origin else []
    likely = [place.name for place in places if _CONTROLLER_NAMES.fullmatch(place.name)]
    return likely[0] if len(likely) == 1 else None


def no_controller(plant: Origin | None, file: str) -> CoprimeError:
    others = [place.name for place in plant.others] if plant else []
    if not others:
        return CoprimeError(f"{file} defines no controller beside its plant: give one as a second input")
    return CoprimeError(
        f"cannot tell which variable of {file} is the controller: beside the plant it defines {listing(others)}. "
        f"Name it in a second input, as in {file}:{others[0]}"
    )


def is_relabelled(read: Callable[..., AnyPlant], keywords: Mapping[str, Any]) -> bool:
    """Whether the keyword dt has made a discrete model of numbers that would else be a continuous one."""
    if keywords.get("dt") is None:
        return False
    try:
        plain = read(**{**keywords, "dt": None})
    except CoprimeError:
        return False
    has_dynamics = isinstance(plain, DelaySystem) or bool(plain._states) or not plain._is_constant()
    return has_dynamics and not plain.dt and bool(read(**keywords).dt)
