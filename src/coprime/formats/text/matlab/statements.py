"""The statements of MATLAB, Octave and Scilab. One that cannot be parsed spoils only what it may assign."""

from __future__ import annotations

import re
from typing import Any

from coprime.errors import LimitError, ParseError
from coprime.formats.text.matlab import commands
from coprime.formats.text.matlab.expressions import Expressions
from coprime.formats.text.tree import (
    MAX_BLOCKS,
    Assign,
    Branch,
    Forget,
    Jump,
    Loop,
    Node,
    Procedure,
    Program,
    Statement,
    assigned_names,
    binary,
    call,
    position_of,
    refusal,
    run,
)

_ENDS = frozenset(
    ["end", "endif", "endfor", "endparfor", "endwhile", "endswitch", "endfunction", "end_try_catch"]
) | {"end_unwind_protect"}
_STOPS = _ENDS | {
    "else",
    "elseif",
    "case",
    "otherwise",
    "catch",
    "until",
    "unwind_protect_cleanup",
    "function",
}
_SEPARATORS = (";", ",", "newline")
_WORDS = re.compile(r"[ \t]+(?![=({\s]|[-+*/\\^<>&|.:~!=']+[ \t=]|\.\.\.|//)((?:'[^'\n]*'|[^\n;,%#])+)")
"""Those of a command, as in `hold on`."""
_TARGET = r"(?<![\w.])([^\W\d]\w*)(?:[.({][^=\n]{0,200})?\s{0,80}[-+*/]?=(?!=)|\[([^\[\]=\n]{0,400})\]\s{0,80}=(?!=)"


