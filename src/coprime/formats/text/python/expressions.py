"""From the expressions of Python's `ast` to our tree. Parsing runs nothing."""

from __future__ import annotations

import ast
from itertools import accumulate

from coprime.formats.text.tree import Assign, Node, Procedure, binary

SIGNS = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.MatMult: "@",
    ast.Pow: "^",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Eq: "==",
    ast.Is: "==",
    ast.NotEq: "!=",
    ast.IsNot: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.In: "in",
    ast.NotIn: "in",
}
RESULT = "return"
"""The variable that holds the result of a function. No script can have one of this name."""
_KINDRED = ({ast.Add, ast.Sub}, {ast.Mult, ast.Div})


class Expressions:
    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self._starts = list(accumulate((len(line) + 1 for line in self._lines), initial=0))
        self._bytes: dict[int, bytes] = {}
        self.imported: dict[str, str] = {}
        """What each imported name stands for, as "numpy" for np."""
        self.has_caret = False

    def position(self, x: ast.expr | ast.stmt) -> int:
        """`ast` counts columns in bytes, so after other letters than ASCII this is a little late."""
        return self._starts[x.lineno - 1] + min(x.col_offset, len(self._lines[x.lineno - 1]))

    def _spelling(self, x: ast.expr) -> str:
        if x.lineno not in self._bytes:
            self._bytes[x.lineno] = self._lines[x.lineno - 1].encode()
        return self._bytes[x.lineno][x.col_offset : x.end_col_offset].decode().replace("_", "")

    def node(self, x: ast.expr | None, position: int = 0) -> Node:
        if x is None:
            return Node("constant", position)
        convert = getattr(self, f"_of_{type(x).__name__.lower()}", None)
        node: Node | None = convert(x, self.position(x)) if convert else None
        if node is not None:
            return node
        names = [Node("name", position, y.id) for y in ast.walk(x) if isinstance(y, ast.Name)]
        return Node("unreadable", self.position(x), "this kind of expression is not read", names)

    def nodes(self, items: list[ast.expr]) -> list[Node]:
        return [self.node(x) for x in items]

    def _of_constant(self, x: ast.Constant, position: int) -> Node | None:
        if x.value is None or isinstance(x.value, bool | str):
            return Node("constant", position, x.value)
        if isinstance(x.value, complex):
            return Node("imaginary", position, self._spelling(x)[:-1])
        return Node("number", position, self._spelling(x)) if isinstance(x.value, int | float) else None

    def _of_name(self, x: ast.Name, position: int) -> Node:
        if x.id in self.imported and isinstance(x.ctx, ast.Load):
            return Node("function", position, self.imported[x.id])
        self.imported.pop(x.id, None)
        return Node("name", position, x.id)

    def _of_attribute(self, x: ast.Attribute, position: int) -> Node:
        owner = self.node(x.value)
        if owner.kind != "function":
            return Node("field", position, x.attr, [owner])
        return (
            Node("constant", position)
            if x.attr == "newaxis"
            else Node("function", position, f"{owner.value}.{x.attr}")
        )

    def _of_binop(self, x: ast.BinOp, position: int) -> Node | None:
        """A long sum or product becomes one chain."""
        self.has_caret |= isinstance(x.op, ast.BitXor)
        if type(x.op) not in SIGNS:
            return None
        kindred = next((kinds for kinds in _KINDRED if type(x.op) in kinds), ())
        signs, operands = [SIGNS[type(x.op)]], [x.right]
        while isinstance(x.left, ast.BinOp) and type(x.left.op) in kindred:
            x = x.left
            signs.append(SIGNS[type(x.op)])
            operands.append(x.right)
        return Node("chain", position, signs[::-1], self.nodes([x.left, *operands[::-1]]))

    def _of_unaryop(self, x: ast.UnaryOp, position: int) -> Node | None:
        if isinstance(x.op, ast.UAdd):
            return self.node(x.operand)
        sign = {ast.USub: "-", ast.Not: "not"}.get(type(x.op))
        return Node("unary", position, sign, [self.node(x.operand)]) if sign else None

    def _of_boolop(self, x: ast.BoolOp, position: int) -> Node:
        sign = "and" if isinstance(x.op, ast.And) else "or"
        return Node("chain", position, [sign] * (len(x.values) - 1), self.nodes(x.values))

    def _of_compare(self, x: ast.Compare, position: int) -> Node:
        operands, tests = self.nodes([x.left, *x.comparators]), []
        for sign, left, right in zip(x.ops, operands, operands[1:]):
            test = binary(SIGNS[type(sign)], position, left, right)
            tests.append(Node("unary", position, "not", [test]) if isinstance(sign, ast.NotIn) else test)
        return tests[0] if len(tests) == 1 else Node("chain", position, ["and"] * (len(tests) - 1), tests)

    def _of_list(self, x: ast.List | ast.Tuple, position: int) -> Node:
        return Node("list", position, None, self.nodes(x.elts))

    _of_tuple = _of_list

    def _of_dict(self, x: ast.Dict, position: int) -> Node | None:
        if None in x.keys:
            return None
        return Node("dict", position, None, [self.node(y) for pair in zip(x.keys, x.values) for y in pair])

    def _of_call(self, x: ast.Call, position: int) -> Node | None:
        if any(keyword.arg is None for keyword in x.keywords):
            return None
        keywords = [Node("keyword", position, k.arg, [self.node(k.value)]) for k in x.keywords]
        return Node("apply", position, None, [*self.nodes([x.func, *x.args]), *keywords])

    def _of_starred(self, x: ast.Starred, position: int) -> Node | None:
        return Node("starred", position, None, [self.node(x.value)]) if isinstance(x.ctx, ast.Load) else None

    def _of_subscript(self, x: ast.Subscript, position: int) -> Node:
        indices = x.slice.elts if isinstance(x.slice, ast.Tuple) else [x.slice]
        return Node("subscript", position, None, self.nodes([x.value, *indices]))

    def _of_slice(self, x: ast.Slice, position: int) -> Node:
        return Node("slice", position, None, [self.node(y, position) for y in (x.lower, x.upper, x.step)])

    def _of_ifexp(self, x: ast.IfExp, position: int) -> Node:
        return Node("conditional", position, None, self.nodes([x.test, x.body, x.orelse]))

    def _of_listcomp(self, x: ast.ListComp | ast.GeneratorExp, position: int) -> Node | None:
        if len(x.generators) > 1:
            return None
        loop, outer = x.generators[0], dict(self.imported)
        over, target = self.node(loop.iter), self.node(loop.target)
        node = Node("comprehension", position, target, [self.node(x.elt), over, *self.nodes(loop.ifs)])
        self.imported = outer
        return node

    _of_generatorexp = _of_listcomp

    def signature(self, arguments: ast.arguments, position: int) -> Procedure:
        """A function with no body yet. Its parameters hide imported names, until the caller restores those."""
        names = [x.arg for x in arguments.posonlyargs + arguments.args]
        defaults = dict(zip(names[::-1], self.nodes(arguments.defaults)[::-1]))
        defaults |= {x.arg: self.node(y) for x, y in zip(arguments.kwonlyargs, arguments.kw_defaults) if y}
        names += [x.arg for x in arguments.kwonlyargs]
        self.imported = {name: full for name, full in self.imported.items() if name not in names}
        return Procedure(position, names, [RESULT], [], defaults)

    def _of_lambda(self, x: ast.Lambda, position: int) -> Node | None:
        if x.args.vararg or x.args.kwarg:
            return None
        outer = self.imported
        procedure = self.signature(x.args, position)
        procedure.body.append(Assign(position, Node("name", position, RESULT), self.node(x.body)))
        self.imported = outer
        return procedure.as_node()
