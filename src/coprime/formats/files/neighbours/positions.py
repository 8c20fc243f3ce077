"""Giving the statements of a neighbour positions in the script that reads it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from coprime.formats.places import Elsewhere
from coprime.formats.text.tree import Node, Procedure, Statement


def _parts(roots: Iterable[Statement | Procedure]) -> Iterator[Statement | Node | Procedure]:
    stack: list[object] = list(roots)
    while stack:
        x = stack.pop()
        if isinstance(x, Node):
            stack += [x.value, *x.children]
        elif isinstance(x, Statement | Procedure):
            stack += [y for name, y in vars(x).items() if name != "position"]
        elif isinstance(x, list | tuple | dict):
            stack += x.values() if isinstance(x, dict) else x
        if isinstance(x, Node | Statement | Procedure):
            yield x


def move(roots: Iterable[Statement | Procedure], place: Callable[[int], int]) -> None:
    """What a neighbour has taken from its own neighbours is in place already."""
    for part in _parts(roots):
        if not isinstance(part.position, Elsewhere):
            part.position = place(part.position)
