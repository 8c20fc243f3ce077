"""Which arrays surely hold floats, though their numbers are whole. NumPy truncates what is put into any other."""

from __future__ import annotations

import ast
from collections import defaultdict

from coprime.formats.text.python.syntax import Numerals, paired

_KEEPING = "array asarray matrix mat diag copy reshape transpose block vstack hstack concatenate"
"""Their result holds floats if their first argument does, or else their owner."""
_ARITHMETIC = ast.Add | ast.Sub | ast.Mult | ast.MatMult | ast.Pow


def _is_floating(x: ast.AST, names: set[str], in_array: bool = False) -> bool:
    while isinstance(x, ast.BinOp) and isinstance(x.op, _ARITHMETIC):
        if _is_floating(x.right, names):
            return True
        x, in_array = x.left, False
    match x:
        case ast.Constant(float()) | ast.BinOp(op=ast.Div()) | ast.Call(ast.Name("float")):
            return True
        case Numerals(words=words):
            return in_array and any("." in word for word in words)
        case ast.Name(name):
            return name in names
        case ast.UnaryOp(ast.USub() | ast.UAdd(), inner) | ast.Attribute(inner, "T"):
            return _is_floating(inner, names)
        case ast.List(inner_items) | ast.Tuple(inner_items):
            return in_array and any(_is_floating(y, names, True) for y in inner_items)
        case ast.Call(ast.Attribute(owner, name), arguments, []) if name in _KEEPING.split():
            is_function = isinstance(owner, ast.Name) and owner.id in ("np", "numpy") and len(arguments) == 1
            return _is_floating(arguments[0] if is_function else owner, names, is_function)
    return False


def floating_names(module: ast.Module) -> set[str]:
    """The variables that every assignment in the text, in whichever function, gives a float or an array of floats."""
    values: dict[str, list[ast.AST]] = defaultdict(list)
    given: dict[ast.AST, ast.AST | None] = {}
    for x in ast.walk(module):
        if isinstance(x, ast.Assign):
            given.update(pair for target in x.targets for pair in paired(target, x.value))
        elif isinstance(x, ast.AugAssign):
            given[x.target] = None  # A float stays one.
        elif isinstance(x, ast.arg):
            values[x.arg].append(x)
        elif isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store) and (value := given.get(x, x)):
            values[x.id].append(value)
    found: set[str] = set()
    for name in sorted(values, key=lambda name: getattr(values[name][-1], "lineno", 0)):
        found.add(name)  # By induction, A = 2*A keeps what A has.
        if not all(_is_floating(x, found) for x in values[name]):
            found.remove(name)
    return found
