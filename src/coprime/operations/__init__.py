"""The one table of operations, which feeds the command and the workbench.

>>> from coprime.operations import OPERATIONS
>>> outcome = OPERATIONS["hermite"].run({"A": "[s, 1; 1, s]"}, {"transform": True})
>>> list(outcome.parts), outcome.identity, outcome.verify()
(['H', 'U'], 'U·A = H, with U unimodular', True)
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from coprime.operations import (
    controllers,
    divisors,
    forms,
    listing,
    measures,
    parameters,
    plants,
    responses,
    tuning,
)
from coprime.operations.operation import Input, Operation, Option
from coprime.operations.outcome import Outcome

__all__ = ["OPERATIONS", "Input", "Operation", "Option", "Outcome", "run"]

GROUPS = (
    "Understand a plant",
    "Measure and plot",
    "Design a controller",
    "Judge a loop",
    "Convert and simplify",
    "Parameters",
    "Normal forms",
    "Linear algebra",
    "Divisors and equations",
)
"""The tasks by which the help and the workbench list the operations. A group that is not among them comes last."""


def _position(operation: Operation) -> tuple[int, str]:
    return GROUPS.index(operation.group) if operation.group in GROUPS else len(GROUPS), operation.group


_MODULES = (listing, plants, tuning, measures, responses, controllers, parameters, forms, divisors)
_ALL = [operation for module in _MODULES for operation in module.TABLE]

OPERATIONS: dict[str, Operation] = {operation.name: operation for operation in sorted(_ALL, key=_position)}
"""By name, group after group."""


def run(name: str, values: Mapping[str, Any], options: Mapping[str, Any] | None = None) -> Outcome:
    """Run an operation by name, as a worker process does."""
    return OPERATIONS[name].run(values, options)
