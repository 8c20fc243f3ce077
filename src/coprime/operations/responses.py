"""Responses, sampling, directions and plots."""

from __future__ import annotations

from coprime.operations.operation import Operation

TABLE: tuple[Operation, ...] = ()
