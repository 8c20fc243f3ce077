"""The one table of operations, which feeds the command and the workbench.

>>> from coprime.operations import OPERATIONS
>>> outcome = OPERATIONS["hermite"].run({"A": "[s, 1; 1, s]"}, {"transform": True})
>>> list(outcome.parts), outcome.identity, outcome.verify()
(['H', 'U'], 'U·A = H, with U unimodular', True)
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from coprime.operations import controllers, divisors, forms, measures, plants, responses, tuning
from coprime.operations.operation import Input, Operation, Option
from coprime.operations.outcome import Outcome

__all__ = ["OPERATIONS", "Input", "Operation", "Option", "Outcome", "run"]

OPERATIONS: dict[str, Operation] = {
    operation.name: operation
    for module in (plants, measures, responses, tuning, controllers, forms, divisors)
    for operation in module.TABLE
}
"""By name, group after group."""


def run(name: str, values: Mapping[str, Any], options: Mapping[str, Any] | None = None) -> Outcome:
    """Run an operation by name, as a worker process does."""
    return OPERATIONS[name].run(values, options)
