"""The code of Jupyter notebooks and of MATLAB's live scripts."""

from __future__ import annotations

import html
import io
import json
import re
import zipfile
import zlib
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from typing import Any

from coprime.errors import ChoiceError, CoprimeError, LimitError, ParseError
from coprime.formats.choice import Origin, Place
from coprime.formats.reading import MAX_INPUT, check_length
from coprime.formats.text.python import magics

_DOCUMENT = "matlab/document.xml"


class Notebook:
    """Its cells are read as one script, from top to bottom."""

    def __init__(self, cells: list[str], language: str) -> None:
        self.text, self.language = "\n".join(cells), language
        self._first_lines = list(accumulate((cell.count("\n") + 1 for cell in cells), initial=1))

    def place(self, place: Place) -> Place:
        """The same place, by its cell and its line there."""
        if place.line is None:
            return place
        cell = bisect_right(self._first_lines, place.line)
        return Place(self._named_by_cell(place.name), place.line - self._first_lines[cell - 1] + 1, cell)

    def _named_by_cell(self, text: str) -> str:
        """G@3.2 is the value of G after line 2 of cell 3."""

        def name(match: re.Match[str]) -> str:
            cell = bisect_right(self._first_lines, line := int(match[1]))
            return f"@{cell}.{line - self._first_lines[cell - 1] + 1}"

        return re.sub(r"(?<=\w)@([1-9][0-9]{0,8})\b", name, text)

    def name_in_text(self, name: str | None) -> str | None:
        """The same name for the cells as one script, whose lines a plain number counts."""
        if not (match := re.fullmatch(r"(.+)@([0-9]{1,9})\.([0-9]{1,9})(-*)", str(name))):
            return name
        cell, line, starts = int(match[2]), int(match[3]), self._first_lines
        if not (1 <= cell < len(starts) and 1 <= line <= starts[cell] - starts[cell - 1]):
            raise ParseError(f"there is no line {line} in a code cell {cell}")
        return f"{match[1]}@{starts[cell - 1] + line - 1}{match[4]}"

    def _in_words(self, text: str) -> str:
        def words(match: re.Match[str]) -> str:
            place = self.place(Place("", int(match[1])))
            return f"(cell {place.cell}, line {place.line}"

        # An excerpt of the user's text is indented.
        return re.sub(
            r"(?m)^\S.*",
            lambda line: re.sub(r"\(line ([0-9]{1,9})", words, self._named_by_cell(line[0])),
            text,
        )

    def origin(self, origin: Origin) -> Origin:
        others, rounded = tuple(map(self.place, origin.others)), tuple(map(self._in_words, origin.rounded))
        return replace(origin, place=self.place(origin.place), others=others, rounded=rounded)

    def error(self, error: CoprimeError) -> CoprimeError:
        error.args = (self._in_words(str(error)),)
        if isinstance(error, ChoiceError):
            error.candidates = tuple(map(self.place, error.candidates))
        return error


def _code(cell: Any) -> str:
    source = cell.get("source", cell.get("input", ""))
    return (source if isinstance(source, str) else "".join(source)).replace("\r\n", "\n").replace("\r", "\n")


def read_notebook(text: str) -> Notebook:
    try:
        content = json.loads(text)
        cells = content["cells"] if "cells" in content else content["worksheets"][0]["cells"]
        codes = [_code(cell) for cell in cells if cell["cell_type"] == "code"]
        kernel = str(content.get("metadata", {}).get("kernelspec", {}).get("language", "python")).lower()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ParseError("this is not a Jupyter notebook, or it is damaged") from None
    language = {"octave": "matlab"}.get(kernel, kernel.rstrip("0123456789"))
    if language not in ("python", "matlab", "scilab"):
        raise ParseError(f"notebooks in {language[:30]} are not read: only Python, MATLAB, Octave and Scilab")
    return Notebook(list(map(magics.cell, codes)) if language == "python" else codes, language)


def live_script_code(data: bytes) -> str:
    """A .mlx file is a zip archive. Its lines of code are numbered without the prose between them."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(_DOCUMENT) as stream:
            content = stream.read(MAX_INPUT + 1)
    except (
        zipfile.BadZipFile,
        KeyError,
        zlib.error,
        EOFError,
        NotImplementedError,
        RuntimeError,
        ValueError,
        OSError,
    ):
        raise ParseError("this is not a MATLAB live script, or it is damaged") from None
    if len(content) > MAX_INPUT:
        raise LimitError(f"this live script unpacks to more than the limit of {MAX_INPUT // 2**20} MB")
    check_length(len(content))
    # Some paragraphs come twice, with a fallback for older releases of MATLAB.
    pieces = content.decode("utf-8", "replace").split("<mc:Fallback>")
    document = pieces[0] + "".join(piece.partition("</mc:Fallback>")[2] for piece in pieces[1:])
    paragraphs = [x for x in document.split("</w:p>") if '<w:pStyle w:val="code"/>' in x]
    runs = (
        [piece.partition("</w:t>")[0] for piece in paragraph.split("<w:t>")[1:]] for paragraph in paragraphs
    )
    return "\n".join("".join(map(_text_of, pieces)) for pieces in runs)


def _text_of(run: str) -> str:
    if run.startswith("<![CDATA["):
        return run.replace("]]><![CDATA[", "").removeprefix("<![CDATA[").removesuffix("]]>")
    return html.unescape(run)
