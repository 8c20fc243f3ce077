"""Controllers from Riccati equations, and model reduction."""

from __future__ import annotations

from coprime.operations.operation import Operation

TABLE: tuple[Operation, ...] = ()
