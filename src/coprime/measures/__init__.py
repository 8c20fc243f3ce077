"""Norms, margins, and the assessment of a loop."""

from coprime.values.real import Real

__all__ = ["Real"]
