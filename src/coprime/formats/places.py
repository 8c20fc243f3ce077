"""Errors that say where in a text or a table they arose."""

from __future__ import annotations

from typing import Any

from coprime.errors import CoprimeError

_REACH = 36
"""Of the excerpt, to each side of the place."""


class Elsewhere(int):
    """A position in another file. As a number, it is that of the statement which reads the file."""

    file: str
    text: str
    offset: int

    def __new__(cls, position: int, file: str, text: str, offset: int) -> Elsewhere:
        self = super().__new__(cls, position)
        self.file, self.text, self.offset = file, text, offset
        return self

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Elsewhere) and (int(self), vars(self)) == (int(other), vars(other))

    __hash__ = int.__hash__


def _placed(error: CoprimeError, message: str, **place: Any) -> CoprimeError:
    result = type(error)(message)
    vars(result).update({"line": None, "column": None, "cell": None, **vars(error), **place})
    return result


def at(error: CoprimeError, text: str, position: int) -> CoprimeError:
    """The same error with its line, its column and an excerpt, unless it has them."""
    if getattr(error, "line", None):
        return error
    file, own_line = "", None
    if isinstance(position, Elsewhere):
        own_line = text.count("\n", 0, position) + 1
        file, text, position = f"{position.file}, ", position.text, position.offset
    start = text.rfind("\n", 0, position) + 1
    line, column = text.count("\n", 0, position) + 1, position - start + 1
    before = text[max(start, position - _REACH) : position]
    after = text[position : position + _REACH + 1].partition("\n")[0]
    before = "..." + before if column > _REACH + 1 else before
    after = after[:_REACH] + "..." if len(after) > _REACH else after
    excerpt = "".join(c if c.isprintable() else " " for c in before + after).rstrip()
    message = f"{error} ({file}line {line}, column {column})\n    {excerpt}\n    {' ' * len(before)}^"
    return _placed(error, message, line=own_line or line, column=1 if file else column)


def in_cell(error: CoprimeError, row: int, column: int) -> CoprimeError:
    """The same error for an entry of a table. Both numbers count from 1."""
    message = str(error)
    if line := getattr(error, "line", None):
        message = message.replace(f" (line {line}, column {vars(error)['column']})", "", 1)
    return _placed(error, f"row {row}, column {column}: {message}", cell=(row, column))


def within(error: CoprimeError, prefix: str) -> CoprimeError:
    """The same error for a named part or a file."""
    return _placed(error, f"{prefix}{error}")
