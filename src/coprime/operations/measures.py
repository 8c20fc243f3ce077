"""Norms, margins, and the assessment of a loop."""

from __future__ import annotations

from coprime.operations.operation import Operation

TABLE: tuple[Operation, ...] = ()
