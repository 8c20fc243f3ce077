"""From the statements of Python's `ast` to ours."""

from __future__ import annotations

import ast
import re
import warnings

from coprime.errors import LimitError
from coprime.formats.text.python.bindings import Define
from coprime.formats.text.python.changes import LIST_METHODS, Changes
from coprime.formats.text.python.expressions import RESULT, SIGNS, Expressions
from coprime.formats.text.tree import (
    MAX_BLOCKS,
    Assign,
    Branch,
    Forget,
    Jump,
    Loop,
    Node,
    Program,
    Show,
    Statement,
    Symbols,
    assigned_names,
    binary,
    refusal,
)

_PACKAGES = (
    "control",
    "numpy",
    "scipy",
    "sympy",
    "math",
    "cmath",
    "pylab",
    "matplotlib",
    "fractions",
    "IPython",
)
_CUSTOMARY = {"np": "numpy", "sp": "sympy", "ct": "control", "signal": "scipy.signal"}
"""For a text that imports nothing."""


def without_magics(text: str) -> str:
    """IPython's own lines, and Python 2's print, as statements that Python parses. The lines stay."""
    text = re.sub(r"(?m)^([ \t]*)%(?:run|load|store|reset)\b.*", r"\1exec()", text)
    text = re.sub(r"(?m)^([ \t]*)%time[ \t]+", r"\1", text)
    text = re.sub(r"(?m)^%pylab\b.*", "from pylab import *", text)
    return re.sub(
        r"(?m)^([ \t]*)(?:%{1,2}[a-z]|![a-z]|print[ \t]+[^\s(=]|pip install|[\w.]+\?+$).*", r"\1pass", text
    )


def syntax_tree(text: str) -> ast.Module:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(text)
    except (RecursionError, MemoryError):
        raise LimitError("this text is nested deeper than Python's own limit") from None
    except (SyntaxError, ValueError) as error:
        message, line = getattr(error, "msg", str(error)), getattr(error, "lineno", None) or 1
        if "too many" in message:
            raise LimitError(f"this text is past Python's own limit: {message}") from None
        start = sum(len(earlier) + 1 for earlier in text.split("\n")[: line - 1])
        raise refusal(f"this is not valid Python: {message}", min(start, len(text))) from None


def _stored(x: ast.AST) -> list[str]:
    """Every variable that a statement may assign, wholly or in part."""
    found = []
    for y in ast.walk(x):
        if isinstance(getattr(y, "ctx", None), ast.Store | ast.Del):
            while isinstance(y, ast.Attribute | ast.Subscript | ast.Starred):
                y = y.value
            found += [y.id] if isinstance(y, ast.Name) else []
    return found


