"""The model that a mapping describes by the names of its keys."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from coprime.errors import ParseError
from coprime.formats.choice import listing
from coprime.formats.objects.names import find
from coprime.formats.objects.parts import (
    Part,
    second_order_model,
    state_model,
    system_matrix,
    transfer_matrix,
)
from coprime.formats.reading import Reading
from coprime.models.plant import Plant

EXPECTED = "A, B and C, or num and den, or M and K"


class Layout(NamedTuple):
    """Which key holds each part of a model, and what builds the model from those."""

    keys: dict[str, str]
    build: Callable[[Reading, Mapping[str, Part]], Plant]

    def read(self, reading: Reading, data: Mapping[str, Any]) -> Plant:
        return self.build(reading, {role: Part(key, data[key]) for role, key in self.keys.items()})


def _present(keys: Mapping[str, str | None]) -> dict[str, str]:
    return {role: key for role, key in keys.items() if key}


def _first(names: Collection[str], *wanted: str) -> str | None:
    return next((name for name in wanted if name in names), None)


def _coefficient_model(reading: Reading, parts: Mapping[str, Part]) -> Plant:
    return transfer_matrix(reading, parts["num"].content, parts["den"].content)


def state_layout(names: Collection[str]) -> Layout | None:
    """A, B and C. Of a generalized plant, the part from the controls to the measurements: B2, C2 and D22."""
    if not (A := find(names, "A")):
        return None
    B, C = find(names, "B"), find(names, "C")
    D = _first(names, "D", "d")
    if not (B and C):
        D = _first(names, "D22", "D2", "d22")
        B, C = B or find(names, "B2"), C or find(names, "C2")
    if not (B and C):
        return None
    return Layout(_present({"A": A, "B": B, "C": C, "D": D, "E": find(names, "E")}), state_model)


def coefficient_layout(names: Collection[str]) -> Layout | None:
    num, den = find(names, "num"), find(names, "den")
    return Layout({"num": num, "den": den}, _coefficient_model) if num and den else None


def second_order_layout(names: Collection[str]) -> Layout | None:
    """The damping has several names in the collections of such models, and is C where there is no B."""
    if not ("M" in names and "K" in names):
        return None
    B, C, Cv = _first(names, "B", "B2"), _first(names, "Cp", "C", "C2"), _first(names, "Cv")
    damping = _first(names, "Da", "D", "E")
    if not damping and not B and C == "C":
        damping, C = C, None
    return Layout(_present({"M": "M", "D": damping, "K": "K", "B": B, "C": C, "Cv": Cv}), second_order_model)


def rosenbrock_layout(names: Collection[str]) -> Layout | None:
    if not all(name in names for name in "TUV"):
        return None
    return Layout({name: name for name in "TUVW" if name in names}, system_matrix)


def read_mapping(data: Mapping[Any, Any], reading: Reading) -> Plant:
    """With dt or Ts for the sampling time. Keys that belong to no model are ignored."""
    names = [key for key in data if isinstance(key, str) and data[key] is not None]
    for key in names:
        if key.lower() in ("dt", "ts"):
            reading.state_dt(data[key])
    states, coefficients = state_layout(names), coefficient_layout(names)
    if states and coefficients:
        raise ParseError("the input holds both A, B, C and num, den: keep one model")
    layout = states or coefficients or second_order_layout(names) or rosenbrock_layout(names)
    if layout is None:
        raise ParseError(f"expected {EXPECTED}, but the input holds {listing(names)}")
    return layout.read(reading, data)
