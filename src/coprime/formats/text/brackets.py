"""The atoms of the grammar: names, groups, and the tables of all dialects."""

from __future__ import annotations

import re
from abc import abstractmethod
from typing import Any

from coprime.engine.limits import MAX_DEGREE, MAX_DIMENSION
from coprime.errors import CoprimeError, LimitError
from coprime.formats.places import at
from coprime.formats.reading import Reading
from coprime.formats.text import arithmetic, operands
from coprime.formats.text.arithmetic import VARIABLE, Term
from coprime.formats.text.calls import CLOSERS, Calls
from coprime.formats.text.functions import FUNCTIONS
from coprime.formats.text.grammar import OPENERS, Mode, Rule
from coprime.formats.text.operands import Cells, Grid
from coprime.formats.text.shortcuts import plain_entry
from coprime.values.growth import Pair
from coprime.values.numbers import abridged
from coprime.values.printing import variable_latex

_STARTERS = OPENERS | {"number", "empty", "+", "-"}
ROW_ENDS = frozenset((";", "newline", "\\\\"))
_MODULES = ("np", "numpy", "sp", "sympy", "ct", "control")
_IRRATIONAL = "sqrt Sqrt sin cos tan sinh cosh tanh log ln abs Sin Cos Log Abs"
_CROSS = r"(?<=[0-9.)])x10|(?:(?<=[0-9])|(?<=[0-9] ))x ?10[\^⁻⁰¹²³⁴⁵⁶⁷⁸⁹]"
_TRUTH = {"True": True, "true": True, "False": False, "false": False}


