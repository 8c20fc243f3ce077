"""Python changes lists, arrays and models in place, and so through every name that holds the same object."""

from __future__ import annotations

from coprime.formats.text.python.bindings import Guard
from coprime.formats.text.tree import Forget, Node, Statement

LIST_METHODS = ("append", "extend", "insert", "reverse")
"""Those that change their owner, and are followed."""
_METHODS = """sort pop popitem remove clear update setdefault fill resize itemset put partition
row_del col_del row_swap col_swap row_op col_op zip_row_op __setitem__ __iadd__ __imul__"""
_FUNCTIONS = "fill_diagonal put putmask copyto shuffle setattr delattr put_along_axis"
_VIEWS = "asarray asanyarray asmatrix atleast_1d atleast_2d reshape ravel squeeze transpose view flip diag diagonal"
_VIEWS += " fliplr flipud list tuple dict zip enumerate reversed copy get values items real"


def _holders(node: Node) -> set[str]:
    """The variables whose objects, or parts of them, the value of this node may be or hold."""
    found, stack = set(), [node]
    while stack:
        node = stack.pop()
        if node.kind == "name":
            found.add(node.value)
        elif node.kind in ("subscript", "field"):
            stack.append(node.children[0])
        elif node.kind in ("list", "dict", "conditional", "comprehension", "keyword", "starred"):
            stack += node.children
        elif node.kind == "chain":  # [row] * 2 and [a] + [b] hold their items.
            stack += [x for x in node.children if x.kind == "list"]
        elif node.callee() in _VIEWS.split() and node.callee() != "copy":
            stack += node.children
    return found


class Changes:
    """Which names may share an object, and what a call may change."""

    def __init__(self) -> None:
        self._groups: dict[str, set[str]] = {}
        self._repeated: set[str] = set()
        self.functions: dict[str, tuple[bool, set[str]]] = {}
        """For each function of the text: whether it changes anything in place, and the globals that it changes."""
        self.changed: set[str] = set()

    def bind(self, names: list[str], value: Node) -> None:
        """These names may from now on hold the value, or a part of it."""
        holders = _holders(value)
        if value.kind == "apply" and value.callee() in self.functions:
            holders |= value.names() - {value.callee()}
        if value.kind == "chain" and any(
            y.kind not in ("number", "unary") for x in value.children if x.kind == "list" for y in x.children
        ):
            self._repeated.update(names)  # The rows of [[0] * 2] * 2 are one list.
        if len(joined := holders | set(names)) > 1:
            groups = sorted((self._groups.get(name) or {name} for name in joined), key=len)
            for group in groups[:-1]:
                if group is not groups[-1]:
                    groups[-1] |= group
                    self._groups |= dict.fromkeys(group, groups[-1])
            self._groups |= dict.fromkeys(joined, groups[-1])

    def in_place(self, changed: Node, models_too: bool = False) -> list[Statement]:
        """What must come before a change to this object."""
        if (root := changed.root()).kind != "name":
            return []
        self.changed.add(root.value)
        others = sorted(self._groups.get(root.value, set()) - {root.value})
        if changed is not root and root.value in self._repeated:
            others.append(root.value)
        reason = f"this changes {root.value} in place, and the value may share that object: change a copy"
        return [Guard(changed.position, changed, others, reason, models_too)] if others else []

    def _unknown(self, changed: list[Node], name: str) -> list[Statement]:
        found: list[Statement] = []
        for node in changed:
            if (root := node.root()).kind == "name":
                reason = f"{name} may change this value in place, and is not followed"
                found += self.in_place(node, models_too=True)
                found.append(Guard(node.position, node, [root.value], reason, models_too=True))
        return found

    def of_calls(self, node: Node) -> list[Statement]:
        """What the calls in an expression may change, apart from giving their values."""
        found: list[Statement] = []
        for x in node.walk():
            if not (name := x.callee()):
                continue
            head, *arguments = x.children
            plain = [y.children[0] if y.kind == "keyword" else y for y in arguments]
            if head.kind == "name" and name in ("exec", "globals", "locals", "vars"):
                found.append(Forget(x.position, None, f"{name} may change any variable, and is not followed"))
            elif head.kind == "name" and name in self.functions:
                changes_arguments, outer = self.functions[name]
                found += self._unknown(plain if changes_arguments else [], name)
                found.append(
                    Forget(x.position, sorted(outer), f"{name} changes this variable, which is not followed")
                )
                self.changed |= outer
            elif head.kind == "field" and name in (*LIST_METHODS, *_METHODS.split()):
                found += self._unknown([head.children[0]], name)
            elif head.kind != "field" and name in _FUNCTIONS.split():
                found += self._unknown(plain[:1], name)
            found += self._unknown(
                [y.children[0] for y in arguments if y.kind == "keyword" and y.value == "out"], name
            )
        return [x for x in found if not isinstance(x, Forget) or x.names != []]

    def sharers(self, names: set[str]) -> set[str]:
        return names.union(*(self._groups.get(name, ()) for name in names))
