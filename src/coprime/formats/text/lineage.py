"""The evidence that a script gives on its models: each definition, what it is made of, and what is done with it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from coprime.formats.choice import is_controller_name, is_design_name, is_plant_name
from coprime.formats.text.library.members import is_label
from coprime.formats.text.outline import CONVERTERS, MAKERS, Outline, declares_variable, flattened
from coprime.formats.text.tree import NAMELESS, Assign, Forget, Loop, Node, Show, Statement

_CLOSERS = {"feedback", "/.", "lft", "cloop", "loopsens", "Feedback"}
_OPEN_LOOPS = {"series", "Series"}
_STATE_SPACES = {"ss", "dss", "StateSpace", "syslin", "lti", "tf2ss", "to_ss"}
_APPROXIMATIONS = {"c2d", "dscr", "sample", "sample_system", "to_discrete", "pade"}
_BLOCKS = {
    "append",
    "blkdiag",
    "sysdiag",
    "diag",
    "horzcat",
    "vertcat",
    "Matrix",
    "matrix",
    "array",
    "combine_tf",
}
_ANALYSES = {"step", "bode", "margin", "rlocus", "nyquist", "impulse", "lsim", "sigma", "bodemag", "nichols"}
_SUMS, _DIVISIONS = {"+", "-"}, {"/", "./"}


@dataclass(eq=False)
class Definition:
    """One model that a name holds, from the statement that makes it to the last that adds to it."""

    name: str
    position: int
    last: int
    """The position of that last statement."""
    start: int
    end: int | None = None
    """It is the value after this many statements of the script, or with None at its end."""
    sources: list[Definition] = field(default_factory=list)
    is_named: bool = False
    is_controller: bool = False
    is_design: bool = False
    is_used: bool = False
    is_closed: bool = False
    is_loop: bool = False
    """Whether it is a closed loop, or has a controller or a weight in it."""
    is_looped: bool = False
    is_part: bool = False
    """Whether another definition stands for it: its whole, or itself in another form."""
    is_block: bool = False
    has_poles: bool = True
    has_states: bool = False
    is_delay: bool = False
    varies: bool = False
    """Whether a loop or a branch gives its name several models in turn."""
    stand_in: Definition | None = None
    """The form of it that is offered in its place."""
    is_opaque: bool = False
    """Whether it is only used as a model is, while nothing shows it to be one."""

    @classmethod
    def called(cls, name: str, position: int, start: int) -> Definition:
        found = cls(name, position, position, start, is_named=is_plant_name(name))
        found.is_controller, found.is_design = is_controller_name(name), is_design_name(name)
        return found


def _arguments(node: Node) -> list[Node]:
    """Those of a call by position, after the owner of a method."""
    owner = node.children[0].children if node.children[0].kind == "field" else ()
    return [x for x in (*owner, *node.children[1:]) if x.kind != "keyword"]


def _is_unit(node: Node) -> bool:
    if node.kind == "name":
        return node.value in ("I", "Id")
    return node.callee() in ("eye", "identity") or (
        node.kind == "number" and node.value in ("1", "1.", "1.0")
    )


def _inverted(node: Node) -> Iterator[Node]:
    """What this node divides by."""
    if node.callee() in ("inv", "invr", "Inverse"):
        yield from _arguments(node)[:1]
    elif node.kind == "chain":
        for sign, left, right in zip(node.value, node.children, node.children[1:]):
            if sign in _DIVISIONS:
                yield right
            elif sign == "\\" or (sign in ("^", "**") and (right.kind == "unary" or right.value == "-1")):
                yield left


def feeds_back(node: Node) -> bool:
    """As A - B*K and A - L*C do."""
    if node.kind != "chain" or not set(node.value) <= _SUMS or node.children[0].kind != "name":
        return False
    products = [x for x in node.children[1:] if x.kind in ("chain", "apply")]
    return node.children[0].value[0] in "Aa" and any(y[0] in "BbCc" for x in products for y in x.names())


class Lineage:
    def __init__(self, outline: Outline, is_same: Callable[[str, int], bool]) -> None:
        """`is_same` says whether a name keeps its value through the statement of that number."""
        self.outline, self._is_same = outline, is_same
        self.definitions: list[Definition] = []
        self.now: dict[str, Definition] = {}
        self.has_nameless = False
        """Whether a model is made that no name holds."""
        self.closed: set[str] = set()
        """The plain variables that hold a matrix of a closed loop."""
        self._assigned: dict[str, tuple[Statement, int]] = {}
        self._opaque: dict[str, Definition] = {}
        self._index = 0

    def follow(self, index: int, top: Statement) -> None:
        self._index = index
        repeated = {
            id(x) for block in flattened([top]) if isinstance(block, Loop) for x in flattened(block.body)
        }
        for statement in flattened([top]):
            self._note_uses(statement)
            if isinstance(statement, Assign):
                self._assignment(statement, statement is not top, id(statement) in repeated)
            elif isinstance(statement, Forget) and (statement.names is None or statement.reason is None):
                for x in self._held(statement.names):
                    if (x.is_used or statement.reason is None) and statement is top:
                        self._end(x)
            else:
                for x in self._held(statement.targets()):
                    self._touched(x, statement)
            for name in statement.targets():
                self._assigned[name] = statement, index
                self._opaque.pop(name, None)

    def _held(self, names: list[str] | None) -> list[Definition]:
        """The models in these variables, or with None in all."""
        if names is not None and not self.outline.has_fields:
            return [self.now[name] for name in names if name in self.now]
        return [x for x in self.now.values() if names is None or x.name.partition(".")[0] in names]

    def _end(self, x: Definition) -> None:
        x.end = max(self._index, x.start + 1)
        del self.now[x.name]

    def _open(self, x: Definition) -> None:
        if x.name in self.now:
            self._end(self.now[x.name])
        self.now[x.name] = x
        self.definitions.append(x)

    def _touched(self, old: Definition, statement: Statement) -> None:
        """It may be changed in place. Once it has been put to use, that makes another model."""
        if old.is_used and old.start < self._index and not self._is_same(old.name, self._index):
            new = Definition.called(old.name, statement.position, self._index)
            new.is_loop, new.is_part = old.is_loop, old.is_part
            self._open(new)

    def models_in(self, node: Node) -> list[Definition]:
        paths = (self.outline.path(x) for x in node.walk() if x.kind in ("name", "field"))
        return list(dict.fromkeys(self.now[path] for path in paths if path in self.now))

    def _operands(self, node: Node) -> Iterator[Node]:
        """The terms and factors of an expression."""
        stack = [node]
        while stack:
            node = stack.pop()
            if node.kind in ("chain", "unary"):
                stack += node.children
            elif node.callee() in _OPEN_LOOPS or node.callee() in ("minreal", "parallel"):
                stack += _arguments(node)
            else:
                yield node

    def _loops(self, node: Node) -> Iterator[list[Node]]:
        """The paths of each loop that an expression closes, the forward one first."""
        for x in node.walk():
            if x.callee() in _CLOSERS:
                yield _arguments(x)[:2]
            for divisor in _inverted(x):
                if divisor.kind == "chain" and len(divisor.value) == 1 and divisor.value[0] in _SUMS:
                    rest = [y for y in divisor.children if not _is_unit(y)]
                    if len(rest) == 1 and any(y.has_poles for y in self.models_in(rest[0])):
                        yield rest

    def _plants_in(self, path: Node) -> list[Definition]:
        """The factors of a loop's path that are neither controllers nor weights."""
        found, seen = [], set()
        stack = self.models_in(path) + [x for x in map(self._as_opaque, self._operands(path)) if x]
        while stack:
            x = stack.pop()
            x = x.stand_in or x
            if x not in seen and not x.is_design:
                seen.add(x)
                factors = [y for y in x.sources if y.has_poles and not y.is_delay]
                is_whole = x.is_block or (x.is_closed and x.is_named) or (x.is_named and not x.is_loop)
                if factors and not is_whole:
                    stack += factors
                if not factors or is_whole or x.is_closed:
                    found.append(x)
        return found

    def _as_opaque(self, node: Node) -> Definition | None:
        """A variable that stands where a model may, and that comes from a call or from nowhere."""
        name = node.value
        if node.kind != "name" or name in self.now or name in ("s", "z") or self.outline.is_variable(name):
            return None
        statement, index = self._assigned.get(name, (None, self._index - 1))
        if self.outline.program.only_defines or (
            isinstance(statement, Assign) and self.outline.is_plain(statement.value) and not statement.reads
        ):
            return None
        if name not in self._opaque:
            x = self._opaque[name] = Definition.called(name, (statement or node).position, index)
            x.end, x.is_opaque = self._index + (index == self._index), True
            x.is_named = x.is_named and name not in ("g", "p")
            self.definitions.append(x)
        return self._opaque[name]

    def _note_uses(self, statement: Statement) -> None:
        targets = statement.targets()
        if not isinstance(statement, Assign | Show) or statement.value.kind in ("name", "lambda"):
            return
        self._note_opaque(statement.value)
        for node in statement.expressions():
            for x in self.models_in(node):
                x.is_used |= x.name.partition(".")[0] not in targets
            for paths in self._loops(node):
                for x in next(filter(None, map(self._plants_in, paths)), []):
                    x.is_looped = True
            is_held = (
                isinstance(statement, Assign) and self.outline.path(statement.target) in self.outline.models
            )
            self.has_nameless |= any(
                self._is_inline(x)
                for y in ([p for ps in self._loops(node) for p in ps] if is_held else [node])
                for x in y.walk()
            )

    def _is_inline(self, node: Node) -> bool:
        """Whether it makes a new model that could be a plant."""
        if node.callee() not in MAKERS or node.callee().startswith("pid") or declares_variable(node):
            return False
        return not self.models_in(node) and any(x.kind != "number" for x in _arguments(node))

    def _note_opaque(self, node: Node) -> None:
        for x in node.walk():
            if x.kind == "name" and is_plant_name(x.value) and x.value not in ("g", "p", "P"):
                self._as_opaque(x)
            elif x.kind == "apply" and (given := _arguments(x)):
                if x.callee() in _ANALYSES or x.callee() in _OPEN_LOOPS:
                    for y in self._operands(given[0] if x.callee() in _ANALYSES else x):
                        self._as_opaque(y)
                if any(y.kind == "name" and y.value in self.now for y in given):
                    for y in given:
                        self._as_opaque(y) if y.value == "P" else None
            elif x.kind == "chain" and any(
                y.kind == "name" and y.value in self.now and self.now[y.value].has_poles for y in x.children
            ):
                for y in x.children:
                    self._as_opaque(y)

    def _assignment(self, statement: Assign, is_nested: bool, is_repeated: bool) -> None:
        target, value = statement.target, statement.value
        name = self.outline.path(target)
        is_whole = target.kind == "name" or (target.kind == "field" and name.endswith(f".{target.value}"))
        is_model = (
            name in self.outline.models
            and bool(self.outline.kinds_in(value))
            and not (declares_variable(value) and self.outline.is_variable(name))
        )
        if not is_model:
            closes = any(map(feeds_back, value.walk())) or not self.closed.isdisjoint(value.names())
            (self.closed.update if closes else self.closed.difference_update)(statement.targets())
        if not is_model and not (
            name in self.now and (not is_whole or value.kind == "apply" or name in value.names())
        ):
            if target.kind == "name":
                for x in self._held([name]):
                    self._end(x)
            elif target.kind == "list":
                for x in self._held(statement.targets()):
                    self._touched(x, statement)
            return
        step = target
        while not is_whole and step.children:
            if step.kind == "field" and is_label(step.value):
                return
            step = step.children[0]
        old, new = self.now.get(name), Definition.called(name, value.position, self._index)
        new.last = statement.position
        self._describe(new, statement, is_whole)
        replaces = is_whole and old not in new.sources
        new.varies = is_repeated and replaces
        is_step = old and not old.is_used and (is_nested or not replaces)
        is_step = is_step and (is_repeated or (old and old.is_loop == new.is_loop))
        if old and (old.start == self._index or (is_step and value.callee() not in _APPROXIMATIONS)):
            old.varies |= new.varies or (old.is_used and is_whole) or old.is_loop != new.is_loop
            old.sources += [x for x in new.sources if x is not old]
            old.last, old.has_poles = new.last, old.has_poles or new.has_poles
            old.position = new.position if is_whole and not is_nested else old.position
            new = old
        else:
            self._open(new)
        self._note_sources(new, value, is_whole)

    def _describe(self, new: Definition, statement: Assign, is_whole: bool) -> None:
        value, outline = statement.value, self.outline
        new.sources = self.models_in(value)
        if not is_whole and new.name in self.now:
            new.sources.append(self.now[new.name])
        nodes = list(value.walk())
        calls = {x.callee() for x in nodes}
        new.is_block = value.kind == "table" or value.callee() in _BLOCKS or statement.target.kind == "apply"
        new.has_states = value.callee() in _STATE_SPACES or (
            value.callee() not in MAKERS | {"ss2tf"} and any(x.has_states for x in new.sources)
        )
        new.has_poles = (
            any(x.has_poles for x in new.sources)
            or not calls.isdisjoint(MAKERS | outline.makers)
            or not outline.kinds_in(value)
            or any(outline.kinds_in(y) for x in nodes for y in _inverted(x))
        )
        new.is_delay = value.callee() == "exp"
        is_pid = value.callee() in ("pid", "pidstd") and not new.is_named
        is_of_designs = bool(new.sources) and all(x.is_design for x in new.sources) and not new.is_named
        new.is_controller |= is_pid
        new.is_design |= is_pid
        new.is_closed = any(self._loops(value)) or (
            value.callee() in _STATE_SPACES
            and any(feeds_back(x) or (x.kind == "name" and x.value in self.closed) for x in nodes)
        )
        has_design = any(x.is_design for x in new.sources) or not calls.isdisjoint(("pid", "pidstd"))
        has_plant = any(not x.is_design and x.has_poles for x in new.sources)
        # A controller may be computed from its plant, and a plant may have a part that is called a lag.
        new.is_loop = not new.is_design and (
            new.is_closed or any(x.is_loop for x in new.sources) or (has_design and has_plant)
        )
        if new.is_design and new.is_closed:
            new.is_loop, new.is_controller = True, False
        new.is_design |= is_of_designs and not new.is_loop and self._converted(value) is not None

    def _converted(self, value: Node) -> Definition | None:
        """The model that this is only another form of."""
        while value.callee() in (MAKERS | CONVERTERS | _APPROXIMATIONS) - _BLOCKS and (
            given := _arguments(value)
        ):
            if any(map(self.models_in, given[1:])) or (
                value.callee() in MAKERS and len(given) > 1 and given[1].kind != "constant"
            ):
                return None
            value = given[0]
        return self.now.get(self.outline.path(value)) if value.kind in ("name", "field") else None

    def _note_sources(self, new: Definition, value: Node, is_whole: bool) -> None:
        sources = [x for x in new.sources if x is not new]
        source = self._converted(value) if is_whole else None
        if (
            source is None
            and len(sources) == 1
            and sources[0].name == new.name
            and value.callee() in CONVERTERS
        ):
            source = None if value.callee() in _APPROXIMATIONS else sources[0]
        if source and source is not new:
            source = source.stand_in or source
            keeps_modes = new.has_states or not source.has_states
            if (
                (new.is_named or new.is_controller)
                and keeps_modes
                and not (source.is_named or source.is_controller)
            ):
                source.is_part, source.stand_in = True, new
                new.is_block, new.is_looped, new.sources = True, source.is_looped, []
            else:
                new.is_part, new.stand_in = True, source
                source.is_named |= new.is_named and not source.is_design
            return
        if new.is_loop or (new.name == NAMELESS and not new.is_block):
            return
        delays = [x for x in self._operands(value) if x.callee() in ("exp", "pade")]
        for x in sources:
            is_entry = new.is_block and not x.is_named and not new.is_design
            is_term = new.is_controller and x.is_design and x.name != new.name
            x.is_part |= is_entry or is_term or not x.has_poles or x.is_delay
            # A plant with its delay has as good a claim to the name as the plant without.
            new.is_named |= (
                x.is_named and not new.is_design and (bool(delays) or any(y.is_delay for y in sources))
            )
