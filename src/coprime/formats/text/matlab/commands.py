"""What a call that assigns nothing may still do to the variables of a script."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Collection

from coprime.formats.text.tree import Assign, Forget, Node, Show, Statement, Symbols
from coprime.values.numbers import abridged

_CHANGE_ANYTHING = (
    "eval",
    "evalc",
    "evalin",
    "assignin",
    "run",
    "source",
    "exec",
    "execstr",
    "uiopen",
    "keyboard",
)
_HARMLESS = """
axes axis beep box cd cla clc clf clg clock close colorbar colormap commandwindow date dbstop diary dir disp drawnow
echo figure format gca gcf grid help hold home legend lines ls mode more nexttile ngrid pause pi pwd rng rotate3d
rltool scf sgrid shg show_window simulink sisotool snapnow subplot tic toc tiledlayout ver version warning who whos
xdel xgrid zgrid zoom controlSystemDesigner pidTuner ltiview linearSystemAnalyzer ans s z drawlater halt
"""
"""Names that stand alone on a line, and are known to be no script."""


def _cleared(name: str, words: list[str], known: Collection[str], position: int) -> Statement:
    if "-except" in words and name == "clearvars":
        kept = words[words.index("-except") + 1 :]
        return Forget(position, [x for x in known if not any(fnmatch.fnmatchcase(x, k) for k in kept)], None)
    if not words or {"all", "-all", "-a", "variables", "classes"} & set(words):
        return Forget(position, None, None)
    patterns = [word for word in words if "*" in word][:20]
    matching = [x for pattern in patterns for x in fnmatch.filter(known, pattern)]
    return Forget(position, words + matching, None)


def _loaded(words: list[str], position: int) -> Statement:
    file, *names = [word for word in words if not word.startswith("-")] or [""]
    reason = "load may change this value, and other files are not read"
    if match := re.search(r"(\w+)\.(?:txt|dat|csv)$", file):
        return Forget(position, [match[1]], reason)
    return Forget(position, names if names and all(map(str.isidentifier, names)) else None, reason)


def command(name: str, words: list[str] | None, known: Collection[str], position: int) -> Statement | None:
    """For a command with these words, which are None if they are computed. None if it changes no variable."""
    if name in _CHANGE_ANYTHING or (words is None and name in ("clear", "clearvars", "syms", "load")):
        return Forget(position, None, f"{name} may change any variable, and is not followed")
    if name in ("clear", "clearvars"):
        return _cleared(name, words or [], known, position)
    if name == "load":
        return _loaded(words or [], position)
    names = [word.partition("(")[0] for word in words or []]
    if name == "syms":
        return Symbols(position, [x for x in names if x not in ("real", "positive", "integer", "complex")])
    if name in ("global", "persistent"):
        return Forget(position, names, f"a {name} variable gets its value elsewhere")
    return None


def _properties_set(arguments: list[Node], position: int) -> list[Statement]:
    """set(G, 'Name', value) is G.Name = value."""
    owner, names, values = arguments[0], arguments[1::2], arguments[2::2]
    if len(names) != len(values) or any(name.kind != "constant" for name in names):
        return [Forget(position, [owner.root().value], "this call of set is not read")]
    return [Assign(position, Node("field", position, x.value, [owner]), y) for x, y in zip(names, values)]


def effects(node: Node, known: Collection[str], language: str) -> list[Statement]:
    """Of an expression that is a whole statement. `known` has the variables and the functions of the text."""
    head, *arguments = node.children if node.kind == "apply" else [node]
    position, name = node.position, head.value
    if head.kind != "name" or name in known:
        return [Show(position, node)]
    if (
        name == "set"
        and arguments
        and arguments[0].root().kind == "name"
        and arguments[0].root().value in known
    ):
        return _properties_set(arguments, position)
    words = [x.value for x in arguments] if all(x.kind == "constant" for x in arguments) else None
    if statement := command(name, words, known, position):
        return [statement]
    if arguments or len(name) == 1:
        return [Show(position, node)]
    if name in _HARMLESS.split() or language == "scilab":
        return []
    return [Forget(position, None, f"{abridged(name)} may be another script, which could change this value")]
