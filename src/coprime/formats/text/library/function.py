"""A function of the library, and how a call reaches it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from coprime.errors import ParseError
from coprime.formats.text.operands import operators
from coprime.formats.text.operands.values import Context, Delayed, Outputs

LABELS = ("inputs", "outputs", "states", "name", "input_prefix", "output_prefix", "state_prefix", "verbose")
"""Keywords of python-control that change no number."""


@dataclass(frozen=True)
class Function:
    apply: Callable[..., Any]
    """It takes the `Context`, and then the arguments."""
    literal: tuple[int, ...] = ()
    """The arguments that are sizes or times, which neither `digits` nor the field may change."""
    ignored: tuple[str, ...] = ()
    """Keywords that change no number, and so are not even computed."""
    delays: str = "kept"
    """A value with delays is "kept" as it is; or the function acts on "each" term; or the delays are "lost"."""
    sets_pade: bool = False
    """Its second argument is the order for the delays in its first."""

    @cached_property
    def _signature(self) -> inspect.Signature:
        return inspect.signature(self.apply)

    def call(self, context: Context, name: str, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        try:
            self._signature.bind(context, *arguments, **keywords)
        except TypeError:
            raise ParseError(f"{name or 'this function'} is not read with these arguments") from None
        apply = partial(self.apply, context)
        if self.delays == "each" and arguments:
            return operators.linear(context, lambda x: apply(x, *arguments[1:], **keywords), arguments[:1])
        if self.delays != "lost":
            return apply(*arguments, **keywords)
        result = operators.nonlinear(context, partial(apply, **keywords), arguments)
        if isinstance(result, Delayed) and isinstance(result.approximant, Outputs | list):
            raise ParseError(f"{name} is not read for a model with delays")
        return result


def table(entries: dict[str, Callable[..., Any] | Function]) -> dict[str, Function]:
    """Each key lists the names of one function."""
    return {
        name: function if isinstance(function, Function) else Function(function)
        for names, function in entries.items()
        for name in names.split()
    }


def several(context: Context, *values: Any) -> Any:
    """Several results: a tuple in Python."""
    return list(values) if context.language == "python" else Outputs(list(values))