class Translator(Expressions):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.program = Program("python", [])
        self._changes, self._depth = Changes(), 0
        self._has_walrus = ":=" in text
        self._mains: dict[str, list[Statement]] = {}

    def translate(self, module: ast.Module) -> Program:
        if not any(isinstance(x, ast.Import | ast.ImportFrom) for x in ast.walk(module)):
            self.imported = {name: name for name in _PACKAGES} | _CUSTOMARY
            self.program.packages = ["sympy", "control", "numpy"]
        statements = self.program.statements = self._body(module.body)
        last = statements[-1] if statements else None
        if isinstance(last, Show) and len(last.value.children) == 1 and last.value.callee() in self._mains:
            statements[-1:] = self._mains[last.value.callee()]  # The script is the body of its main().
        self.program.is_valid = not self.has_caret
        return self.program

    def _body(self, body: list[ast.stmt]) -> list[Statement]:
        self._depth += 1
        if self._depth > MAX_BLOCKS:
            raise LimitError(f"blocks are nested deeper than the limit of {MAX_BLOCKS}")
        found: list[Statement] = []
        for x in body:
            convert = getattr(self, f"_on_{type(x).__name__.lower()}", self._unread)
            found += convert(x, self.position(x))
            if self._has_walrus and (
                names := [y.target.id for y in ast.walk(x) if isinstance(y, ast.NamedExpr)]
            ):
                found.append(Forget(self.position(x), names, ":= is not followed"))
        self._depth -= 1
        return found

    def _unread(self, x: ast.stmt, position: int) -> list[Statement]:
        names = [x.name] if isinstance(x, ast.ClassDef | ast.AsyncFunctionDef) else _stored(x)
        return [Forget(position, names, "this kind of statement is not followed")] if names else []

    def _on_import(self, x: ast.Import, position: int) -> list[Statement]:
        for alias in x.names:
            package = alias.name.partition(".")[0]
            self.imported[alias.asname or package] = alias.name if alias.asname else package
        return []

    def _on_importfrom(self, x: ast.ImportFrom, position: int) -> list[Statement]:
        module = "." * x.level + (x.module or "")
        if x.names[0].name != "*":
            self.imported |= {alias.asname or alias.name: f"{module}.{alias.name}" for alias in x.names}
        elif module.partition(".")[0] in _PACKAGES:
            self.program.packages.insert(0, module)
        else:
            return [Forget(position, None, f"{module[:60]} may give any name a value, and is not read")]
        return []

    def _assigned(self, target: Node, value: Node, position: int) -> list[Statement]:
        found: list[Statement] = []
        for part in target.children if target.kind == "list" else [target]:
            if part.kind in ("subscript", "field"):
                found += self._changes.in_place(part.children[0], models_too=part.kind == "field")
        self._changes.bind(assigned_names(target), value)
        kind = Define if (target.kind, value.kind) == ("name", "lambda") else Assign
        return [*found, kind(position, target, value)]

    def _on_assign(self, x: ast.Assign | ast.AnnAssign, position: int) -> list[Statement]:
        if x.value is None:
            return []
        value = self.node(x.value)
        first, *others = self.nodes(x.targets if isinstance(x, ast.Assign) else [x.target])
        if any(y.kind == "unreadable" for target in (first, *others) for y in target.walk()):
            return self._unread(x, position)
        found = self._changes.of_calls(value) + self._assigned(first, value, position)
        return found + [step for target in others for step in self._assigned(target, first, position)]

    _on_annassign = _on_assign

    def _on_augassign(self, x: ast.AugAssign, position: int) -> list[Statement]:
        if type(x.op) not in SIGNS:
            return self._unread(x, position)
        value, target = self.node(x.value), self.node(x.target)
        found = self._changes.of_calls(value) + self._changes.in_place(target)
        return found + self._assigned(target, binary(SIGNS[type(x.op)], position, target, value), position)

    def _on_expr(self, x: ast.Expr, position: int) -> list[Statement]:
        node = self.node(x.value)
        if node.kind == "constant":
            return []
        name, (head, *arguments) = node.callee(), node.children or [node]
        if name in LIST_METHODS and head.kind == "field" and head.root().kind == "name":
            owner = head.children[0]
            found = [step for y in arguments for step in self._changes.of_calls(y)] + self._changes.in_place(
                owner
            )
            self._changes.bind([owner.root().value], Node("list", position, None, arguments))
            method = Node("field", position, f"with_{name}", [owner])
            return [*found, Assign(position, owner, Node("apply", position, None, [method, *arguments]))]
        if name == "var" and arguments and isinstance(arguments[0].value, str):
            return [Symbols(position, re.findall(r"\w+", arguments[0].value))]
        if name in ("exit", "quit"):
            return [Jump(position, "return")]
        return [*self._changes.of_calls(node), Show(position, node)]

    def _on_if(self, x: ast.If, position: int) -> list[Statement]:
        if isinstance(x.test, ast.Compare) and ast.unparse(x.test) == "__name__ == '__main__'":
            return self._body(x.body)
        cases = [(self.node(x.test), self._body(x.body))]
        while len(x.orelse) == 1 and isinstance(x.orelse[0], ast.If):
            x = x.orelse[0]
            cases.append((self.node(x.test), self._body(x.body)))
        cases.append((Node("constant", position, True), self._body(x.orelse)))
        return [
            *(step for test, _ in cases for step in self._changes.of_calls(test)),
            Branch(position, cases),
        ]

    def _on_for(self, x: ast.For | ast.While, position: int) -> list[Statement]:
        over = self.node(x.iter if isinstance(x, ast.For) else x.test)
        target = self.node(x.target) if isinstance(x, ast.For) else None
        if target is not None:
            self._changes.bind(assigned_names(target), over)
        found = [*self._changes.of_calls(over), Loop(position, target, over, self._body(x.body))]
        return found + self._undecided(x.orelse, position, "the else of a loop is not followed")

    _on_while = _on_for

    def _undecided(self, body: list[ast.stmt], position: int, reason: str) -> list[Statement]:
        statements = self._body(body)
        return [Branch(position, [(Node("unreadable", position, reason), statements)])] if statements else []

    def _on_try(self, x: ast.Try, position: int) -> list[Statement]:
        handlers = [
            y
            for handler in x.handlers
            for y in handler.body
            if not isinstance(y, ast.Import | ast.ImportFrom)
        ]
        found = self._undecided(x.body + handlers + x.orelse, position, "whether try succeeds is not known")
        return found + self._body(x.finalbody)

    def _on_with(self, x: ast.With, position: int) -> list[Statement]:
        names = [name for item in x.items for name in _stored(item)]
        return [Forget(position, names, "what with gives is not read"), *self._body(x.body)]

    def _on_functiondef(self, x: ast.FunctionDef, position: int) -> list[Statement]:
        outer, changed, self._changes.changed = self.imported, self._changes.changed, set()
        procedure = self.signature(x.args, position)
        procedure.body += self._body(x.body)
        declared = {name for y in ast.walk(x) if isinstance(y, ast.Global | ast.Nonlocal) for name in y.names}
        local = {y.id for y in ast.walk(x) if isinstance(y, ast.Name) and isinstance(y.ctx, ast.Store)}
        touched = self._changes.sharers(self._changes.changed)
        parameters = set(procedure.parameters)
        self._changes.functions[x.name] = (
            bool(touched & parameters),
            declared | (touched - local - parameters),
        )
        self.imported, self._changes.changed = outer, changed
        self.imported.pop(x.name, None)
        if x.decorator_list or x.args.vararg or x.args.kwarg or declared & local:
            return [Forget(position, [x.name], "this kind of function is not followed")]
        if not parameters:
            self._mains[x.name] = procedure.body
        return [Define(position, Node("name", position, x.name), procedure.as_node())]

    def _on_return(self, x: ast.Return, position: int) -> list[Statement]:
        value = self.node(x.value, position)
        result = Assign(position, Node("name", position, RESULT), value)
        return [*self._changes.of_calls(value), result, Jump(position, "return")]

    def _on_raise(self, x: ast.stmt, position: int) -> list[Statement]:
        return [Jump(position, "return")]

    def _on_break(self, x: ast.stmt, position: int) -> list[Statement]:
        return [Jump(position, "break" if isinstance(x, ast.Break) else "continue")]

    _on_continue = _on_break


def parse(text: str) -> Program:
    try:
        return Translator(text).translate(syntax_tree(text))
    except RecursionError:
        raise LimitError("this text is nested deeper than Python's own limit") from None
