"""A whole text: one matrix, or assignments that add up to one plant."""

from __future__ import annotations

import re
from dataclasses import replace

from coprime.engine.fields import GF
from coprime.errors import CoprimeError, ParseError
from coprime.formats.reading import Reading
from coprime.formats.text import operands
from coprime.formats.text.arithmetic import VARIABLE
from coprime.formats.text.assembly import assemble, choose
from coprime.formats.text.brackets import ROW_ENDS, Brackets
from coprime.formats.text.calls import INDEX
from coprime.formats.text.displays import as_typed
from coprime.formats.text.functions import sampling_time
from coprime.formats.text.grammar import Mode, Rule
from coprime.formats.text.operands import Grid
from coprime.formats.text.titles import PREAMBLE, without_title
from coprime.formats.text.tokens import plain
from coprime.models.plant import Plant
from coprime.values.growth import Pair
from coprime.values.numbers import abridged

_TARGET = (
    r"(?:(?<=_)\{(\w+)\})?(?:(?:\\left)?\([ ]*\\?\w+[ ]*(?:\\right)?\)|\[\w+_\])?"
    r"[ \t]*(?:&[ \t]*=|:=|=(?!=)|:(?=[ \t]*\S))"
)
_NEXT_NAME = r"(?:[\s$~&]|\\q?quad|\\[ ,;:])*(?:\\mathbf\{)?([^\W\d]\w*)\}?"
_DIRECTIVE = r"(?:%|#|\(\*) coprime: ((?:\w+=[^\s,]{1,700}(?:, )?){1,4})"
_COMMON_FACTOR = r"1\.0e[-+][0-9]+ \*[ \t]*\n\s*"
"""MATLAB displays it above a matrix."""
_TIMES = ("dt", "ts")
_LINE = Mode(spaces=True, lines=True, outermost=True)


class Script(Brackets):
    def __init__(self, text: str, reading: Reading, scalar: bool) -> None:
        super().__init__(text, reading)
        self._mode = _LINE._replace(spaces=not scalar)
        self._target, self._skipped = re.compile(_TARGET).match, re.compile(PREAMBLE).match
        self._index = re.compile(INDEX).match

    def ends_statement(self) -> bool:
        name = re.compile(_NEXT_NAME).match(self.text, self.end)
        return bool(name and (self._target(self.text, name.end()) or self._skipped(self.text, name.start(1))))

    def _at_statement(self) -> bool:
        return self.kind == "name" and bool(
            self._target(self.text, self.end)
            or self._index(self.text, self.end)
            or self._skipped(self.text, self.start)
        )

    def statements(self) -> Rule:
        """Fill `names`. A value with no name gets the empty one."""
        while True:
            while self.kind in ROW_ENDS or (self.kind in (",", ":", ".") and self.previous_end):
                if self.kind in ",." and re.compile(r"[0-9]").match(self.text, self.end):
                    raise self.unexpected("a new line")
                self.advance()
            if self.kind == "end":
                return
            start = self.start
            if self.kind == "name" and (skipped := self._skipped(self.text, start)):
                if result := skipped["result"]:
                    self.names[result] = None
                    self.used.add(result)
                self.jump(skipped.end())
            elif self.kind == "name" and (target := self._target(self.text, self.end)):
                name = self.value[:-1] + target[1] if target[1] else self.value
                self.jump(target.end())
                yield from self._assignment(name, start)
            elif self.kind == "name" and (index := self._index(self.text, self.end)):
                name = self.value
                self.jump(index.end())
                entry = yield from self._rows(False)
                M = operands.grid(self.reading, self.names.get(name, Grid([], 0)))
                self.names[name] = operands.with_entry(self.reading, M, int(index[1]), int(index[2]), entry)
                self.used.discard(name)
            elif "" in self.names:
                raise self.error("this is a second matrix, and a text holds one")
            elif (value := (yield from self._rows(True))) is not None:
                if (shown := self.text[start : self.previous_end].strip("; \n")) in self.names:
                    self.used.discard(shown)  # A script may end by showing a name.
                else:
                    self.names[""] = value

    def _assignment(self, name: str, start: int) -> Rule:
        if name.lower() in _TIMES:
            value = yield from self.sum(Mode(lines=True, literal=True))
            self._check_end()
            sampling_time(self.reading, value)
        else:
            below = self.kind == "newline"
            self.skip_lines()
            again = name in self.names and name not in self.used
            self.used.discard(name)
            value = yield from self._rows(below)
            if again and name not in self.used:
                raise self.error(f"{abridged(name)} is assigned twice, and a text holds one plant", start)
            self.used.discard(name)
        if value is VARIABLE and re.search(r"['\"%]", self.text[start : self.previous_end]):
            self.used.add(name)  # s = tf('s')
        self.names[name] = replace(value, named=True, listed=False) if isinstance(value, Grid) else value

    def _check_end(self) -> None:
        if self.latex and self.kind == ".":  # It ends the sentence.
            self.advance()
        if self.kind not in ROW_ENDS and self.kind not in ("end", ",", ":") and not self._at_statement():
            raise self.unexpected("an operator or the end of the line")
        if self.kind == ":" and not re.compile(r"[ \t]*(?:\n|\Z|[A-Za-z#])").match(self.text, self.end):
            raise self.error("a range a:b cannot be read: write its entries out")

    def _rows(self, several: bool) -> Rule:
        """A value on one line or, if `several` allows it, rows with no brackets round them."""
        if several and (scale := re.compile(_COMMON_FACTOR).match(self.text, self.start)):
            factor = self.number(Mode(literal=True))
            self.jump(scale.end())
            return operands.times(self.reading, factor, (yield self._rows(True)))
        M, rows, kinds, inner = Grid([], 0), 0, set[bool](), None
        while True:
            start = self.start
            if rows and self.text[start : start + 2] in ("+ ", "- "):
                raise self.error("this line continues the last or is a new row: join them, or use [ ]")
            items = yield from self.row(self._mode)
            end, doubts = self.previous_end, self.doubts
            self._check_end()
            if several and self.kind == ";" and re.compile(r"[-0-9]").match(self.text, self.end):
                inner = inner or self.start
            if inner and self.kind == "newline" and re.search("[0-9],[0-9]", self.text[start:end]):
                raise self.error(
                    "these semicolons end rows or separate entries with decimal commas, which is ambiguous: "
                    "put [ ] round the matrix, or save it as .csv",
                    inner,
                )
            while several and self.kind in ROW_ENDS:
                self.advance()
            last = not several or self.kind in ("end", ",", ":") or self._at_statement()
            if last and not rows and len(items) == 1:
                return items[0]
            if last and not rows and len(doubts) == len(items) - 1 and self._is_one_entry(start, end, doubts):
                resume = self.start
                self.jump(start)
                value = yield from self.sum(Mode(lines=True))
                self.jump(resume)
                return value
            kinds |= {isinstance(x, tuple) for x in items}
            if len(kinds) > 1 or any(
                not (isinstance(x, tuple) or getattr(x, "listed", False)) for x in items
            ):
                raise self.error("this is a second matrix or stray text: start a comment with %", start)
            self.add_row(M, items, start)
            rows += 1
            if last:
                return M

    def _is_one_entry(self, start: int, end: int, doubts: list[tuple[str, int]]) -> bool:
        """Whether the spaces of a single line with no brackets stand inside one expression."""
        if any(kind not in ("name", "(", "+", "-") for kind, _ in doubts):
            return False
        spaced_sum = re.compile(r" [-+] ").search(self.text, start, end)
        for kind, position in doubts:
            before = self.text[max(start, position - 40) : position]
            coefficient = re.search(r"(?:^-?|\s)(?![01]\s)[0-9.]+\s+$", before)
            if (kind == "-" and not spaced_sum) or (kind == "name" and not (spaced_sum or coefficient)):
                raise self.error(
                    "this space is ambiguous: put [ ] round a row of entries, or else remove the space",
                    position,
                )
        return True


