"""From what the user gave to a value. No text is ever taken for a path."""

from __future__ import annotations

import pickle
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from html import escape
from typing import Any

from coprime import formats
from coprime.engine.fields import GF
from coprime.errors import CoprimeError
from coprime.formats.choice import Origin, Place, origin_of
from coprime.formats.files.loading import candidates
from coprime.formats.reading import Reading
from coprime.models.delays.pending import delays_of
from coprime.models.plant import Plant
from coprime.parameters.polynomials import degree
from coprime.values.matrix_base import MatrixValue
from coprime.values.numbers import whole_number
from coprime.values.printing import size_text
from coprime.workbench.jobs import parameters
from coprime.workbench.jobs.typeset import Typesetter, note
from coprime.workbench.messages import GRID_LIMIT, Cells, Given, Parsed, Refused, Settings, Source, Upload

_LONGEST_TEXT = 90_000


@lru_cache(maxsize=8)
def thaw(frozen: bytes) -> Any:
    """A value that a worker pickled. Keeping it also keeps what has been computed from it."""
    return pickle.loads(frozen)


def _keywords(settings: Settings) -> dict[str, Any]:
    keywords: dict[str, Any] = {"dt": settings.dt} if settings.dt else {}
    if settings.pade:
        keywords["pade"] = whole_number(settings.pade, "the Padé order")
    if settings.digits:
        keywords["digits"] = whole_number(settings.digits, "the number of digits")
    if settings.modulus:
        keywords["field"] = GF(whole_number(settings.modulus, "the prime"))
    return keywords


def _value(source: Source, keywords: dict[str, Any], pick: str) -> Any:
    if isinstance(source, Upload):
        return formats.read_bytes(source.data, source.name, name=pick or None, **keywords)
    if isinstance(source, str):
        return formats.loads(source, name=pick or None, **keywords)
    return formats.matrix([[cell.strip() or "0" for cell in row] for row in source], **keywords)


def _refusal(error: CoprimeError, source: Source, keywords: dict[str, Any]) -> Refused:
    message, *quoted = str(error).split("\n")
    if "pade" in message and "pade" not in keywords:
        message += ". Here, set the Padé order under Options"
    excerpt = ""
    if len(quoted) == 2 and quoted[1].endswith("^"):
        line, place = quoted[0].ljust(len(quoted[1]))[4:], len(quoted[1]) - 5
        excerpt = (
            f"<pre>{escape(line[:place])}<mark>{escape(line[place])}</mark>{escape(line[place + 1 :])}</pre>"
        )
    else:
        message = "\n".join([message, *quoted])
    cell = getattr(error, "cell", None)
    if not (cell and isinstance(source, tuple)):
        return Refused(message, excerpt=excerpt)
    wrong = {(cell[0] - 1, cell[1] - 1)}
    for i, row in enumerate(source):  # The reader stops at the first bad cell, and there may be more.
        for j, text in enumerate(row):
            try:
                formats.matrix([[text.strip() or "0"]], **keywords)
            except CoprimeError:
                wrong.add((i, j))
    return Refused(message, frozenset(wrong), excerpt)


