"""A parsed text with its variables: the models that it defines, and the value of each."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from coprime.errors import CoprimeError, LimitError, ParseError
from coprime.formats.choice import Origin, Place, listing, with_origin
from coprime.formats.places import at
from coprime.formats.reading import Reading
from coprime.formats.text import assembly
from coprime.formats.text.interpreter.statements import Evaluator
from coprime.formats.text.interpreter.variables import ANY, Scope, Variables, captured
from coprime.formats.text.languages import ParsedText
from coprime.formats.text.library import models
from coprime.formats.text.operands import arrays, indexing
from coprime.formats.text.operands.values import ZERO, System
from coprime.formats.text.outline import Outline, is_decomposition
from coprime.formats.text.tree import (
    NAMELESS,
    Assign,
    Forget,
    Node,
    Program,
    Show,
    Statement,
    located,
    position_of,
    run,
)
from coprime.models.delays import AnyPlant
from coprime.values.numbers import abridged

_PERIODS = ("Ts", "dt", "TS", "DT", "Dt")


@dataclass
class Version:
    """The variables that make one model, as they stood at one place in the text."""

    parts: list[str]
    """One name, or those of bare matrices or coefficient lists."""
    variables: Variables

    @property
    def name(self) -> str:
        return ", ".join(self.parts)

    @property
    def position(self) -> int:
        return min(self.variables[part.partition(".")[0]].position for part in self.parts)


class Evaluation:
    def __init__(
        self,
        parsed: ParsedText,
        reading: Reading,
        evaluator: Callable[[Program, Reading, int], Evaluator] = Evaluator,
    ) -> None:
        self.program, self.text, self.reading = parsed.program, parsed.text, reading
        self.outline = Outline(self.program)
        self.evaluator = evaluator(self.program, reading, len(self.text))
        self.variables: Variables = {}
        """The last value of each name, even of one that is cleared."""
        self._first: dict[str, Version] = {}
        """Of a model whose name is used again for another, the first."""
        self._definitions: dict[str, tuple[Assign, Variables]] = {}
        self._unused: dict[str, None] = {}
        """The variables that nothing has read since they were assigned, in order."""
        self._declared: set[str] = set()
        """Those that were declared, as by `global`, and neither read nor assigned since."""
        with self.placing():
            self._follow()

    @contextmanager
    def placing(self, position: int | None = None) -> Iterator[None]:
        """Give an error its line and column."""
        try:
            yield
        except CoprimeError as error:
            found = position_of(error)
            if found is None and position is None:
                raise
            raise at(error, self.text, found if found is not None else position or 0) from None
        except RecursionError:
            raise LimitError("this value is nested too deeply to be read") from None

    def _follow(self) -> None:
        now: Variables = {}
        for statement in self.program.statements:
            self._keep_first(statement, now)
            doubt, existing = self.evaluator.doubt, statement.writes & now.keys()
            if isinstance(statement, Assign) and statement.target.kind == "name":
                self._definitions[statement.target.value] = statement, captured(now, statement.reads)
            if run(self.evaluator.statement(statement, now)) == "return":
                break
            if doubt and existing:
                self.evaluator.spoil(existing, doubt, now)
            changed = now if "any" in statement.exits else statement.writes
            self.variables |= {name: now[name] for name in changed if name in now}
            self._count_uses(statement)

    def _count_uses(self, statement: Statement) -> None:
        if isinstance(statement, Show) and statement.value.kind == "name":
            self._unused.setdefault(statement.value.value)
            return
        for name in statement.reads:
            self._unused.pop(name, None)
        self._declared -= statement.reads | statement.writes
        if isinstance(statement, Forget):
            self._declared |= statement.writes - self._unused.keys() - self._definitions.keys()
        else:
            self._unused |= dict.fromkeys(sorted(statement.writes))

    def _keep_first(self, statement: Statement, now: Variables) -> None:
        """A model is complete when its name gets a new one, after the old one was put to use."""
        if "any" in statement.exits:
            replaced = set(now)
        elif isinstance(statement, Assign) and statement.target.kind not in ("name", "list"):
            return
        else:
            closes_loop = isinstance(statement, Assign) and statement.value.callee() in ("feedback", "c2d")
            revised = set() if closes_loop else statement.reads
            is_final = closes_loop or is_decomposition(statement)
            replaced = {
                x
                for x in statement.writes - revised - self._declared
                if x in now and (is_final or x not in self._unused)
            }
            twice = sorted((statement.writes - revised) & self._unused.keys())
            if twice and self.program.is_formula and isinstance(statement, Assign):
                message = f"{abridged(twice[0])} is assigned twice, and a text holds one plant"
                raise located(ParseError(message), statement.position)
        groups = [[name] for name in replaced if name in self.outline.models]
        if not replaced.isdisjoint(("A", "B", "C", "D", "num", "den")):
            groups += [parts for parts in self._bare_parts(now) if not replaced.isdisjoint(parts)]
        for parts in groups:
            if all(
                now[x].position >= self.outline.models[x].position for x in parts if x in self.outline.models
            ):
                self._first.setdefault(", ".join(parts[:3]), Version(parts, captured(now, parts)))

    def _bare_parts(self, variables: Variables) -> Iterator[list[str]]:
        """A, B, C and perhaps D and E; and num and den."""

        def is_plain(name: str) -> bool:
            return name in variables and name not in self.outline.made

        def is_feedthrough(name: str) -> bool:
            return is_plain(name) and name not in self.outline.factors

        for letters in ("ABCDE", "abcde"):
            is_unused = any(x in self._unused for x in letters[:3]) and (
                self.program.only_defines or self._is_written_out("a")
            )
            if all(map(is_plain, letters[:3])) and (
                letters.isupper() or (is_unused and "A" not in variables)
            ):
                D, E = letters[3], letters[4]
                is_descriptor = is_plain(E) and E in self._unused and self._is_written_out(E)
                yield [*letters[:3], *([D] if is_feedthrough(D) else []), *([E] if is_descriptor else [])]
        for pair in (["num", "den"], ["Num", "Den"], ["NUM", "DEN"]):
            if all(x in variables and x not in self.outline.models for x in pair):
                yield pair

    def _is_written_out(self, name: str) -> bool:
        value = self._definitions[name][0].value if name in self._definitions else Node("unreadable", 0)
        return value.kind == "table" or value.callee() in ("eye", "diag", "blkdiag", "array", "Matrix")

    @cached_property
    def models(self) -> dict[str, Version]:
        """The last value of each, in the order of definition."""
        found = {
            self.outline.models[name].position: [name]
            for name in self.outline.models
            if name.partition(".")[0] in self.variables
        }
        for parts in self._bare_parts(self.variables):
            if not self.outline.made_from(parts):
                first = self._first.get(", ".join(parts[:3]), Version(parts, self.variables))
                found[first.position] = parts
        versions = [Version(found[position], self.variables) for position in sorted(found)]
        return {version.name: version for version in versions}

    def named(self, name: str) -> Version:
        bare = {", ".join(parts): parts for parts in self._bare_parts(self.variables)}
        if name not in bare and name.partition(".")[0] not in self.variables.keys() - {ANY}:
            held = self.models or [x for x in self.variables if x != ANY]
            raise ParseError(f"nothing is named {abridged(name)}: the input holds {listing(held)}")
        return Version(bare.get(name, [name]), self.variables)

    def _defined(self) -> Version | None:
        """What a list of definitions stands for: the one value that no other is made of, or a model of such."""
        results = [x for x in self._unused if x in self.variables and x.lower() not in ("dt", "ts")]
        results = [x for x in results if not self._is_function(x)]
        results = [x for x in results if not self.outline.is_variable(x)] or results
        for parts in self._bare_parts(self.variables):
            if any(x in results for x in parts[:3]) and not self.outline.made.intersection(results):
                if stray := [x for x in results if x in (NAMELESS, "d") and x not in parts]:
                    raise ParseError(
                        f"beside the model A, B, C there is {listing(stray)}: keep one, or give name"
                    )
                return Version(parts, self.variables)
        if len(results) == 1:
            return Version(results, self.variables)
        are_plants = self.outline.declaration and any(map(self._has_division, results))
        if self.outline.made or are_plants or (self.models and not self.program.only_defines):
            return None
        if not results:
            raise self._nothing()
        if {x.lower() for x in results} <= set("abcd"):
            missing = [x for x in "ABC" if x not in results and x.lower() not in results]
            raise ParseError(f"a state-space model needs A, B and C, and this one has no {listing(missing)}")
        raise ParseError(f"the input holds {listing(results)}: keep one, or choose one with name")

    def _is_function(self, name: str) -> bool:
        return name in self._definitions and self._definitions[name][0].value.kind == "lambda"

    def _has_division(self, name: str) -> bool:
        nodes = self._definitions[name][0].value.walk() if name in self._definitions else ()
        return any(x.kind == "chain" and "/" in x.value and x.children[-1].names() for x in nodes)

    def _nothing(self) -> CoprimeError:
        for statement in self.program.statements:
            if isinstance(statement, Forget) and statement.reason and not self.program.is_valid:
                return located(ParseError(statement.reason), statement.position)
        if self.outline.makers:
            return ParseError(
                f"this script defines no model outside its functions: call {listing(sorted(self.outline.makers))}, "
                "and assign the model to a variable"
            )
        if self.program.only_defines and not self._definitions:
            return ParseError("there is no matrix in this input: it is empty or holds only comments")
        if {"A", "B"} <= self.variables.keys() and "C" not in self.variables:
            return ParseError(
                "this script defines no model: it has A and B, but no C. To see all states, add an identity as C"
            )
        return ParseError("this script defines no model: it has no tf, ss or zpk, nor matrices A, B and C")

    def default(self) -> Version:
        """The plant of the text."""
        with self.placing():
            if (self.program.only_defines or len(self._unused) == 1 > len(self.models)) and (
                found := self._defined()
            ):
                return found
            if not self.models:
                raise self._nothing()
        last = self.models[self.outline.plant_among(list(self.models))]
        return self._first.get(", ".join(last.parts[:3]), last)

    def value(self, name: str, variables: Variables, literal: bool = False) -> Any:
        root, *fields = name.split(".")
        node = Node("name", variables[root].position if root in variables else 0, root)
        for field in fields:
            node = Node("field", node.position, field, [node])
        scope = Scope(variables, self.evaluator.precision)
        return run(self.evaluator.value(node, self.evaluator.literally(scope) if literal else scope))

    def period(self, x: Any = None) -> Any:
        """Ts or dt, where the text uses it for nothing else and the value does not know its own time."""
        if (isinstance(x, System) and x.dt not in (None, True)) or self.reading.var == "s":
            return models.UNSTATED
        names = (*_PERIODS, "ts") if self.reading.is_shift(self.reading.var) else _PERIODS
        name = next((x for x in names if x in self._unused and x in self.variables), None)
        return models.UNSTATED if name is None else self.value(name, self.variables, literal=True)

    def _follow_declaration(self) -> None:
        """Constant matrices do not show their variable, so a list of definitions may declare it."""
        if (
            self.program.only_defines
            and (node := self.outline.declaration)
            and not node.names() - {"tf", "zpk"}
        ):
            x = run(self.evaluator.value(node, Scope({}, self.evaluator.precision)))
            if x.var != "s":
                self.reading.var = self.reading.given_var = x.var
                if x.dt:
                    self.reading.state_dt(x.dt)

    def of_parts(self, parts: list[str], values: list[Any]) -> Any:
        self._follow_declaration()
        context = self.evaluator.context(Scope({}, self.evaluator.precision), 0)
        if (dt := self.period()) is not models.UNSTATED:
            self.reading.state_dt(models.period(dt))
        if len(parts) == 2:
            return models.transfer(context, *values)
        given = dict(zip("".join(parts).upper(), values))
        A, B, C, D = (given.get(letter, ZERO) for letter in "ABCD")
        order = indexing.extent(context, A)[0]
        if "E" in given and indexing.extent(context, given["E"]) == (order, order):
            one = arrays.identity(self.reading, order, order)
            if arrays.bare(self.reading, arrays.array(self.reading, given["E"])) != arrays.bare(
                self.reading, one
            ):
                return models.descriptor_model(context, A, B, C, D, given["E"])
        return models.states(context, A, B, C, D)

    def fraction_parts(self, version: Version) -> tuple[Any, Any, bool] | None:
        """Of a value that is defined as N·D⁻¹ or D⁻¹·N with two names: N, D, and whether it is the right fraction."""
        statement, seen = self._definitions.get(version.name, (None, {}))
        is_last = statement and version.variables[version.name].position == statement.value.position
        if is_last and statement and (names := assembly.fraction_names(statement.value)):
            return self.value(names[0], seen), self.value(names[1], seen), names[2]
        return None

    def _plant(self, version: Version) -> AnyPlant:
        context = self.evaluator.context(Scope({}, self.evaluator.precision), version.position)
        if parts := self.fraction_parts(version):
            self._state_period(parts[0])
            if fraction := assembly.as_fraction(context, *parts):
                return fraction
        values = [self.value(part, version.variables) for part in version.parts]
        if len(values) > 1:
            return assembly.assembled(context, self.of_parts(version.parts, values))
        self._state_period(values[0])
        return assembly.assembled(context, values[0])

    def _state_period(self, x: Any) -> None:
        is_timed = (
            isinstance(x, System) or self.program.only_defines or self.reading.is_shift(self.reading.var)
        )
        if is_timed and (dt := self.period(x)) is not models.UNSTATED:
            self.reading.state_dt(models.period(dt))

    def plant(self, version: Version) -> AnyPlant:
        """With the record of where it came from."""
        self.evaluator.rounded = set()
        with self.placing(None if self.program.is_formula else version.position):
            plant = self._plant(version)
        origin = self.origin(version)
        return plant if origin is None else with_origin(plant, origin)

    def origin(self, version: Version) -> Origin | None:
        """Once its value is computed. None for a lone formula in which nothing was rounded."""
        rounded = sorted(self.evaluator.rounded)
        if version.name == NAMELESS and not rounded and len(self.models) < 2:
            return None
        others = tuple(self.place(x) for name, x in self.models.items() if name != version.name)
        notes = dict.fromkeys(str(Place(name, self.line(position))) for position, name in rounded)
        return Origin(
            self.place(version), others, tuple(notes), self._unused.keys() <= {*version.parts, *_PERIODS}
        )

    @cached_property
    def _line_ends(self) -> list[int]:
        ends, position = [], -1
        while (position := self.text.find("\n", position + 1)) >= 0:
            ends.append(position)
        return ends

    def line(self, position: int) -> int:
        return bisect_left(self._line_ends, position) + 1

    def place(self, version: Version) -> Place:
        return Place(version.name, self.line(version.position))
