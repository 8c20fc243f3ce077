"""Calls such as tf(num, den), with the forms of argument that each system has."""

from __future__ import annotations

import re
from functools import partial, reduce
from typing import Any

from coprime.errors import CoprimeError
from coprime.formats.places import at
from coprime.formats.text import arithmetic, operands
from coprime.formats.text.functions import FUNCTIONS, Roots, delayed
from coprime.formats.text.grammar import Expressions, Mode, Rule
from coprime.formats.text.operands import Cells, Grid

CLOSERS = {"(": ")", "[": "]", "{": "}", "begin": "close"}
INDEX = r"\( *([0-9]{1,9}) *, *([0-9]{1,9}) *\)[ \t]*=(?!=)"
_IDLE_OPTIONS = (
    r"(?:(?:dtype\s*=\s*(?:object|(?:np\.)?float(?:64)?)|datatype = anything|storage = rectangular"
    r"|(?:states|inputs|outputs)=[0-9]+|name='[^'\n]*'"
    r"|order = Fortran_order|shape = \[\]|'(?:Input|Output|State)?Name', *(?:\{[^{}]*\}|'[^'\n]*'))[,\s]*)+"
)
"""Last arguments that change no number."""
_DELAY = r"""(?i)['"](?:io|input|output)delay['"]\s*,"""
_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_COMPLEX = rf"(?:([-+]?{_UNSIGNED})(?=[-+]|$))?(?:([-+]?)(?:({_UNSIGNED})\*?)?[ij])?"
_COMPLEX_LIST = r"\[(?=[^\]]{0,4000}[ij])([-+*0-9.eEij,; ]{1,4000})\]"


class Calls(Expressions):
    def _open(self) -> tuple[str, int]:
        opened = CLOSERS[self.kind], self.start
        self.advance()
        self.skip_lines()
        return opened

    def _close(self, closer: str, start: int) -> None:
        if self.kind == "end":
            raise self.error("this bracket is never closed", start)
        if self.kind != closer:
            raise self.unexpected("an operator or " + ("\\end" if closer == "close" else repr(closer)))
        self.advance()

    def _call(self, name: str, start: int, outer: Mode) -> Rule:
        function, arguments, delays = FUNCTIONS[name], list[Any](), list[Any]()
        lists = "wolfram cells" if self.kind == "[" and function.lists == "cells" else function.lists
        self.arrays |= name in ("array", "matrix")
        opened = self._open()
        while self.kind not in (opened[0], "end") and len(arguments) <= function.most:
            if option := re.compile(_IDLE_OPTIONS).match(self.text, self.start):
                self.jump(option.end())
                break
            if name in ("tf", "zpk") and (option := re.compile(_DELAY).match(self.text, self.start)):
                self.jump(option.end())
                delays.append((yield from self.sum(Mode())))
                if self.kind == ",":
                    self.advance()
                continue
            if keyword := re.compile(r"(?:SamplingPeriod\s*->|dt\s*=)").match(self.text, self.start):
                self.jump(keyword.end())
            if quoted := re.compile(r"'([^'\n]*)'|\"([^\"\n]*)\"").match(self.text, self.start):
                arguments.append(quoted[1] or quoted[2] or "")
                if len(arguments) > 1 and name in ("tf", "zpk", "ss"):
                    raise self.error(f"{name} is read with no options but names and a delay")
                self.jump(quoted.end())
            elif name in ("tf", "TransferFunction") and re.compile(r"\[\s*\[\s*(?:\[|array)").match(
                self.text, self.start
            ):
                arguments.append(Cells((yield self._nested_lists(2))))
            elif name in ("zpk", "poly") and len(arguments) < 2 and (roots := self._complex_roots()):
                arguments.append(roots)
            elif name == "Matrix" and len(arguments) == 2 and self.kind == "{":
                arguments.append(
                    (yield self._indexed_entries(FUNCTIONS["zeros"].apply(self.reading, *arguments)))
                )
            else:
                after_name = name != "syslin" and bool(arguments) and isinstance(arguments[0], str)
                literal = after_name or (len(arguments) in function.literal and self.kind != "[")
                mode = Mode(lists=lists, literal=literal or outer.literal, called=True)
                arguments.append((yield from self.sum(mode)))
            self.skip_lines()
            if self.kind != ",":
                break
            self.advance()
            self.skip_lines()
        if self.kind != "end" and not function.least <= len(arguments) <= function.most:
            count = " to ".join(map(str, sorted({function.least, function.most})))
            raise self.error(f"{name} takes {count} argument{'s' * (function.most > 1)}", start)
        self._close(*opened)
        try:
            value = function.apply(self.reading, *arguments)
            return reduce(partial(delayed, self.reading), delays, value)
        except CoprimeError as error:
            raise at(error, self.text, start) from None

    def _complex_roots(self) -> Roots | None:
        """A list of plain numbers of which some are complex, as in [-1+2i, -1-2i, -3]."""
        match = re.compile(_COMPLEX_LIST).match(self.text, self.start)
        if not match or not (self.is_free("i") and self.is_free("j")):
            return None
        points = []
        for word in re.sub(" ([-+]) ", r"\1", match[1]).replace(",", " ").replace(";", " ").split():
            if not (parts := re.fullmatch(_COMPLEX, word)):
                return None
            imaginary = "0" if parts[2] is None else parts[2] + (parts[3] or "1")
            a, b = (self.numeral(x, False) for x in (parts[1] or "0", imaginary))
            assert a is not None and b is not None
            points.append((a.coefficient, b.coefficient))
        self.reading.step(len(points))
        self.jump(match.end())
        return Roots(arithmetic.with_roots(self.reading, points), len(points))

    def _nested_lists(self, depth: int) -> Rule:
        """python-control's rows of lists of coefficients."""
        if not depth or self.kind != "[":
            if depth:
                raise self.unexpected("'['")
            return (yield from self.sum(Mode(called=True)))
        opened, items = self._open(), []
        while self.kind not in ("]", "end"):
            items.append((yield self._nested_lists(depth - 1)))
            self.skip_lines()
            if self.kind != ",":
                break
            self.advance()
            self.skip_lines()
        self._close(*opened)
        return items

    def _indexed_entries(self, M: Grid) -> Rule:
        """Maple's {(1, 1) = a, (1, 2) = b}."""
        opened = self._open()
        while index := re.compile(INDEX).match(self.text, self.start):
            self.jump(index.end())
            M = operands.with_entry(
                self.reading, M, int(index[1]), int(index[2]), (yield from self.sum(Mode()))
            )
            if self.kind == ",":
                self.advance()
                self.skip_lines()
        self._close(*opened)
        return M
