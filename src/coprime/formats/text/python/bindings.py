"""What only Python does to a variable while a script is followed."""

from __future__ import annotations

from typing import Any

from coprime.errors import ParseError
from coprime.formats.text.interpreter.actions import Action
from coprime.formats.text.interpreter.expressions import Expressions
from coprime.formats.text.interpreter.variables import Variables, captured, known
from coprime.formats.text.operands.values import Array, Cells, Closure, Complex, Deferred, Precision, System
from coprime.formats.text.tree import Assign, Rule, Share, refusal


class Define(Assign, Action):
    """A function with a name. It reads its free variables when it is called."""

    def follow(self, evaluator: Expressions, variables: Variables) -> None:
        procedure, seen = self.value.value, captured(variables, self.reads)
        defaults = {name: evaluator.deferred(x, seen) for name, x in procedure.defaults.items()}
        function = known(Closure(procedure, {}, defaults), self.value.position)
        function.procedure = procedure
        evaluator.assign(self.target, function, variables, seen)


def _is_safe_from(value: Any, changed: Any, models_too: bool) -> bool:
    """Whether a change in place to one object surely leaves this value alone."""
    if isinstance(changed, System):
        return not models_too
    if isinstance(changed, list | dict):
        return isinstance(value, System) and not models_too
    return not isinstance(changed, Array | Complex)


class Guard(Share, Action):
    def follow(self, evaluator: Expressions, variables: Variables) -> None:
        changed = evaluator.deferred(self.changed, captured(variables, self.reads))
        evaluator.step(len(self.names) // 2)

        def guarded(old: Deferred) -> Deferred:
            def compute(precision: Precision) -> Rule:
                value = yield from evaluator.force(old, precision)
                if not isinstance(value, list | dict | Array | Cells | System):
                    return value  # A number cannot be changed in place.
                try:
                    if _is_safe_from(
                        value, (yield from evaluator.force(changed, precision)), self.models_too
                    ):
                        return value
                except ParseError:
                    pass
                raise refusal(self.reason, self.position)

            return Deferred(compute, old.position)

        for name in self.names:
            if name in variables and not variables[name].procedure:
                variables[name] = guarded(variables[name])
