"""What is pasted into the grid: a block of spreadsheet cells, or a matrix in any spelling."""

from __future__ import annotations

import csv
import re

from coprime.errors import CoprimeError
from coprime.workbench.jobs.reading import read, thaw
from coprime.workbench.messages import GRID_LIMIT, Cells, Parsed, Settings


def is_block(text: str) -> bool:
    """Whether it is cells from a spreadsheet, which have tabs and line ends between them, and nothing around."""
    return not re.search(r"[\[\]{};=]", text) and ("\t" in text or not re.search(r"\S +\S", text))


def _block(text: str) -> list[list[str]]:
    try:
        rows = list(csv.reader(text.strip("\r\n").splitlines(), delimiter="\t"))
    except csv.Error as error:
        raise CoprimeError(f"the pasted cells cannot be read: {error}") from None
    width = max(map(len, rows), default=0)
    return [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]


def _split(text: str, separators: str) -> list[str]:
    """The pieces between the separators that stand outside all parentheses."""
    pieces, depth = [""], 0
    for sign in text:
        depth += {"(": 1, ")": -1}.get(sign, 0)
        if sign in separators and not depth:
            pieces.append("")
        else:
            pieces[-1] += sign
    return [piece.strip() for piece in pieces if piece.strip()]


def _own_words(text: str) -> Cells:
    """A guess at the entries as they were written."""
    body = re.sub(r"(?s)^[^\[{]*[\[{]|[\]}][^\]}]*$", "", text)
    body = re.sub(r"[\[{\]}]", "", re.sub(r"[\]}]\s*,\s*[\[{]", ";", body))
    rows = _split(body, ";\n")
    separators = "," if any(len(_split(row, ",")) > 1 for row in rows) else " \t"
    return tuple(tuple(_split(row, separators)) for row in rows)


def _fits(cells: Cells) -> bool:
    return 1 <= len(cells) <= GRID_LIMIT and all(1 <= len(row) <= GRID_LIMIT for row in cells)


def pasted_cells(text: str, settings: Settings) -> Cells | None:
    """The cells of the grid, or None for what belongs in the text box: a model, a script, or a large matrix.

    The user's own words are kept, so that 12.8 does not become 64/5, wherever they read as the same value.
    """
    if is_block(text):
        cells = tuple(map(tuple, _block(text)))
        return cells if _fits(cells) else None
    whole, guess = read(text, settings, ""), _own_words(text)
    if not isinstance(whole, Parsed) or whole.cells is None or len(whole.models) > 1:
        return None
    again = read(guess, settings, "") if _fits(guess) else None
    if isinstance(again, Parsed) and thaw(again.value.frozen) == thaw(whole.value.frozen):
        return guess
    return whole.cells