class Parser(Expressions):
    def __init__(self, text: str, language: str) -> None:
        super().__init__(text, language)
        self.program = Program(language, [])
        self._known = set(re.findall(r"\bfunction\b(?:[^=\n(]{0,400}=)?[ \t]*(\w+)", self.text))
        self._globals: set[str] = set()
        self._depth = 0
        self._blocks = {"if": self._if, "switch": self._switch, "for": self._for, "parfor": self._for}
        self._blocks |= {"while": self._while, "try": self._try}
        self._blocks |= {"select": self._switch} if language == "scilab" else {"do": self._do}

    def parse(self) -> Program:
        self.advance()
        statements, procedures = self.program.statements, self.program.procedures
        while True:
            statements += self._body()
            if self.kind == "end":
                break
            if self._take_word("function"):
                self._function()
            else:
                self.advance()
        if procedures and not any(statement.writes for statement in statements):
            self._open_main(next(iter(procedures.values())))
        if shared := self._globals & {x for f in procedures.values() for line in f.body for x in line.writes}:
            self._spoil_globals(shared)
        return self.program

    def _open_main(self, main: Procedure) -> None:
        """A file of functions stands for its first one, called with no arguments."""
        start, reason = main.position, "this is an argument of the function, and the file gives it no value"
        count = Assign(start, Node("name", start, "nargin"), Node("number", start, "0"))
        heading = [Forget(start, main.parameters, reason), count] if main.parameters else []
        self.program.statements[:] = heading + main.body

    def _spoil_globals(self, shared: set[str]) -> None:
        """A function of the file may assign these at any call."""
        statements, reason = (
            self.program.statements,
            "a function of this file may change this global variable",
        )
        statements[:] = [
            step
            for x in statements
            for step in (
                [x, Forget(x.position, sorted(x.writes & shared), reason)] if x.writes & shared else [x]
            )
        ]

    def _take_word(self, *words: str) -> bool:
        return self.value in words and self.take("name")

    def _body(self) -> list[Statement]:
        """Up to the word that ends a block."""
        self._depth += 1
        if self._depth > MAX_BLOCKS:
            raise LimitError(f"blocks are nested deeper than the limit of {MAX_BLOCKS}")
        found: list[Statement] = []
        while self.kind != "end" and not (self.kind == "name" and self.value in _STOPS):
            start = self.start
            if self.kind in _SEPARATORS:
                self.advance()
            elif self.kind == "name" and self.value in self._blocks:
                block = self._blocks[self.value]
                self.advance()
                found += block(start)
                self._take_word(*_ENDS)
            else:
                try:
                    found += self._simple(start)
                except ParseError as error:
                    found.append(self._unparsed(start, error))
        self._depth -= 1
        return found

    def _skip_line(self) -> None:
        self.program.is_valid = False
        end = self.text.find("\n", self.start)
        self.jump(len(self.text) if end < 0 else end)

    def _unparsed(self, start: int, error: ParseError) -> Statement:
        self._skip_line()
        skipped = self.text[start : self.start]
        names = [
            x for one, several in re.findall(_TARGET, skipped) for x in re.findall(r"\w+", one or several)
        ]
        self._known.update(names)
        may_do_anything = re.search(r"\b(?:load|eval\w*|assignin|run|exec\w*|set)\b", skipped)
        return Forget(position_of(error) or start, None if may_do_anything else names, str(error))

    def _value(self) -> Any:
        return run(self.expression(), nesting=True)

    def _heading(self) -> Node:
        """The expression after a keyword. If it cannot be parsed, the block is undecided."""
        try:
            node: Node = self._value()
        except ParseError as error:
            node = Node("unreadable", self.start, str(error))
            self._skip_line()
        if self.language == "scilab":
            self._take_word("then", "do")
        return node

    def _simple(self, start: int) -> list[Statement]:
        if self.kind == "name" and (found := self._by_first_word(self.value, start)) is not None:
            return found
        node = self._value()
        if self.kind not in ("=", "+=", "-=", "*=", "/=", "^="):
            self._check_end()
            return commands.effects(node, self._known, self.language)
        sign, target = self.kind[:-1], self._target(node)
        self.advance()
        value = self._value()
        self._check_end()
        self._known.update(assigned_names(target))
        return [Assign(start, target, binary(sign, start, target, value) if sign else value)]

    def _by_first_word(self, word: str, start: int) -> list[Statement] | None:
        """A statement that is no expression: a jump, Octave's k++, or a command with its words."""
        if self._take_word("break", "continue", "return"):
            return [Jump(start, word)]
        if self._take_word("unwind_protect"):
            return []
        if step := re.compile(r"(\+\+|--)(?=[ \t]*(?:[;,\n%#]|\Z))").match(self.text, self.end):
            self.jump(step.end())
            name = Node("name", start, word)
            return [Assign(start, name, binary(step[1][0], start, name, Node("number", start, "1")))]
        if word in self._known or len(word) == 1 or not (match := _WORDS.match(self.text, self.end)):
            return None
        words = match[1].partition("//")[0].replace("'", " ").replace('"', " ").split()
        if "=" in words and word not in ("global", "persistent"):
            raise refusal("expected one name before =", self.end)
        self.jump(match.end())
        if not (statement := commands.command(word, words, self._known, start)):
            return []
        self._known.update(statement.targets() if word in ("syms", "global") else ())
        self._globals.update(words if word == "global" else ())
        return [statement]

    def _target(self, node: Node) -> Node:
        if node.kind == "table" and len(node.children) == 1 and node.children[0].kind == "row":
            node = Node("list", node.position, None, node.children[0].children)
        if any(
            x.root().kind not in ("name", "colon") for x in (node.children if node.kind == "list" else [node])
        ):
            raise refusal("only a variable can be assigned", node.position)
        return node

    def _check_end(self) -> None:
        if self.kind not in (*_SEPARATORS, "end") and not (self.kind == "name" and self.value in _STOPS):
            raise self.unexpected("an operator or the end of the line")

    def _if(self, start: int) -> list[Statement]:
        cases = [(self._heading(), self._body())]
        while self._take_word("elseif"):
            cases.append((self._heading(), self._body()))
        if self._take_word("else"):
            cases.append((Node("constant", start, True), self._body()))
        return [Branch(start, cases)]

    def _switch(self, start: int) -> list[Statement]:
        value, cases = self._heading(), []
        self._body()
        while self._take_word("case"):
            cases.append((call("case", self.start, value, self._heading()), self._body()))
        if self._take_word("otherwise", "else"):
            cases.append((Node("constant", start, True), self._body()))
        return [Branch(start, cases)]

    def _for(self, start: int) -> list[Statement]:
        bracketed = self.take("(")
        target = Node("name", self.start, self.value)
        self._known.add(self.value)
        if self.take("name") and self.take("="):
            over = self._heading()
        else:
            over = Node("unreadable", start, "the heading of this loop is not read")
            self._skip_line()
        if bracketed:
            self.take(")")
        return [Loop(start, target, over, self._body())]

    def _while(self, start: int) -> list[Statement]:
        return [Loop(start, None, self._heading(), self._body())]

    def _do(self, start: int) -> list[Statement]:
        """Octave's do … until. It is rare, so it only makes unknown what it assigns."""
        body = self._body()
        if self._take_word("until"):
            self._heading()
        return [Loop(start, None, Node("unreadable", start, "do … until is not followed"), body)]

    def _try(self, start: int) -> list[Statement]:
        body = self._body()
        if self._take_word("catch"):
            if self.kind == "name":
                self._known.add(self.value)
            body += self._body()
        return [Branch(start, [(Node("unreadable", start, "whether try succeeds is not known"), body)])]

    def _function(self) -> None:
        start = self.start
        try:
            results = self.parameters() if self.kind == "[" else [self.expect("name")]
            name = self.expect("name") if self.take("=") else "".join(results)
            parameters = self.parameters() if self.kind == "(" else []
        except ParseError:
            self._skip_line()
            name, results, parameters = "", [], []
        self._known.update(parameters)
        body = self._body()
        self._take_word(*_ENDS)
        self.program.procedures.setdefault(name, Procedure(start, parameters, results, body))


def parse(text: str, language: str) -> Program:
    return Parser(text, language).parse()