def _size(value: Any) -> int:
    """About as many characters as the value takes to print, found without printing it."""
    if matrices := value._matrices():
        return sum(map(_size, matrices.values()))
    return sum(4 + len(p) * (6 + value.field._bits(p) // 3) for M in value._rational for p in M.entries())


def _twins(value: Plant, source: Source, keywords: dict[str, Any]) -> tuple[Cells | None, str | None]:
    """The value for the grid and for the text box, in the user's own words where they read the same."""
    if _size(value) > _LONGEST_TEXT:
        return None, None
    period = f"\ndt = {value.dt}" if value._domain.has_period and "dt" not in keywords else ""
    if not isinstance(value, MatrixValue):
        return None, str(value)
    if isinstance(source, tuple):
        return source, _joined(source, value, keywords)
    fits = not period and all(1 <= count <= GRID_LIMIT for count in value.shape)
    cells = tuple(tuple(map(str, row)) for row in value) if fits else None
    return cells, f"G = {value}{period}" if period else str(value)


def _joined(cells: Cells, value: Plant, keywords: dict[str, Any]) -> str:
    """Between brackets a space can part two entries, so the cells may need parentheses to keep their meaning."""
    for pattern in ("{}", "({})"):
        rows = (", ".join(pattern.format(cell.strip() or "0") for cell in row) for row in cells)
        text = "[" + ";\n ".join(rows) + "]"
        with suppress(CoprimeError):
            if formats.loads(text, **keywords) == value:
                return text
    return str(value)


def _caption(value: Plant, origin: Origin | None) -> str:
    kind = value._kind if value._states is None else f"{value._kind} of order {value._states}"
    over = f" over {value.field}" if value.field.characteristic else ""
    period = f", with sampling period {value.dt}" if value._domain.has_period else ""
    sentences = [f"Read as a {size_text(value.shape)} {kind}{over}{period}."]
    if delays_of(value):
        sentences.append(
            "Its delays are shown as Padé approximants, and a loop is judged with the true ones."
        )
    return " ".join(sentences + (origin.sentences() if origin else []))


def _has_decimals(source: Source) -> bool:
    """A binary file holds floats, which are decimals too."""
    if isinstance(source, Upload):
        text = source.data[:_LONGEST_TEXT].decode("latin-1")
    else:
        text = source if isinstance(source, str) else " ".join(map(" ".join, source))
    return bool(re.search(r"\.[0-9]|[0-9][eE]-[0-9]|\x00", text[:_LONGEST_TEXT]))


def _labels(places: list[Place]) -> tuple[tuple[str, str], ...]:
    in_order = sorted(places, key=lambda place: (place.cell or 0, place.line or 0))
    return tuple((place.name, str(place)) for place in in_order)


def _models_of(source: Source, keywords: dict[str, Any]) -> tuple[tuple[str, str], ...]:
    """Those to choose from, when the one that was asked for cannot be read."""
    if isinstance(source, tuple):
        return ()
    data, file = (source.data, source.name) if isinstance(source, Upload) else (source.encode(), "")
    with suppress(CoprimeError):
        return _labels([x.place for x in candidates(data, file, Reading(**keywords))])
    return ()


def _at_parameters(
    source: Source, settings: Settings, name: str, typed: Mapping[str, str]
) -> Parsed | Refused | None:
    """None if the input is no plant with parameters."""
    try:
        P = None if settings.modulus or settings.digits else parameters.with_parameters(source, settings)
    except CoprimeError as error:
        return _refusal(error, "", {}) if settings.free else None
    if P is None or not (settings.free or any(degree(p) > 0 for row in P._transfer for x in row for p in x)):
        return None
    try:
        value = P.at(**parameters.values_for(P, typed))
    except CoprimeError as error:
        return Refused(str(error), sliders=parameters.sliders(P))
    parsed = _parsed(value, P._origin, name, decimals=True)
    text = repr(P) if len(repr(P)) <= _LONGEST_TEXT else None
    return replace(parsed, text=text, sliders=parameters.sliders(P))


def read(
    source: Source, settings: Settings, name: str, typed: Mapping[str, str] | None = None
) -> Parsed | Refused:
    """`typed` has the values of parameters. It is None for an input that may have none."""
    if typed is not None and settings.free and (found := _at_parameters(source, settings, name, typed)):
        return found
    keywords: dict[str, Any] = {}
    try:
        keywords = _keywords(settings)
        value = formats.plant(_value(source, keywords, settings.pick))
    except CoprimeError as error:
        if typed is not None and (found := _at_parameters(source, settings, name, typed)):
            return found
        return replace(_refusal(error, source, keywords), models=_models_of(source, keywords))
    cells, text = _twins(value, source, keywords)
    decimals = _has_decimals(source) and not value.field.characteristic
    return replace(_parsed(value, origin_of(value), name, decimals), cells=cells, text=text)


def _parsed(value: Plant, origin: Origin | None, name: str, decimals: bool) -> Parsed:
    given = Given(pickle.dumps(value), decimals, value.shape[0], bool(value.dt))
    typeset = Typesetter(given.decimals)
    html = f'<div class="scrolls">{typeset.named(name, value)}</div>'
    html += note(_caption(value, origin)) + typeset.footnote("The value itself is exact.")
    if origin is None:
        return Parsed(given, html, None, None)
    return Parsed(given, html, None, None, _labels([origin.place, *origin.others]), origin.place.name)