def follow_directive(text: str, reading: Reading) -> str | None:
    """A comment that `dumps` writes for what a dialect cannot say. Gives the true name of the variable."""
    match = re.search(_DIRECTIVE, text) if "coprime: " in text else None
    settings = dict(re.findall(r"(\w+)=([^\s,]+)", match[1])) if match else {}
    if modulus := re.fullmatch(r"GF\(([0-9]{1,200})\)", settings.get("field", "")):
        reading.state_field(GF(int(modulus[1])))
    if "dt" in settings:
        reading.state_dt(settings["dt"] == "True" or settings["dt"])
    if "var" in settings and reading.given_var in (None, settings["var"]):
        reading.var = reading.given_var = settings.get("as", settings["var"])
        return str(settings["var"])
    return None


def read_text(text: str, reading: Reading, name: str | None = None, scalar: bool = False) -> Plant:
    """With `scalar`, spaces outside brackets never separate entries."""
    reading.admit(len(text))
    text = as_typed(plain(text))
    true_name = follow_directive(text, reading)
    text = without_title(text, reading)
    script = Script(text, reading, scalar)
    script.advance()
    script.run(script.statements())
    reading.var = true_name or reading.var
    names = {key: x for key, x in script.names.items() if key.lower() not in _TIMES}
    return assemble(reading, choose(reading, names, script.used, name))


class _Cell(Brackets):
    def ends_statement(self) -> bool:
        return False


def read_entry(text: str, reading: Reading) -> Pair:
    """The scalar in one cell of a table."""
    cell = _Cell(plain(text), reading, comments=False)
    cell.advance()
    if cell.kind == "end":
        raise ParseError("the entry is empty: write 0 for a zero")
    value = cell.run(cell.sum(Mode()))
    if cell.kind != "end":
        raise cell.unexpected("an operator")
    M = operands.grid(reading, value)
    if M.shape != (1, 1):
        raise CoprimeError("an entry must be a scalar: use block to join matrices")
    return M.rows[0][0]