class Brackets(Calls):
    def __init__(self, text: str, reading: Reading, comments: bool = True) -> None:
        super().__init__(text, reading, comments)
        self.names: dict[str, Any] = {}
        self.used: set[str] = set()
        self.doubts: list[tuple[str, int]] = []
        """The spaces of the last row that might not separate entries: the token after each, and its place."""
        self._tables = 0
        self._spellings: dict[bool, int] = {}
        self._entries: dict[str, Pair] = {}
        self._numeric_row = re.compile(r"[-+0-9.eE, \t]+(?=[;\n\]]|\Z)").match

    def is_free(self, name: str) -> bool:
        return name not in self.names and name != self.reading.var

    def atom(self, mode: Mode) -> Rule:
        kind = self.kind
        if kind == "name":
            name, start = self.value, self.start
            self.advance()
            if self.kind in ("(", "[", "{", ".") and self.is_free(name):
                if name in _MODULES and self.kind == ".":
                    self.advance()
                    name = self.value
                    self.advance()
                if name in FUNCTIONS and self.kind in CLOSERS and (name != "S" or self.kind == "("):
                    return (yield self._call(name, start, mode))
            if self.kind == "(" and not self.spaced:
                self._check_product(name, start)
            return self._name(name, start)
        if kind == "(" or (kind == "{" and self.latex):
            return (yield self._group(mode))
        if kind in CLOSERS:
            self._tables += 1
            table = yield self._table(mode)
            self._tables -= 1
            return table
        if kind == "\\frac":
            return (yield self._fraction(mode))
        if kind == "empty":
            sizes = [self.numeral(n, True) for n in re.findall("[0-9]+", self.value)[1:]]
            self.advance()
            return FUNCTIONS["zeros"].apply(self.reading, *sizes)
        raise self.unexpected("a number, a variable or a bracket")

    def _check_product(self, name: str, start: int) -> None:
        """name(…) is a product only for the variable and for a number. Otherwise it is a call or an index."""
        if name in self.names:
            x = self.names[name]
            if x != VARIABLE and not (isinstance(x, Term) and not x.power):
                raise self.error(
                    f"{abridged(name)}(…) cannot be indexed or called: write * for a product", start
                )
        elif name in _IRRATIONAL.split() and name != self.reading.var:
            raise self.error(f"{name} is not a rational function: write a decimal in its place", start)
        elif len(name.lstrip("%")) > 1 and name != self.reading.var and variable_latex(name) != f"\\{name}":
            raise self.error(f"{abridged(name)} is not a function that can be read here", start)

    def _name(self, name: str, start: int) -> Any:
        # An encoder's variable D stands inside the matrices, and the denominator D outside them.
        shadowed = self._tables and name == self.reading.var and isinstance(self.names.get(name), Grid)
        if name in self.names and not shadowed:
            if self.names[name] is None:
                raise self.error(f"{abridged(name)} comes from a function that cannot be read here", start)
            self.used.add(name)
            return self.names[name]
        if name in _TRUTH:
            return _TRUTH[name]
        if name in ("x", "x10") and re.compile(_CROSS).match(self.text, start):
            raise self.error("this x is a variable or a product: write *10", start)
        self._spellings.setdefault(name in ("%s", "%z"), start)
        if len(self._spellings) > 1:
            raise self.error(
                "this is Scilab's variable or a comment, and the text has a plain variable too: "
                "use one spelling, and put a space after the % of a comment",
                self._spellings[True],
            )
        try:
            self.reading.meet(name[1] if name in ("%s", "%z") else name)
        except CoprimeError as error:
            raise at(error, self.text, start) from None
        return VARIABLE

    def _group(self, mode: Mode) -> Rule:
        opened = self._open()
        inner = Mode(lists=mode.lists, literal=mode.literal)
        value = yield from self.sum(inner)
        if self.kind == "\\over":
            self.advance()
            value = operands.times(
                self.reading, value, operands.inverse(self.reading, (yield from self.sum(inner)))
            )
        self._close(*opened)
        return value

    def _fraction(self, mode: Mode) -> Rule:
        self.advance()
        parts = []
        for _ in range(2):
            self.skip_lines()
            if self.kind == "number" and self.value[0] != ".":  # \frac12
                parts.append(self.numeral(self.value[0], mode.literal))
                self.jump(self.start + 1)
            else:
                parts.append((yield from self.atom(mode)))
        return operands.times(self.reading, parts[0], operands.inverse(self.reading, parts[1]))

    def _table(self, outer: Mode) -> Rule:
        """[…], {…} or a LaTeX environment."""
        kind, reading = self.kind, self.reading
        if kind == "begin" and not re.match(r"\\begin\{([bpB]?(small)?matrix\*?|array)\}", self.value):
            raise self.error("this environment is not a matrix: use bmatrix, pmatrix, matrix or array")
        # Braces are MATLAB's cells in its calls, and on their own unless they hold further braces.
        alone = outer.outermost and not re.compile(r"\s*(?:\{|\(\*)").match(self.text, self.end)
        cells = kind == "{" and (alone or outer.lists.endswith("cells"))
        matlab = (alone or outer.lists == "cells") if kind == "{" else kind == "[" and outer.lists != "lists"
        nested = outer.spaces and not outer.outermost
        mode = Mode(matlab, matlab, "matlab" if cells else outer.lists, outer.literal, called=outer.called)
        self.arrays |= kind == "{" and not cells
        closer, start = self._open()
        M, rows, separators = Grid([], 0), list[list[Any]](), set[str]()
        while self.kind not in (closer, "end"):
            position = self.start
            items = yield from self.row(mode, "&" if kind == "begin" else ",", wraps=nested and not cells)
            if self.kind not in ROW_ENDS and self.kind != closer:
                break
            if cells:
                rows.append(items)
            else:
                self.add_row(M, items, position, listing=kind != "begin")
                rows.append(items[:1])
            if self.kind not in ROW_ENDS or (kind == "begin") != (self.kind == "\\\\"):
                break
            while self.kind in ROW_ENDS:
                separators.add(self.kind)
                self.advance()
        self._close(closer, start)
        if cells:
            return Cells(rows)
        if nested and len(rows) > 1 and separators == {"newline"} and self.text[start - 1] == "[":
            raise self.error("this inner list is one wrapped row or several rows: use commas or ;", start)
        M.listed = kind != "begin" and len(rows) < 2 and all(isinstance(x, tuple) for r in rows for x in r)
        M.listed &= len(M.rows) < 2 and ";" not in separators
        if kind == "[" and self.latex and M.shape == (1, 1) and M.listed:
            return M.rows[0][0]  # Square brackets that only group.
        reading.spend(len(M.rows) * 64)
        return M

    def add_row(self, M: Grid, items: list[Any], position: int, listing: bool = True) -> None:
        """Items that are all flat lists are rows, as in Python. Other items stand side by side."""
        try:
            if listing and all(isinstance(x, Grid) and x.listed for x in items):
                if len(items) > 1 and any(kind == "[" for kind, _ in self.doubts):
                    raise self.error("these lists are rows or blocks side by side: put , or ; between rows")
                for x in items:
                    operands.extend(M, Grid(x.rows or [[]], x.width))
            else:
                operands.extend(M, operands.beside(self.reading, items))
        except CoprimeError as error:
            raise at(error, self.text, position) from None

    def row(self, mode: Mode, comma: str = ",", wraps: bool = False) -> Rule:
        """The items up to the end of a row."""
        most = MAX_DEGREE + 1 if mode.called else MAX_DIMENSION
        if self.kind in ("number", "-") and not mode.literal and (numbers := self._numbers_only(mode, most)):
            return numbers
        items, doubts, commas = [], [], []
        while True:
            if comma == "&" and self.kind in ("&", "\\\\", "close"):
                raise self.error("this entry is empty: write 0 for a zero")
            items.append(self._plain_entry(mode) or (yield from self.sum(mode)))
            if len(items) > most:
                raise LimitError(f"this row is past the limit of {most:,} entries")
            if self.kind == comma:
                if mode.outermost and self.ends_statement():
                    break
                commas.append(self.start)
                self.advance()
                if wraps or not mode.lines or (isinstance(items[-1], Grid) and items[-1].listed):
                    self.skip_lines()
                if comma == "," and self.kind not in _STARTERS and self.kind != ",":
                    break
            elif mode.spaces and self.spaced and self.kind in _STARTERS and not self.latex:
                doubts.append(
                    (self.kind if isinstance(items[-1], tuple) or self.kind == "[" else "", self.start)
                )
            else:
                break
        if commas and doubts:
            self._check_mixture(commas, doubts)
        self.doubts = doubts
        return items

    @abstractmethod
    def ends_statement(self) -> bool:
        """Whether an assignment follows the current comma."""

    def _check_mixture(self, commas: list[int], doubts: list[tuple[str, int]]) -> None:
        if all(re.fullmatch("[0-9],[0-9]", self.text[k - 1 : k + 2]) for k in commas):
            raise self.error(
                "this comma is a decimal comma or separates entries, and that is ambiguous: "
                "write a decimal point, or use commas between all entries",
                commas[0],
            )
        for kind, position in doubts:
            if kind in ("name", "("):
                raise self.error(
                    "in a row with commas this space is ambiguous: write * for a product or , for a new entry",
                    position,
                )

    def _plain_entry(self, mode: Mode) -> Pair | None:
        reading, var = self.reading, self.reading.var
        if var not in ("s", "z") or self.names.get(var, VARIABLE) is not VARIABLE or True in self._spellings:
            return None
        if mode.outermost or mode.literal or mode.called or self.latex or False not in self._spellings:
            return None
        if reading.digits or reading.field.characteristic:
            return None
        if not (found := plain_entry(self.text, self.start, var)):
            return None
        self.jump(found[1])
        return found[0]

    def _numbers_only(self, mode: Mode, most: int) -> list[Pair] | None:
        """A row of plain numbers, read at once. None leaves any other row to the grammar."""
        if mode.outermost or self.latex or not (match := self._numeric_row(self.text, self.start)):
            return None
        words = (
            match[0].split(",", most) if "," in match[0] or not mode.spaces else match[0].split(None, most)
        )
        if len(words) > most or (not mode.lines and self.text[match.end() : match.end() + 1] == "\n"):
            return None
        known, row = self._entries, []
        for word in words:
            if (entry := known.get(word)) is None:
                padded = word[:1] == "0" and word[1:2].isdigit()
                if padded or (term := self.numeral(word.strip(), False)) is None:
                    return None
                entry = arithmetic.pair(self.reading, term)
                if len(known) < 10_000:
                    known[word] = entry
            row.append(entry)
        self.jump(match.end())
        self.doubts = []
        return row
