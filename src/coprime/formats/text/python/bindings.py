"""What only Python does to a variable while a script is followed."""

from __future__ import annotations

from typing import Any

from coprime.errors import ParseError
from coprime.formats.text.interpreter.expressions import Expressions
from coprime.formats.text.interpreter.variables import Variables, captured, known
from coprime.formats.text.operands.values import Array, Cells, Closure, Complex, Deferred, Precision, System
from coprime.formats.text.tree import Node, Rule, Share, refusal


def function(evaluator: Expressions, target: Node, node: Node, seen: Variables) -> Deferred:
    """One that has a name reads its free variables when it is called."""
    if target.kind != "name":
        return evaluator.deferred(node, seen)
    defaults = {name: evaluator.deferred(x, seen) for name, x in node.value.defaults.items()}
    deferred = known(Closure(node.value, {}, defaults), node.position)
    deferred.procedure = node.value
    return deferred


def _is_safe_from(value: Any, changed: Any, models_too: bool) -> bool:
    """Whether a change in place to one object surely leaves this value alone."""
    if isinstance(changed, System):
        return not models_too
    if isinstance(changed, list | dict):
        return isinstance(value, System) and not models_too
    return not isinstance(changed, Array | Complex)


def guard(evaluator: Expressions, statement: Share, variables: Variables) -> None:
    changed = evaluator.deferred(statement.changed, captured(variables, statement.reads))
    evaluator.step(len(statement.names) // 2)

    def guarded(old: Deferred) -> Deferred:
        def compute(precision: Precision) -> Rule:
            value = yield from evaluator.force(old, precision)
            if not isinstance(value, list | dict | Array | Cells | System):
                return value  # A number cannot be changed in place.
            try:
                if _is_safe_from(
                    value, (yield from evaluator.force(changed, precision)), statement.models_too
                ):
                    return value
            except ParseError:
                pass
            raise refusal(statement.reason, statement.position)

        return Deferred(compute, old.position)

    for name in statement.names:
        if name in variables and not variables[name].procedure:
            variables[name] = guarded(variables[name])
